"""Measure the simulator on one core, in CPU time, and print Markdown tables.

python benchmarks/simulation.py [--data FOLDER] [exact] [sampling] [memory] [choice] [tiny]
"""

import multiprocessing
import resource
import sys
import time
from functools import cache, partial

from common import CHECKOUT, NINE, parser_with_data, print_table
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.simulation import UNIFORM, error_rate, leading_coefficient, simulate
from ketzero.compiler.simulation.on_device import on_device
from ketzero.compiler.synthesis import Options, synthesize
from ketzero.ir import Gate, If, Measure, Reset
from ketzero.ir.conditions import evaluate
from ketzero.targets.devices import load_device

sys.path.append(str(CHECKOUT / "tests"))
from support.checked_blocks import chain, encoder, four_blocks
from support.shots import noisy_circuit, shot_by_shot

# Independent samples, to about 5%, of those programs of mqt.qecc 2.0.0 that are fault tolerant.
SAMPLED_C = {"steane": 60, "shor": 101, "surface3": 56, "tetrahedral": 121, "hamming15": 711}
P = 1e-3


def timed(work, repeats=3):
    """The result and the least CPU time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


@cache
def compiled(name):
    spec = preparation(state_of(builtin(name)), FaultModel())
    return synthesize(spec, Options(method="optimal", encoder_method="heuristic")).program, spec


def exact(data):
    device = load_device("ion-qccd")

    def row(name):
        program, spec = compiled(name)
        found, seconds = timed(partial(leading_coefficient, program, spec))
        scheduled, _ = on_device(program, spec, device)
        _, device_seconds = timed(partial(leading_coefficient, scheduled, spec, device))
        peer = "-"
        if name in SAMPLED_C and data.is_dir():
            subject = load_subject(
                data / "peer-programs" / f"{name}.qasm", code=data / "codes" / f"{name}.txt"
            )
            peer = f"{leading_coefficient(subject.program, preparation(subject.state, FaultModel())).c:.1f}"
        times = (f"{1e3 * each:.0f}" for each in (seconds, device_seconds))
        return name, f"{found.c:.1f}", *times, peer, SAMPLED_C.get(name, "-")

    columns = ("Code", "c", "ms", "ms, ion-qccd schedule", "mqt.qecc's program: c", "c, sampled")
    print_table(columns, map(row, NINE))


def branch_free(block):
    """The path of a run without faults, on which every outcome is 0."""
    for op in block:
        if isinstance(op, If):
            yield from branch_free(op.then if evaluate(op.condition, lambda bit: False) else op.otherwise)
        elif isinstance(op, Gate | Measure | Reset):
            yield op


def stim_rate(program):
    """Shots a second of the quicker of stim's two samplers, at its best batch size, with nothing decoded."""
    ops = [*map(Reset, program.data), *branch_free(program.body)]
    circuit = noisy_circuit(ops, UNIFORM, P)
    detected = circuit.copy()
    detected.append_from_stim_program_text(
        "\n".join(f"DETECTOR rec[-{back + 1}]" for back in range(circuit.num_measurements))
    )

    def draw(sampler, batch):
        for _ in range((1 << 21) // batch):
            sampler.sample(batch, bit_packed=True)

    samplers = (circuit.compile_sampler(seed=0), detected.compile_detector_sampler(seed=0))
    batches = (1 << 12, 1 << 14, 1 << 16, 1 << 18)
    return (1 << 21) / min(timed(partial(draw, s, batch), 2)[1] for s in samplers for batch in batches)


def sampling(_):
    def row(name):
        program, spec = compiled(name)
        ours = 2e7 / timed(partial(simulate, program, spec, P, shots=20_000_000))[1]
        ceiling = stim_rate(program)
        plain = 2e4 / timed(partial(shot_by_shot, program, spec.state, UNIFORM, P, 20_000))[1]
        rates = (f"{ours / 1e6:.1f}", f"{ceiling / 1e6:.1f}", f"{plain / 1e6:.3f}")
        return name, *rates, f"{ours / ceiling:.2f}", f"{ours / plain:,.0f}"

    columns = ("Code", "Monte Carlo", "stim, branch-free", "Shot by shot", "Ratio to stim", "to shot by shot")
    print(f"Millions of shots a second at p = {P:g}:\n")
    print_table(columns, map(row, ("steane", "tesseract")))


def peak_megabytes(shots):
    simulate(*compiled("tesseract"), P, shots=shots)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1 << 20 if sys.platform == "darwin" else 1 << 10
    )


def memory(_):
    def row(shots):
        # A fork server's children do not inherit this process's peak.
        with multiprocessing.get_context("forkserver").Pool(1) as pool:
            return f"{shots:,}", f"{pool.apply(peak_megabytes, (shots,)):.0f}"

    print_table(("Shots of tesseract", "Peak memory (MB)"), map(row, (3_000_000, 30_000_000, 300_000_000)))


def choice(_):
    def row(case):
        name, p = case
        chosen, seconds = timed(partial(simulate, *compiled(name), p))
        cells = []
        for estimator in ("exact", "subset", "monte-carlo"):
            result, own = timed(partial(simulate, *compiled(name), p, estimator=estimator), 1)
            cells.append("not reached" if result.imprecise else f"{1e3 * own:,.0f}")
        return name, f"{p:g}", *cells, f"{1e3 * seconds:,.0f} ({chosen.estimates[0].estimator})"

    cases = [(name, p) for name in ("steane", "tesseract") for p in (1e-5, 1e-3, 1e-2, 1e-1)]
    print("Milliseconds to a precision of 5%:\n")
    print_table(("Code", "p", "exact", "subset", "monte-carlo", "auto"), map(row, cases))


def tiny(_):
    def shown(rate, low, high):
        return f"{rate:.2e} ± {(high - low) / 2 / rate:.0%}"

    def estimated(*case, **options):
        (e,) = simulate(*case, **options).estimates
        return shown(e.logical_error_rate, e.low, e.high)

    def row(name, program, state, high_p):
        spec = preparation(state, FaultModel())
        plain, seconds = timed(partial(estimated, program, spec, P, precision=0.1), 1)
        quick, quick_seconds = timed(partial(error_rate, program, spec), 1)
        ways = ({"estimator": "splitting", "precision": 0.1}, {"failures": 400})
        checks = [high_p, *(estimated(program, spec, high_p, **way) for way in ways)] if high_p else "---"
        quick = shown(quick.rate, quick.low, quick.high)
        return name, plain, f"{seconds:.1f}", quick, f"{quick_seconds:.1f}", *checks

    steane, color, golay = (state_of(builtin(name)) for name in ("steane", "color17", "golay"))
    cases = (
        ("steane, four blocks", four_blocks(steane), steane, 1e-2),
        ("color17, four blocks", four_blocks(color), color, None),
        ("golay, four blocks", four_blocks(golay), golay, None),
        ("golay, a chain of 12", chain(four_blocks(golay), 12, encoder(golay)), golay, 3e-3),
    )
    columns = (
        "Program",
        "simulate, to 10%",
        "s",
        "The compiler's estimate",
        "s",
        "Higher p",
        "splitting",
        "monte-carlo",
    )
    print_table(columns, (row(*case) for case in cases))


def main():
    tables = {table.__name__: table for table in (exact, sampling, memory, choice, tiny)}
    parser = parser_with_data(__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(tables)}; by default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in arguments.tables or tables:
        tables[name](arguments.data)


if __name__ == "__main__":
    main()
