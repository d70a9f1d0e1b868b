import pytest
from ketzero.ir import Bit, Gate, If, InputError, Measure, Program, Register, Reset
from ketzero.ir.passes.allocate import allocate_ancillas
from ketzero.ir.program import walk


def use(ancilla):
    return (Reset(ancilla), Gate("cx", (0, ancilla)), Measure(ancilla, 0))


def program(*body):
    return Program((Register("data", 1), Register("anc", 9)), (Register("c", 1),), body, (0,))


def read_out(allocated):
    return [op.qubit for op in walk(allocated.body) if isinstance(op, Measure)]


def test_ancillas_are_reused_one_after_another_and_in_branches():
    allocated = allocate_ancillas(program(*use(4), *use(7), If(Bit(0), use(9))))
    assert read_out(allocated) == [1, 1, 1]
    assert allocated.num_qubits == 2


def test_spreading_fills_the_limit_before_it_reuses():
    serial = program(*use(4), *use(5), *use(6))
    assert read_out(allocate_ancillas(serial, spread=True)) == [1, 2, 3]
    assert read_out(allocate_ancillas(serial, 2, spread=True)) == [1, 2, 1]


def test_overlapping_uses_get_their_own_qubits_or_a_refusal():
    overlapping = program(Reset(5), *use(4), Measure(5, 0))
    assert read_out(allocate_ancillas(overlapping)) == [2, 1]
    with pytest.raises(InputError, match="needs --max-ancillas 2"):
        allocate_ancillas(overlapping, 1)


@pytest.mark.parametrize("body", [use(4)[1:], (Reset(4), If(Bit(0), ()), Measure(4, 0))])
def test_uses_that_it_cannot_follow_are_rejected(body):
    with pytest.raises(ValueError, match="an ancilla is"):
        allocate_ancillas(program(*body))
