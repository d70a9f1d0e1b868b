"""`ketzero simulate`."""

import os
import tempfile
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import click

from ....ir.errors import BudgetSpent, InputError, VerificationError
from ... import simulation
from ...api.simulate import cache_notes, case_of, explaining, idle_option_notes, run_case
from ...executors import WorkersLost, open_executor
from ...simulation.checkpoint import Checkpoint
from ...simulation.failure import Use
from ...simulation.goal import DEFAULT_PRECISION, Choice
from ...simulation.plot import check_plot_path, write_plot
from ...simulation.reports import report, to_csv
from ..file_arguments import check_outputs, write_output
from ..output import print_report, printable, progress_bar, say
from ..shared_options import (
    CODE_SECTION,
    PROGRAM_SECTION,
    WORKERS_SECTION,
    ProgramReader,
    SectionedCommand,
    executor_options,
    json_option,
    program_options,
    quiet_option,
)
from ..status import Status
from ..summaries.simulate_summary import summary


class _Count(click.ParamType):  # pyright: ignore[reportMissingTypeArgument]
    """A whole number, which may be written as 1e6."""

    name = "count"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            if (number := float(value)).is_integer():
                return int(number)
        except ValueError:
            pass
        self.fail(f"{value!r} is not a whole number.", param, ctx)


