"""Rounds and memories on codes that are not CSS, and on several blocks. `compile` proves each text."""

import random
from functools import cache
from itertools import cycle

import pytest
import stim
from ketzero.compiler import BudgetSpent, InputError, compile, load_code, simulate, verify
from ketzero.compiler.codes.distance import distance
from ketzero.compiler.gadgets import FaultModel, correction_round
from ketzero.compiler.synthesis.anneal.clifford_rounds import ShortExtraction
from ketzero.compiler.synthesis.model.clifford_circuit import X, Z
from ketzero.compiler.synthesis.rounds import search
from ketzero.compiler.synthesis.rounds.error_sets import error_sets
from ketzero.compiler.synthesis.rounds.extractions import bare_extraction
from ketzero.targets.devices import PRESETS
from support.brute_force_rounds import least_that_breaks, strays
from support.general_codes import random_code, turned

DISTANCE_TWO = "XZZX,-YXXY"
NO_LOGICAL_QUBIT = "XZI,-ZXZ,IZY"
# The shifts of one check generate a code [[13,1,5]].
DISTANCE_FIVE = ",".join(("XIZZIXIIIIIII" * 2)[13 - shift :][:13] for shift in range(12))


@cache
def quick(code="five_qubit", gadget="ec", **options):
    return compile(code, gadget=gadget, method="heuristic", **options)


@cache
def searched(code="five_qubit", **options):
    return compile(code, gadget="ec", **options)


def test_the_constructed_five_qubit_round_is_as_short_as_the_published_one():
    result = quick()
    assert result.costs.always_run.cnots == 24 and result.costs.qubits == 7 and result.verdict.deterministic


def test_a_brief_search_already_shortens_the_five_qubit_round(short_searches):
    result = compile("five_qubit", gadget="ec")
    assert result.costs.always_run.cnots < 24 and result.verdict.deterministic


@pytest.mark.slow
def test_the_search_shortens_the_five_qubit_round():
    result = searched()
    assert result.costs.always_run.cnots <= 18 and result.verdict.deterministic


@pytest.mark.slow
def test_the_searched_round_by_brute_force():
    result = searched()
    assert least_that_breaks(result.program, result.state.code, 1) is None
    assert not strays(result.program, result.state.code)


def test_an_extraction_that_is_not_fault_tolerant_is_not_used(monkeypatch):
    bare = ShortExtraction(bare_extraction(error_sets(load_code("five_qubit"))), ((X, Z),) * 5)
    monkeypatch.setattr(search, "short_extractions", lambda *_: [bare])
    assert compile("five_qubit", gadget="ec").costs.always_run.cnots == 24


OUTPUTS = [
    *({"format": format} for format in ("qasm2", "qir", "guppy", "squin", "ir")),
    {"dialect": "braket"},
    {"dialect": "qdk"},
    {"format": "stim", "mode": "postselect"},
    *({"target": target, "format": format} for target in PRESETS for format in ("qasm3", "schedule")),
]


@pytest.mark.slow
@pytest.mark.parametrize("options", OUTPUTS, ids=lambda options: "-".join(options.values()))
@pytest.mark.parametrize("blocks", [1, 2])
def test_each_format_and_each_preset(options, blocks):
    """With Y in its checks, the code needs every one-qubit gate that a searched round can have."""
    found = verify(
        compile(
            turned(load_code("five_qubit"), 1), gadget="ec", method="heuristic", blocks=blocks, **options
        ).text
    )
    assert found and found.verdict.gadget == "ec" and found.verdict.deterministic == ("mode" not in options)


@pytest.mark.parametrize("code", ["five_qubit", "8_3_3", "xzzx:3", NO_LOGICAL_QUBIT, "XY", "ZX,XZ"])
@pytest.mark.parametrize("mode", ["deterministic", "postselect"])
def test_orders_zero_and_one(code, mode):
    for order in (0, 1) if code != "XY" else (0,):
        verdict = quick(code, mode=mode, faults=order).verdict
        assert verdict.passed and verdict.postselected == (mode == "postselect")


def test_a_code_of_distance_two_only_detects():
    result = quick(DISTANCE_TWO)
    assert result.mode == "postselect"
    assert least_that_breaks(result.program, result.state.code, 1) is None


def test_order_two_detects():
    assert quick(faults=2, mode="postselect").verdict.passed


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))]
)
def test_random_codes_with_signs(seed):
    """Odd seeds may have distance 2, and then only detect. The last seed is searched."""
    rng = random.Random(seed)
    codes = (random_code(rng.getrandbits(32), rng.randint(7, 9), rng.randint(1, 2)) for _ in range(1000))
    code = next(code for code in codes if distance(code) >= 3 - seed % 2)
    result = compile(code, gadget="ec", faults=1, method="auto" if seed > 8 else "heuristic")
    assert result.verdict.deterministic == (distance(code) >= 3)


