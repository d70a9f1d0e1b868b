"""Compiled logical circuits, from their text to the circuit's own bits."""

import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import stim
from ketzero.compiler import InputError, compile, decode, simulate, verify
from ketzero.compiler.api.loading.circuits import load_circuit
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.decoding.solvers import search
from ketzero.compiler.decoding.solvers.search import Search
from ketzero.compiler.decoding.solvers.solution import as_bytes
from ketzero.compiler.experiments import Detector, ErrorModel, Mechanism, detectors_of, experiment_of
from ketzero.ir.loss import stated_loss
from support.circuit_runs import distance, distribution, random_qiskit_circuit
from support.decoding import decoder, single_faults

slow = pytest.mark.slow
SAMPLES = sorted((Path(__file__).parents[2] / "samples").glob("circuit-*-4.*"))
BELL = "H 0\nCX 0 1\nM 0 1\n"
TELEPORTATION = "H 0 1\nCX 1 2\nTICK\nCX 0 1\nMX 0\nM 1\nCX rec[-1] 2\nCZ rec[-2] 2\nMX 2\n"
# The condition is no parity, and its bits are overwritten.
OVERWRITING = (
    "OPENQASM 3.0;\nqubit[3] q;\nbit[2] c;\nh q[0];\ncx q[0], q[1];\nc = measure q[0:1];\n"
    "if (c == 1) x q[2];\nc[1] = measure q[2];\n"
)


@cache
def encoded(circuit, code="steane", **options):
    return compile(code, circuit=circuit, **{"method": "heuristic", "rounds": 0, **options})


@pytest.mark.parametrize(
    "path", [pytest.param(each, marks=[slow] * ("qasm3" not in each.name), id=each.name) for each in SAMPLES]
)
def test_the_samples_of_format_4_open(path, tmp_path):
    assert len(SAMPLES) == 9 and verify(path)
    simulate(path, 1e-9, shots=40, save_shots=tmp_path / "shots.01")
    found = decode(path, tmp_path / "shots.01", output=tmp_path / "bits.txt")
    assert found.counts.keys() == {"000", "001"} and (found.failures, found.per_round) == (0, None)
    assert set((tmp_path / "bits.txt").read_text().split()) == {"000", "001"}


@slow
@pytest.mark.parametrize(
    ("circuit", "code", "options"),
    [
        (BELL, "steane", {}),
        (OVERWRITING, "steane", {}),
        (TELEPORTATION, "steane", {}),
        (TELEPORTATION, "steane", {"rounds": 1}),
        (TELEPORTATION, "steane", {"target": "ion-chain"}),
        (BELL, "steane", {"mode": "postselect"}),
        ("X 0\nTICK\nM 0\nH 0\nM 0\n", "five_qubit", {}),
        (BELL, "steane", {"loss": True}),
    ],
)
def test_every_single_fault_is_decoded(circuit, code, options):
    program = load_subject(encoded(circuit, code, **options).text).program
    shots = single_faults(program)
    if loss := stated_loss(program.metadata):
        shots = np.concatenate([shots, single_faults(program, loss, repeats=10)])
    statistics = decoder(program).decode(shots).statistics
    assert statistics.failures == 0 and statistics.fired.sum() > len(shots) / 10
    assert statistics.counts.keys() == distribution(load_circuit(circuit)).keys()
    assert bool(statistics.discarded) == ("mode" in options)


@slow
@pytest.mark.parametrize(("code", "seed"), [("steane", 1), ("steane", 2), ("iceberg:4", 4)])
def test_stim_runs_a_random_circuit_to_its_own_distribution(code, seed):
    circuit = random_qiskit_circuit(random.Random(seed))
    text = compile(code, circuit=circuit, rounds=0, method="heuristic", mode="postselect", format="stim").text
    physical, exact = stim.Circuit(text), distribution(load_circuit(circuit))
    found = decode(text, physical.compile_sampler(seed=0).sample(2000))
    assert distance(exact, found.counts) < 0.06 and (found.failures, found.discarded) == (0, 0)
    assert not physical.compile_detector_sampler().sample(20, append_observables=True).any()


