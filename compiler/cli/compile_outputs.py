"""The files that one run of `ketzero compile` writes, each with its format."""

from collections.abc import Sequence
from typing import NamedTuple

from ...ir.errors import InputError, located
from ..api.compiling.compiled import Compiled
from ..api.compiling.emit import Format
from .file_arguments import write_output
from .output import progress_bar, say

FORMAT_OF_ENDING: dict[str, Format] = {
    ".json": "schedule",
    ".ll": "qir",
    ".stim": "stim",
    ".ir": "ir",
    "guppy.py": "guppy",
    "squin.py": "squin",
}


class OutputFile(NamedTuple):
    """`path` is None if no file was named."""

    path: str | None
    format: Format
    dialect: str | None


def output_files(paths: Sequence[str], formats: Sequence[Format], dialect: str | None) -> list[OutputFile]:
    """Each `-o` with the `--format` in the same place. The dialect goes to the formats that have it."""
    named = list(paths) or [None]
    if paths.count("-") > 1:
        raise InputError("only one -o can be standard output")
    if formats and len(formats) != len(named):
        raise InputError(
            f"there are {len(formats)} --format for {len(paths)} -o: give one for each file, in their order, "
            "or none if the names of the files tell"
        )
    chosen = list(formats) or [_format_of(path) for path in named]
    spelt = [format == "qasm3" or (format, dialect) == ("qir", "qdk") for format in chosen]
    # A dialect that no format has is left for `compile` to remark on.
    spelt[0] |= not any(spelt)
    return [
        OutputFile(path, format, dialect if has else None) for path, format, has in zip(named, chosen, spelt)
    ]


def write_further(result: Compiled, files: Sequence[OutputFile], quiet: bool) -> list[dict[str, object]]:
    """Write each file once its own text is verified, so that a format that is refused loses no search."""
    written: list[dict[str, object]] = []
    for path, format, dialect in files:
        with located(path or ""), progress_bar(quiet) as progress:
            other = result.as_format(format, dialect, progress=progress)
        write_output(path, other.text)
        written.append({"output": path, "format": format, "verified": other.verdict is not None})
        if not quiet:
            say(f"Wrote {format} to {path}{', verified' * (other.verdict is not None)}.")
        for note in other.notes:
            if note not in result.notes:
                say(f"Note on {path}: {note}")
    return written


def _format_of(path: str | None) -> Format:
    name = (path or "").lower()
    for ending, format in FORMAT_OF_ENDING.items():
        if name.endswith(ending):
            return format
    if name.endswith(".py"):
        raise InputError("a Python file may hold Guppy or squin: give --format guppy or --format squin")
    return "qasm3"
