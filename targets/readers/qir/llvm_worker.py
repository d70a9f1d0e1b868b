"""The script that runs LLVM for `llvm_process`. It imports nothing of ketzero's, so that it starts quickly.

A request is a task, a module and a limit on its size. The reply is LLVM's listing and its error message.
The script's arguments are further options of LLVM's.
"""

import faulthandler
import importlib
import pickle
import signal
import sys
from contextlib import suppress
from typing import Any

# llvmlite has no annotations.
llvm: Any = importlib.import_module("llvmlite.binding")

_CPU_SECONDS, _WALL_SECONDS, _BYTES = 15, 300, 2 << 30
_OPTIONS = (
    # A function may be called without a declaration.
    "-allow-incomplete-ir",
    # A loop is unrolled whole or not at all.
    "-unroll-threshold=600000",
    "-unroll-allow-partial=false",
    "-unroll-allow-peeling=false",
    "-unroll-runtime=false",
)
# None of these moves a call of an unknown function past another, or into or out of a branch.
_CLEANUP_PASSES = ("sroa", "sccp", "simplify_cfg", "dead_code_elimination")
# A loop whose count comes from the loop around it, or from an array, takes a pass more.
_UNROLL_ITERATIONS = 12


def _run(module: Any, *passes: str) -> None:
    machine = llvm.Target.from_default_triple().create_target_machine()
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=0))
    manager = llvm.create_new_module_pass_manager()
    for name in passes:
        getattr(manager, f"add_{name}_pass")()
    manager.run(module, builder)


def _flatten(module: Any, characters: int) -> None:
    _run(module, "always_inliner", *_CLEANUP_PASSES)
    before = str(module)
    for _ in range(_UNROLL_ITERATIONS):
        _run(module, "loop_unroll", *_CLEANUP_PASSES)
        if (after := str(module)) == before or len(after) > characters:
            break
        before = after
    _run(module, "lower_switch")


def _answer(task: str, source: str | bytes, characters: int) -> tuple[str, str]:
    parse = llvm.parse_bitcode if isinstance(source, bytes) else llvm.parse_assembly
    listing = diagnostic = ""
    try:
        with llvm.create_context() as context, parse(source, context) as module:
            if task == "flatten":
                module.verify()
                _flatten(module, characters)
            listing = str(module)[: characters + 1]
            module.verify()
    except (RuntimeError, UnicodeError) as error:
        diagnostic = str(error)
    return listing, diagnostic


def _limit() -> None:
    """End this process if one request takes too much."""
    faulthandler.dump_traceback_later(_WALL_SECONDS, exit=True)
    if sys.platform != "win32":
        import resource

        signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS)
        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, _BYTES)):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def _serve() -> None:
    llvm.initialize_native_target()
    for option in (*_OPTIONS, *sys.argv[1:]):
        llvm.set_option("ketzero", option)
    while sys.stdin.buffer.peek(1):  # pyright: ignore[reportAttributeAccessIssue, reportUnknownMemberType]
        request = pickle.load(sys.stdin.buffer)
        _limit()
        pickle.dump(_answer(*request), sys.stdout.buffer)
        sys.stdout.buffer.flush()
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    _serve()
