from dataclasses import replace
from itertools import product

import pytest
from ketzero.ir import (
    Assign,
    Bit,
    Comment,
    Gate,
    If,
    InputError,
    Measure,
    Not,
    Or,
    Program,
    Register,
    Reset,
    While,
    Xor,
)
from ketzero.ir.program import walk
from ketzero.targets.devices import PRESETS, load_device
from ketzero.targets.devices.model import Grid
from ketzero.targets.schedules import Row, to_json
from ketzero.targets.schedules.model import all_blocks
from ketzero.targets.schedules.replay import read_schedule
from ketzero.targets.schedules.scheduler import critical_path_us, fault_free_us, schedule
from support.devices import outcome, random_program, read_schedule_file, variant
from support.marks import slow


def grid(y, columns, rows, pitch=3.0):
    return Grid(origin_um=(0.0, y), pitch_um=(pitch, 10.0), columns=columns, rows=rows)


CRAMPED = {"storage": grid(0.0, 3, 3), "entangling": grid(40.0, 2, 1, 12.0), "readout": grid(60.0, 1, 1)}
DEVICES = {
    **{name: {"name": name} for name in PRESETS},
    "all branches": {"name": "ion-qccd", "qccd": {"transport": "all-branches"}},
    "full line, one zone": {"name": "ion-qccd", "qubits": 9, "qccd": {"sites": 9, "gate_zones": (7,)}},
    "physical rz": {"name": "ion-qccd", "gates": {"virtual_z": False}, "qccd": {"cool_us": 0.0}},
    "rxx chain": {"name": "ion-chain", "gates": {"pulse": "r", "entangler": "rxx"}},
    "unshielded": {"name": "atom-zoned", "atoms": {"shield_idle_atoms": False, "parallel_pulses": 3}},
    "cramped": {"name": "atom-zoned", "qubits": 9, "atoms": CRAMPED},
    "cramped, unshielded": {
        "name": "atom-zoned",
        "qubits": 9,
        "atoms": CRAMPED | {"shield_idle_atoms": False},
    },
    "wide berth": {"name": "atom-zoned", "atoms": {"clearance_um": 2.0}},
    "deep storage": {
        "name": "atom-zoned",
        "qubits": 18,
        "atoms": {"storage": replace(grid(-9.0, 2, 9), pitch_um=(2.0, 2.0))},
    },
    "upside down": {
        "name": "atom-zoned",
        "atoms": {"entangling": grid(-40.0, 1, 3, 12.0), "readout": grid(30.0, 2, 2)},
    },
    "zones side by side": {
        "name": "atom-zoned",
        "qubits": 12,
        "atoms": {
            "storage": grid(22.0, 4, 3),
            "entangling": replace(grid(22.0, 2, 2, 12.0), origin_um=(20.0, 22.0)),
        },
    },
    "ions that need no merging": {"name": "ion-qccd", "qccd": {"merge_us": 0.0, "split_us": 0.0}},
    "one tweezer": {"name": "atom-zoned", "atoms": {"aod_columns": 1, "aod_rows": 1}},
    "phased atoms": {"name": "atom-zoned", "gates": {"pulse": "r", "virtual_z": True}},
    "no reset": {"name": "atom-zoned", "control": {"reset": False}},
}


def program_of(*body, bits=4):
    return Program((Register("data", 4), Register("anc", 1)), (Register("c", bits),), body, (0, 1, 2, 3))


def check(bit, *qubits):
    return Reset(4), *(Gate("cx", (qubit, 4)) for qubit in qubits), Measure(4, bit)


def flip(qubit):
    return (Gate("x", (qubit,)),)


def operations(plan, kind):
    return [op for block in all_blocks(plan.blocks) for op in block.operations if op.op == kind]


@pytest.mark.parametrize("seeds", [range(2), slow(range(2, 6))])
@pytest.mark.parametrize("name", DEVICES)
def test_random_programs_replay_to_the_same_outcomes_and_state(name, seeds):
    device = variant(**DEVICES[name])
    for seed in seeds:
        program = random_program(f"{name} {seed}", num_data=6)
        plan = schedule(program, device, serial=seed == 0)
        replayed = read_schedule(to_json(plan))
        for run in range(4):
            assert outcome(replayed, run) == outcome(program, run)
        assert critical_path_us(program, device) <= plan.fault_free_us <= plan.worst_case_us
        if seed:
            assert fault_free_us(program, device) <= plan.fault_free_us


@pytest.mark.parametrize("name", PRESETS)
def test_the_baseline_does_one_thing_at_a_time(name):
    plan = schedule(random_program(3, num_data=6), load_device(name), serial=True)
    for block in all_blocks(plan.blocks):
        assert all(a.end_us <= b.start_us + 1e-6 for a, b in zip(block.operations, block.operations[1:]))
    assert {len(op.qubits) for op in operations(plan, "measure")} == {1}
    assert {len(op.qubits) for op in operations(plan, "rydberg")} <= {2}


@pytest.mark.parametrize("name", PRESETS)
def test_commuting_cnots_keep_their_order_on_each_qubit(name):
    order = [(0, 3), (0, 1), (2, 1), (0, 2), (3, 1)]
    program = program_of(*(Gate("cx", pair) for pair in order))
    replayed = read_schedule(to_json(schedule(program, load_device(name))))
    pairs = [op.qubits for op in replayed.body if isinstance(op, Gate) and len(op.qubits) == 2]
    for qubit in range(4):
        assert [pair for pair in pairs if qubit in pair] == [pair for pair in order if qubit in pair]


