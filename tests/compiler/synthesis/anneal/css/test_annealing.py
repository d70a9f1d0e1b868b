"""The kernel against a plain recount, and against the verifier."""

from collections import defaultdict
from dataclasses import replace
from functools import reduce
from itertools import combinations
from math import exp
from operator import xor

import pytest
from ketzero.compiler import machine_code
from ketzero.compiler.simulation import leading_coefficient
from ketzero.compiler.synthesis.anneal import requirements as requirements_module
from ketzero.compiler.synthesis.anneal.common.layout import ANNEAL
from ketzero.compiler.synthesis.anneal.css import annealing
from ketzero.compiler.synthesis.anneal.css_packing import unpack_circuit
from ketzero.compiler.synthesis.anneal.css_walk import Walk, anneal, anneal_by_order, repaired
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.anneal.requirements import FailureModel, requirements_of
from ketzero.compiler.synthesis.anneal.walk import Cooling
from ketzero.compiler.synthesis.model.circuit import depth, oriented
from ketzero.compiler.synthesis.model.sector import sectors_of
from support.noisy_programs import making
from support.proofs import verify
from support.synthesis import postselected, state

# Violations are so cheap that a walk is in and out of broken circuits all the time.
LAX = Cooling(0.3, 0.3, price=0.4, growth=0.05, memory=0.99)
MILD = replace(LAX, price=1, growth=0.1)
STRICT = Cooling(0.3, 0.25, price=3, growth=0.1, memory=0.995)


def effects_of(circuit, sector):
    """The distinct effects of single faults as (detectors, syndrome), each followed forwards by itself."""
    gates, n = oriented(circuit.gates, sector.basis), sector.n
    starts = [(0, wire) for wire in range(len(circuit.starts))]
    effects = set()
    for time, wire in starts + [(time + 1, wire) for time, gate in enumerate(gates) for wire in gate]:
        flipped = {wire}
        for source, sink in gates[time:]:
            flipped ^= {sink} if source in flipped else set()
        detectors = sum(
            1 << each for each in flipped if each >= n and circuit.readouts[each] is not sector.basis
        )
        effects.add((detectors, reduce(xor, (sector.columns[each] for each in flipped if each < n), 0)))
    return sorted(effects - {(0, 0)})


def recount(circuit, requirement):
    """The sizes of the violations that have no silent part that is light."""
    sector, slack, effects = requirement.sector, requirement.slack, effects_of(circuit, requirement.sector)
    by_detectors = defaultdict(list)
    for effect in effects:
        by_detectors[effect[0]].append(effect)

    def total(members, part):
        return reduce(xor, (member[part] for member in members), 0)

    def is_light(part):
        return not total(part, 0) and (not slack or total(part, 1) in sector.ball(len(part)))

    sizes = []
    for size in range(1, requirement.order + 1):
        for head in combinations(effects, size - 1):
            for last in by_detectors.get(total(head, 0), ()):
                members = (*head, last)
                if (not head or last > head[-1]) and total(members, 1) not in sector.ball(size + slack):
                    parts = (part for count in range(1, size) for part in combinations(members, count))
                    sizes += [] if any(map(is_light, parts)) else [size]
    return sorted(sizes)


def samples_along(walk, count):
    """The kernel's record now and then along one walk."""
    annealer = repaired(walk)
    annealer.command, annealer.finished, annealer.work = ANNEAL, 0, 0
    for _ in range(count):
        annealer.pause = annealer.work + walk.work // (count + 1)
        machine_code.run(annealing.enter, annealer)
        yield annealer, unpack_circuit(annealer.circuits[annealer.current])


def listed(annealer, basis):
    snapshot = annealer.trackers[basis].snapshots[annealer.current]
    return sorted(int(found.count) for found in snapshot.sets[: snapshot.num_sets] if found.violates)


@pytest.mark.parametrize(
    ("name", "order", "slack"),
    [
        ("carbon", 1, 0),
        ("color17", 2, 0),
        ("golay", 2, 1),
        ("ghz:14", 3, 0),
        ("ghz:16", 3, 1),
        ("ghz:12", 4, 0),
    ],
)
def test_the_violations_kept_up_move_by_move_are_those_of_a_recount(name, order, slack):
    requirements = requirements_of(sectors_of(state(name)), order, slack)
    sizes = set()
    tried = (Walk(Objective(), cooling, 1, 10**7, requirements, None) for cooling in (LAX, MILD))
    for annealer, circuit in (each for walk in tried for each in samples_along(walk, 7)):
        for basis, requirement in enumerate(requirements):
            assert listed(annealer, basis) == recount(circuit, requirement)
            sizes.update(listed(annealer, basis))
    assert order in sizes


def test_weights_beyond_the_table_are_found_by_meeting_in_the_middle(monkeypatch):
    monkeypatch.setattr(requirements_module, "MAX_LIGHT", 200)
    requirements = requirements_of(sectors_of(state("ghz:14")), 3, 0)
    for annealer, circuit in samples_along(Walk(Objective(), LAX, 1, 10**7, requirements, None), 8):
        assert annealer.trackers[0].weights.radius == 2
        assert listed(annealer, 0) == recount(circuit, requirements[0])


@pytest.mark.parametrize(("name", "order"), [("carbon", 1), ("color17", 2), ("golay", 3), ("ghz:16", 4)])
def test_the_kernel_and_the_verifier_agree(name, order):
    """Two independent judges. Every move keeps the state, and some break fault tolerance."""
    target, seen = state(name), set()
    requirements = requirements_of(sectors_of(target), order, 0)
    for cooling in (LAX, replace(STRICT, price=50)):
        for annealer, circuit in samples_along(Walk(Objective(), cooling, 0, 10**7, requirements, None), 3):
            sound = not listed(annealer, 0) and not listed(annealer, 1)
            assert verify(postselected(circuit), target, 0).passed
            assert verify(postselected(circuit), target, order).passed == sound
            seen.add(sound)
    assert seen == {True, False}


def test_the_cost_is_that_of_the_circuit():
    requirements = requirements_of(sectors_of(state("carbon")), 1, 0)
    found = anneal(Walk(Objective(0.5, 2, 0.25), STRICT, 0, 10**7, requirements, None))
    assert found
    for cost, circuit in found:
        layers = depth(circuit.gates, len(circuit.starts))
        assert cost == 0.5 * len(circuit.gates) + 2 * layers + 0.25 * len(circuit.ancillas)


@pytest.mark.parametrize("name", ["steane", "hamming15"])
def test_the_estimate_of_the_failure_rate_is_near_the_post_selected_one(name):
    x, z = requirements_of(sectors_of(state(name)), 1, 0)
    objective = Objective(0.3, 0, 10**-9, 10, *[1e-4] * 4)
    walk = Walk(objective, STRICT, 0, 10**7, (replace(x, failures=FailureModel(2)), z), None)
    cost, circuit = anneal_by_order(walk)[0]
    estimate = exp((cost - 0.3 * len(circuit.gates)) / 10) / 1e-8
    # It is low where two faults hide each other's errors of the other basis too.
    assert 0.5 < estimate / leading_coefficient(postselected(circuit), making(state(name))).c < 1.2
