"""With a readout, a shot ends in the data, whatever registers the format adds."""

import re
from dataclasses import replace

import pytest
from ketzero.compiler import compile
from ketzero.ir import Gate, If, Measure, Program, Register
from ketzero.ir.conditions import And, Bit, Xor, any_of
from ketzero.ir.readout import with_readout
from ketzero.targets.writers import write_program
from ketzero.targets.writers.qasm3 import needs_expressions
from support.consumers import braket, pytket, qiskit_aer

# Bit 0 is outside the alarms' register, so that `c` is declared before it.
WIDE = Program(
    (Register("data", 3), Register("anc", 1)),
    (Register("seen", 41),),
    (
        Gate("x", (0,)),
        *(Measure(3, bit) for bit in range(41)),
        If(any_of(range(1, 41)), (Gate("x", (1,)),)),
        If(And((Bit(0), Bit(1))), (Gate("x", (2,)),)),
    ),
    (0, 1, 2),
)
PARITY = replace(WIDE, rejects=(Xor((Bit(0), Bit(1))),))
FORMS = [("qasm3", "portable"), ("qasm3", "braket"), ("qasm3", "qdk"), ("qasm2", None)]


def ends_in_its_data(text):
    declared = re.findall(r"^(?:bit\[(\d+)\] (\w+)|creg (\w+)\[(\d+)\]|bool (\w+))", text, re.MULTILINE)
    size, name = int(declared[-1][0] or declared[-1][3]), declared[-1][1] or declared[-1][2]
    read = re.findall(r"^(\S+) = measure data|^measure data\S+ -> (\S+);", text, re.MULTILINE)
    return list(map("".join, read)) == [f"{name}[{at}]" for at in range(size - 3, size)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("subject", [WIDE, PARITY], ids=["alarms", "parity"])
def test_the_data_are_declared_last(subject, form):
    assert ends_in_its_data(write_program(with_readout(subject), *form))


@pytest.mark.parametrize("run", [qiskit_aer, pytest.param(braket, marks=pytest.mark.slow), pytket])
def test_a_shot_ends_in_the_data(run):
    assert run(with_readout(WIDE), 1)[0][-3:] == (1, 0, 0)


@pytest.mark.parametrize("subject", [WIDE, PARITY], ids=["alarms", "parity"])
def test_the_writer_knows_what_qiskit_refuses(subject):
    qasm3 = pytest.importorskip("qiskit.qasm3")
    if needs_expressions(subject):
        with pytest.raises(qasm3.QASM3ImporterError):
            qasm3.loads(write_program(subject))
    else:
        assert qasm3.loads(write_program(subject)).num_clbits == 41


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["deterministic", "postselect", "repeat"])
def test_a_memory_in_aer_ends_in_codewords(mode):
    result = compile("steane", gadget="memory", rounds=3, readout="z", mode=mode, method="heuristic")
    qasm3, aer = pytest.importorskip("qiskit.qasm3"), pytest.importorskip("qiskit_aer")
    job = aer.AerSimulator(method="stabilizer").run(qasm3.loads(result.text), shots=64, seed_simulator=0)
    words = {int(key.replace(" ", "")[:7], 2) for key in job.result().get_counts()}
    checks = [op.z for op in result.state.stabilizers if op.z]
    assert len(words) == 8 and not any((word & check).bit_count() % 2 for word in words for check in checks)
