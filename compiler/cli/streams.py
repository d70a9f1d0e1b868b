"""Standard output and error that either write every byte or end the command with an error status.

Python's own streams drop the rest of a short write when they are unbuffered. When they are buffered, they
fail again as the interpreter exits, with status 120.
"""

import errno
import io
import os
import select
import sys
from collections.abc import Generator
from contextlib import contextmanager
from typing import Any

from .status import Status


class _Stream(io.RawIOBase):
    """Keeps the first `failure` and drops what follows it, so that the command can still write its files."""

    def __init__(self, raw: Any, carries_results: bool) -> None:
        self._raw, self._carries_results = raw, carries_results
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()

    def write(self, data: Any, /) -> int:
        rest = memoryview(data)
        try:
            while rest and not self.failure:
                written = self._raw.write(rest)
                if written is None:  # a full pipe that someone made non-blocking
                    select.select([], [self._raw], [])
                rest = rest[written or 0 :]
        except OSError as error:
            self.failure = error
            if self._carries_results and isinstance(error, BrokenPipeError):
                raise SystemExit(Status.BROKEN_PIPE) from None
        return len(data)


def stop_if_output_failed() -> None:
    """Exit if standard output has failed, before the command reports that it wrote its result."""
    if isinstance(stream := sys.stdout.buffer, _Stream) and stream.failure:
        raise SystemExit(Status.BAD_INPUT)


@contextmanager
def checked_streams() -> Generator[None]:
    """A command that lost some of its output does not end in success. A failure keeps its own status."""
    # A stream that the caller closed is None. Standard output then gets a file that refuses every write.
    for name, flags in (("stdin", os.O_RDONLY), ("stdout", os.O_RDONLY), ("stderr", os.O_WRONLY)):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.open(os.devnull, flags), "r" if name == "stdin" else "w"))  # noqa: SIM115
    before = sys.stdout, sys.stderr
    output, errors = _checked("stdout"), _checked("stderr")
    ending: SystemExit | None = None
    try:
        try:
            yield
        except SystemExit as raised:
            ending = raised
        if output and output.failure and not isinstance(output.failure, BrokenPipeError):
            print(f"Error: cannot write to standard output: {_cause(output.failure)}", file=sys.stderr)
    finally:
        sys.stdout, sys.stderr = before
    failure = (output and output.failure) or (errors and errors.failure)
    if failure and not (ending and ending.code):
        ending = SystemExit(Status.BROKEN_PIPE if isinstance(failure, BrokenPipeError) else Status.BAD_INPUT)
    if ending:
        raise ending


def _checked(name: str) -> _Stream | None:
    """Put a checked stream in the place of this one, unless the caller has captured it in memory."""
    text: Any = getattr(sys, name)
    buffer = getattr(text, "buffer", None)
    raw = getattr(buffer, "raw", buffer)
    # A user's name for a code need not fit the console's encoding.
    errors = "backslashreplace"
    if not isinstance(raw, io.RawIOBase):
        if hasattr(text, "reconfigure"):
            text.reconfigure(errors=errors)
        return None
    text.flush()
    stream: Any = _Stream(raw, carries_results=name == "stdout")
    setattr(sys, name, io.TextIOWrapper(stream, text.encoding, errors, write_through=True))
    return stream


def _cause(error: OSError) -> str:
    if error.errno == errno.EBADF:
        return "it is closed"
    return f"{(error.strerror or str(error)).lower()}; what it holds is incomplete"
