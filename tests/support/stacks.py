"""Runs a program in the vendors' own toolchains, on local emulators. A shot is a tuple of its bits."""

import importlib
import os
import tempfile
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest
from ketzero.ir import Register
from ketzero.ir.header import is_magic, read_header
from ketzero.targets.writers import write_program

from .consumers import run_qir

# The QDK reports its use unless this is set before it is imported.
os.environ["QDK_PYTHON_TELEMETRY"] = "none"

_FOLDER = tempfile.TemporaryDirectory()
_NUMBERS = count()


def stack(name):
    """A vendor's module. Without it the test is skipped, except in `.ci/stacks`, where it fails."""
    return importlib.import_module(name) if os.environ.get("KETZERO_STACKS") else pytest.importorskip(name)


def imported(text):
    """Both languages fetch a function's source, so it must be in a file."""
    path = Path(_FOLDER.name, f"module{next(_NUMBERS)}.py")
    path.write_text(text, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(path.parent)
        return importlib.import_module(path.stem)


def _needs_amplitudes(text, marker):
    return is_magic(read_header(text, marker, "the program").metadata)


def selene_shots(text, qubits, shots, **options):
    """Each shot as Selene reports it: a list of labels and values."""
    qir_qis, selene = stack("qir_qis"), stack("selene_sim")
    bitcode = qir_qis.qir_ll_to_bc(text)
    qir_qis.validate_qir(bitcode)
    lowered = selene.BitcodeString(qir_qis.qir_to_qis(bitcode, target="native"))
    runner = selene.build(lowered, build_dir=Path(tempfile.mkdtemp(dir=_FOLDER.name)))
    simulator = selene.Quest if _needs_amplitudes(text, ";") else selene.Stim
    results = runner.run_shots(simulator(random_seed=1), n_qubits=qubits, n_shots=shots, **options)
    return [list(shot) for shot in results]


def run_in_selene(text, qubits, shots, **options):
    return [
        tuple(int(value) for _, value in shot)[1:] for shot in selene_shots(text, qubits, shots, **options)
    ]


def guppy_main(text, body, imports=""):
    """A user's program, which imports our function and has this body."""
    stack("guppylang")
    return imported(
        "from guppylang import guppy\n"
        "from guppylang.std.builtins import output\n"
        "from guppylang.std.quantum import collect_measurements, measure_array\n"
        f"from {imported(text).__name__} import prepare\n{imports}\n"
        f"@guppy\ndef main() -> None:\n    {body}\n"
    ).main


def run_in_guppy(text, body, qubits, shots, imports=""):
    """The outputs of each shot of a user's program."""
    emulator = guppy_main(text, body, imports).with_minimal_opt().emulator(n_qubits=qubits)
    emulator = emulator.statevector_sim() if _needs_amplitudes(text, "#") else emulator.stabilizer_sim()
    return emulator.with_seed(1).with_shots(shots).run().collated_shots()


def run_in_qdk(text, shots):
    qdk, compiler = stack("qdk"), stack("qdk.openqasm")
    profile = qdk.TargetProfile.Adaptive if "while (" in text else qdk.TargetProfile.Adaptive_RI
    stack("qirrunner")
    return [
        tuple(int(value) for value, _ in shot)
        for shot in run_qir(str(compiler.compile(text, target_profile=profile)), shots)
    ]


def run_in_bloqade(kernel, qubits, shots):
    task = stack("bloqade.pyqrack").StackMemorySimulator(min_qubits=qubits).task(kernel)
    return [tuple(map(int, task.run())) for _ in range(shots)]


def _returning_every_bit(program):
    """A Python function returns as many bits as there are data qubits, so there must seem to be enough."""
    return replace(
        program,
        qubit_registers=(*program.qubit_registers, Register("unused", program.num_bits)),
        data=tuple(range(program.num_bits)),
        metadata=(*(pair for pair in program.metadata if pair[0] != "readout"), ("readout", "Z")),
        rejects=(),
    )


def selene(program, shots):
    stack("pyqir")
    return run_in_selene(write_program(program, "qir"), program.num_qubits, shots)


def guppy(program, shots):
    text = write_program(_returning_every_bit(program), "guppy")
    outputs = run_in_guppy(text, 'output("bits", prepare())', program.num_qubits, shots)
    return [tuple(map(int, shot["bits"][0])) for shot in outputs]


def qdk(program, shots):
    return [shot[-program.num_bits :] for shot in run_in_qdk(write_program(program, dialect="qdk"), shots)]


def squin(program, shots):
    stack("bloqade.squin")
    padded = _returning_every_bit(program)
    text = write_program(padded, "squin")
    text = text.replace(f"qalloc({padded.num_qubits})", f"qalloc({program.num_qubits})")
    return run_in_bloqade(imported(text).prepare, program.num_qubits, shots)


STACKS = {run.__name__: run for run in (selene, guppy, qdk, squin)}
