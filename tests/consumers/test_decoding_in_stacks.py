"""From compile to a rate in Selene, the QDK and Bloqade. `.ci/stacks` installs them and runs this file."""

import json
import re

import pytest
from ketzero.compiler import decode, selene_error_model
from support import stacks
from support.decoded_shots import (
    TARGETS,
    assert_agrees,
    assert_gives_t,
    assert_gives_the_circuit,
    experiment,
    logical_circuit,
    t_in_y,
)
from support.stacks import imported, stack

pytestmark = pytest.mark.slow
# Selene adds noise to its native gates, which are those of this target.
NATIVE = {"target": "ion-qccd"}
P = 0.015


@pytest.mark.parametrize(
    "options",
    [{"gadget": "memory", "recovery": "software"}, {"record": True}, {"mode": "postselect"}],
    ids=["software", "recorded", "flagged"],
)
def test_guppy_on_selene(options):
    stack("guppylang")
    program, p = experiment(format="guppy", **NATIVE, **options), 2 * P if "mode" in options else P
    main = stacks.guppy_main(program.text, 'output("shot", prepare())').with_minimal_opt()
    emulator = main.emulator(n_qubits=program.costs.qubits).stabilizer_sim().with_seed(1).with_shots(1500)
    result = emulator.with_error_model(selene_error_model(p=p, seed=1)).run()
    found = assert_agrees(program, result, "uniform", p)
    for shots in (result.collated_shots(), result.collated_counts()):
        assert decode(program, shots, p=p) == found


def test_guppy_hands_over_its_bits_beside_its_qubits():
    program = experiment(format="guppy", record=True, readout=None)
    body = 'data, bits = prepare(); output("bits", bits)'
    body += '; output("data", collect_measurements(measure_array(data)))'
    shots = stacks.run_in_guppy(program.text, body, 8, 20)
    assert decode(experiment(format="guppy", record=True), shots).counts == {"0": 20}


def test_qir_on_selene(tmp_path):
    stack("selene_sim")
    program = experiment(format="qir", record=True, **NATIVE)
    options = {"error_model": selene_error_model(p=P, seed=1), "results_logfile": tmp_path / "selene"}
    shots = stacks.selene_shots(program.text, program.costs.qubits, 800, **options)
    found = assert_agrees(program, shots, "uniform", P)
    (log,) = tmp_path.iterdir()
    (tmp_path / "shots.json").write_text(json.dumps(shots))
    result = stack("hugr.qsystem.result").QsysResult(shots)
    for form in (log, tmp_path / "shots.json", result, result.collated_shots(), result.to_pytket()):
        assert decode(program, form, p=P) == found


def test_selene_gets_the_rates_of_a_device():
    stack("selene_sim")
    model = selene_error_model("ion-qccd", p=2)
    rates = model.p_1q, model.p_2q, model.p_meas, model.p_init
    assert rates == pytest.approx((7.5e-5, 1.975e-3, 4.8e-4, 4.8e-4))


@pytest.mark.parametrize("record", [False, True])
def test_qdk(record):
    qdk, compiler, simulation = stack("qdk"), stack("qdk.openqasm"), stack("qdk.simulation")
    program = experiment(dialect="qdk", gadget="memory", record=record)
    noise = simulation.NoiseConfig()
    noise.cx.set_depolarizing(0.04)
    qir = compiler.compile(program.text, target_profile=qdk.TargetProfile.Adaptive_RI)
    shots = simulation.run_qir(qir, shots=400, noise=noise, seed=1, type="clifford")
    assert_agrees(program, shots, "two-qubit=0.04")
    assert decode(program, compiler.run(program.text, shots=5)).counts == {"0": 5}


def test_qdk_with_lost_qubits():
    compiler = stack("qdk.openqasm")
    program = experiment("surface3", dialect="qdk", loss=True, state="1", record=True)
    shots = compiler.run(program.text, shots=200, qubit_loss=1e-3, seed=1)
    assert "Loss" in str(shots)
    assert decode(program, shots).failures <= 2


