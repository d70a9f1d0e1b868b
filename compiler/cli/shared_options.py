"""Options that several commands share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

import click

from ...ir.gadgets import GADGETS, Gadget
from ...ir.program import Program
from ...targets.readers import FORMATS as PROGRAM_FORMATS
from ..api.loading.claims import Choices
from ..api.loading.programs import NamedText
from ..api.loading.subjects import Subject, load_subject
from ..codes.catalog import is_builtin
from ..codes.code import Code
from ..codes.load import FORMATS as CODE_FORMATS
from ..codes.load import load_code
from .file_arguments import read_input
from .output import JSON_REQUESTED, say

_Command = TypeVar("_Command", bound=Callable[..., Any])


def combine_options(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


class SectionedCommand(click.Command):
    """A command whose help has headings. `sections` maps each to its flags, which spaces separate.

    docs/cli.md has the same headings, and a test keeps the two equal.
    """

    def __init__(self, *args: Any, sections: dict[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sections = sections

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            parameter.opts[-1]: record
            for parameter in self.get_params(ctx)
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx))
        }
        groups = {title: list(map(records.pop, flags.split())) for title, flags in self.sections.items()}
        for title, group in {**groups, "Other": list(records.values())}.items():
            with formatter.section(title):
                formatter.write_dl(group, col_max=24)


CODE_SECTION = {"Flags for a code": "--hx --hz --self-dual --code-format --index-base"}
PROGRAM_SECTION = {
    "Flags for a program": "--code --state --blocks --gadget --data --postselect --up-to-frame --input-format"
}
WORKERS_SECTION = {"Flags for workers": "--workers --scheduler"}


def _note_json(ctx: click.Context, _: click.Parameter, wanted: bool) -> bool:
    ctx.meta[JSON_REQUESTED] = wanted
    return wanted


def _format_option(name: str, formats: Sequence[str]) -> Callable[[Any], Any]:
    help = f"One of {', '.join(formats)}.  [default: told from the content]"
    return click.option(name, type=click.Choice(formats), metavar="FORMAT", help=help)


effort_option = click.option(
    "--effort", type=int, default=1, show_default=True, metavar="N", help="Multiply the work allowed."
)
json_option = click.option(
    "--json", "as_json", is_flag=True, callback=_note_json, help="Print one JSON report on standard output."
)
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Print no summary and no progress.")
executor_options = combine_options(
    click.option("--workers", type=int, metavar="N", help="Processes to use.  [default: one for each core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster instead of local processes."),
)


@dataclass(frozen=True)
class CodeChoice:
    """CODE and the flags that stand in for it or say how to read it."""

    source: str | None
    hx: str | None
    hz: str | None
    self_dual: bool
    format: str | None
    index_base: int | None

    @property
    def given(self) -> bool:
        return self != CodeChoice(None, None, None, False, None, None)

    @property
    def files(self) -> tuple[str | None, ...]:
        return (None if is_builtin(self.source or "") else self.source, self.hx, self.hz)

    def load(self) -> Code:
        """Notes are said even with --quiet: what was skipped may have been meant as a check."""
        code = load_code(
            self.source,
            hx=self.hx,
            hz=self.hz,
            self_dual=self.self_dual,
            format=self.format,
            index_base=self.index_base,
        )
        for note in code.notes:
            say(f"Note: {note}")
        return code


def code_options(command: Callable[..., None]) -> Callable[..., None]:
    """Fold the command's own `code` parameter and these flags into `code: CodeChoice`."""

    @combine_options(
        click.option("--hx", metavar="FILE", help="The X checks, in place of CODE."),
        click.option("--hz", metavar="FILE", help="The Z checks, in place of CODE."),
        click.option("--self-dual", is_flag=True, help="Take the one matrix given as both Hx and Hz."),
        _format_option("--code-format", CODE_FORMATS),
        click.option(
            "--index-base",
            type=click.Choice([0, 1]),
            help="The number of the first qubit, in a code file that lists qubits.",
        ),
    )
    @wraps(command)
    def folded(**arguments: Any) -> None:
        names = ("code", "hx", "hz", "self_dual", "code_format", "index_base")
        choice = CodeChoice(*(arguments.pop(name) for name in names))
        command(code=choice, **arguments)

    return folded


@dataclass(frozen=True)
class ProgramReader:
    """Reads programs as the flags say. A flag that is None leaves the matter to each file."""

    code: Code | None
    code_files: tuple[str | None, ...]
    state: str | None
    blocks: int | None
    gadget: Gadget | None
    data: str | None
    postselect: str | None
    format: str | None

    def read(self, path: str, like: Program | None = None) -> Subject:
        return self.subject_of(NamedText(*read_input(path)), like)

    @property
    def choices(self) -> Choices:
        return Choices(self.code, self.state, self.blocks, self.gadget, self.data, self.postselect)

    def subject_of(self, text: NamedText, like: Program | None) -> Subject:
        return load_subject(
            text,
            code=self.code,
            state=self.state,
            blocks=self.blocks,
            gadget=self.gadget,
            data=self.data,
            postselect=self.postselect,
            like=like,
            format=self.format,
        )


def program_options(command: Callable[..., None]) -> Callable[..., None]:
    """Fold the flags that say what a program's job is into `reader: ProgramReader`."""

    @click.option("--code", metavar="CODE", help="A built-in code or a file.  [default: from the header]")
    @code_options
    @combine_options(
        click.option(
            "--state",
            metavar="STATE",
            help="The logical state, as for compile.  [default: from the header, or zero]",
        ),
        click.option(
            "--blocks", type=int, metavar="B", help="Copies of the code.  [default: from the header, or 1]"
        ),
        click.option(
            "--gadget",
            type=click.Choice(GADGETS),
            help="The job: a preparation, a round of error correction, or a preparation and rounds.  "
            "[default: from the header, or prepare]",
        ),
        click.option(
            "--data", metavar="QUBITS", help="The data qubits in the code's order: 0-6, 0,2,5, q[1:7]."
        ),
        click.option(
            "--postselect",
            metavar="BITS",
            multiple=True,
            help="Discard the runs in which one of these ends as 1: flags, c[0:2], c[0]^c[1], !c[0]. "
            "A flag qubit that is never measured may be named too.",
        ),
        _format_option("--input-format", PROGRAM_FORMATS),
    )
    @wraps(command)
    def folded(code: CodeChoice, postselect: tuple[str, ...], **arguments: Any) -> None:
        reader = ProgramReader(
            code=code.load() if code.given else None,
            code_files=code.files,
            state=arguments.pop("state"),
            blocks=arguments.pop("blocks"),
            gadget=arguments.pop("gadget"),
            data=arguments.pop("data"),
            postselect=" ".join(postselect) if postselect else None,
            format=arguments.pop("input_format"),
        )
        command(reader=reader, **arguments)

    return folded
