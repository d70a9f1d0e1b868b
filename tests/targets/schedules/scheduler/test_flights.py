"""The scheduler's flight paths, sampled with no help from the replay."""

import random
from itertools import product
from math import dist, sqrt

import pytest
from ketzero.ir import Gate, InputError, Program, Register
from ketzero.targets.devices import load_device
from ketzero.targets.devices.model import Grid
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.replay import read_schedule
from ketzero.targets.schedules.scheduler import schedule
from ketzero.targets.schedules.scheduler.atoms.detours import Lanes, ParkedAtoms, Stop
from support.devices import outcome, sampled_clearance, variant
from support.emitted import prepared


def flights(blocks, places):
    """Each move of each branch, with the atoms that stand still meanwhile."""
    for block in blocks:
        for move in (op for op in block.operations if op.op == "move"):
            yield move, [place for qubit, place in enumerate(places) if qubit not in move.qubits]
            for qubit, place in zip(move.qubits, move.to):
                places[qubit] = place
        before = list(places)
        for branch in block.decision.branches if block.decision else ():
            places[:] = before
            yield from flights(branch, places)


def scrambled(count, gates):
    rng = random.Random(count)
    body = [Gate("h", (qubit,)) for qubit in range(0, count, 2)]
    body += [Gate("cx", tuple(rng.sample(range(count), 2))) for _ in range(gates)]
    return Program((Register("q", count),), (), tuple(body), tuple(range(count)))


@pytest.mark.parametrize("clearance", [0.5, 1.0, 1.5, 2.0])
@pytest.mark.parametrize("branches", ["correct", "restart"])
def test_every_flight_keeps_its_distance(branches, clearance):
    program = prepared("carbon", branches=branches)[1]
    plan = schedule(program, variant("atom-zoned", atoms={"clearance_um": clearance}))
    moves = list(flights(plan.blocks, list(plan.placement)))
    assert min(sampled_clearance(move.stops, parked) for move, parked in moves) > clearance - 1e-6
    assert min(sampled_clearance((move.places, move.to), parked) for move, parked in moves) < clearance


def test_legal_paths_cost_little_more_than_straight_lines():
    device, real, straight = load_device("atom-zoned"), 0, 0
    for code in ("steane", "carbon", "hamming15"):
        for move in (
            op for op in schedule(prepared(code)[1], device).blocks[0].operations if op.op == "move"
        ):
            real += move.duration_us
            straight += 30 + sqrt(max(map(dist, move.places, move.to)) / 0.00275)
    assert 1 < real / straight < 1.1


def test_a_walk_along_the_data_takes_one_short_step_each_way():
    body = tuple(Gate("cz", (qubit, 6)) for qubit in (3, 0, 5, 1))
    plan = schedule(Program((Register("q", 7),), (), body, tuple(range(7))), load_device("atom-zoned"))
    moves = [op for op in plan.blocks[0].operations if op.op == "move"]
    assert len(moves) == 7 and max(move.duration_us for move in moves) < 105


def test_a_full_storage_zone_lets_every_atom_out():
    storage = Grid(origin_um=(0.0, -3.0), pitch_um=(3.0, 3.0), columns=6, rows=6)
    program = scrambled(36, 60)
    plan = schedule(program, variant("atom-zoned", 36, atoms={"storage": storage}))
    assert outcome(read_schedule(to_json(plan)), 0) == outcome(program, 0)
    moves = flights(plan.blocks, list(plan.placement))
    assert min(sampled_clearance(move.stops, parked) for move, parked in moves) > 1 - 1e-6


def test_the_search_finds_a_way_out_of_a_trap_and_knows_when_there_is_none():
    ring = {(x, y) for x, y in product(range(-6, 7), repeat=2) if max(abs(x), abs(y)) == 6}
    start, end, lanes = Stop([0.0], 0.0), Stop([0.0], 20.0), Lanes((3.0, 3.0), 1)
    assert ParkedAtoms(ring, 1.0).waypoints(start, end, lanes) is None
    ajar = sorted(ring - {(2, -6), (3, -6)})
    path = [start, *ParkedAtoms(ajar, 1.0).waypoints(start, end, lanes), end]
    assert sampled_clearance([[(stop.xs[0], stop.y)] for stop in path], ajar) > 1 - 1e-6


def test_too_many_atoms_for_lanes_between_them_are_refused():
    storage = Grid(origin_um=(0.0, 6.0), pitch_um=(3.0, 3.0), columns=4, rows=3)
    with pytest.raises(InputError, match=r"lower atoms\.clearance_um"):
        schedule(scrambled(8, 4), variant("atom-zoned", 12, atoms={"storage": storage, "clearance_um": 2.0}))
