"""Time the verifier on the peer programs, at higher orders, as programs grow and where it has to refuse.

python benchmarks/verification.py [--data FOLDER] [--quick]

Times are CPU seconds. Memory is the peak of a new process for each case, and at least that of this one.
"""

import multiprocessing
import random
import resource
import sys
import time
from dataclasses import replace
from functools import partial

from common import CHECKOUT, NINE, header, parser_with_data, row
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.verification import equivalent
from ketzero.ir.conditions import Bit
from ketzero.ir.costs import always_run_cost, costs
from ketzero.ir.errors import BudgetSpent
from ketzero.ir.program import Gate, If, Measure, Reset, walk
from ketzero.targets.devices import load_device
from ketzero.targets.native import lower
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program

sys.path.insert(0, str(CHECKOUT / "tests"))
from support.brute_force import single_fault_violations
from support.flagged_programs import flagged_chain, random_css_state
from support.proofs import verify
from support.random_programs import cat_encoder, cat_state, gate, program_of
from support.textbook_programs import nested_restarts


def table(title, *columns):
    print(f"\n### {title}")
    header(*columns)


def _timed(proof):
    start = time.process_time()
    try:
        outcome = "passes" if proof().passed else "fails"
    except BudgetSpent:
        outcome = "refused"
    return outcome, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def measured(proof):
    """The outcome, the CPU seconds and the peak MB of a fresh process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_timed, (proof,))


def entanglers(program):
    return sum(isinstance(op, Gate) and len(op.qubits) == 2 for op in walk(program.body))


def restarts(name, attempts, copies=2):
    state = state_of(builtin(name))
    program = nested_restarts(random.Random(0), state, attempts, copies)
    return replace(program, data=tuple(range(state.n))), state


def peers(data, count):
    table("Peer programs", "Program", "Verdict", "ms", "Violations by brute force")
    for name in NINE:
        program = read_program((data / "peer-programs" / f"{name}.qasm").read_text())
        state = state_of(load_code(data / "codes" / f"{name}.txt"))
        outcome, seconds, _ = _timed(partial(verify, program, state))
        row(name, outcome, f"{seconds * 1000:.0f}", single_fault_violations(program, state) if count else "")


def orders(data):
    table("Higher orders", "Program", "Entanglers in all", "Order", "Verdict", "Seconds", "MB")
    golay, state = restarts("golay", 3)
    native = lower(golay, replace(load_device("ion-qccd"), qubits=golay.num_qubits))
    cases = [
        ("surface5, two restarts", *restarts("surface5", 2), 2),
        ("golay, three restarts", golay, state, 3),
        ("the same in native gates", native, state, 3),
    ]
    if data:
        published = read_program((data / "formats" / "front_color17_zero_55_10.stim").read_text())
        color17 = state_of(load_code(data / "formats" / "front_color_17_1_5.json"))
        cases.insert(0, ("color17, post-selected", published, color17, 2))
    for title, program, target, order in cases:
        outcome, seconds, megabytes = measured(partial(verify, program, target, order))
        row(title, entanglers(program), order, outcome, f"{seconds:.2f}", megabytes)


def flag_chains(data, quick):
    table(
        "Flagged attempts", "Code", "Order", "First attempt", "Entanglers in all", "Seconds", "MB", "Text, s"
    )
    cases = [("ghz:32", state_of(builtin("ghz:32")), 4), ("golay", state_of(builtin("golay")), 3)]
    for name, order in (("49_1_9", 4), ("81_1_9", 4), ("47_1_11", 5), ("bb_144_12_12", 2)) if data else ():
        cases.append((name, state_of(load_code(data / "codes" / f"{name}.txt")), order))
    cases.append(("random, 256 qubits", random_css_state(random.Random(0), 256, 0.25), 2))
    for name, state, order in cases[: 3 if quick else None]:
        program, start = flagged_chain(state, range(order, 0, -1)), time.process_time()
        read = read_program(write_program(program, "qasm3"))
        costs(read)
        text_seconds = time.process_time() - start
        outcome, seconds, megabytes = measured(partial(verify, read, state, order))
        if outcome != "passes":
            sys.exit(f"{name}: {outcome}")
        first = always_run_cost(program)
        sizes = (f"{first.cnots} / {first.measurements}", entanglers(program))
        row(name, order, *sizes, f"{seconds:.1f}", megabytes, f"{text_seconds:.1f}")


def growth(distances):
    table("Growth at order 1", "Code", "Entanglers in all", "Size", "Verify", "Compare", "Seconds", "MB")
    base = None
    for distance in distances:
        program, state = restarts(f"surface:{distance}", 1, copies=1)
        proof, comparison = map(
            measured, (partial(verify, program, state), partial(equivalent, program, program))
        )
        if (proof[0], comparison[0]) != ("passes", "passes"):
            sys.exit(f"surface:{distance}: {proof[0]}, {comparison[0]}")
        figures = (entanglers(program), proof[1], comparison[1])
        base = base or figures
        ratios = (f"{figure / first:.1f}x" for figure, first in zip(figures, base))
        row(f"surface:{distance}", figures[0], *ratios, f"{proof[1]:.2f}", proof[2])


def refusals():
    table("Refusals", "Case", "Verdict", "Seconds", "MB")
    fork = (Reset(4), gate("h", 4), Measure(4, 0), If(Bit(0), (gate("h", 4),)))
    forks = program_of(5, cat_encoder(4) + fork * 60, data=(0, 1, 2, 3))
    long = program_of(1000, cat_encoder(4) + tuple(gate("cz", 4 + q % 996, 0) for q in range(150_000)))
    cases = {
        "2^60 paths": partial(verify, forks, cat_state(4)),
        "2^60 paths, compared": partial(equivalent, forks, forks),
        "150,000 gates on 1,000 qubits": partial(verify, long, cat_state(4)),
        "color:11 with five restarts, at order 5": partial(verify, *restarts("color:11", 5, copies=4), 5),
    }
    for title, proof in cases.items():
        outcome, seconds, megabytes = measured(proof)
        row(title, outcome, f"{seconds:.1f}", megabytes)


def main():
    parser = parser_with_data(__doc__)
    parser.add_argument("--quick", action="store_true", help="skip the brute force, large codes and refusals")
    arguments = parser.parse_args()
    data = arguments.data if arguments.data.is_dir() else None
    if data:
        peers(data, count=not arguments.quick)
    orders(data)
    growth((3, 8) if arguments.quick else (3, 8, 15))
    if not arguments.quick:
        refusals()
    # Last, since its programs swell this process and with it the memory of later cases.
    flag_chains(data, arguments.quick)


if __name__ == "__main__":
    main()
