"""Readouts with three outcomes in texts that ketzero did not write."""

from dataclasses import replace
from pathlib import Path
from textwrap import indent

import pytest
from ketzero.compiler import load_program, verify
from ketzero.ir import Assign, Const, Gate, InputError, Measure
from support.ir_programs import interpret

GUPPY = """\
from guppylang import guppy
from guppylang.std.builtins import array
from guppylang.std.qsystem import measure_leaked
from guppylang.std.quantum import qubit

@guppy
def prepare() -> array[qubit, 1]:
    q0 = qubit()
    q1 = qubit()
{}
    return array(q0)
"""
SQUIN = """\
from bloqade import squin

@squin.kernel
def prepare():
    q = squin.qalloc(2)
{}
    return [q[0]]
"""


def read(module, lines):
    return load_program(module.format(indent(lines, "    ")))


def answers(subject, reads):
    """The bit c0 when qubit 1 is in |0>, in |1>, and lost."""
    lost = [Assign(op.bit, Const(reads)) if isinstance(op, Measure) else op for op in subject.body]
    bodies = subject.body, (Gate("x", (1,)), *subject.body), tuple(lost)
    c0 = subject.num_bits - subject.bit_registers[-1].size
    return [interpret(replace(subject, body=body))[0][c0] for body in bodies]


@pytest.mark.parametrize("reads", [False, True])
@pytest.mark.parametrize(
    ("module", "lines", "expected"),
    [
        (GUPPY, "c0 = measure_leaked(q1).is_leaked()", [0, 0, 1]),
        (GUPPY, "c0 = measure_leaked(q1).to_result().is_some()", [1, 1, 0]),
        (GUPPY, "r = measure_leaked(q1).to_result()\nc0 = r.is_some() and r.unwrap()", [0, 1, 0]),
        (
            GUPPY,
            "m = measure_leaked(q1)\nr = m.to_result()\nc0 = r.is_nothing() or not r.unwrap()",
            [1, 0, 1],
        ),
        (
            GUPPY,
            "m = measure_leaked(q1)\nif m.is_leaked():\n    c0 = True\n    m.discard()\n"
            "else:\n    c0 = m.to_result().unwrap()",
            [0, 1, 1],
        ),
        (
            GUPPY,
            "m = measure_leaked(q1).to_result()\nc1 = m.is_nothing() or m.unwrap()\nc0 = m.is_nothing()",
            [0, 0, 1],
        ),
        (SQUIN, "c0 = squin.is_lost(squin.measure(q[1]))", [0, 0, 1]),
        (SQUIN, "c0 = False\nif squin.is_zero(squin.measure(q[1])):\n    c0 = True", [1, 0, 0]),
        (SQUIN, "m = squin.measure(q[1])\nc0 = squin.is_one(m)", [0, 1, 0]),
        (SQUIN, "m = squin.measure(q[1])\nc0 = squin.is_one(m) | squin.is_lost(m)", [0, 1, 1]),
        (SQUIN, "c0 = squin.measure(q[1])\nc1 = squin.is_lost(c0)", [0, 1, 1]),
        (SQUIN, "c1 = squin.is_lost(squin.measure(q[1]))\nc0 = squin.is_one(squin.measure(q[1]))", [0, 1, 0]),
    ],
)
def test_each_outcome_is_told_whatever_a_lost_qubit_reads(module, lines, expected, reads):
    assert answers(read(module, lines), reads) == expected


@pytest.mark.parametrize(
    ("module", "lines", "cause"),
    [
        (GUPPY, "c0 = measure_leaked(q1).to_result().unwrap()", "ends the shot"),
        (GUPPY, "m = measure_leaked(q1).to_result()\nc0 = m.is_nothing() | m.unwrap()", "ends the shot"),
        (
            GUPPY,
            "m = measure_leaked(q1).to_result()\nif m.is_some():\n    q1 = qubit()\n"
            "    m = measure_leaked(q1).to_result()\n    c0 = m.unwrap()",
            "ends the shot",
        ),
        (
            GUPPY,
            "m = measure_leaked(q1)\nr = m.to_result()\nq1 = qubit()\n"
            "m = measure_leaked(q1)\nc0 = r.is_some()",
            "does not have a value",
        ),
        (GUPPY, "c0 = other.is_leaked()", "cannot read"),
        (SQUIN, "c0 = squin.measure(q[1])\nc0 = False\nc1 = squin.is_lost(c0)", "does not have a value"),
        (SQUIN, "c0 = False\nc1 = c0 and squin.is_lost(squin.measure(q[1]))", "cannot read"),
    ],
)
def test_what_cannot_be_followed_is_refused(module, lines, cause):
    with pytest.raises(InputError, match=rf"line \d+: .*{cause}"):
        read(module, lines)


@pytest.mark.parametrize("name", ["steane-loss-guppy-2.py.txt", "ghz-borrowing-squin-2.py.txt"])
def test_a_frozen_sample_still_verifies(name):
    assert verify(Path(__file__).parents[3] / "samples" / name)


def test_a_handover_fails_once_its_text_ignores_the_third_outcome():
    text = (Path(__file__).parents[3] / "samples" / "steane-loss-guppy-2.py.txt").read_text()
    assert not verify(text.replace("m.is_nothing() or not", "m.is_some() and not"))
