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
