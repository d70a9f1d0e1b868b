"""Lowering and scheduling of the gates that are not Cliffords, against their matrices."""

import json
import random
from dataclasses import replace
from itertools import product

import pytest
from ketzero.ir import Bit, Gate, If, InputError, Measure, Program, Register, Reset
from ketzero.ir.gates import is_clifford, rotations_of
from ketzero.ir.program import barrier, walk
from ketzero.targets.devices import PRESETS, load_device
from ketzero.targets.devices.noise import channel
from ketzero.targets.native import lower
from ketzero.targets.readers import read_program
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.scheduler import schedule
from ketzero.targets.writers import write_program
from support.devices import variant
from support.unitaries import same_unitary, unitary_of

GATE_SETS = [
    *product(("U1q", "gpi", "ry"), ("rzz", "ms", "cz"), (True, False)),
    ("r", "rxx", True),
    ("gpi", "zz", True),
]
ROTATIONS = [
    ("t", ()),
    ("tdg", ()),
    ("ry", (1,)),
    ("ry", (-1,)),
    ("rx", (3,)),
    ("rz", (5,)),
    ("u3", (1, 3, 2)),
]
CLIFFORDS = [(name, ()) for name in ("h", "s", "x", "y", "sx")]


def program_of(*body, size=3):
    registers = (Register("data", size),), (Register("c", 1),)
    return Program(*registers, body, tuple(range(size)), metadata=(("state", "t"),))


def random_gates(rng, count):
    for _ in range(count):
        name, angles = rng.choice(rng.choice((ROTATIONS, CLIFFORDS, [("cx", ()), ("cz", ())])))
        yield Gate(name, tuple(rng.sample(range(3), 1 + name.startswith("c"))), angles)


def path(block, taken):
    for op in block:
        yield from path(op.then if taken else op.otherwise, taken) if isinstance(op, If) else (op,)


def state_of(block, taken=False, size=3):
    return unitary_of(path(block, taken), size)[:, 0]


def odd_turns(block):
    gates = [op for op in walk(block) if isinstance(op, Gate) and not is_clifford(op)]
    return sum(not is_clifford(step) for gate in gates for step in rotations_of(gate))


def pulses(program, device):
    body = lower(program, device).body
    return [op for op in body if isinstance(op, Gate) and len(op.qubits) == 1 and channel(device, op)]


@pytest.mark.parametrize(("pulse", "entangler", "virtual_z"), GATE_SETS)
def test_every_gate_set_keeps_the_state_on_each_path_and_adds_no_rotation(pulse, entangler, virtual_z):
    device = variant("ion-chain", gates={"pulse": pulse, "entangler": entangler, "virtual_z": virtual_z})
    rng = random.Random(f"{pulse} {entangler} {virtual_z}")
    for _ in range(3):
        first, then, inner, otherwise, last = (tuple(random_gates(rng, size)) for size in (14, 3, 4, 5, 8))
        program = program_of(*first, If(Bit(0), (*then, If(Bit(0), inner)), otherwise), *last)
        lowered = lower(program, device).body
        gates = [op for op in walk(lowered) if isinstance(op, Gate)]
        assert {gate.name for gate in gates} <= set(device.gates.names)
        assert all(is_clifford(gate) for gate in gates if len(gate.qubits) == 2)
        assert not any(angle % (0.5 if pulse == "gpi" else 1) for gate in gates for angle in gate.angles)
        assert odd_turns(lowered) <= odd_turns(program.body)
        for taken in (False, True):
            assert same_unitary(state_of(lowered, taken), state_of(program.body, taken))


@pytest.mark.parametrize("name", PRESETS)
def test_native_gates_at_any_angle_are_lowered_again(name):
    body = [Gate("U1q", (0,), (0.7, 1.9)), Gate("gpi2", (1,), (1,)), Gate("ms", (0, 1), (1, 3, 2))]
    body += [Gate("rzz", (1, 0), (0.3,)), Gate("rxx", (2, 1), (1,)), Gate("global_ry", (2,), (1,))]
    assert same_unitary(state_of(lower(program_of(*body), load_device(name)).body), state_of(body))


def test_a_rotation_shares_one_pulse_with_the_cliffords_around_it():
    device, link = load_device("ion-qccd"), Gate("cz", (0, 1))
    assert pulses(program_of(link, Gate("t", (0,)), link, Gate("tdg", (1,))), device) == []
    for before, rotation, after in product(CLIFFORDS, ROTATIONS[:-1], CLIFFORDS):
        run = [Gate(name, (0,), angles) for name, angles in (before, rotation, after)]
        assert len(pulses(program_of(link, *run), device)) <= 1


@pytest.mark.parametrize("name", PRESETS)
def test_rotations_cancel_unless_a_barrier_parts_them_and_a_reset_drops_them(name):
    device, turn, back = load_device(name), Gate("ry", (0,), (1,)), Gate("ry", (0,), (-1,))
    assert pulses(program_of(turn, back), device) == pulses(program_of(turn, Reset(0)), device) == []
    assert odd_turns(lower(program_of(turn, barrier([0]), back), device).body) == 2
    *before, readout = lower(program_of(turn, Measure(0, 0)), device).body
    assert readout == Measure(0, 0) and same_unitary(state_of(before), state_of([turn]))


@pytest.mark.parametrize("name", PRESETS)
def test_a_schedule_replays_to_the_same_state_and_has_version_3(name):
    device = load_device(name)
    layer = [Gate(gate, (qubit,)) for gate in ("h", "t") for qubit in range(3)]
    program = program_of(*layer, *random_gates(random.Random(name), 20))
    text = to_json(schedule(program, device))
    replayed = read_program(text)
    assert same_unitary(state_of(replayed.body), state_of(program.body))
    timed = [op for block in json.loads(text)["blocks"] for op in block["operations"] if op["op"] == "gate"]
    assert all(bool(op["duration_us"]) != device.gates.is_virtual(op["gate"]) for op in timed)
    assert json.loads(text)["version"] == 3
    assert schedule(replace(program, body=layer[:3], metadata=()), device).version == 2
    with pytest.raises(InputError, match=r"line \d+: .*(not a Clifford|multiples of 0.25)"):
        read_program(text, magic=False)


def test_a_global_pulse_that_is_no_clifford_keeps_its_own_noise():
    device = load_device("atom-zoned")
    plan = json.loads(to_json(schedule(program_of(*(Gate("ry", (q,), (2,)) for q in range(3))), device)))
    (pulse,) = plan["blocks"][0]["operations"]
    pulse["angles"] = [0.25]
    replayed = read_program(json.dumps(plan))
    meant = state_of([Gate("ry", (qubit,), (1,)) for qubit in range(3)])
    assert same_unitary(state_of(replayed.body), meant)
    assert same_unitary(state_of(read_program(write_program(replayed)).body), meant)
    rates = {sum(channel(device, op)) for op in replayed.body if isinstance(op, Gate)}
    assert list(rates) == [pytest.approx(device.atoms.global_pulse_error)]
