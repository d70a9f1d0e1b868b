import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from ketzero.compiler import InputError, gf2
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.decoding import ImpossibleShot
from ketzero.compiler.decoding.solvers.windows import Windows
from ketzero.compiler.experiments import Mechanism
from ketzero.compiler.simulation.engine.packed import unpacked
from ketzero.compiler.simulation.estimators import exact, whole_shots
from ketzero.ir.conditions import Bit
from ketzero.ir.loss import stated_loss
from ketzero.ir.passes.record import recorded
from ketzero.ir.program import Gate, If, Measure, Register, Reset, walk
from support.decoding import compiled, decoder, packed, single_faults, surface_memory, with_header

slow = pytest.mark.slow


def steane_memory(rounds=2):
    return compiled("steane", gadget="memory", rounds=rounds)


def sampled(found, count, p=None):
    return whole_shots.draw(found.job, p or found.p, count, np.random.default_rng(1))[0]


def data_flips(program, weight):
    rows = np.zeros((0, program.num_bits), dtype=bool)
    for flipped in combinations(range(program.num_bits - len(program.data), program.num_bits), weight):
        rows = np.vstack([rows, np.isin(np.arange(program.num_bits), flipped)])
    return packed(rows)


@pytest.mark.parametrize(
    "make, name",
    [
        (lambda: compiled("steane"), "own path"),
        pytest.param(steane_memory, "exact", marks=slow),
        (lambda: surface_memory(3, 4), "matching"),
        pytest.param(lambda: surface_memory(5, 2), "matching", marks=slow),
        pytest.param(lambda: compiled("steane", mode="repeat"), "exact", marks=slow),
        pytest.param(lambda: recorded(steane_memory(12)), "own path", marks=slow),
    ],
)
def test_every_single_fault_is_decoded(make, name):
    program = make()
    shots = single_faults(program)
    # At the higher rate, two common faults are likelier than one rare one.
    for p in (1e-3, 3e-2):
        found = decoder(program, p=p)
        statistics = found.decode(shots).statistics
        assert name in found.name
        assert (statistics.failures, statistics.discarded) == (0, 0)
        assert statistics.fired.sum() > len(shots) / 10


@slow
@pytest.mark.parametrize(
    "options, name",
    [
        ({}, "own path"),
        ({"gadget": "memory", "rounds": 2}, "final readout"),
        ({"gadget": "memory", "rounds": 3, "record": True}, "own path"),
        # Long enough that the losses of the middle rounds are copied, and not simulated.
        ({"gadget": "memory", "rounds": 15, "recovery": "software"}, "own path"),
    ],
)
def test_every_single_loss_is_decoded(options, name):
    program = compiled("steane", loss=True, verify=False, **options)
    found, losses = decoder(program), single_faults(program, stated_loss(program.metadata), repeats=10)
    statistics = found.decode(np.concatenate([losses, single_faults(program)])).statistics
    assert name in found.name and (statistics.failures, statistics.discarded) == (0, 0)


@slow
def test_a_branch_may_move_errors():
    """The branch measures a check again, and applies X to another qubit if that check is violated."""
    program = recorded(steane_memory(1))
    end = len(program.body) - 7
    first, data = program.num_bits, program.data
    support = gf2.support(readout_checks(program)[0])
    ancilla, victim = program.num_qubits - 1, next(q for at, q in enumerate(data) if at not in support)
    collect = (Reset(ancilla), *(Gate("cx", (data[at], ancilla)) for at in support))
    again = If(Bit(first), (*collect, Gate("cx", (ancilla, victim)), Measure(ancilla, first + 1)))
    body = (*program.body[:end], *collect, Measure(ancilla, first), again, *program.body[end:])
    program = replace(program, body=body, bit_registers=(*program.bit_registers, Register("more", 2)))
    found = decoder(program)
    assert "own path" in found.name and not found.decode(single_faults(program)).statistics.failures


