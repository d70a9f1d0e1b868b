"""Running the command line in this process or as a child, and small programs for it."""

import json
import os
import sys
from functools import cache

from click.testing import CliRunner
from ketzero.compiler import compile
from ketzero.compiler.cli import main

QUICK = ("--method", "optimal", "--encoder-method", "heuristic", "--workers", "1")
COMMAND = (sys.executable, "-m", "ketzero.compiler.cli")

# Steane's |0> with no check at all: the right state, but one fault can leave an error of weight two.
BARE_STIM = "H 0 1 3\nCX 1 5 0 4 3 1 0 2 5 6 0 6 1 2 3 4\n"
CHECKED_STIM = f"{BARE_STIM}CX 6 7 1 7 4 7\nM 7\n"


def ketzero(*arguments, status=0, input=None):
    """The result of a command, which must end with `status`, or with one of several."""
    words = [os.fspath(word) if isinstance(word, os.PathLike) else str(word) for word in arguments]
    result = CliRunner().invoke(main, words, input=input, prog_name="ketzero", catch_exceptions=False)
    assert result.exit_code in (status if isinstance(status, tuple) else (status,)), result.output
    return result


def report(*arguments, status=0):
    return json.loads(ketzero(*arguments, "--json", status=status).stdout)


@cache
def quick(code="steane", **options):
    return compile(code, method="optimal", encoder_method="heuristic", **options)


def without_header(text):
    return "".join(line for line in text.splitlines(keepends=True) if not line.startswith("// ketzero"))


def without_recovery(text):
    """OpenQASM whose branches still measure, but no longer correct."""
    kept = [line for line in text.splitlines(keepends=True) if not line.startswith("    x data")]
    assert len(kept) < len(text.splitlines())
    return "".join(kept)
