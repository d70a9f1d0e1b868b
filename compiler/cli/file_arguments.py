"""Files named on the command line, where `-` is standard input or output."""

import os
import sys
from collections.abc import Iterable

from ...ir.errors import InputError
from ...ir.files import MAX_PROGRAM_BYTES, read_bytes, write_atomically
from ...targets.readers.bitcode import program_text
from .streams import stop_if_output_failed

STDIN = "<stdin>"


def input_name(path: str) -> str:
    return STDIN if path == "-" else path


def read_input(path: str) -> tuple[str, str]:
    """The text of a program, and the name that messages give it."""
    if path != "-":
        return program_text(read_bytes(path, MAX_PROGRAM_BYTES), path), path
    data = sys.stdin.buffer.read(MAX_PROGRAM_BYTES + 1)
    if len(data) > MAX_PROGRAM_BYTES:
        raise InputError(f"the input is larger than the limit of {MAX_PROGRAM_BYTES >> 20} MiB", STDIN)
    return program_text(data, STDIN), STDIN


def check_writable(path: str | os.PathLike[str] | None, inputs: Iterable[str | None] = ()) -> None:
    """Refuse now what would fail after a long run, or would replace one of that run's `inputs`."""
    if path is None or path == "-":
        return
    name = os.fspath(path)
    folder = os.path.dirname(os.path.realpath(name))
    if not name:
        raise InputError("the name of a file to write is empty")
    if os.path.isdir(name) or name.endswith(os.sep):
        raise InputError("cannot write the file: this is a folder; name a file in it", name)
    if os.path.exists(name) and not os.path.isfile(name):
        return
    if not os.path.isdir(folder):
        raise InputError("cannot write the file: its folder does not exist", name)
    if not os.access(folder, os.W_OK | os.X_OK) or (os.path.exists(name) and not os.access(name, os.W_OK)):
        raise InputError("cannot write the file: permission denied", name)
    if any(other and os.path.realpath(other) == os.path.realpath(name) for other in inputs):
        raise InputError(
            "the command names this file twice and would overwrite it; choose another name", name
        )


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """`check_writable` for all of a command's outputs, which must also differ from one another."""
    taken = list(inputs)
    for path in outputs:
        check_writable(path, taken)
        taken.append(path)


def write_output(path: str | os.PathLike[str] | None, text: str | Iterable[bytes]) -> None:
    """Write a whole file or none of it. The bytes are the same in a file and on standard output."""
    # If the shell appends standard output to a file, writing atomically to /dev/stdout would replace it.
    if path is not None and path not in ("-", "/dev/stdout", "/dev/fd/1"):
        write_atomically(path, text)
        return
    sys.stdout.flush()
    for part in [text.encode("utf-8", errors="backslashreplace")] if isinstance(text, str) else text:
        sys.stdout.buffer.write(part)
    sys.stdout.buffer.flush()
    stop_if_output_failed()
