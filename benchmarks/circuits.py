"""Logical circuits: their gates, the time to compile and prove them, and their error rates, encoded and bare.

python benchmarks/circuits.py [ROW...] [--seconds S]

Each rate is sampled until it has 400 failures or has taken S seconds. Seconds are CPU time in this process,
and intervals are at 95%.
"""

import argparse
import random
from time import process_time

from common import header, row
from ketzero.compiler import compile
from ketzero.compiler.api.loading.circuits import load_circuit
from ketzero.compiler.decoding import bare_error_rate
from ketzero.compiler.simulation.estimators.monte_carlo import wilson
from memories import our_sample

# The gates that make each state from 0, and those that undo them.
INPUTS = {"0": ((), ()), "+": (("h",), ("h",)), "r": (("h", "s"), ("sdg", "h"))}
INVERSES = {"h": "h", "s": "sdg", "cx": "cx", "cz": "cz"}


def qasm(qubits, statements):
    start = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{qubits}] q;\nbit[{qubits}] c;\n'
    return start + "".join(f"{each};\n" for each in statements)


def measured(*qubits):
    return [f"c[{qubit}] = measure q[{qubit}]" for qubit in qubits]


def bell_pair():
    return qasm(2, ["h q[0]", "cx q[0], q[1]", *measured(0, 1)])


def teleportation(state):
    making, undoing = INPUTS[state]
    before = [*(f"{gate} q[0]" for gate in making), "h q[1]", "cx q[1], q[2]", "barrier q"]
    teleporting = ["cx q[0], q[1]", "h q[0]", *measured(0, 1), "if (c[1]) x q[2]", "if (c[0]) z q[2]"]
    return qasm(3, [*before, *teleporting, *(f"{gate} q[2]" for gate in undoing), *measured(2)])


def random_circuit(qubits, gates, seed=0):
    """Half of the gates are random, and the others undo them, so that every bit is certain.

    A barrier before each half keeps the gates from being folded into the start, or cancelled.
    """
    rng, chosen = random.Random(seed), []
    for _ in range(gates // 2):
        name = rng.choice(list(INVERSES))
        chosen.append((name, ", ".join(f"q[{at}]" for at in rng.sample(range(qubits), 1 + (name[0] == "c")))))
    forth = [f"{name} {operands}" for name, operands in chosen]
    back = [f"{INVERSES[name]} {operands}" for name, operands in reversed(chosen)]
    return qasm(qubits, ["barrier q", *forth, "barrier q", *back, *measured(*range(qubits))])


ROWS = {
    "bell": ("Bell pair", "steane", bell_pair(), {}),
    "bell+": ("Bell pair, `--minimize error`", "steane", bell_pair(), {"minimize": "error"}),
    **{
        f"{code}-{state}-{rounds}": (
            f"Teleporting `{state}`, `--rounds {rounds}`",
            code,
            teleportation(state),
            {"rounds": rounds},
        )
        for code in ("steane", "color17")
        for state in INPUTS
        for rounds in (0, 1)
    },
    **{
        code: (f"12 random gates on {qubits} qubits", code, random_circuit(qubits, 12), {})
        for code, qubits in (("surface3", 3), ("carbon", 4), ("tesseract", 6), ("five_qubit", 3))
    },
    "long": ("200 random gates on 10 qubits", "steane", random_circuit(10, 200), {}),
}


def circuit_row(name, seconds):
    title, code, circuit, settings = ROWS[name]
    start = process_time()
    result = compile(code, circuit=circuit, **settings)
    compiling, bare = process_time() - start, bare_error_rate(load_circuit(circuit)).rate
    added = len(result.circuit.added_rounds)
    size = result.costs.qubits, result.costs.always_run.cnots
    row(title, code, *size, added, f"{compiling:.0f}", sampled_rate(result, seconds), f"{bare:.1e}")


def sampled_rate(result, seconds):
    if not seconds:
        return ""
    sample = our_sample(result, "uniform", seconds)
    low, high = wilson(sample.failures, sample.shots)
    return (
        f"{sample.failures / sample.shots:.1e} ({low:.1e} to {high:.1e})"
        if sample.failures
        else f"below {high:.1e}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--seconds", type=float, default=60, help="for sampling each rate; 0 skips that")
    settings = parser.parse_args()
    if unknown := set(settings.rows) - ROWS.keys():
        parser.error(f"there is no row {min(unknown)}")
    header("Circuit", "Code", "Qubits", "CNOTs", "Added rounds", "Seconds", "Error rate", "Bare")
    for name in settings.rows or ROWS:
        circuit_row(name, settings.seconds)
