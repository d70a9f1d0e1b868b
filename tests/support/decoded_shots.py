"""Small experiments, and the comparison of a stack's decoded shots with `simulate`."""

from functools import cache
from math import sqrt
from pathlib import Path
from tempfile import TemporaryDirectory

from ketzero.compiler import compile, decode, simulate

QUICKLY = {"method": "heuristic", "encoder_method": "heuristic"}


@cache
def experiment(code="steane", **options):
    return compile(code, **{"readout": "z", **QUICKLY, **options})


@cache
def software_memory(code="surface3", rounds=2, **options):
    return compile(code, gadget="memory", rounds=rounds, recovery="software", readout="z", **options)


def assert_agrees(program, shots, noise, p=None):
    """The rate, and that of every check and branch, is within 4.5 standard deviations of ours."""
    found = decode(program, shots, noise=noise, p=p)
    with TemporaryDirectory() as folder:
        # Saving the shots makes `simulate` decode them whole, even if the program does not record.
        saved = Path(folder, "shots.b8")
        (ours,) = simulate(program, p, noise=noise, shots=10_000, save_shots=saved).estimates
    kept = found.shots - found.discarded
    pairs = [(found.logical_error_rate, ours.logical_error_rate, kept)]
    pairs += [(found.discarded / found.shots, 1 - ours.acceptance, found.shots)]
    # A function that only flags a run does not say which of its checks fired.
    if not any("returns only the data" in note for note in found.notes) or not found.discarded:
        pairs += [(each.rate, each.predicted, found.shots) for each in (*found.checks, *found.branches)]
    for seen, expected, count in pairs:
        deviation = sqrt(expected * (1 - expected) * (1 / count + 1e-4))
        assert abs(seen - expected) <= 4.5 * deviation + 2 / count, pairs
    assert ours.logical_error_rate * kept > 15, "too few failures for the comparison to mean much"
    return found


# It has a barrier, a conditional Pauli, and a block that is read and then prepared again.
CIRCUIT = """OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; bit[3] c;
h q[0]; barrier q; cx q[0], q[1]; c[0] = measure q[0]; if (c[0]) x q[1];
reset q[0]; x q[0]; barrier q[0]; cx q[0], q[1]; c[1] = measure q[0]; c[2] = measure q[1];
"""
TARGETS = [None, "ion-qccd", "ion-chain", "atom-zoned"]


@cache
def logical_circuit(format="qasm3", dialect=None, **options):
    return compile(
        "steane", circuit=CIRCUIT, format=format, dialect=dialect, **{"rounds": 0, **QUICKLY, **options}
    )


def assert_gives_the_circuit(program, shots):
    """For several shots without noise: the first bit is random, and the others are 1."""
    found = decode(program, shots)
    assert found.counts.keys() == {"011", "111"}
    assert (found.failures, found.discarded, sum(check.count for check in found.checks)) == (0, 0, 0)


def t_in_y(**options):
    return experiment(state="t", readout="y", record=True, encoder_method="search", **options)


def assert_gives_t(program, shots):
    """For some hundreds of shots without noise. A wrong sign, or S for T, is far outside this bound."""
    found = decode(program, shots, discard="any")
    assert found.discarded == 0
    assert abs(found.expectations["Y0"].value - sqrt(0.5)) < 4.5 * sqrt(0.5 / found.shots) < 0.25
