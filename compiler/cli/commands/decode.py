"""`ketzero decode`."""

import sys
from collections import deque
from typing import get_args

import click

from ....ir.errors import InputError
from ....targets.shots import FORMATS, file_batches
from ...api.decode import Run
from ...api.loading.programs import NamedText
from ...api.loading.subjects import load_subject
from ...decoding import Discard
from ...simulation.plot import check_plot_path
from ..file_arguments import check_outputs, input_name, read_input, write_output
from ..output import print_report, printable, progress_bar, say
from ..shared_options import json_option, quiet_option
from ..summaries.decode_summary import summary, write_check_plot


@click.command()
@click.argument("program")
@click.argument("shots")
@click.option(
    "--noise",
    metavar="MODEL",
    help="The noise that the decoder assumes, as for simulate.  [default: the program's device, or uniform]",
)
@click.option(
    "--p",
    type=float,
    metavar="RATE",
    help="Its physical error rate.  [default: 1e-3, or 1 for a device and for separate rates]",
)
@click.option("--target", metavar="NAME|FILE", help="Assume the noise of this device.")
@click.option("--loss", is_flag=True, help="Expect lost qubits too, as for simulate.")
@click.option(
    "--discard",
    type=click.Choice(get_args(Discard)),
    default="none",
    show_default=True,
    help="Also drop the shots that two logical results explain equally well, or all in which a check fired.",
)
@click.option(
    "--shots-format",
    type=click.Choice(FORMATS),
    metavar="FORMAT",
    help=f"One of {', '.join(FORMATS)}.  [default: told from the name and the content]",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Write each shot's logical bits, or `discarded`, in order."
)
@click.option("--plot", metavar="FILE", help="Draw how often each check fired, as .png, .svg or .pdf.")
@json_option
@quiet_option
def decode(
    program: str,
    shots: str,
    noise: str | None,
    p: float | None,
    target: str | None,
    loss: bool,
    discard: Discard,
    shots_format: str | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Decode the SHOTS of PROGRAM into logical bits, with their error rate and expectation values.

    PROGRAM was compiled with --readout or --circuit. SHOTS holds the bits that a machine returned for it: a
    file of stim's 01 or b8, Qiskit's counts or memory as JSON, a numpy array, or a log of QIR or Selene.
    Either file may be - for standard input.

    \b
    Examples:
      ketzero decode memory.qasm counts.json
      ketzero decode memory.stim shots.b8 --p 2e-3 --plot checks.svg
      ketzero decode steane.qasm shots.01 --discard any -o logical.txt
    """
    if program == shots == "-":
        raise InputError("only one of PROGRAM and SHOTS can be standard input")
    if as_json and output == "-":
        raise InputError("--json and -o - both want standard output: give -o a file")
    check_outputs([output, plot], [program, shots, target])
    if plot is not None:
        check_plot_path(plot)
    source = input_name(shots)
    with progress_bar(quiet or output == "-") as progress:
        progress("Building the decoder", 0, 0)
        run = Run(load_subject(NamedText(*read_input(program))), noise, p, target, loss, discard)
        batches = file_batches(source, run.layout, shots_format, sys.stdin.buffer if shots == "-" else None)
        outcomes = run.outcomes(batches, source, progress)
        if output is None:
            deque(outcomes, maxlen=0)
        else:
            write_output(output, (text for part in outcomes for text in part.lines()))
        result = run.result()
    if not as_json and output != "-":
        click.echo(printable(summary(result)))
    elif not quiet:
        say(summary(result))
    # Notes are said even with --quiet: each bears on what the rate means.
    for note in result.notes:
        say(f"Note: {note}")
    if plot is not None:
        write_check_plot(plot, result, printable(source))
    if as_json:
        print_report({"program": input_name(program), "source": source, **result.to_json(), "output": output})
