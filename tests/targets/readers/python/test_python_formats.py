"""Guppy and squin: what is read is what Python would see, and nothing is run."""

import ast
import random
from dataclasses import replace
from pathlib import Path

import pytest
from ketzero.compiler import compile, load_program, verify
from ketzero.ir import Comment, InputError, Reset
from ketzero.targets.readers import detect_format, read_program
from ketzero.targets.writers import write_program
from support.emitted import AWKWARD_TEXT, every_gate_undone
from support.ir_programs import interpret, program

both = pytest.mark.parametrize("form", ["guppy", "squin"])


def sample(form):
    return (Path(__file__).parents[3] / "samples" / f"steane-{form}-1.py.txt").read_text()


@both
def test_a_file_is_recognised_and_its_operations_know_their_lines(form):
    text = sample(form)
    assert detect_format(text) == form
    assert "h(q" in text.splitlines()[read_program(text).body[0].line - 1]


@pytest.mark.parametrize("form", ["guppy", "squin", "qir"])
def test_every_gate_comes_back_with_its_action(form):
    pytest.importorskip("pyqir")
    read = read_program(write_program(replace(every_gate_undone(), data=(0,)), form))
    assert not any(bit for seed in range(4) for bit in interpret(read, seed)[0])


@both
@pytest.mark.parametrize("text", [AWKWARD_TEXT.replace("\r\n", ""), "-*- coding: cp037 -*-", "a\\", "'''"])
def test_users_text_leaves_the_bytes_the_same_python(form, text):
    plain = program("qubits q[1]; output q[0]; h q[0]")
    named = replace(plain, body=(Comment(f"{text}\n1 / 0"), *plain.body), metadata=(("code", text),))
    trees = [ast.dump(ast.parse(write_program(each, form).encode())) for each in (plain, named)]
    assert trees[0] == trees[1]


@both
def test_the_file_is_never_run(form, tmp_path):
    mark = tmp_path / "mark"
    with pytest.raises(InputError, match=r"cannot read .open"):
        read_program(sample(form).replace("\n@", f"\nopen({str(mark)!r}, 'w')\n@"))
    assert not mark.exists()


@pytest.mark.parametrize(
    ("form", "old", "new", "cause"),
    [
        ("guppy", "import cx,", "import cz as cx,", "cannot read 'from"),
        ("guppy", "import cx,", "import", "cx is not imported"),
        ("guppy", "def prepare()", "def prepare(q9: qubit)", "cannot read 'def"),
        ("guppy", "def prepare()", "def h()", "cannot read 'def"),
        ("guppy", "array[qubit, 7]", "array[qubit, 6]", "cannot read 'def"),
        ("guppy", "array[qubit, 7]", "array[bool, 7]", "cannot read 'def"),
        ("guppy", "array[qubit, 7]", "print(7)", "cannot read 'def"),
        ("squin", "def prepare()", "def prepare() -> print(7)", "cannot read 'def"),
        ("guppy", "@guppy", "@guppy.comptime", "cannot read 'def"),
        ("guppy", "array(q0, q1,", "array(q1, q0,", "the data that the header lists"),
        ("guppy", "        q7 = qubit()\n", "", "q7 does not have a value"),
        ("guppy", "    h(q0)", "    q0 = qubit()", "already holds a qubit"),
        ("guppy", "    return", "    if c1:\n        x(q0)\n    return", "c1 does not have a value"),
        ("guppy", "    h(q0)", "    toffoli(q0)", "cannot read 'toffoli"),
        ("guppy", "    h(q0)", "    t(q0)", "t is not imported"),
        ("guppy", "    h(q0)", "    h(q0, q1)", "cannot read 'h"),
        ("guppy", "# Fault", "# coding: utf-7 Fault", "would decode this file as utf-7"),
        ("squin", "squin.h(q[0])", "squin.rx(pi/3, q[0])", "pi is not imported"),
        ("squin", "squin.h(q[0])", "squin.rx(0.001, q[0])", "cannot read 'squin.rx"),
        ("squin", "squin.h(q[0])", "squin.h(q[-1])", "cannot read 'squin.h"),
        ("squin", "squin.h(q[0])", "q = squin.qalloc(8)", "cannot read 'q ="),
        ("squin", "squin.h(q[0])", "squin.h(q[0]", "not valid Python"),
        ("squin", "if c0:", "while c0:", "cannot read 'while"),
        ("squin", "if c0:", "if c0 == 2:", "cannot read 'if"),
        ("squin", "if c0:", f"if {'not ' * 150}c0:", "levels of nesting"),
        ("squin", "squin.x(q[6])", "return []", "cannot read 'return"),
    ],
)
def test_anything_else_is_refused_with_its_line(form, old, new, cause):
    assert old in sample(form)
    with pytest.raises(InputError, match=rf"^file, line \d+: .*{cause}"):
        read_program(sample(form).replace(old, new), "file")


