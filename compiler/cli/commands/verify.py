"""`ketzero verify`."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import click

from ....ir.errors import InputError
from ....ir.files import read_text
from ...api.loading.claims import names_magic
from ...api.loading.comparison import load_compared
from ...api.loading.programs import NamedText
from ...api.verify import check, check_distance
from ...api.verifying.criteria import Criteria, limits_at
from ...api.verifying.min_distance import DistanceReport, checked_min_distance
from ...api.verifying.report import Report
from ..file_arguments import check_outputs, check_writable, input_name, read_input, write_output
from ..output import print_report, printable, progress_bar, say
from ..shared_options import (
    CODE_SECTION,
    PROGRAM_SECTION,
    ProgramReader,
    SectionedCommand,
    effort_option,
    json_option,
    program_options,
)
from ..status import Status, worst
from ..summaries.outcome import Outcome, outcome_of, outcome_of_error


@click.command(
    cls=SectionedCommand,
    sections={
        "What to prove": "--faults --loss --min-distance --against --effort",
        **PROGRAM_SECTION,
        "Bounds": "--deterministic --max-cnots --max-depth --max-worst-cnots --max-qubits "
        "--max-fault-free-duration --max-duration --target",
        "The report": "--counterexample --junit --json --quiet",
        **CODE_SECTION,
    },
)
@click.argument("paths", metavar="PROGRAM...", nargs=-1, required=True)
@click.option(
    "--faults",
    type=int,
    metavar="T",
    help="How many faults must be tolerated.  [default: from the header, or from the code's distance]",
)
@program_options
@click.option(
    "--up-to-frame", is_flag=True, help="Accept, and print, a Pauli that is known from the outcomes."
)
@click.option(
    "--loss", is_flag=True, help="Count the loss of a qubit as a fault.  [default: from the header]"
)
@click.option(
    "--min-distance",
    type=int,
    metavar="D",
    help="Prove that no fewer than D faults flip an observable and fire no detector. Needs no --code.",
)
@click.option("--against", metavar="PROGRAM", help="Also prove equivalence to this program, on every branch.")
@click.option("--deterministic", is_flag=True, help="Fail a program that post-selects or loops.")
@click.option(
    "--max-cnots", type=int, metavar="N", help="Bound the two-qubit gates of a run without a fault."
)
@click.option(
    "--max-worst-cnots", type=int, metavar="N", help="Bound the two-qubit gates of the longest run."
)
@click.option("--max-depth", type=int, metavar="N", help="Bound the layers of those gates.")
@click.option("--max-qubits", type=int, metavar="N", help="Bound the qubits, data included.")
@click.option("--max-duration", type=float, metavar="US", help="Bound the microseconds of the longest run.")
@click.option(
    "--max-fault-free-duration",
    type=float,
    metavar="US",
    help="Bound the microseconds of a run without a fault.",
)
@click.option(
    "--target",
    metavar="NAME|FILE",
    help="Time programs by scheduling them on this device. A schedule must be for this very device.",
)
@effort_option
@click.option(
    "--counterexample",
    metavar="PATH",
    help="Save each run of a counterexample as a stim circuit. For several programs, name a folder.",
)
@click.option("--junit", metavar="FILE", help="Write a JUnit XML report.")
@json_option
@click.option("-q", "--quiet", is_flag=True, help="Print nothing about the programs that pass.")
def verify(
    paths: tuple[str, ...],
    reader: ProgramReader,
    min_distance: int | None,
    against: str | None,
    target: str | None,
    effort: int,
    counterexample: str | None,
    junit: str | None,
    as_json: bool,
    quiet: bool,
    **bounds: Any,
) -> None:
    """Prove that each PROGRAM does its job and is fault tolerant, or show a run in which it fails.

    A PROGRAM is OpenQASM 2 or 3, stim, QIR, Guppy, squin, IR text or a schedule; - is standard input. One
    that ketzero wrote states its job in a header, and needs no flag. For any other, give --code. Every file
    is checked, and the status is 1 if any fails, or else 2 if any cannot be read, or else 3 if any is
    undecided.

    \b
    Examples:
      ketzero verify steane.qasm
      ketzero verify theirs.stim --code steane --data 0-6
      ketzero verify memory.stim --min-distance 5
      ketzero verify programs/*.qasm --max-cnots 40 --junit report.xml
    """
    paths = tuple(dict.fromkeys(paths))
    criteria = Criteria(**bounds)
    limits_at(effort)
    if min_distance is not None:
        checked_min_distance(min_distance)
    if as_json and junit == "-":
        raise InputError("--json and --junit - both want standard output: give --junit a file")
    saved_as = _counterexample_paths(counterexample, paths)
    outputs, inputs = [junit, *saved_as.values()], [*paths, *reader.code_files, against, target]
    check_outputs(outputs, inputs)
    # In `--junit *.qasm` the shell would hand the first program over as the report.
    if junit and os.path.isfile(junit) and read_text(junit).lstrip()[:1] not in ("", "<"):
        raise InputError("this file is not XML, so --junit will not replace it", junit)
    other = (
        None if against is None else load_compared(NamedText(*read_input(against)), names_magic(reader.state))
    )

    tell = say if as_json or junit == "-" else _print
    outcomes: list[Outcome] = []
    for path in paths:
        try:
            text = NamedText(*read_input(path))
            subject = partial(reader.subject_of, text, other and other.program)
            with progress_bar(quiet) as progress:
                rest = (criteria, other, target, effort, progress)
                if min_distance is None:
                    report = check(subject(), *rest)
                else:
                    report = check_distance(text, reader.format, min_distance, subject, reader.choices, *rest)
        except Exception as error:
            outcome = outcome_of_error(input_name(path), error)
        else:
            outcome = _outcome_with_saved_counterexample(report, saved_as.get(path), (*inputs, *outputs))
        outcomes.append(outcome)
        if outcome.status not in (Status.OK, Status.FAILED):
            say(outcome.text)
        elif outcome.status is Status.FAILED or not quiet:
            tell(outcome.text)
    if len(outcomes) > 1 and not quiet:
        tell(", ".join(f"{count} {word}" for word, count in Counter(o.word for o in outcomes).items()))

    status = worst(outcome.status for outcome in outcomes)
    if junit is not None:
        from ..summaries.junit import junit_xml

        write_output(junit, junit_xml(outcomes))
    if as_json:
        results = [outcome.to_json() for outcome in outcomes]
        print_report({"passed": status is Status.OK, "exit_status": int(status), "results": results})
    click.get_current_context().exit(status)


def _print(text: str) -> None:
    click.echo(printable(text))


def _counterexample_paths(place: str | None, programs: Sequence[str]) -> dict[str, str]:
    """Where each program's counterexample would go."""
    if place is None:
        return {}
    if not os.path.isdir(place):
        if place == "-" or (len(programs) > 1 and PurePath(place).suffix):
            raise InputError("--counterexample takes a file for one program, or a folder for several", place)
        if len(programs) == 1 and not place.endswith(("/", os.sep)):
            return {programs[0]: place}
        os.makedirs(place)
    seen = Counter[str]()
    paths: dict[str, str] = {}
    for program in programs:
        name = "stdin" if program == "-" else PurePath(program).name
        seen[name] += 1
        number = f"-{seen[name]}" if seen[name] > 1 else ""
        paths[program] = os.path.join(place, f"{name}.counterexample{number}.stim")
    return paths


def _outcome_with_saved_counterexample(
    report: Report | DistanceReport, path: str | None, taken: Sequence[str | None]
) -> Outcome:
    if path is None or report.passed:
        return outcome_of(report)
    note = "No run breaks the proof, so --counterexample has nothing to save."
    usual = report if isinstance(report, Report) else report.others
    if usual is not None and not usual.verdict.passed:
        note = (
            "The runs are too long or have too many paths to be written out: --counterexample saves nothing."
        )
    elif report.line:
        note = "The faults above are those of a circuit distance: --counterexample saves nothing."
    first, second = report.counterexample_stim(), report.counterexample_stim(other=True)
    if first and second and (os.path.isfile(path) or not os.path.exists(path)) and path != "/dev/stdout":
        stem, ending = os.path.splitext(path)
        check_writable(beside := f"{stem}.other{ending}", taken)
        write_output(path, first)
        write_output(beside, second)
        note = f"The two runs are saved in {path} and {beside}."
    elif first:
        # A stream has no name to put a second file beside.
        write_output(path, first + (second or ""))
        note = f"The counterexample is saved in {path}."
    return outcome_of(replace(report, notes=(*report.notes, note)))