@pytest.mark.parametrize("name", PRESETS)
def test_two_writes_to_a_bit_keep_their_order(name):
    slow = (Gate("x", (0,)), Gate("cx", (0, 1)), Gate("cx", (1, 2)), Measure(2, 0))
    replayed = read_schedule(to_json(schedule(program_of(*slow, Measure(3, 0)), load_device(name))))
    assert [op.qubit for op in replayed.body if isinstance(op, Measure)] == [2, 3]


def test_nested_branches_become_one_table():
    tree = If(Bit(0), (Comment("fired"), If(Bit(1), flip(0), flip(1))), (If(Bit(1), flip(0)),))
    plan = schedule(program_of(*check(0, 0), *check(1, 1), tree), load_device("ion-chain"))
    (block,) = plan.blocks
    decision = block.decision
    assert decision.bits == (0, 1)
    assert all(inner.decision is None for branch in decision.branches for inner in branch)
    flipped = {}
    for pattern in map("".join, product("01", repeat=2)):
        number = next((row.branch for row in decision.table if row.pattern == pattern), decision.default)
        flipped[pattern] = [op.qubits[0] for inner in decision.branches[number] for op in inner.operations]
    assert flipped == {"00": [], "01": [0], "10": [1], "11": [0]}


def test_an_or_of_many_bits_takes_one_row():
    checks = [op for bit in range(45) for op in check(bit, bit % 4)]
    program = program_of(*checks, If(Or(tuple(map(Bit, range(45)))), flip(0)), bits=45)
    decision = schedule(program, load_device("ion-chain")).blocks[0].decision
    assert (decision.table, decision.default) == ((Row(pattern="0" * 45, branch=0),), 1)


def test_a_bit_that_is_never_read_out_stays_out_of_the_table():
    program = program_of(*check(0, 0), If(Not(Bit(3)), (If(Bit(0), flip(0)),)))
    assert read_schedule_file(to_json(schedule(program, load_device("ion-qccd")))).blocks[
        0
    ].decision.bits == (0,)


def test_max_ancillas_bounds_the_spreading_that_saves_readouts():
    program = program_of(*(op for bit in range(4) for op in check(bit, bit)))
    plans = [schedule(program, load_device("atom-zoned"), max_ancillas=most) for most in (1, 2, None)]
    assert [len(plan.placement) for plan in plans] == [5, 6, 8]
    assert [len(operations(plan, "measure")) for plan in plans] == [4, 2, 1]
    assert plans[0].fault_free_us > plans[1].fault_free_us > plans[2].fault_free_us


def test_an_ancilla_that_is_live_across_a_join_keeps_its_qubit():
    program = program_of(
        Gate("h", (0,)), *check(0, 0), If(Bit(0), (*check(1, 0), *check(2, 1))), Gate("cx", (4, 2))
    )
    replayed = read_schedule(to_json(schedule(program, load_device("ion-chain"))))
    for run in range(4):
        assert outcome(replayed, run) == outcome(program, run)


def test_paying_for_all_branches_makes_every_run_the_worst():
    program = program_of(*check(0, 0, 1), If(Bit(0), check(1, 2, 3)))
    taken = schedule(program, load_device("ion-qccd"))
    every = schedule(program, variant(**DEVICES["all branches"]))
    assert taken.fault_free_us < taken.worst_case_us == every.fault_free_us == every.worst_case_us


def test_a_pulse_that_most_atoms_want_is_global():
    plan = schedule(program_of(*(Gate("h", (qubit,)) for qubit in range(4))), load_device("atom-zoned"))
    assert operations(plan, "global")
    assert not operations(schedule(program_of(Gate("h", (0,))), load_device("atom-zoned")), "global")


def test_post_selection_needs_no_feed_forward_and_survives_the_replay():
    program = replace(
        program_of(*check(0, 0), *check(2, 1)), rejects=(Or((Bit(0), Bit(2))),), metadata=(("a", "b"),)
    )
    replayed = read_schedule(
        to_json(schedule(program, variant("ion-chain", control={"feed_forward": False})))
    )
    assert (replayed.rejects, replayed.metadata, replayed.data) == (
        (Bit(0), Bit(2)),
        (("a", "b"),),
        program.data,
    )
    assert not any(isinstance(op, If) for op in walk(replayed.body))


def nested(depth):
    return (*check(0, 0), If(Bit(0), nested(depth - 1))) if depth else flip(0)


WIDE_PARITY = (*(Measure(4, bit) for bit in range(13)), If(Xor(tuple(map(Bit, range(13)))), flip(0)))


@pytest.mark.parametrize(
    ("program", "words"),
    [
        (program_of(While(Bit(0), check(0, 0))), "loop.*--mode deterministic"),
        (program_of(Assign(0, Bit(1))), "classical assignment"),
        (replace(program_of(), rejects=(Not(Bit(0)),)), "post-select only on bits"),
        (program_of(*WIDE_PARITY, bits=13), "more than 4096 rows"),
        (program_of(*nested(33)), "32 deep"),
    ],
)
def test_what_a_schedule_cannot_hold_is_refused(program, words):
    with pytest.raises(InputError, match=words):
        schedule(program, load_device("ion-chain"))


def test_the_deepest_schedule_can_be_read_back():
    plan = schedule(program_of(*nested(32)), load_device("ion-chain"))
    assert read_schedule_file(to_json(plan)) == plan