@both
def test_readouts_must_be_returned_in_the_order_of_the_data(form):
    text = compile("ghz:3", format=form, readout="z", faults=0).text
    assert verify(text) and load_program(text).data == (0, 1, 2)
    with pytest.raises(InputError, match="the last bits, in order"):
        read_program(text.replace("c0, c1, c2", "c1, c0, c2"))


@both
def test_mangled_text_is_read_or_refused_but_never_crashes(form):
    rng, outcomes = random.Random(0), set()
    for _ in range(200):
        lines = sample(form).split("\n")
        at = rng.randrange(15, len(lines))
        old, new = rng.choices(["q", "c", "0", "7", "(", "()", ", ", "=", "cx", "measure", "    ", ""], k=2)
        lines[at] = rng.choice([lines[at].replace(old, new, 1), rng.choice(lines)])
        try:
            read_program("\n".join(lines))
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def round_text(form):
    body = "qubits q[3]; bits c[1]; output q[2], q[0]; cx q[0], q[1]; cx q[2], q[1]; measure q[1] -> c[0]"
    return write_program(replace(program(body), metadata=(("gadget", "ec"),)), form)


@both
def test_a_function_that_takes_qubits_is_a_round_even_without_its_header(form):
    bare = "\n".join(line for line in round_text(form).split("\n") if not line.startswith("#"))
    read = read_program(bare)
    assert (read.data, read.metadata, len(read.body)) == ((2, 0), (("gadget", "ec"),), 3)


def test_a_data_qubit_that_guppy_replaces_is_reset():
    text = round_text("guppy").replace("import cx,", "import discard, cx,")
    text = text.replace("= data\n", "= data\n    discard(q0)\n    q0 = qubit()\n")
    assert read_program(text).body[0] == Reset(0)


@pytest.mark.parametrize(
    ("form", "old", "new", "cause"),
    [
        ("guppy", "[q2, q0] =", "[q0, q2] =", "the qubits that it takes, in order"),
        ("guppy", "[q2, q0] =", "[q2, q2] =", "already holds a qubit"),
        ("guppy", " @ owned", "", "cannot read 'def"),
        ("guppy", "gadget: ec", "gadget: memory", "but the function takes qubits"),
        ("squin", "[data[1], ancillas[0], data[0]]", "[data[0], ancillas[0], data[1]]", "that it takes"),
        ("squin", "[data[1], ancillas[0],", "[data[1], data[1],", "cannot read 'q ="),
        ("squin", "correct(data)", "correct(data=print(7))", "cannot read 'def"),
        ("squin", "correct(data)", "correct(data: print(7))", "cannot read 'def"),
    ],
)
def test_a_round_must_take_the_qubits_that_it_returns(form, old, new, cause):
    assert old in round_text(form)
    with pytest.raises(InputError, match=rf"^file, line \d+: .*{cause}"):
        read_program(round_text(form).replace(old, new), "file")


@both
def test_a_function_that_takes_no_qubits_is_no_round(form):
    with pytest.raises(InputError, match="takes no qubits"):
        read_program(f"{sample(form)}# ketzero gadget: ec\n")


@both
def test_a_frozen_round_still_verifies(form):
    found = verify(Path(__file__).parents[3] / "samples" / f"ghz-round-{form}-2.py.txt")
    assert found and found.verdict.gadget == "ec"


def test_a_squin_round_borrows_only_ancillas_that_it_resets():
    body = "qubits q[2]; bits c[1]; output q[0]; reset q[1]; cx q[0], q[1]; measure q[1] -> c[0]"
    text = write_program(subject := replace(program(body), metadata=(("gadget", "ec"),)), "squin")
    assert "correct(data, ancillas)" in text and "qalloc" not in text
    assert read_program(text).body == subject.body
    with pytest.raises(InputError, match=r"line \d+: q\[1\] comes from the caller"):
        read_program(text.replace("    squin.reset(q[1])\n", ""))
    assert "correct(data)" in round_text("squin")
