"""From compile to a rate in Aer, stim, pytket and qirrunner, against `simulate` under the same noise."""

import json
import re
from math import asin, sqrt

import pytest
import stim
from ketzero.compiler import InputError, aer_noise_model, decode
from support.decoded_shots import assert_agrees, assert_gives_t, experiment, software_memory, t_in_y

FLIP = 0.1
# These stacks have no noise of their own. A coin that is turned this far flips each readout.
TURN = 2 * asin(sqrt(FLIP))


def in_aer(program, model, shots, method="stabilizer"):
    qiskit, aer = pytest.importorskip("qiskit"), pytest.importorskip("qiskit_aer")
    simulator = aer.AerSimulator(method=method, noise_model=model, max_parallel_threads=1)
    loaded = qiskit.qasm3.loads(program.text)
    circuit = loaded.copy_empty_like()
    circuit.reset(circuit.qubits)
    circuit.compose(loaded, inplace=True)
    if method != "stabilizer":
        circuit = qiskit.transpile(circuit, simulator, optimization_level=0)
    return simulator.run(circuit, shots=shots, memory=True, seed_simulator=1).result()


@pytest.mark.parametrize("memory", [False, True], ids=["preparation", "software"])
def test_aer(memory, tmp_path):
    pytest.importorskip("qiskit_aer")
    program = software_memory() if memory else experiment(record=True)
    result = in_aer(program, aer_noise_model(p=0.03), 800)
    found = assert_agrees(program, result, "uniform", 0.03)
    (tmp_path / "counts.json").write_text(json.dumps(result.get_counts()))
    for shots in (result.get_memory(), tmp_path / "counts.json"):
        assert decode(program, shots, p=0.03) == found


@pytest.mark.slow
def test_aer_on_a_magic_state():
    assert_gives_t(t_in_y(), in_aer(t_in_y(), None, 300, "statevector"))


@pytest.mark.slow
@pytest.mark.parametrize("record", [False, True])
def test_aer_on_rounds_that_branch(record):
    pytest.importorskip("qiskit_aer")
    program = experiment(gadget="memory", record=record)
    assert_agrees(program, in_aer(program, aer_noise_model(p=0.02), 600).get_counts(), "uniform", 0.02)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["ion-qccd", "ion-chain", "atom-zoned"])
def test_aer_with_the_noise_of_a_device(target, tmp_path):
    """Aer's model has no idling, so it is compared with a copy of the device that has none either."""
    pytest.importorskip("qiskit_aer")
    from ketzero.targets.devices import preset_text

    idle = r"(?m)^(\w+_per_second|bystander_error|transfer_error|lone_atom_error) = \S+"
    text = re.sub(idle, r"\1 = 0", preset_text(target))
    (device := tmp_path / "device.toml").write_text(text)
    program, p = experiment(target=target, mode="postselect"), 30 if target == "ion-qccd" else 5
    result = in_aer(program, aer_noise_model(target, p=p), 3000, "statevector")
    for check in decode(program, result, target=device, p=p).checks:
        assert abs(check.rate - check.predicted) < 4.5 * sqrt(check.predicted / 3000) < check.predicted / 3


def test_the_sampler_of_qiskit():
    qiskit, primitives = pytest.importorskip("qiskit"), pytest.importorskip("qiskit_aer.primitives")
    program = experiment(gadget="memory", record=True, state="1")
    sampler = primitives.SamplerV2(seed=1, options={"backend_options": {"method": "stabilizer"}})
    result = sampler.run([qiskit.qasm3.loads(program.text)], shots=20).result()
    for shots in (result, result[0].join_data()):
        found = decode(program, shots)
        assert (found.counts, sum(check.count for check in found.checks)) == ({"1": 20}, 0)


def test_what_a_noise_model_cannot_hold_is_refused():
    with pytest.raises(InputError, match="leave out layer-idle"):
        aer_noise_model(noise="two-qubit=1e-3,layer-idle=1e-4")


def test_stim(tmp_path):
    program = software_memory(format="stim", p=0.02)
    shots = stim.Circuit(program.text).compile_sampler(seed=1).sample(5000)
    found = assert_agrees(program, shots, "uniform", 0.02)
    for format in ("01", "b8"):
        path = tmp_path / f"shots.{format}"
        stim.write_shot_data_file(data=shots, path=path, format=format, num_measurements=shots.shape[1])
        assert decode(program, path, p=0.02) == found


def qir_log(text, shots, folder):
    runner = pytest.importorskip("qirrunner")
    (folder / "program.ll").write_text(text)
    handler = runner.OutputHandler()
    runner.run(str(folder / "program.ll"), shots=shots, rng_seed=1, output_fn=handler.handle)
    (folder / "shots.log").write_text(handler.get_output())
    return folder / "shots.log"


@pytest.mark.parametrize("record", [False, True])
def test_qirrunner(record, tmp_path):
    pytest.importorskip("pyqir")
    program = experiment(format="qir", record=record)
    qubits = program.program.num_qubits
    coin, call = f"ptr inttoptr (i64 {qubits} to ptr)", "  call void @__quantum__qis__"
    steps = f"rx__body(double {TURN:.6e}, {coin})", rf"cnot__body({coin}, \1)", f"reset__body({coin})"
    flip = "".join(f"{call}{step}\n" for step in steps)
    text = re.sub(rf"{call}mz__body\((.*?), ptr", rf"{flip}\g<0>", program.text)
    text = text.replace(f'qubits"="{qubits}"', f'qubits"="{qubits + 1}"')
    text += "\ndeclare void @__quantum__qis__rx__body(double, ptr)\n"
    assert_agrees(program, qir_log(text, 500, tmp_path), f"readout={FLIP}")


@pytest.mark.slow
def test_pytket(tmp_path):
    """pytket has no simulator with feed-forward, so its results are filled from qirrunner's."""
    qir = pytest.importorskip("pytket.qir")
    from pytket.backends.backendresult import BackendResult
    from pytket.passes import FlattenRelabelRegistersPass
    from pytket.qasm import circuit_from_qasm_str
    from pytket.utils.outcomearray import OutcomeArray

    program = experiment(format="qasm2", record=True)
    flip = rf"rx({TURN}) coin[0]; cx coin[0], \1; reset coin[0];\n"
    text = re.sub(r"(?m)^.*measure (\S+) ->.*", rf"{flip}\g<0>", program.text)
    circuit = circuit_from_qasm_str(text.replace("qreg", "qreg coin[1];\nqreg", 1))
    FlattenRelabelRegistersPass("q").apply(circuit)
    text = qir.pytket_to_qir(circuit, qir_format=qir.QIRFormat.STRING, profile=qir.QIRProfile.ADAPTIVE)
    log = qir_log(text, 500, tmp_path)
    found = assert_agrees(program, log, f"readout={FLIP}")
    shots = [
        dict(each[::-1] for each in re.findall(r"INT\t(\d+)\t(\w+)", shot))
        for shot in log.read_text().split("START")[1:]
    ]
    bits = circuit.bits[::-1]
    outcomes = OutcomeArray.from_readouts(
        [[int(shot[b.reg_name]) >> b.index[0] & 1 for b in bits] for shot in shots]
    )
    result, counted = (
        BackendResult(c_bits=bits, shots=outcomes),
        BackendResult(c_bits=bits, counts=outcomes.counts()),
    )
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    for shots in (result, counted, result.get_counts(), tmp_path / "result.json"):
        assert decode(program, shots, noise=f"readout={FLIP}") == found
