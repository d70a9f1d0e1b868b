"""Rounds that measure checks directly, judged by stim's own searches and by brute force."""

import random
from itertools import combinations

import pytest
import stim
from ketzero.compiler import InputError, compile, load_code
from ketzero.compiler.api.compiling import recovery_comparison
from ketzero.compiler.api.compiling.summary import summary
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.gf2 import combine
from ketzero.compiler.synthesis.recording.direct import rounds
from ketzero.compiler.synthesis.recording.direct.checks import light_checks
from ketzero.compiler.synthesis.recording.direct.fault_pairs import ambiguity
from ketzero.compiler.synthesis.recording.direct.hooks import HookSearch
from ketzero.compiler.synthesis.recording.start import product_state
from ketzero.ir.program import Assign, If, Measure, walk

STATES = {"z": "zero", "x": "plus"}


@pytest.fixture(autouse=True)
def short_round_walks(monkeypatch):
    monkeypatch.setattr(rounds, "_WALK_WORK", rounds._WALK_WORK // 10)


def memory(code, readout="z", **flags):
    defaults = {"rounds": 3, "state": STATES[readout], "method": "heuristic"}
    return compile(code, gadget="memory", recovery="software", readout=readout, **defaults | flags)


def circuit_distance(result):
    errors = stim.Circuit(result.text).search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=6,
        dont_explore_edges_with_degree_above=8,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    return len(errors)


def disguised(name, seed):
    """The code with its qubits shuffled, and products of its checks as generators."""
    code, rng = load_code(name), random.Random(seed)
    qubits, checks = rng.sample(range(code.n), code.n), []
    for basis in Basis:
        rows = list(code.rows(basis))
        for _ in range(3 * len(rows)):
            first, second = rng.sample(range(len(rows)), 2)
            rows[first] ^= rows[second]
        checks += ["".join(basis.value if row >> q & 1 else "I" for q in qubits) for row in rows]
    return ",".join(rng.sample(checks, len(checks)))


def shuffled_order(checks, rng):
    """Check after check, each in an order of its own."""
    return tuple(sorted(checks.couplings, key=lambda coupling: (coupling[0], rng.random())))


@pytest.mark.parametrize("readout", STATES)
def test_a_disguised_surface_code_gets_four_layers_and_keeps_its_distance(readout):
    result = memory(disguised("surface5", ord(readout)), readout, format="stim", p=1e-3)
    assert (result.costs.always_run.cnots, result.costs.always_run.depth) == (3 * 80, 3 * 4)
    assert len(stim.Circuit(result.text).shortest_graphlike_error()) == 5


@pytest.mark.parametrize("name", ["surface3", "shor", "steane"])
def test_harmful_hooks_are_those_that_brute_force_finds(name):
    checks, rng, verdicts = light_checks(load_code(name)), random.Random(1), set()
    for _ in range(40):
        order, lightest = shuffled_order(checks, rng), 3
        for basis in Basis:
            effects = checks.effects[basis]
            faults = set(effects)
            for check in checks.of(basis):
                qubits = [qubit for each, qubit in order if each == check]
                faults |= {combine(effects, sum(1 << q for q in qubits[cut:])) for cut in range(len(qubits))}
            lightest = min([lightest, *(2 for a, b in combinations(faults | {0}, 2) if a ^ b == 1)])
        harmful = HookSearch(checks, 3, 10**6).harmful_sets(order)
        assert bool(harmful) == (lightest < 3) == bool(ambiguity(checks, order, 3).violations)
        verdicts.add(bool(harmful))
    assert True in verdicts


def test_a_search_for_hooks_that_runs_out_of_work_gives_no_verdict():
    checks = light_checks(load_code("surface5"))
    assert HookSearch(checks, 5, 10).harmful_sets(checks.couplings) is None


def test_steanes_checks_flag_each_other():
    result = memory("steane", "x", format="stim", p=1e-3)
    assert result.costs.always_run.cnots == 3 * 24
    assert circuit_distance(result) == 3


@pytest.mark.parametrize("room", [1, 3])
def test_few_ancillas_keep_the_distance(room):
    result = memory("surface3", blocks=2, max_ancillas=room, format="stim", p=1e-3)
    assert result.costs.qubits == 18 + room
    assert circuit_distance(result) == 3


@pytest.mark.parametrize(
    ("code", "pattern"), [("-ZZII,IZZI,-IIZZ", "1"), ("-XXXX,-ZZZZ", "+--+"), ("surface3", "1-")]
)
def test_a_product_state_has_the_signs_of_its_basis(code, pattern):
    code = load_code(code)
    state, simulator = state_of(code, pattern, len(pattern) // code.k), stim.TableauSimulator()
    for gate in product_state(state).body[1:]:
        getattr(simulator, gate.name)(*gate.qubits)
    values = [
        simulator.peek_observable_expectation(stim.PauliString(op.text(state.n))) for op in state.stabilizers
    ]
    assert set(values) <= {0, 1}
    assert all(values[-len(pattern) :])


def test_a_block_in_both_bases_has_no_product_state():
    assert product_state(state_of(load_code("iceberg:4"), "0+")) is None


def test_the_rounds_only_record_and_the_same_seed_gives_the_same_text():
    result = memory("surface3", seed=5)
    ops = list(walk(result.program.body))
    assert not any(isinstance(op, Assign | If) for op in ops)
    assert [op.bit for op in ops if isinstance(op, Measure)] == list(range(3 * 8 + 9))
    assert result.text == memory("surface3", seed=5).text
    assert result.verdict.passed


def test_at_distance_two_every_detector_discards():
    circuit = stim.Circuit(memory("iceberg:4", format="stim").text)
    assert {place[3] for place in circuit.get_detector_coordinates().values()} == {1}


def test_a_prepared_start_takes_the_device_and_the_objective():
    flags = {"encoder_method": "heuristic", "target": "ion-qccd", "minimize": "duration"}
    assert memory("surface3", rounds=1, verify=False, **flags).costs.always_run.cnots > 24


def test_a_stim_file_holds_noise_only_if_asked():
    def mechanisms(**flags):
        result = memory("surface3", format="stim", verify=False, **flags)
        return stim.Circuit(result.text).detector_error_model(approximate_disjoint_errors=True).num_errors

    assert mechanisms() == 0
    assert mechanisms(p=1e-3) > 0
    assert mechanisms(noise="device", target="ion-qccd") > 0


def test_flags_without_a_preparation_and_a_random_readout_get_notes():
    notes = " ".join(memory("surface3", "x", state="zero", mode="postselect", verify=False).notes)
    assert "--mode postselect has no effect" in notes
    assert "no shot can fail" in notes


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"readout": None}, "needs --readout"),
        ({"gadget": "prepare"}, "goes with --gadget memory"),
        ({"faults": 2}, "give --faults 1"),
        ({"mode": "repeat"}, "--mode repeat does not go with --recovery software"),
        ({"state": "r", "format": "stim"}, "--mode postselect"),
        ({"recovery": "hardware"}, "program, software"),
    ],
)
def test_what_has_no_meaning_is_refused(flags, message):
    with pytest.raises(InputError, match=message):
        compile("surface3", **{"gadget": "memory", "recovery": "software", "readout": "z"} | flags)


@pytest.mark.slow
def test_flags_are_added_where_no_order_keeps_the_distance(monkeypatch):
    monkeypatch.setattr(rounds, "_WALK_WORK", rounds._WALK_WORK * 5)
    result = memory("color17", rounds=2)
    assert result.round_kind == "direct"
    assert 2 * 72 < result.costs.always_run.cnots <= 2 * 100
    assert result.verdict.passed


@pytest.mark.slow
def test_the_summary_says_where_software_would_do_far_better():
    result = compile("surface5", gadget="memory", rounds=2, method="heuristic", verify=False)
    assert "--recovery software with --readout z would do far better: over 2 rounds" in summary(result)


@pytest.mark.slow
def test_software_is_not_recommended_where_it_cannot_help(monkeypatch):
    monkeypatch.setattr(recovery_comparison, "_FAR", 0)
    settings = {"gadget": "memory", "rounds": 1, "method": "heuristic", "p": 0.005, "verify": False}
    assert "would do far better: over 1 round it" in summary(compile("surface3", readout="z", **settings))
    for flags in ({"readout": "x"}, {"use": "ancilla"}):
        assert "--recovery software" not in summary(compile("surface3", **settings | flags))
