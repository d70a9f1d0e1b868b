"""A logical circuit on every target, from compile to decoded counts, in Aer, stim, qirrunner and pytket."""

import json
import re
import runpy
from pathlib import Path

import pytest
import stim
from ketzero.compiler import decode
from support.consumers import run_in_aer, run_qir
from support.decoded_shots import TARGETS, assert_gives_the_circuit, logical_circuit

pytestmark = pytest.mark.slow
SHOTS = 8
on_every_target = pytest.mark.parametrize("target", TARGETS)


@on_every_target
def test_aer(target):
    program = logical_circuit(target=target, rounds=int(target is None))
    assert program.text.count("\nbarrier;\n") == 2
    assert_gives_the_circuit(program, run_in_aer(program.text, SHOTS, "stabilizer"))


@on_every_target
def test_stim(target):
    program = logical_circuit("stim", target=target, mode="postselect", rounds=1)
    assert_gives_the_circuit(program, stim.Circuit(program.text).compile_sampler(seed=1).sample(SHOTS))


def test_sinter_discards_what_decode_does():
    sinter = pytest.importorskip("sinter")
    program = logical_circuit("stim", mode="postselect", p=0.01)
    circuit, shots = stim.Circuit(program.text), 4000
    task = sinter.Task(circuit=circuit, postselection_mask=sinter.post_selection_mask_from_4th_coord(circuit))
    # This decoder always predicts no flip, so its errors are those of the logical bits as they were read.
    (theirs,) = sinter.collect(num_workers=1, tasks=[task], decoders=["vacuous"], max_shots=shots)
    ours = decode(program, circuit.compile_sampler(seed=1).sample(shots), p=0.01)
    assert circuit.num_observables == 2
    assert ours.discarded / shots == pytest.approx(theirs.discards / theirs.shots, abs=0.05)
    assert 0 < ours.failures < theirs.errors / 2 and ours.discarded > shots / 10


@pytest.mark.parametrize("target, dialect", [*((target, None) for target in TARGETS), (None, "qdk")])
def test_qirrunner(target, dialect):
    pytest.importorskip("pyqir")
    program = logical_circuit("qir", dialect, target=target)
    shots = [[int(value) for value, _ in shot] for shot in run_qir(program.text, SHOTS)]
    assert_gives_the_circuit(program, shots)


@on_every_target
def test_pytket(target):
    """qirrunner runs what pytket compiled, but for its barriers, which only Quantinuum's machines have."""
    qir, passes = pytest.importorskip("pytket.qir"), pytest.importorskip("pytket.passes")
    kind = pytest.importorskip("pytket").OpType
    program = logical_circuit("qasm2", target=target)
    circuit = pytest.importorskip("pytket.qasm").circuit_from_qasm_str(program.text)
    assert circuit.n_gates_of_type(kind.Barrier) == 2
    native = passes.AutoRebase({kind.CX, kind.Rz, kind.Rx, kind.H, kind.X, kind.Z})
    for step in (
        passes.RemoveBarriers(),
        passes.DecomposeBoxes(),
        native,
        passes.FlattenRelabelRegistersPass("q"),
    ):
        step.apply(circuit)
    text = qir.pytket_to_qir(circuit, qir_format=qir.QIRFormat.STRING, profile=qir.QIRProfile.ADAPTIVE)
    declared = re.findall(r"^creg (\w+)\[(\d+)\]", program.text, re.MULTILINE)
    registers = [{name: int(value) for value, name in shot} for shot in run_qir(text, SHOTS)]
    shots = [
        [each[name] >> at & 1 for name, size in declared for at in range(int(size))] for each in registers
    ]
    assert_gives_the_circuit(program, shots)


@pytest.mark.parametrize("target", TARGETS[1:])
def test_the_example_controller(target):
    controller = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "controller.py"))["Controller"]
    program = logical_circuit("schedule", target=target, rounds=1)
    schedule = json.loads(program.text)
    width = sum(register["size"] for register in schedule["bit_registers"])
    runs = (controller(schedule, seed=seed) for seed in range(SHOTS))
    assert_gives_the_circuit(program, [[int(run.bits.get(bit, 0)) for bit in range(width)] for run in runs])
