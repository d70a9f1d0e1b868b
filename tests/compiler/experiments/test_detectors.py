"""Logical bits and detectors, as derived from a program's text."""

from dataclasses import replace

import numpy as np
import pytest
import stim
from ketzero.compiler import gf2
from ketzero.compiler.experiments import (
    Experiment,
    detectors_of,
    false_claim,
    noisy_circuit,
    path_circuit,
    path_of,
)
from ketzero.ir import InputError
from ketzero.ir.conditions import Parity
from ketzero.ir.header import parity_metadata, stated_parities
from ketzero.targets.devices import load_device
from ketzero.targets.native import lower
from ketzero.targets.readers import read_program
from support.experiments import as_experiment, bell_readout, compiled, odd, run, teleporting, uniform


@pytest.mark.parametrize("native", [False, True])
@pytest.mark.parametrize(("distance", "rounds", "basis"), [(3, 1, "z"), (5, 4, "x"), (7, 3, "z")])
def test_stims_surface_code_gets_its_own_detectors_back(distance, rounds, basis, native):
    task = f"surface_code:rotated_memory_{basis}"
    circuit = stim.Circuit.generated(task, distance=distance, rounds=rounds).flattened()
    stated, measured = {"DETECTOR": set(), "OBSERVABLE_INCLUDE": set()}, 0
    for each in circuit:
        stated.get(each.name, set()).add(tuple(sorted(measured + t.value for t in each.targets_copy())))
        measured += each.num_measurements
    program = read_program("\n".join(str(each) for each in circuit if each.name not in stated), "a.stim")
    if native:
        program = lower(program, replace(load_device("ion-qccd"), qubits=200))
    stride = distance if basis == "z" else 1
    flip = tuple(measured - distance**2 + stride * at for at in range(distance))
    logical = tuple(map(Parity, stated["OBSERVABLE_INCLUDE"]))
    experiment = Experiment(program, None, logical, (Parity((0,)),), (flip,))
    assert {each.bits for each in detectors_of(experiment)} == stated["DETECTOR"]
    model = noisy_circuit(experiment, uniform).detector_error_model(decompose_errors=True)
    assert len(model.shortest_graphlike_error()) == distance


@pytest.mark.parametrize(
    ("make", "certain"),
    [
        (lambda: compiled(state="one", readout="z"), [Parity((0,), True)]),
        (lambda: compiled(state="plus", readout="z"), []),
        (lambda: compiled("carbon", state="1+", readout="z", faults=0), [Parity((0,), True)]),
        (lambda: compiled(readout="z", loss=True), [Parity((0,))]),
        (lambda: teleporting(2), [Parity((0,))]),
        (lambda: bell_readout("five_qubit", "1", "Z"), [Parity((0,), True)]),
        (lambda: bell_readout("five_qubit", "+", "X"), [Parity((0,))]),
        (lambda: bell_readout("five_qubit", "r", "X"), []),
    ],
)
def test_detectors_and_observables_are_a_basis_of_all_that_is_certain(make, certain):
    experiment = as_experiment(program := make())
    assert (list(experiment.certain), false_claim(experiment)) == (certain, None)
    parities = (*detectors_of(experiment), *experiment.observables)
    shots = [run(program, seed=seed)[0] for seed in range(60)]
    assert not any(odd(parities, shot) for shot in shots)
    written = [bit for bit, records in enumerate(experiment.path.records) if records.bits]
    changes = [sum((shot[bit] ^ shots[0][bit]) << bit for bit in written) for shot in shots]
    rows = [gf2.from_support(each.bits) for each in parities]
    assert len(gf2.echelon(rows)) == len(rows) == len(written) - len(gf2.echelon(changes))
    for flip in experiment.logical_flips:
        assert not any(len(set(flip) & set(each.bits)) % 2 for each in detectors_of(experiment))


def test_the_detectors_of_a_teleporting_memory_are_single_checks():
    sizes = [len(each.bits) for each in detectors_of(as_experiment(teleporting(20)))]
    assert sorted(set(sizes)) == [1, 4]


def test_a_failure_is_what_no_fault_free_run_gives():
    bell = compiled(state="-ZZ,+XX", blocks=2, readout="z", faults=0, method="auto", encoder_method="search")
    rows = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], dtype=bool)
    assert as_experiment(bell).failed(rows).tolist() == [True, False, False, True]


def test_the_checks_of_a_postselected_program_discard():
    experiment = as_experiment(program := compiled(readout="z", mode="postselect"))
    assert [each.bits for each in detectors_of(experiment) if each.discards] == [(0,)]
    assert experiment.discarded(np.eye(program.num_bits, dtype=bool)).tolist() == [True] + [False] * 7
    always = as_experiment(replace(program, metadata=(*program.metadata, ("discard", "any"))))
    assert all(each.discards for each in detectors_of(always))


def with_parity(program, change):
    (parity,) = stated_parities(program.metadata)
    return replace(program, metadata=program.metadata[:-1] + parity_metadata(change(parity)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda parity: [parity ^ Parity((), True)], "is 1, and the state makes it 0"),
        (lambda parity: [Parity(parity.bits[3:])], "is random"),
        (lambda parity: [Parity((0,))], "does not follow the readout"),
    ],
)
def test_a_false_parity_in_the_header_is_found(change, cause):
    assert cause in false_claim(as_experiment(with_parity(teleporting(1), change)))


def test_a_bit_that_should_be_random_may_not_be_certain():
    program = compiled(readout="z")
    metadata = tuple((key, "+" if key == "state" else value) for key, value in program.metadata)
    assert "leaves random" in false_claim(as_experiment(replace(program, metadata=metadata)))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (compiled, "does not end in logical bits"),
        (lambda: with_parity(teleporting(1), lambda parity: [parity] * 2), "2 `logical-bit` lines"),
        (lambda: with_parity(teleporting(1), lambda _: [Parity((999,))]), "names bit 999"),
        (lambda: with_parity(teleporting(1), lambda _: [Parity((1, 1))]), "different bits"),
    ],
)
def test_what_is_no_experiment_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        as_experiment(make())


def test_a_shot_gives_the_path_that_it_took():
    program = compiled(readout="z", mode="deterministic")
    _, quiet = run(program)
    check = next(at for at, op in enumerate(quiet) if hasattr(op, "bit"))
    shot, ran = run(program, {check: "X"})
    assert len(ran) > len(quiet)
    assert path_circuit(path_of(program, shot)).num_measurements == sum(hasattr(op, "bit") for op in ran)
