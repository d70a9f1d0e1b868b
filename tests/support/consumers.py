"""Runs a program in other people's tools. Each runner gives a tuple of the program's bits per shot."""

import logging
import re
import tempfile
from pathlib import Path

import pytest
from ketzero.ir.header import is_magic
from ketzero.targets.writers import write_program


def run_in_aer(text, shots, method):
    qiskit = pytest.importorskip("qiskit")
    pytest.importorskip("qiskit_qasm3_import")
    aer = pytest.importorskip("qiskit_aer")
    circuit = qiskit.qasm3.loads(text)
    basis = ["h", "x", "y", "z", "s", "sdg", "sx", "cx", "cz", "swap", "rz", "if_else", "while_loop"]
    circuit = qiskit.transpile(circuit, basis_gates=basis, optimization_level=0)
    simulator = aer.AerSimulator(method=method, max_parallel_threads=1, seed_simulator=1)
    memory = simulator.run(circuit, shots=shots, memory=True).result().get_memory()
    return [tuple(map(int, reversed(shot.replace(" ", "")))) for shot in memory]


def qiskit_aer(program, shots):
    return run_in_aer(
        write_program(program), shots, "statevector" if is_magic(program.metadata) else "stabilizer"
    )


def pyqasm(program, shots):
    """pyqasm has no simulator, so Aer runs what it unrolled."""
    library = pytest.importorskip("pyqasm")
    module = library.loads(write_program(program))
    module.validate()
    module.unroll()
    return run_in_aer(library.dumps(module), shots, "automatic")


def braket(program, shots):
    simulator = pytest.importorskip("braket.default_simulator").StateVectorSimulator()
    source = pytest.importorskip("braket.ir.openqasm").Program(
        source=write_program(program, dialect="braket")
    )
    logging.getLogger("braket").setLevel(logging.ERROR)
    return [tuple(map(int, shot)) for shot in simulator.run(source, shots=shots).measurements]


def run_qir(text, shots):
    runner = pytest.importorskip("qirrunner")
    handler = runner.OutputHandler()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "program.ll")
        path.write_text(text)
        runner.run(str(path), shots=shots, rng_seed=1, output_fn=handler.handle)
    return [
        [
            ({"false": "0", "true": "1"}.get(value, value), label)
            for value, label in re.findall(r"OUTPUT\t(?:RESULT|BOOL|INT)\t(\S+)\t(\S+)", shot)
        ]
        for shot in handler.get_output().split("START")[1:]
    ]


def qirrunner(program, shots):
    pytest.importorskip("pyqir")
    return [tuple(int(value) for value, _ in shot) for shot in run_qir(write_program(program, "qir"), shots)]


def pytket(program, shots):
    """pytket has no simulator with feed-forward, so qirrunner runs what pytket compiled."""
    qasm, passes = pytest.importorskip("pytket.qasm"), pytest.importorskip("pytket.passes")
    qir, kind = pytest.importorskip("pytket.qir"), pytest.importorskip("pytket").OpType
    source = write_program(program, "qasm2")
    circuit = qasm.circuit_from_qasm_str(source)
    passes.DecomposeBoxes().apply(circuit)
    passes.AutoRebase({kind.CX, kind.Rz, kind.Rx, kind.H, kind.X, kind.Z}).apply(circuit)
    passes.FlattenRelabelRegistersPass("q").apply(circuit)
    text = qir.pytket_to_qir(circuit, qir_format=qir.QIRFormat.STRING, profile=qir.QIRProfile.ADAPTIVE)
    declared = re.findall(r"^creg (\w+)\[(\d+)\]", source, re.MULTILINE)
    places = [
        (name, at) for name, size in declared for at in range(int(size)) if not name.startswith("guard")
    ]
    places = places[: program.num_bits]
    registers = [{name: int(value) for value, name in shot} for shot in run_qir(text, shots)]
    return [tuple(values[name] >> at & 1 for name, at in places) for values in registers]


RUNNERS = {run.__name__: run for run in (qiskit_aer, pyqasm, braket, pytket, qirrunner)}
