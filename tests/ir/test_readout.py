from dataclasses import replace

import pytest
from ketzero.ir import Gate, InputError, Register
from ketzero.ir.readout import with_readout, without_readout
from ketzero.targets.devices import load_device
from ketzero.targets.native import lower
from support.ir_programs import interpret, program

START = "qubits q[3]; bits out[1]; output q[2], q[0]; measure q[1] -> out[0];"
ONE_ZERO = program(START + "x q[2]")
MINUS_PLUS = program(START + "x q[2]; h q[2]; h q[0]")


@pytest.mark.parametrize(("subject", "basis"), [(ONE_ZERO, "Z"), (MINUS_PLUS, "x")])
def test_data_is_read_in_the_codes_order_into_its_own_register(subject, basis):
    read = with_readout(subject, basis)
    assert read.bit_registers == (Register("out", 1), Register("out1", 2))
    assert read.metadata == (("readout", basis.upper()),)
    assert {interpret(read, seed)[0] for seed in range(8)} == {(0, 1, 0)}
    restored = without_readout(read)
    assert (restored.body[:-1], restored.metadata) == (subject.body, ())


@pytest.mark.parametrize("device", ["ion-qccd", "ion-chain", "atom-zoned"])
def test_a_lowered_readout_is_undone(device):
    restored = without_readout(lower(with_readout(MINUS_PLUS, "X"), load_device(device)))
    _, state = interpret(restored)
    assert [state.peek_x(qubit) for qubit in restored.data] == [-1, 1]


def test_a_program_without_the_header_line_is_left_alone():
    measured = replace(with_readout(ONE_ZERO), metadata=())
    assert without_readout(measured) is measured


def test_a_readout_that_is_missing_or_not_last_is_refused():
    read = with_readout(ONE_ZERO)
    for body in (read.body[:-1], (*read.body, Gate("x", (0,)))):
        with pytest.raises(InputError, match="data qubit 0 does not end in one"):
            without_readout(replace(read, body=body))


@pytest.mark.parametrize(
    ("subject", "basis", "message"),
    [
        (ONE_ZERO, "W", "X, Y or Z"),
        (replace(ONE_ZERO, data=()), "Z", "which qubits are its data"),
        (with_readout(ONE_ZERO), "Z", "already"),
    ],
)
def test_refusals(subject, basis, message):
    with pytest.raises(InputError, match=message):
        with_readout(subject, basis)
