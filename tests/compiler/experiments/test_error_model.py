"""The static model of errors, against runs with planted faults."""

import random
from collections import Counter

import pytest
from ketzero.compiler.experiments import branches, error_model, noisy_circuit
from ketzero.compiler.simulation.engine.idling import with_idle_layers
from ketzero.ir import Idle, InputError
from ketzero.ir.passes.record import recorded
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program
from support.experiments import as_experiment, compiled, faults_of, odd, run, teleporting, uniform


def memory(**options):
    return compiled(gadget="memory", rounds=2, readout="z", **options)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


PROGRAMS = {
    "preparation": lambda: compiled(readout="z"),
    "state 1 in X": lambda: compiled(state="minus", readout="x"),
    "loop": lambda: compiled(readout="z", mode="repeat"),
    "postselected": lambda: compiled(readout="z", mode="postselect"),
    "native": lambda: compiled(readout="z", target="ion-chain"),
    "schedule": lambda: compiled(readout="z", target="ion-qccd", format="schedule"),
    "guarded": lambda: compiled(readout="z", loss=True),
    "two blocks": lambda: compiled(
        state="+XX,+ZZ", blocks=2, readout="x", method="auto", encoder_method="search"
    ),
    "teleporting": lambda: teleporting(1),
    "teleporting twice": lambda: teleporting(2),
    "idling": lambda: with_idle_layers(teleporting(1)),
    "memory": memory,
    "recorded": lambda: recorded(memory()),
    "qasm2": lambda: read_program(write_program(memory(), "qasm2")),
    "color17": lambda: compiled("color17", readout="z", method="auto", encoder_method="heuristic"),
}


def masks(model, faults):
    shift = len(model.detectors)
    return {
        sum(1 << index for index in each.detectors) | each.observables << shift: each.probability
        for each in model.mechanisms
        if each.faults == faults
    }


@pytest.mark.parametrize(
    "name",
    [
        *("preparation", "state 1 in X", "loop", "postselected", "native", "teleporting"),
        *map(slow, ("schedule", "guarded", "two blocks", "idling", "memory", "recorded", "qasm2")),
    ],
)
def test_the_first_order_is_what_single_faults_do_and_how_often(name):
    experiment = as_experiment(program := PROGRAMS[name]())
    model = error_model(experiment, uniform)
    parities = (*model.detectors, *experiment.observables)
    # Guards apply Paulis for random outcomes, so their runs differ.
    found, seeds = Counter(), range(16 if name == "guarded" else 1)
    for seed in seeds:
        shot, ran = run(program, seed=seed)
        assert not odd(parities, shot)
        for place, op in enumerate(ran):
            chances = uniform(op) * (len(op.qubits) if isinstance(op, Idle) else 1)
            for fault, chance in zip(faults_of(op), chances, strict=True):
                found[odd(parities, run(program, {place: fault}, seed)[0])] += chance / len(seeds)
    del found[0]
    assert masks(model, 1) == pytest.approx(found, rel=0.2 if name == "guarded" else 0.05)


@pytest.mark.parametrize(
    ("name", "order"),
    [("preparation", 3), ("loop", 2), slow("teleporting twice", 2), slow("memory", 2), slow("color17", 2)],
)
def test_several_faults_do_what_a_sum_of_mechanisms_with_no_more_faults_does(name, order):
    experiment, rng = as_experiment(program := PROGRAMS[name]()), random.Random(1)
    model = error_model(experiment, uniform, order)
    assert model.order == order
    parities = (*model.detectors, *experiment.observables)
    levels = {faults: {0, *masks(model, faults)} for faults in range(1, order + 1)}

    def is_sum(flips, faults):
        return flips in levels[faults] or any(
            is_sum(flips ^ each, faults - first) for first in range(1, faults) for each in levels[first]
        )

    for seed in range(400):
        faults, ran = {}, run(program, seed=seed)[1]
        for count in range(1, order + 1):
            # Each fault strikes soon after the last, so often in the branch that the last one started.
            start = max(faults, default=-1) + 1
            if not (places := range(start, min(len(ran), start + 120) if faults else len(ran))):
                break
            place = rng.choice(places)
            faults[place] = rng.choice(faults_of(ran[place]))
            shot, ran = run(program, faults, seed)
            assert is_sum(odd(parities, shot), count), faults


def test_without_branches_it_is_stims_model():
    experiment = as_experiment(teleporting(2, mode="postselect"))

    def flipped(targets):
        detectors = frozenset(each.val for each in targets if each.is_relative_detector_id())
        return detectors, sum(1 << each.val for each in targets if each.is_logical_observable_id())

    errors = noisy_circuit(experiment, uniform).detector_error_model().flattened()
    theirs = {flipped(each.targets_copy()): each.args_copy()[0] for each in errors if each.type == "error"}
    mechanisms = error_model(experiment, uniform).mechanisms
    ours = {(frozenset(each.detectors), each.observables): each.probability for each in mechanisms}
    assert ours == pytest.approx(theirs, rel=0.01)


def test_a_repeated_preparation_is_enumerated_once(monkeypatch):
    shapes, errors = [], branches._Enumeration.errors
    monkeypatch.setattr(branches._Enumeration, "errors", lambda self: shapes.append(0) or errors(self))
    sizes = [len(error_model(as_experiment(teleporting(r)), uniform).mechanisms) for r in (4, 8, 12)]
    assert len(shapes) <= 3 * 3
    assert sizes[2] - sizes[1] == sizes[1] - sizes[0]


def test_a_model_past_its_budget_says_what_order_it_has(monkeypatch):
    monkeypatch.setattr(branches, "_BUDGET", 100)
    assert error_model(as_experiment(compiled(readout="z")), uniform, 2).order == 1


@pytest.mark.parametrize(
    ("branch", "cause"),
    [
        ("h anc[0]; c[0] = measure anc[0]; if (c[0]) { s data[0]; }", "random outcome"),
        ("reset anc[0]; c[0] = measure anc[0]; if (c[0]) { h data[0]; }", "up to a Pauli"),
    ],
)
def test_a_branch_that_no_static_model_describes_is_refused(branch, cause):
    text = write_program(compiled(readout="z")).replace("// Data readout", f"{branch}\n//")
    with pytest.raises(InputError, match=cause):
        error_model(as_experiment(read_program(text)), uniform)
