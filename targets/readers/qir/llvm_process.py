"""LLVM in a process of its own, since it ends its process on some damaged or huge modules.

The process is kept for the next module: starting it costs more than reading most programs.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Literal

from ....ir.errors import InputError
from .. import limits

# A listing spells out what a file may abbreviate, and has a location for each inlined call.
_CHARACTERS = limits.LONG_CHARACTERS
_LOCK = threading.Lock()
# By the process that started it, so that a fork starts its own.
_workers: dict[int, subprocess.Popen[bytes]] = {}


def run_llvm(task: Literal["list", "flatten"], module: str | bytes) -> tuple[str, str]:
    """LLVM's listing of text or bitcode, empty if that cannot be parsed, and its error message, if any."""
    with _LOCK:
        worker = _worker()
        assert worker.stdin and worker.stdout
        try:
            pickle.dump((task, module, _CHARACTERS), worker.stdin)
            worker.stdin.flush()
            listing, diagnostic = pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _stop()
            raise InputError(
                "LLVM gave up on this module: it is damaged, or too large to read"
                if task == "list"
                else "too large to read: LLVM ran out of time or memory while it inlined and unrolled"
            ) from None
        except BaseException:
            _stop()
            raise
    limits.check(len(listing), _CHARACTERS, "characters in LLVM's listing of the program")
    return listing, diagnostic


def _worker() -> subprocess.Popen[bytes]:
    worker = _workers.get(os.getpid())
    if worker is None or worker.poll() is not None:
        _stop()
        command = [sys.executable, "-P", str(Path(__file__).with_name("llvm_worker.py"))]
        # The test that ends a loop counts as a pass.
        command.append(f"-unroll-full-max-count={limits.UNROLLED_PASSES + 1}")
        worker = _workers[os.getpid()] = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
    return worker


@atexit.register
def _stop() -> None:
    if worker := _workers.pop(os.getpid(), None):
        # Leaving the block closes the pipes and waits.
        with suppress(OSError), worker:
            worker.kill()