def readout_checks(program):
    return [check.z for check in load_subject(program).spec.code.checks if check.z]


@slow
def test_the_history_of_a_memory_beats_its_last_bits():
    program = recorded(steane_memory(6))
    found = decoder(program, p=2e-3)
    shots = sampled(found, 60_000)
    blind = decoder(program, p=2e-3)
    blind._rules.shows_path = False
    assert "own path" not in blind.name
    assert found.judge(shots)[1].sum() < 0.9 * blind.judge(shots)[1].sum()


@slow
def test_the_search_finds_explanations_as_likely_as_those_of_tesseract():
    found = decoder(surface_memory(3, 12), p=5e-3)
    search, fired = found._model.decoder._search, found.fired(sampled(found, 300))
    ours, theirs = search.solve(fired), search._windows.solve(fired)
    assert theirs.costs.mean() > 10 and (ours.costs > theirs.costs + 0.5).mean() < 0.03
    assert (ours.flips != theirs.flips).mean() < 0.02


def test_windows_decode_every_pair_of_faults_in_a_long_chain():
    size = 60
    chain = [Mechanism((at, at + 1), at % 2, 0.01, 1) for at in range(size - 1)]
    chain += [Mechanism((0,), 1, 0.01, 1), Mechanism((size - 1,), 0, 0.01, 1)]
    solver = Windows(chain, size, 1, 2)
    assert len(solver._windows) > 5 and len(solver._distinct) <= 3
    pairs = list(combinations(chain, 2))
    fired = packed([[(at in a.detectors) != (at in b.detectors) for at in range(size)] for a, b in pairs])
    assert solver.solve(fired).flips[:, 0].tolist() == [a.observables ^ b.observables for a, b in pairs]


@slow
def test_a_preparation_of_order_two_survives_every_pair_of_faults():
    found = decoder(compiled("color17"), p=1e-5)
    series = exact.expand(found.job, detailed=False).coefficient()
    assert (series.first_order, series.c) == (0, 0)


def test_a_logical_error_shows():
    for program in (compiled("steane"), surface_memory(3, 4)):
        found = decoder(program)
        shots = unpacked(sampled(found, 2000), program.num_bits)
        before = found.decode(packed(shots))
        shots[:, list(found._experiment.logical_flips[0])] ^= True
        after = found.decode(packed(shots))
        assert (before.logical != after.logical).all()
        assert after.statistics.failures == 2000 - before.statistics.failures > 1900


def test_the_table_has_the_likeliest_class_of_each_shot():
    """Shots are counted, each with its image under the logical X. The decoder must choose the commoner."""
    program = compiled("steane")
    found = decoder(program, p=0.02)
    shots, counts = np.unique(sampled(found, 300_000), axis=0, return_counts=True)
    fired, raw = found.fired(shots), found._raw_logical(shots)
    decoded = found.decode(shots)
    by_pattern = {}
    for at, count in enumerate(counts):
        key = fired[at].tobytes(), unpacked(shots[at : at + 1], program.num_bits - 7).tobytes()
        by_pattern.setdefault(key, [0, 0])[int(decoded.logical[at, 0])] += count
    assert len(by_pattern) > 20 and raw.any()
    assert all(wrong < right + 4 * (right + wrong) ** 0.5 for right, wrong in by_pattern.values())


def test_statistics_add_up_and_respect_multiplicities():
    found = decoder(compiled("steane"), p=0.02, discard="ambiguous")
    shots = sampled(found, 20_000)
    parts = found.no_statistics()
    for part in (shots[:0], shots[:7], shots[7:]):
        parts += found.decode(part).statistics
    distinct, counts = np.unique(shots, axis=0, return_counts=True)
    whole = pickle.loads(pickle.dumps(found)).decode(distinct, counts).statistics
    assert (parts.shots, parts.discarded, parts.counts) == (20_000, whole.discarded, whole.counts)
    assert parts.failures == whole.failures == whole.counts["1"] and whole.discarded
    assert (parts.fired == whole.fired).all() and (parts.ran == whole.ran).all()
    assert whole.rate.low < whole.failures / whole.kept < whole.rate.high