def bloqade_task(text, qubits, **options):
    simulator = stack("bloqade.pyqrack").StackMemorySimulator(min_qubits=qubits, **options)
    return simulator.task(imported(text).prepare)


@pytest.mark.parametrize("options", [{"record": True}, {"mode": "postselect"}], ids=["recorded", "flagged"])
def test_squin_on_bloqade(options):
    stack("bloqade.squin")
    program = experiment(format="squin", **options)
    text = re.sub(r"( +)squin\.cx\((.*)\)", r"\g<0>\n\1squin.depolarize2(0.15, \2)", program.text)
    assert_agrees(program, bloqade_task(text, 8).batch_run(shots=300), "two-qubit=0.15")


def test_squin_with_lost_atoms():
    """Two atoms are lost before their readout. Known as lost they do no harm; read as 1 they often do."""
    stack("bloqade.squin")
    lost = stack("bloqade.decoders.dialects.annotate.types").MeasurementResultValue.Lost
    program = experiment(format="squin", record=True)
    text = re.sub(
        r"    c\d+ = squin.measure\((q\[[03]\])\)", r"    squin.qubit_loss(1.0, \1)\n\g<0>", program.text
    )
    task = bloqade_task(text, 8, loss_m_result=lost)
    shots = [task.run() for _ in range(60)]
    assert decode(program, shots).counts == {"0": 60}
    assert decode(program, [[bool(bit) for bit in shot] for shot in shots]).failures > 3


@pytest.mark.parametrize("target", TARGETS)
def test_a_logical_circuit_as_guppy(target):
    stack("guppylang")
    program = logical_circuit("guppy", target=target, rounds=int(target is None))
    assert program.text.count("    barrier(") == 2
    shots = stacks.run_in_guppy(program.text, 'output("shot", prepare())', program.costs.qubits, 20)
    assert_gives_the_circuit(program, shots)


@pytest.mark.parametrize("target", TARGETS)
def test_a_logical_circuit_as_qir_on_selene(target):
    stack("selene_sim")
    program = logical_circuit("qir", target=target)
    assert_gives_the_circuit(program, stacks.selene_shots(program.text, program.program.num_qubits, 20))


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("loss", [False, True], ids=["plain", "loss"])
def test_a_logical_circuit_in_the_qdk(target, loss):
    qdk, compiler, simulation = stack("qdk"), stack("qdk.openqasm"), stack("qdk.simulation")
    program = logical_circuit("qasm3", "qdk", target=target, loss=loss)
    compiled = compiler.compile(program.text, target_profile=qdk.TargetProfile.Adaptive_RI)
    assert_gives_the_circuit(program, simulation.run_qir(compiled, shots=20, seed=1, type="clifford"))
    written = logical_circuit("qir", "qdk", target=target, loss=loss)
    assert_gives_the_circuit(written, simulation.run_qir(written.text, shots=20, seed=1, type="clifford"))


@pytest.mark.parametrize("target", TARGETS)
def test_a_logical_circuit_as_squin(target):
    stack("bloqade.squin")
    program = logical_circuit("squin", target=target)
    task = bloqade_task(program.text, program.program.num_qubits)
    assert_gives_the_circuit(program, [task.run() for _ in range(20)])


def test_a_magic_state_as_guppy():
    stack("guppylang")
    program = t_in_y(format="guppy", **NATIVE)
    main = stacks.guppy_main(program.text, 'output("shot", prepare())').with_minimal_opt()
    emulator = main.emulator(n_qubits=program.costs.qubits).statevector_sim()
    assert_gives_t(program, emulator.with_seed(1).with_shots(200).run())


def test_a_magic_state_in_the_qdk():
    program = t_in_y(dialect="qdk")
    assert_gives_t(program, stack("qdk.openqasm").run(program.text, shots=200, seed=1))


def test_a_magic_state_as_squin():
    stack("bloqade.squin")
    program = t_in_y(format="squin")
    task = bloqade_task(program.text, program.program.num_qubits)
    assert_gives_t(program, [task.run() for _ in range(200)])
