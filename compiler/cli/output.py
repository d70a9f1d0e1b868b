"""Printing: results go to standard output, and messages and progress to standard error."""

import json
import sys
from collections.abc import Callable, Generator, Mapping
from contextlib import contextmanager
from threading import RLock, Timer
from typing import TYPE_CHECKING

import click

from ..api.tables import table as table
from ..progress import COMPILING
from ..version import VERSION
from .status import Status
from .streams import stop_if_output_failed

if TYPE_CHECKING:
    from rich.progress import Progress

REPORT_VERSION = 1
JSON_REQUESTED = "ketzero.json"
_SECONDS_BEFORE_PROGRESS = 0.5


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot drive a terminal or break XML."""
    return "".join(
        letter if letter.isprintable() or letter in "\n\t" else letter.encode("unicode_escape").decode()
        for letter in text
    )


def say(text: str) -> None:
    """Write a line to standard error."""
    click.echo(printable(text), err=True)


def print_report(fields: Mapping[str, object]) -> None:
    """A JSON report: the version of its layout and of ketzero, then `fields`."""
    click.echo(json.dumps({"version": REPORT_VERSION, "ketzero": VERSION, **fields}, indent=2))
    stop_if_output_failed()


def error_fields(message: str, error: Exception) -> dict[str, object]:
    """An error as JSON fields, with its file and line apart from the message if it has them."""
    defaults = {"message": message, "source": None, "line": None}
    return {name: getattr(error, name, default) for name, default in defaults.items()}


def report_error(ctx: click.Context, status: Status, message: str, error: Exception) -> None:
    """Say what went wrong. A script that asked for JSON gets JSON then too."""
    say(f"Error: {message}")
    if ctx.meta.get(JSON_REQUESTED):
        print_report({"exit_status": int(status), "error": error_fields(message, error)})


@contextmanager
def progress_bar(quiet: bool = False, log: bool = False) -> Generator[Callable[[str, int, int], None]]:
    """Give a function of a stage's name, the work done and the work planned (0 if that is unknown).

    Nothing is drawn, or even imported, unless standard error is a terminal and the work turns out long.
    Elsewhere, with `log`, each stage of long work gets a line.
    """
    on_terminal = sys.stderr.isatty()
    bar: Progress | None = None
    latest: tuple[str, int, int] | None = None
    logged, due, lock = "", False, RLock()

    def show() -> None:
        nonlocal bar, logged, due
        with lock:
            due = True
            if latest is None:
                return
            stage, done, planned = latest
            if not on_terminal:
                if stage not in (logged, COMPILING):
                    say(f"{stage} ...")
                logged = stage
                return
            if bar is None:
                bar = _new_bar()
                bar.add_task(printable(stage), total=None)
                bar.start()
            task = bar.tasks[0]
            task.total = planned or None
            task.finished_time = None
            bar.update(task.id, description=printable(stage), completed=done)

    def update(stage: str, done: int, planned: int) -> None:
        nonlocal latest
        with lock:
            latest = stage, done, planned
            if stage == COMPILING and not quiet:
                # A bar that is being drawn would run into the line.
                line = f"{COMPILING}. That can take half a minute, and no time limit counts it."
                say(line) if bar is None else bar.console.print(line, markup=False, highlight=False)
            if due:
                show()

    # A stage may run for long without a further report.
    timer = Timer(_SECONDS_BEFORE_PROGRESS, show)
    timer.daemon = True
    if not quiet and (on_terminal or log):
        timer.start()
    try:
        yield update
    finally:
        timer.cancel()
        with lock:
            latest = None
            if bar is not None:
                bar.stop()


def _new_bar() -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