@pytest.mark.parametrize("make", [lambda: compiled("steane"), lambda: surface_memory(3, 4)])
def test_checks_fire_and_branches_run_as_predicted(make):
    found = decoder(make(), p=3e-3)
    seen = found.decode(sampled(found, 50_000)).statistics
    fired, ran = found.predicted()
    assert (len(fired), len(ran)) == (len(found.checks), len(found.branches))
    expected = 50_000 * np.append(fired, ran)
    assert (np.abs(np.append(seen.fired, seen.ran) - expected) < 5 * expected**0.5 + 1).all()


def test_any_discards_what_fires_a_check():
    program = compiled("steane")
    shots = np.concatenate([data_flips(program, 0), data_flips(program, 1)])
    assert not decoder(program).decode(shots).discarded.any()
    for found in (decoder(program, discard="any"), decoder(with_header(program, ("discard", "any")))):
        assert found.decode(shots).discarded.tolist() == [False] + [True] * 7


def test_a_rejected_shot_is_discarded():
    program = compiled("steane", mode="postselect")
    shots = np.zeros((2, program.num_bits), dtype=bool)
    shots[1, 0] = True
    assert decoder(program).decode(packed(shots)).discarded.tolist() == [False, True]


@pytest.mark.parametrize("rounds", [1, 3, pytest.param(24, marks=slow)])
def test_ties_are_found_at_an_even_distance(rounds):
    """Half of a logical operator of weight 4 is as good an explanation as its other half."""
    program = surface_memory(4, rounds)
    found = decoder(program, discard="ambiguous")
    logical = np.array(found._experiment.logical_flips[0])
    assert len(logical) == 4
    rows = [np.isin(np.arange(program.num_bits), logical[:size]) for size in range(5)]
    decoded = found.decode(packed(rows))
    assert decoded.discarded.tolist() == [False, False, True, False, False]
    assert decoded.logical[[0, 1, 3, 4], 0].tolist() == [False, False, True, True]


@pytest.mark.parametrize("make", [lambda: compiled("steane"), lambda: surface_memory(3, 4)])
def test_lost_readouts_are_erasures(make):
    program = make()
    found, wrong = decoder(program), data_flips(program, 2)
    assert found.decode(wrong).statistics.failures
    assert not found.decode(wrong, lost=wrong).statistics.failures
    # The lost bits of these shots should be 1, since they hold a logical X.
    ones = packed([np.isin(np.arange(program.num_bits), found._experiment.logical_flips[0])])
    assert found.decode(ones & ~wrong, lost=wrong).logical.all()
    assert decoder(program, discard="ambiguous").decode(ones, lost=ones).discarded.all()


def test_a_shot_that_the_program_cannot_give_is_refused():
    program = compiled("steane")
    inside = next(op for op in walk(program.body) if isinstance(op, Measure) and op not in program.body)
    shots = np.zeros((3, program.num_bits), dtype=bool)
    shots[2, inside.bit] = True
    with pytest.raises(
        ImpossibleShot, match=f"the branch that writes it at line {inside.line} did not"
    ) as caught:
        decoder(program).decode(packed(shots))
    assert caught.value.index == 2
    with pytest.raises(InputError, match=f"has {program.num_bits} bits"):
        decoder(program).decode(np.zeros((1, 9), dtype=np.uint8))


def test_priors_without_readout_errors_still_explain_every_shot():
    program = surface_memory(3, 4)
    assert not decoder(program, noise="reset=1e-3").decode(data_flips(program, 1)).discarded.any()
    with pytest.raises(InputError, match="p must be above 0"):
        decoder(program, p=0)
