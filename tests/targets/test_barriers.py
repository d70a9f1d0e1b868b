"""A barrier keeps the gates on its two sides apart, from the IR to every text and schedule."""

import random
from dataclasses import replace
from itertools import groupby

import pytest
import stim
from ketzero.compiler.simulation.engine.idling import with_idle_layers
from ketzero.compiler.simulation.noise import LAYER, channel, parse_rates
from ketzero.ir import Bit, Gate, Idle, If, InputError, Measure, Program, Register, Reset, from_text, to_text
from ketzero.ir.costs import costs
from ketzero.ir.gates import tableau_of
from ketzero.ir.program import barrier, barrier_text, is_barrier, walk
from ketzero.ir.validate import validate
from ketzero.targets.devices import PRESETS, load_device
from ketzero.targets.native import lower
from ketzero.targets.readers import read_program
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.replay import read_schedule
from ketzero.targets.schedules.scheduler import critical_path_us, fault_free_us, schedule
from ketzero.targets.writers import write_program
from support.consumers import braket, pyqasm, qirrunner, qiskit_aer
from support.devices import outcome, random_program, variant

H = Gate("h", (0,))
BODY = (H, Gate("x", (2,)), barrier((0, 2)), H, Gate("cx", (2, 1)), *(Measure(at, at) for at in range(3)))
TWICE = Program((Register("q", 3),), (Register("c", 3),), BODY, (0, 1, 2), metadata=(("readout", "Z"),))


def parts(program):
    """The gates between the barriers."""
    runs = (run for is_one, run in groupby(program.body, is_barrier) if not is_one)
    return [[op for op in run if isinstance(op, Gate)] for run in runs]


def test_its_text_and_its_costs():
    assert "\nbarrier q[0], q[2]\n" in to_text(TWICE) and from_text(to_text(TWICE)) == TWICE
    assert from_text(to_text(TWICE).replace("barrier", "idle 0 barrier")) == TWICE
    assert costs(TWICE) == costs(replace(TWICE, body=tuple(op for op in BODY if not is_barrier(op))))
    assert barrier_text((9, 0, 1, 2, 5, 8)) == "Barrier on qubits 0-2, 5, 8-9"
    with pytest.raises(InputError, match="barrier names qubit 3"):
        validate(replace(TWICE, body=(barrier((3,)),)))


def test_it_attracts_no_noise():
    for noise in (parse_rates("idle=1,layer-idle=1"), *map(load_device, PRESETS)):
        assert channel(noise, barrier((0,))) == ()


def test_a_qubit_idles_until_the_others_reach_the_barrier():
    body = (Gate("cx", (0, 1)), H, H, barrier((0, 1)), Gate("x", (1,)), Gate("x", (0,)))
    timed = with_idle_layers(replace(TWICE, body=body)).body
    wait = Idle((1,), 0.0, LAYER)
    assert timed == (body[0], H, wait, H, body[3], wait, *body[4:])


@pytest.mark.parametrize("name", PRESETS)
def test_a_device_runs_both_hadamards(name):
    device = load_device(name)
    timed = schedule(TWICE, device)
    assert timed.version == 2
    assert critical_path_us(TWICE, device) <= timed.fault_free_us == fault_free_us(TWICE, device)
    for program in (lower(TWICE, device), read_schedule(to_json(timed))):
        assert [op.qubits for op in program.body if is_barrier(op)] == [(0, 2)]
        for gates in parts(program):
            action = stim.Tableau(1)
            for gate in (gate for gate in gates if gate.qubits == (0,)):
                action = action.then(tableau_of(gate))
            assert str(action.z_output(0))[1] in "XY"


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("reset", [True, False])
def test_barriers_anywhere_leave_the_action_alone(name, reset):
    device, rng = variant(name, control={"reset": reset}), random.Random(1)

    def with_barriers(block):
        for op in block:
            if isinstance(op, If):
                op = If(op.condition, tuple(with_barriers(op.then)), tuple(with_barriers(op.otherwise)))
            yield op
            if rng.random() < 0.2:
                yield barrier(sorted(rng.sample(range(plain.num_qubits), 2)))

    for seed in range(3):
        plain = random_program(seed)
        program = replace(plain, body=tuple(with_barriers(plain.body)))
        for done in (lower(program, device), read_schedule(to_json(schedule(program, device)))):
            assert any(map(is_barrier, walk(done.body)))
            assert outcome(done, seed) == outcome(plain, seed)


@pytest.mark.parametrize(
    "form, spelling",
    [
        (("qasm3",), "\nbarrier q[0], q[2];\n"),
        (("qasm3", "braket"), "\nbarrier q[0], q[2];\n"),
        (("qasm3", "qdk"), "\nbarrier q[0], q[2];\n"),
        (("qasm2",), "\nbarrier q[0], q[2];\n"),
        (("stim",), "\nTICK\n"),
        (("qir",), "\n  ; Barrier on qubits 0, 2\n"),
        (("qir", "qdk"), "\n  call void @__quantum__qis__barrier__body()\n"),
        (("guppy",), "\n    barrier(q0, q2)\n"),
        (("squin",), "\n    # Barrier on qubits 0, 2\n"),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, tuple) else "",
)
def test_each_format_spells_it_and_is_read_back(form, spelling):
    text = write_program(TWICE, *form)
    assert text.count(spelling) == 1
    assert text.lower().count("barrier") <= 1 + (form[-1] in ("guppy", "qdk"))
    assert read_program(text).body == tuple(op for op in BODY if not is_barrier(op))


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "qir", "guppy", "squin"])
def test_in_a_branch_and_on_a_qubit_that_was_read(format):
    arms = (Gate("x", (1,)), barrier((0, 1))), (barrier((0,)),)
    body = (H, Measure(0, 0), barrier((0,)), If(Bit(0), *arms), Reset(0), Measure(1, 1))
    program = Program(TWICE.qubit_registers, TWICE.bit_registers, body, (2,))
    gates = [op for op in walk(read_program(write_program(program, format)).body) if isinstance(op, Gate)]
    assert gates == [H, Gate("x", (1,))]


@pytest.mark.slow
@pytest.mark.parametrize("run", [qiskit_aer, pyqasm, braket, qirrunner])
def test_the_stacks_load_it(run):
    assert set(run(TWICE, 8)) == {(0, 1, 1)}


@pytest.mark.slow
def test_qiskit_keeps_both_hadamards_when_it_optimises():
    qiskit = pytest.importorskip("qiskit")
    loaded = qiskit.qasm3.loads(write_program(TWICE))
    assert qiskit.transpile(loaded, basis_gates=["h", "x", "cx"], optimization_level=2).count_ops()["h"] == 2
