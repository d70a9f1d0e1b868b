"""The `ketzero` command: finds the subcommand, and turns whatever ends it into an exit status."""

from importlib import import_module
from typing import Any

import click

from ..version import VERSION
from .output import report_error
from .status import Status, diagnose
from .streams import checked_streams

# Each lives in the module of its name under `commands`, which is imported only when it is called for.
COMMANDS = {
    "compile": "Write a proved preparation, round, memory or logical circuit.",
    "verify": "Prove programs right and fault tolerant, or find a counterexample.",
    "simulate": "Estimate the logical error rate of programs under noise.",
    "decode": "Turn an experiment's shots into logical bits and an error rate.",
    "draw": "Show a program with its branches, or a schedule as a timeline.",
    "codes": "List the built-in codes, or show one code.",
    "targets": "List the device presets, or print one to edit.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f".commands.{cmd_name}", __package__), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}. The commands are {', '.join(COMMANDS)}.")
        return super().resolve_command(ctx, args)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        with checked_streams():
            return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except (KeyboardInterrupt, click.Abort):
            click.echo("\nInterrupted.", err=True)
            ctx.exit(Status.INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except BrokenPipeError:
            ctx.exit(Status.BROKEN_PIPE)
        except Exception as error:
            status, message = diagnose(error)
            report_error(ctx, status, message, error)
            ctx.exit(status)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(VERSION, "--version", prog_name="ketzero", message="%(prog)s %(version)s")
def main() -> None:
    """Compile stabilizer codes to verified, fault-tolerant state preparations, memories and logical circuits.

    \b
    Examples:
      ketzero compile steane -o steane.qasm
      ketzero verify steane.qasm
      ketzero simulate steane.qasm --p 1e-3
      ketzero compile --help

    \b
    Exit status:
      0  success
      1  the program is wrong or not fault tolerant
      2  bad input or usage, or output that cannot be written
      3  no answer within the budget
    """
