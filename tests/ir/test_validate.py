import math
from dataclasses import replace

import pytest
from ketzero.ir import (
    Assign,
    Bit,
    Gate,
    Idle,
    If,
    InputError,
    Measure,
    Not,
    Or,
    Program,
    Register,
    Reset,
    While,
)
from ketzero.ir.conditions import MAX_NESTING
from ketzero.ir.validate import validate

EMPTY = Program((Register("q", 2),), (Register("c", 1),), ())


def nested(wrap, inner, depth):
    for _ in range(depth):
        inner = wrap(inner)
    return inner


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (Gate("cx", (0, 2)), "qubit 2, but the program has 2"),
        (Gate("cx", (1, 1)), r"q\[1\] twice"),
        (Gate("cx", (1,)), "acts on 2 qubit"),
        (Gate("rz", (1,)), "takes 1 angle"),
        (Gate("rz", (1,), (1,)), "not a Clifford"),
        (Gate("tt", (1,)), "unknown gate 'tt'"),
        (Gate("t", (1,)), "t is not a Clifford gate"),
        (Gate("own", (), images=("+X",)), "one or two qubits"),
        (Gate("own", (1,), images=("+X", "Z")), "signed Pauli strings"),
        (Gate("own", (1,), images=("+X", "-X")), "no Clifford gate"),
        (Reset(-1), "qubit -1"),
        (Measure(0, 1), "bit 1 is used"),
        (Assign(1, Bit(0)), "bit 1 is used"),
        (Assign(0, Or((Bit(0), Not(Bit(3))))), "bit 3 is used"),
        (Idle((0,), -1.0), "idle time"),
        (Idle((0,), math.nan), "idle time"),
        (While(Bit(2), ()), "bit 2 is used"),
        (If(nested(Not, Bit(0), 5000), ()), "condition is nested"),
    ],
)
def test_a_bad_operation_is_named_with_its_line_at_any_depth(op, message):
    body = (While(Bit(0), (If(Bit(0), (), (replace(op, line=9),), line=8),), line=7),)
    with pytest.raises(InputError, match=f"^file, line 9: .*{message}"):
        validate(replace(EMPTY, body=body), "file")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": (0, 0)}, "twice"),
        ({"data": (2,)}, "data qubits names qubit 2"),
        ({"rejects": (Bit(1),)}, "bit 1"),
        ({"qubit_registers": (Register("q", 1), Register("q", 1))}, "2 qubit registers are named 'q'"),
        ({"qubit_registers": (Register("q", 10**9),)}, "limit"),
        ({"bit_registers": (Register("c", -1),)}, "negative"),
        ({"bit_registers": (Register("", 1),)}, "no name"),
        ({"metadata": (("Key", ""),)}, "may hold only"),
        ({"metadata": (("data", "0"),)}, "reserved"),
        ({"metadata": (("code", "a\nb"),)}, "single line"),
    ],
)
def test_bad_declarations_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        validate(replace(EMPTY, **change))


def test_nesting_is_allowed_up_to_the_limit():
    def tower(depth):
        return replace(EMPTY, body=nested(lambda block: (If(Bit(0), block),), (), depth))

    validate(tower(MAX_NESTING))
    for depth in (MAX_NESTING + 1, 5000):
        with pytest.raises(InputError, match="nested more than"):
            validate(tower(depth))
