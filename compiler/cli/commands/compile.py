"""`ketzero compile`."""

from collections.abc import Callable
from time import monotonic
from typing import Any, get_args

import click

from ....ir.errors import InputError
from ....ir.gadgets import GADGETS, RECOVERIES
from ....targets.writers import DIALECTS
from ...api import compile as compiling
from ...api.compiling.emit import Format
from ...api.compiling.summary import summary, trade_off_table
from ...api.loading.programs import NamedText
from ...executors import open_executor
from ...synthesis import options as choices
from ..compile_outputs import FORMAT_OF_ENDING, output_files, write_further
from ..file_arguments import check_outputs, read_input, write_output
from ..output import print_report, progress_bar, say
from ..shared_options import (
    CODE_SECTION,
    WORKERS_SECTION,
    CodeChoice,
    SectionedCommand,
    code_options,
    effort_option,
    executor_options,
    json_option,
    quiet_option,
)


def _choice(name: str, kind: object, help: str) -> Callable[[Any], Any]:
    default = getattr(choices.Options, name.removeprefix("--").replace("-", "_"))
    return click.option(
        name, type=click.Choice(get_args(kind)), default=default, show_default=True, help=help
    )


@click.command(
    cls=SectionedCommand,
    sections={
        "Start here": "--output --state --faults --target --minimize",
        "Rounds, memories and circuits": "--gadget --rounds --recovery --circuit --blocks --readout --record",
        "Handling faults": "--mode --branches --loss",
        "The error rate": "--p --noise --use",
        "Bounds and trade-offs": "--max-worst-cnots --max-duration --max-ancillas --trade-offs --plot --pick",
        "The search": "--effort --seed --timeout --method --encoder --encoder-data --encoder-method --solver "
        "--hooks",
        "The output": "--format --dialect --verify --json --quiet",
        **CODE_SECTION,
        **WORKERS_SECTION,
    },
    epilog="""\b
More examples:
  ketzero compile --hx hx.txt --hz hz.txt -o mine.qasm
  ketzero compile steane --state h -o magic.qasm
  ketzero compile steane --gadget ec -o round.qasm
  ketzero compile surface5 --gadget memory --rounds 5 --readout z --recovery software -o memory.stim
  ketzero compile steane --circuit bell.qasm -o experiment.qasm
""",
)
@click.argument("code", required=False)
@code_options
@click.option(
    "--state",
    metavar="STATE",
    help="The logical state: zero, one, plus or minus; one of 0 1 + - r l for each logical qubit; or logical "
    "stabilizers, as in XX,ZZ. The magic states are h, t and ccz.  [default: zero]",
)
@click.option("--blocks", type=int, metavar="B", help="Copies of the code.  [default: 1]")
@click.option(
    "--gadget",
    type=click.Choice(GADGETS),
    help="Prepare the state, correct an unknown one in one round, or prepare it and keep it for --rounds.  "
    "[default: prepare]",
)
@click.option("--circuit", metavar="FILE", help="Run this Clifford circuit on the code's logical qubits.")
@click.option(
    "--rounds",
    type=int,
    metavar="R",
    help="The rounds of a memory, or at each barrier of a circuit.  [default: 1]",
)
@click.option(
    "--recovery",
    type=click.Choice(RECOVERIES),
    help="Whether a memory's rounds correct errors, or only record them for `ketzero decode`.  "
    "[default: program, or software for a circuit]",
)
@click.option(
    "--faults",
    type=int,
    metavar="T",
    help="How many faults to tolerate.  [default: as many errors as the code corrects, and at least 1]",
)
@click.option("--loss", is_flag=True, help="Tolerate lost and leaked qubits too, for up to two faults.")
@click.option("--encoder", metavar="FILE", help="Keep this OpenQASM or stim encoder, with any checks it has.")
@click.option("--encoder-data", metavar="QUBITS", help="The encoder's data qubits, in the code's order.")
@_choice("--encoder-method", choices.EncoderMethod, "Where the encoder comes from, if none is given.")
@_choice(
    "--method",
    choices.Method,
    "How checks are chosen: together with the encoder (auto), greedily and quickly (heuristic), with the "
    "fewest CNOTs (optimal), or as the best of all minimal sets with their corrections (global).",
)
@_choice("--solver", choices.Solver, "The exact solver: chosen by size, or always z3.")
@_choice("--branches", choices.Branches, "What a branch does: correct the error, restart, or the cheaper.")
@click.option(
    "--mode",
    type=click.Choice(get_args(choices.Mode)),
    help="When a check fires: take a branch, discard the run, or repeat until success.  "
    "[default: deterministic, or postselect for rounds at distance 2]",
)
@_choice(
    "--minimize",
    choices.ObjectiveName,
    "What to make small: two-qubit gates, the logical error rate, layers of gates, or time on a --target.",
)
@click.option(
    "--p",
    type=float,
    metavar="RATE",
    help="The physical error rate at which the logical one is minimized and reported, as for simulate.  "
    "[default: 1e-3, or 1 for a device and for separate rates]",
)
@click.option(
    "--noise", metavar="MODEL", help="The noise model, as for simulate.  [default: the target's, or uniform]"
)
@_choice("--use", choices.Use, "What the state is for, and so what a failure is, as for simulate.")
@click.option("--max-worst-cnots", type=int, metavar="N", help="Bound the CNOTs of the longest run.")
@click.option(
    "--max-duration", type=float, metavar="MICROSECONDS", help="Bound the longest run's time on the target."
)
@_choice("--hooks", choices.Hooks, "Flag the hook errors of the first checks, or leave them to later ones.")
@click.option("--max-ancillas", type=int, metavar="N", help="Use at most this many ancillas.")
@effort_option
@click.option("--seed", type=int, default=0, show_default=True, metavar="N", help="The seed of the search.")
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help="End the search after this time, as Ctrl-C does, and keep the best program so far. "
    "The final proof is not counted.",
)
@click.option(
    "--trade-offs", is_flag=True, help="List the programs found that no other beats on every figure."
)
@click.option("--plot", metavar="FILE", help="Draw those trade-offs, as .png, .svg or .pdf.")
@click.option("--pick", type=int, metavar="N", help="Write trade-off number N instead of the best.")
@click.option(
    "--target",
    default="generic",
    show_default=True,
    metavar="NAME|FILE",
    help="The machine: generic, ion-qccd, ion-chain, atom-zoned or a device file.",
)
@click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(get_args(Format)),
    metavar="FORMAT",
    help=f"One of {', '.join(get_args(Format))}; give one for each -o.  "
    f"[default: qasm3, unless -o ends in {', '.join(FORMAT_OF_ENDING)}]",
)
@click.option(
    "--dialect",
    type=click.Choice(DIALECTS),
    help="The spelling of OpenQASM 3; qdk goes with QIR too.  [default: portable]",
)
@click.option(
    "--readout",
    type=click.Choice(["z", "x", "y"], case_sensitive=False),
    help="End by measuring the data in this basis.",
)
@click.option("--record", is_flag=True, help="Give every readout a bit of its own, and hand all bits back.")
@click.option(
    "--verify/--no-verify", default=True, help="Read the text back and prove it.  [default: verify]"
)
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    metavar="FILE",
    help="Where the program goes. The name chooses the format, as in .qasm, .ll, .stim, or .json for a "
    "schedule. Repeat the flag for several.  [default: standard output]",
)
@executor_options
@json_option
@quiet_option
def compile(
    code: CodeChoice,
    circuit: str | None,
    encoder: str | None,
    trade_offs: bool,
    plot: str | None,
    outputs: tuple[str, ...],
    formats: tuple[Format, ...],
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Write a fault-tolerant program that prepares a logical state of CODE.

    CODE is a built-in name (see `ketzero codes`) or a file. The program is proved before it is written. Most
    runs need only the first five flags; the next group asks for other kinds of program.

    \b
    Examples:
      ketzero compile steane -o steane.qasm
      ketzero compile carbon --state plus --target atom-zoned -o carbon.json
    """
    started = monotonic()
    if as_json and "-" in outputs:
        raise InputError("--json and -o - both want standard output: give -o a file")
    check_outputs([*outputs, plot], [*code.files, circuit, encoder, settings["target"]])
    if plot is not None:
        from ...simulation.plot import check_plot_path

        check_plot_path(plot)
    files = output_files(outputs, formats, settings["dialect"])
    output, settings["format"], settings["dialect"] = files[0]
    settings["trade_offs"] = trade_offs or plot is not None
    if circuit == encoder == "-":
        raise InputError("--circuit and --encoder cannot both be read from standard input")
    for name, path in (("circuit", circuit), ("encoder", encoder)):
        settings[name] = None if path is None else NamedText(*read_input(path))
    running = open_executor(workers, scheduler, timeout=settings["timeout"])
    loaded = code.load()
    with progress_bar(quiet, log=settings["timeout"] is not None) as progress:
        with running as executor:
            result = compiling.compile(loaded, executor=executor, progress=progress, **settings)
        # These measure the error rate, and Ctrl-C during that must leave nothing written.
        told = "" if quiet else summary(result)
        report = result.to_json() if as_json else {}

    if output is not None or not as_json:
        write_output(output, result.text)
    further = write_further(result, files[1:], quiet)
    if plot is not None:
        from ..summaries.trade_off_plot import write_trade_off_plot

        write_trade_off_plot(plot, result)
    if as_json:
        placed = {"output": output} if output is not None else {"output": None, "program": result.text}
        print_report({**report, **placed, **({"other_outputs": further} if further else {})})
    if not quiet:
        say(told)
    if trade_offs:
        say(f"\n{trade_off_table(result)}")
    for note in result.notes:
        say(f"Note: {note}")
    if quiet and not (as_json or settings["trade_offs"] or settings["minimize"] == "error"):
        # A stim file of an experiment holds the noise.
        noisy = (settings["readout"] or circuit) and any(format == "stim" for _, format, _ in files)
        noisy = noisy and (result.state.code.is_css or result.recovery == "software")
        for name, default in (("p", None), ("noise", None), ("use", "ideal")):
            if settings[name] != default and result.state.code.k and not (noisy and name != "use"):
                say(f"Note: --{name} has no effect: --quiet omits the error rate that it is for")
    if result.workers_lost:
        say(f"Warning: {result.workers_lost}")
    if result.interrupted:
        say("The search was cut short, so this is the best program found until then.")
    if not quiet:
        place = "standard output" if output in (None, "-") else output
        say(f"\nWrote {result.format} to {place} in {monotonic() - started:.1f} s.")