@click.command(
    cls=SectionedCommand,
    sections={
        "What to simulate": "--p --noise --target --loss --use",
        "What to show": "--plot --budget --details --csv --json --quiet",
        "Sampling": "--shots --failures --precision --estimator --seed --checkpoint --save-shots",
        **PROGRAM_SECTION,
        **CODE_SECTION,
        **WORKERS_SECTION,
    },
)
@click.argument("paths", metavar="PROGRAM...", nargs=-1, required=True)
@click.option(
    "--p",
    "rates",
    type=float,
    multiple=True,
    metavar="RATE",
    help="The physical error rate; repeat it for a curve. It multiplies every rate of the noise model.  "
    "[default: a curve, or 1 for a device and for separate rates]",
)
@click.option(
    "--noise",
    metavar="MODEL",
    help="uniform (p on gates, resets and readouts), e1_1 (none on resets), device, or separate rates as in "
    "two-qubit=1e-3,readout=2e-3, of one-qubit, two-qubit, reset, readout, idle (per microsecond of a "
    "schedule), layer-idle and layer-dephasing (per layer of gates), and loss.  [default: uniform]",
)
@click.option("--target", metavar="NAME|FILE", help="Take the noise of this device.")
@click.option(
    "--loss",
    is_flag=True,
    help="Lose qubits too: at the device's rates, or else before each two-qubit gate at loss=RATE of "
    "--noise, by default a tenth of the two-qubit rate.",
)
@click.option(
    "--use",
    type=click.Choice(get_args(Use)),
    default="ideal",
    help="What follows the program: perfect decoding, a noisy readout of the data, or a noisy round of "
    "Steane-type or Knill-type correction with the state as its ancilla.  [default: ideal]",
)
@click.option(
    "--estimator",
    type=click.Choice(get_args(Choice)),
    default="auto",
    help="auto is the quickest at each p, or monte-carlo with --shots or --failures.  [default: auto]",
)
@click.option("--shots", type=_Count(), metavar="N", help="Stop at this many shots for each p.")
@click.option("--failures", type=_Count(), metavar="N", help="Stop at this many failures for each p.")
@click.option(
    "--precision",
    type=float,
    metavar="SHARE",
    help=f"Or stop when half the 95% interval is this share of the rate.  [default: {DEFAULT_PRECISION}]",
)
@click.option("--budget", is_flag=True, help="List the operations that cause the most failures.")
@click.option("--details", is_flag=True, help="Show residual weights and all branches at every p.")
@click.option("--seed", type=int, default=0, metavar="N", help="The seed of the samples.  [default: 0]")
@click.option("--checkpoint", metavar="FILE", help="Keep the counts in this file, and resume from it.")
@click.option(
    "--save-shots", metavar="FILE", help="Write an experiment's shots, as .01 or .b8, and decode those."
)
@click.option("--plot", metavar="FILE", help="Draw the curves, as .png, .svg or .pdf.")
@click.option("--csv", metavar="FILE", help="Write the results as CSV; - is standard output.")
@program_options
@click.option(
    "--up-to-frame", is_flag=True, help="Apply, without noise, the Pauli that is known from the outcomes."
)
@executor_options
@json_option
@quiet_option
def simulate(
    paths: tuple[str, ...],
    rates: tuple[float, ...],
    noise: str | None,
    target: str | None,
    precision: float | None,
    details: bool,
    checkpoint: str | None,
    save_shots: str | None,
    plot: str | None,
    csv: str | None,
    reader: ProgramReader,
    up_to_frame: bool,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Estimate how often each PROGRAM leaves a logical error, once its output is used and decoded.

    A PROGRAM is anything that `ketzero verify` reads; - is standard input. One that was compiled with
    --circuit, or with --readout and a record of its bits, is decoded shot by shot as `ketzero decode` does.
    The rate of a magic state is its mean infidelity.

    \b
    Examples:
      ketzero simulate steane.qasm --p 1e-3 --budget
      ketzero simulate steane.qasm carbon.qasm --plot rates.svg
      ketzero simulate steane.qasm --target ion-qccd
      ketzero simulate steane.qasm --p 1e-3 --shots 1e9 --checkpoint counts.json
    """
    if as_json and csv == "-":
        raise InputError("--json and --csv - both want standard output: give --csv a file")
    if precision is not None and (settings["shots"], settings["failures"]) != (None, None):
        raise InputError("--precision is for runs without --shots and --failures: give one or the other")
    if save_shots is not None and len(set(paths)) > 1:
        raise InputError("--save-shots writes the shots of one program: give only one")
    check_outputs([checkpoint, save_shots, plot, csv], [*paths, target])
    if plot is not None:
        check_plot_path(plot)
    subjects = [reader.read(path) for path in dict.fromkeys(paths)]
    cases = [
        case_of(subject, noise, target, up_to_frame, settings["loss"], save_shots is not None)
        for subject in subjects
    ]
    sampling = {"precision": precision, "seed": settings["seed"], "checkpoint": checkpoint}
    # Notes are said even with --quiet: each bears on what the rates mean.
    for subject, case in zip(subjects, cases):
        idle = idle_option_notes(case, settings["use"], settings["estimator"], False, sampling)
        for note in (*idle, *case.notes):
            say(f"{subject.source}: {note}")
    if details and quiet and (as_json or csv == "-"):
        say("Note: --details is part of the summary, which --quiet leaves out here.")

    counts = Checkpoint(checkpoint)
    results: list[tuple[str, simulation.Simulation]] = []
    interrupted = False
    with (
        _save_counts_if_workers_fail(counts),
        open_executor(workers, scheduler) as executor,
        progress_bar(quiet) as progress,
    ):
        for subject, case in zip(subjects, cases):
            try:
                with _errors_prefixed_with(subject.source), explaining(subject, up_to_frame):
                    result = run_case(
                        case,
                        rates or None,
                        save_shots=save_shots,
                        precision=DEFAULT_PRECISION if precision is None else precision,
                        executor=executor,
                        checkpoint=counts,
                        progress=progress,
                        **settings,
                    )
            except simulation.SimulationInterrupted as interruption:
                result, interrupted = interruption.partial, True
            results.append((subject.source, result))
            if interrupted:
                say(f"Interrupted. {_how_to_resume(counts)}" if counts and not save_shots else "Interrupted.")
                break

    for note in dict.fromkeys(note for _, result in results for note in cache_notes(result)):
        say(f"Note: {note}")
    text = "\n\n".join(summary(name, result, details) for name, result in results)
    if not as_json and csv != "-":
        click.echo(printable(text))
    elif not quiet:
        say(text)
    if csv is not None:
        write_output(csv, to_csv(results))
    if plot is not None:
        write_plot(plot, results)
    if as_json:
        hints = [
            {"source": subject.source, **checks.to_json(), "postselect": checks.postselect or None}
            for subject, checks in zip(subjects, (case.unused for case in cases))
            if checks.bits or checks.qubits
        ]
        print_report({**report(results), "interrupted": interrupted, "hints": hints})
    click.get_current_context().exit(Status.INTERRUPTED if interrupted else Status.OK)


@contextmanager
def _errors_prefixed_with(source: str) -> Generator[None]:
    try:
        yield
    except (VerificationError, BudgetSpent) as error:
        raise type(error)(f"{source}: {error}") from None


@contextmanager
def _save_counts_if_workers_fail(counts: Checkpoint) -> Generator[None]:
    try:
        yield
    except WorkersLost:
        if counts:
            say(f"The counts so far are kept. {_how_to_resume(counts)}")
        raise


def _how_to_resume(counts: Checkpoint) -> str:
    """Save the counts, in a temporary file if they have none, and say how to resume from them."""
    if counts.path is None:
        handle, name = tempfile.mkstemp(prefix="ketzero-counts-", suffix=".json")
        os.close(handle)
        counts.path = Path(name)
        counts.save()
    return f"To resume, repeat the command with --checkpoint {counts.path}"