@slow
def test_aer_runs_the_branches_of_a_circuit_to_its_distribution():
    from qiskit import qasm3
    from qiskit_aer import AerSimulator

    text = encoded(OVERWRITING).text
    result = AerSimulator(method="stabilizer").run(qasm3.loads(text), shots=100, seed_simulator=0).result()
    assert distance({"00": 0.5, "10": 0.5}, decode(text, result).counts) < 0.2


@slow
def test_the_stim_form_has_an_observable_for_each_certain_parity_of_the_bits():
    counts = [
        stim.Circuit(encoded(each, mode="postselect", format="stim").text).num_observables
        for each in (BELL, TELEPORTATION, "H 0\nM 0\n", "X 0\nM 0 1\n")
    ]
    assert counts == [1, 1, 0, 2]


@slow
def test_a_logical_error_shows_even_on_a_bit_that_is_always_0():
    text = encoded("M 0\n").text
    subject = load_subject(text)
    shot = np.zeros((1, subject.program.num_bits), dtype=bool)
    shot[0, list(experiment_of(subject.program, subject.spec).logical_flips[0])] = True
    found = decode(text, shot)
    assert (found.counts, found.failures) == ({"1": 1}, 1) and not any(each.count for each in found.checks)


@slow
def test_detectors_stay_sparse_across_transversal_gates():
    draw = random.Random(0)
    gates = (
        f"H {draw.randrange(4)}\nS 0\nCX {' '.join(map(str, draw.sample(range(4), 2)))}\nTICK\n"
        for _ in range(8)
    )
    subject = load_subject(encoded("".join(gates) + "M 0 1 2 3\n", rounds=1, verify=False).text)
    sizes = [len(each.bits) for each in detectors_of(experiment_of(subject.program, subject.spec))]
    # A check of four qubits is compared with its previous readouts on two blocks, in two bases.
    assert len(sizes) > 150 and max(sizes) <= 4 * 5


@slow
@pytest.mark.parametrize(
    "flags",
    [
        {},
        {"estimator": "exact"},
        {"estimator": "subset"},
        {"budget": True},
        {"noise": "two-qubit=1,readout=1,layer-idle=0.1"},
        {"loss": True},
        {"use": "readout"},
        {"p": None, "target": "ion-qccd"},
    ],
    ids=str,
)
def test_simulate_takes_its_flags(flags):
    found = simulate(encoded(BELL).text, **{"p": 1e-3, "precision": 0.3, **flags})
    assert 1e-5 < found.estimates[0].logical_error_rate < 2e-2
    assert found.decoder and not found.per_round


@pytest.mark.parametrize(
    ("flags", "cause"),
    [({"use": "ancilla"}, "reads its data out"), ({"up_to_frame": True}, "frame"), ({"data": "0"}, "--data")],
)
def test_simulate_refuses_flags_without_a_meaning(flags, cause):
    with pytest.raises(InputError, match=cause):
        simulate(next(each for each in SAMPLES if "qasm3" in each.name), 1e-3, **flags)


@slow
def test_a_long_circuit_has_a_rate_and_is_decoded_without_tesseract(monkeypatch):
    monkeypatch.setattr(search, "Windows", None)
    # With so few steps, many shots need the greedier searches.
    monkeypatch.setattr(search, "_STEPS_IF_LONG", 12)
    circuit = "TICK\n" + "CX 0 1 1 2 2 0\nH 0 1 2\nTICK\nH 0 1 2\nCX 2 0 1 2 0 1\nTICK\n" * 30 + "M 0 1 2\n"
    result = encoded(circuit)
    assert len(result.program.body) > 2_000 and 0 < result.error_rate.low < result.error_rate.high < 0.5
    assert result.error_rate.bare_circuit > 0.05


@slow
def test_a_flag_counts_for_a_block_that_waits_while_others_work():
    others = [Mechanism((index, index + 1), 0, 1e-3, 1) for index in range(1, 398)]
    flag, hook, readout = (
        Mechanism((0,), 0, 1e-2, 1),
        Mechanism((0, 399), 1, 1e-3, 1),
        Mechanism((399,), 0, 1e-2, 1),
    )
    model = ErrorModel(tuple(Detector((bit,)) for bit in range(400)), 1, (flag, hook, readout, *others), 1)
    fired = as_bytes([1 | 3 << 200 | 1 << 399, 1 | 3 << 200], 400)
    assert Search(model, 1).solve(fired).flips.tolist() == [[1], [0]]
