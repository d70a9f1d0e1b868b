"""`ketzero draw`."""

import os
import shutil
import sys
from contextlib import suppress

import click

from ....ir.errors import InputError, located
from ....ir.gadgets import is_circuit
from ....targets import drawing
from ....targets.drawing.svg import Theme
from ....targets.readers.dispatch import FORMATS
from ...api.loading.programs import Loaded, NamedText, load
from ...api.loading.selections import with_choices
from ..file_arguments import check_writable, read_input, write_output
from ..output import say

_WIDTHS = {"text": (100, 40, 10_000), "svg": (1000, 400, 100_000)}
_OTHER_IMAGES = (".png", ".pdf", ".jpg", ".jpeg", ".eps", ".svgz")


@click.command()
@click.argument("program")
@click.option("-o", "--output", metavar="FILE", help="Write the picture here; a name in .svg gives SVG.")
@click.option("--format", "form", type=click.Choice(["text", "svg"]), help="Overrides the name of -o.")
@click.option("--width", type=int, metavar="N", help="Wrap at N letters, or N pixels of SVG.")
@click.option(
    "--depth", type=click.IntRange(min=0), metavar="N", help="Fold branches that lie inside N others."
)
@click.option("--circuit", is_flag=True, help="Draw a schedule's gates as a circuit, not as a timeline.")
@click.option("--physical", is_flag=True, help="Of a compiled logical circuit, draw the physical program.")
@click.option("--array", is_flag=True, help="Draw a schedule's atoms and flight paths, as animated SVG.")
@click.option("--ascii", "plain", is_flag=True, help="Use ASCII alone in text.")
@click.option(
    "--theme",
    type=click.Choice(["auto", "light", "dark"]),
    default="auto",
    help="The colours of SVG; auto follows the viewer.",
)
@click.option(
    "--postselect", metavar="BITS", multiple=True, help="Bits that discard the run if they end as 1."
)
@click.option(
    "--input-format", type=click.Choice(FORMATS), help="Overrides the detection of PROGRAM's format."
)
def draw(
    program: str,
    output: str | None,
    form: str | None,
    width: int | None,
    depth: int | None,
    circuit: bool,
    physical: bool,
    array: bool,
    plain: bool,
    theme: Theme,
    postselect: tuple[str, ...],
    input_format: str | None,
) -> None:
    """Show a program with its branches, or a schedule as a timeline.

    PROGRAM is any file that `verify` reads, or - for standard input. What was compiled with --circuit is
    shown as that logical circuit, with the way in which each gate is done.

    \b
    Examples:
      ketzero draw steane.qasm
      ketzero draw schedule.json -o timeline.svg
      ketzero draw schedule.json --array -o paths.svg
    """
    to_file = output not in (None, "-")
    if array and (circuit or form == "text"):
        raise InputError(
            f"--array is an SVG of its own; leave out {'--circuit' if circuit else '--format text'}"
        )
    form = form or _form_of(output or "", array)
    width = _width(width, form, to_file)
    check_writable(output, [program])
    loaded = _load(NamedText(*read_input(program)), input_format)
    plain = plain or not (to_file or _stdout_is_unicode())
    with located(loaded.source):
        if array and loaded.schedule is None:
            raise InputError("--array needs a schedule: compile with --target atom-zoned --format schedule")
        logical = is_circuit(loaded.program) and not (physical or circuit or array)
        if logical and postselect:
            raise InputError("--postselect names bits of the physical program, so it needs --physical")
        if loaded.schedule is None or circuit or logical:
            subject = with_choices(loaded.program, None, " ".join(postselect) or None)
            subject = subject if logical else drawing.with_headings(subject, loaded.text)
            if form == "svg":
                picture = drawing.circuit_svg(subject, width, theme, depth, not logical)
            else:
                picture = drawing.circuit_text(subject, width, plain, depth, not logical)
        elif postselect:
            raise InputError("a schedule states its own post-selection; --postselect needs --circuit")
        elif array:
            picture = drawing.array_svg(loaded.schedule, width, theme, depth)
        elif form == "svg":
            picture = drawing.timeline_svg(loaded.schedule, width, theme, depth)
        else:
            picture = drawing.timeline_text(loaded.schedule, width, plain, depth)
    write_output(output, picture)
    for note in loaded.program.notes:
        say(f"Note: {note}")


def _load(given: NamedText, format: str | None) -> Loaded:
    """A file that names no state may be for a magic one."""
    try:
        return load(given, format)
    except InputError:
        with suppress(InputError):
            loaded = load(given, format, magic=True)
            if "state" not in dict(loaded.program.metadata):
                return loaded
        raise


def _form_of(output: str, array: bool) -> str:
    suffix = os.path.splitext(output)[1].lower()
    if suffix in _OTHER_IMAGES:
        raise InputError(f"cannot draw as {suffix}; name the file .svg, and convert that", output)
    return "svg" if array or suffix == ".svg" else "text"


def _width(given: int | None, form: str, to_file: bool) -> int:
    usual, least, most = _WIDTHS[form]
    if given is None:
        return usual if form == "svg" or to_file else shutil.get_terminal_size((usual, 0)).columns
    if not least <= given <= most:
        raise InputError(
            f"--width must be from {least} to {most:,} {'pixels' if form == 'svg' else 'letters'}"
        )
    return given


def _stdout_is_unicode() -> bool:
    return (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