def test_refusals_name_an_order_that_works():
    assert distance(load_code(DISTANCE_FIVE)) == 5
    for faults in (None, 3):
        with pytest.raises(InputError, match="give --faults 1"):
            quick(DISTANCE_FIVE, faults=faults)
    assert quick(DISTANCE_FIVE, faults=1).verdict.deterministic
    with pytest.raises(BudgetSpent, match="the construction needs 2"):
        quick(max_ancillas=1)


@pytest.mark.parametrize(
    ("code", "options"), [("five_qubit", {}), ("-XXXX,ZZZZ", {}), ("ghz:4", {"faults": 2})]
)
def test_each_block_gets_the_round_of_one_block(code, options):
    one, three = (quick(code, blocks=blocks, verify=blocks == 1, **options) for blocks in (1, 3))
    assert three.costs.always_run.cnots == 3 * one.costs.always_run.cnots
    assert three.costs.qubits == one.costs.qubits + 2 * one.state.n
    assert quick(code, blocks=2, **options).verdict.passed


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("five_qubit", {"state": "plus", "readout": "x"}),
        ("five_qubit", {"mode": "repeat"}),
        ("steane", {"state": "r"}),
        ("steane", {"blocks": 2, "state": "XX,ZZ", "readout": "z"}),
        (DISTANCE_TWO, {"format": "stim"}),
    ],
    ids=["five-qubit", "repeat", "y-state", "bell-pair", "detecting"],
)
def test_memories(code, options):
    verdict = quick(code, "memory", rounds=2, **options).verdict
    assert verdict.passed and verdict.gadget == "memory"


@pytest.mark.slow
def test_the_other_objectives():
    assert searched(minimize="depth").costs.always_run.depth <= searched().costs.always_run.depth
    slow, fast = (
        searched(target="atom-zoned", format="schedule", **options).durations.worst_case_us
        for options in ({"method": "heuristic"}, {"minimize": "duration"})
    )
    assert fast < slow
    assert searched(max_ancillas=2).costs.qubits <= 7


@pytest.mark.slow
def test_minimizing_the_error_rate():
    plain, chosen = (simulate(each, 1e-3).coefficient.c for each in (searched(), searched(minimize="error")))
    assert chosen < plain


@pytest.mark.slow
@pytest.mark.parametrize("compiled", [quick, searched])
def test_qiskit_loads_the_five_qubit_round_and_aer_corrects_planted_errors(compiled):
    """The logical qubit is half of a Bell pair. Undoing the encoder at the end must give all zeros."""
    qiskit, aer = pytest.importorskip("qiskit"), pytest.importorskip("qiskit_aer")
    pytest.importorskip("qiskit_qasm3_import")
    result = compiled()
    loaded = qiskit.qasm3.loads(result.text)
    stabilizers = correction_round(result.state.code, 1, FaultModel()).before
    tableau = stim.Tableau.from_stabilizers([stim.PauliString(op.text(6)) for op in stabilizers])
    encoder = qiskit.qasm2.loads(tableau.to_circuit().to_qasm(open_qasm_version=2))
    reference, outcome = qiskit.QuantumRegister(1, "reference"), qiskit.ClassicalRegister(6, "outcome")
    encoded = [*loaded.qubits[:5], *reference]

    def experiment(position, errors, rounds):
        circuit = loaded.copy_empty_like()
        circuit.add_register(reference)
        circuit.add_register(outcome)
        circuit.compose(encoder, encoded, inplace=True)
        for at, instruction in enumerate([*loaded.data * rounds, None]):
            for pauli, qubit in errors if at == position else ():
                getattr(circuit, pauli)(qubit)
            if instruction is not None:
                circuit.append(instruction)
        circuit.compose(encoder.inverse(), encoded, inplace=True)
        circuit.measure(encoded, outcome)
        return circuit

    def outcomes(circuits):
        simulator = aer.AerSimulator(method="stabilizer", max_parallel_threads=1, seed_simulator=1)
        found = simulator.run(circuits, shots=1).result()
        return {key.split()[0] for index in range(len(circuits)) for key in found.get_counts(index)}

    inputs = [experiment(0, [(pauli, qubit)], 1) for pauli in "xyz" for qubit in range(5)]
    assert outcomes(inputs) == {"000000"}
    # A fault may leave one error, which a second round removes.
    gates = [
        (at, each.qubits) for at, each in enumerate(loaded.data, 1) if each.operation.name in ("cx", "cz")
    ]
    pairs = [("x", "id"), ("id", "x"), ("z", "id"), ("id", "z"), ("y", "x"), ("z", "y")]
    faults = [experiment(at, list(zip(pair, qubits)), 2) for (at, qubits), pair in zip(gates, cycle(pairs))]
    assert outcomes(faults) == {"000000"}
    assert outcomes([experiment(0, [("x", 0), ("x", 1)], 2)]) != {"000000"}
