"""A picture of a program says what the program does."""

import random
import re
from xml.etree import ElementTree

import pytest
from ketzero.compiler import load_program
from ketzero.ir import Assign, Comment, Gate, If, Measure, Program, Register, Reset, While
from ketzero.ir.conditions import And, Bit, Not, Or, Xor, any_of, evaluate
from ketzero.ir.program import walk
from ketzero.targets.drawing import circuit_svg, circuit_text, with_headings, wording
from ketzero.targets.drawing.text_formatter import TextFormatter
from support.cli import quick
from support.ir_programs import interpret, program, random_condition, random_program
from support.pictures import holds, run_picture, svg_texts


def drawn(text, **options):
    return circuit_text(with_headings(load_program(text), text), **options)


def test_a_small_program_letter_for_letter():
    small = program("qubits q[3];bits c[1];h q[0];cx q[0], q[2];measure q[2] -> c[0];if c[0] {;x q[1];}")
    assert circuit_text(small).splitlines() == [
        "                    ╔ if c[0] ╗",
        "q[0] ─[H]─●─────────╫─────────╫",
        "          │         ║         ║",
        "q[1] ─────┼─────────╫──[X]────╫",
        "          │         ║         ║",
        "q[2] ─────⊕─[M→c[0]]╫─────────╫",
        "                    ╚═════════╝",
    ]


@pytest.mark.parametrize("qubits", [4, 12])
def test_running_the_picture_gives_what_running_the_program_gives(qubits):
    for seed in range(150):
        original = random_program(seed, qubits=qubits, length=14, loops=True)
        picture = circuit_text(original, width=10_000)
        assert run_picture(picture, original.num_bits) == interpret(original)[0], seed


def tree(bits, leaves):
    if not bits:
        return next(leaves)
    return (If(Bit(bits[0]), tree(bits[1:], leaves), tree(bits[1:], leaves)),)


@pytest.mark.parametrize("recovery", [True, False])
@pytest.mark.parametrize("outcome", range(8))
def test_a_tree_of_tests_becomes_flat_cases_that_choose_the_same_leaf(outcome, recovery):
    extra = () if recovery else (Reset(0),)
    leaves = ((Gate("x", (3 + leaf,)), *extra) if leaf != 5 else () for leaf in range(8))
    body = (
        *(Gate("x", (bit,)) for bit in range(3) if outcome >> bit & 1),
        *(Measure(bit, bit) for bit in range(3)),
        *tree([2, 0, 1], leaves),
        *(Measure(qubit, qubit) for qubit in range(3, 11)),
    )
    original = Program((Register("q", 11),), (Register("m", 11),), body)
    picture = circuit_text(original, width=10_000)
    assert ("look up m[0..2]" in picture) == recovery
    assert picture.count("╔") == (1 if recovery else 7)
    assert run_picture(picture, 11) == interpret(original)[0]


@pytest.mark.parametrize(
    ("tests", "is_table"),
    [
        ("if (m == 1) x q[2]; if (m == 0) x q[3]; if (m == 2) x q[4];", True),
        ("if (m == 1) x q[2]; else if (m == 3) x q[3]; else if (m == 2) x q[4];", True),
        ("switch (int(m)) { case 1 { x q[2]; } case 2 { x q[3]; } }", True),
        ("if (m == 1) x q[2]; if (m == 2) x q[3]; if (m == 1) x q[4];", False),
        ("if (m == 1) x q[2]; else if (m == 2) x q[3]; else x q[4];", False),
        ("if (m == 1) m[1] = measure q[0]; if (m == 3) x q[3];", False),
    ],
)
def test_register_tests_become_a_table_only_where_they_are_one(tests, is_table):
    for start in ("", "x q[0];", "x q[1];", "x q[0:1];"):
        text = f"OPENQASM 3; qubit[5] q; bit[2] m; {start} m = measure q[0:1]; {tests}"
        read = load_program(text)
        body = (*read.body, *(Measure(qubit, qubit) for qubit in range(2, 5)))
        original = Program(read.qubit_registers, (Register("m", 5),), body)
        picture = circuit_text(original, width=10_000)
        assert ("look up" in picture) == is_table
        assert run_picture(picture, 5) == interpret(original)[0]


def test_conditions_in_words_have_the_same_truth_table():
    rng = random.Random(0)
    names = wording.IndexNames([Register("m", 4)], TextFormatter())
    wide = [kind(tuple(map(Bit, range(4)))) for kind in (And, Or, Xor)]
    for condition in [*wide, *map(Not, wide), *(random_condition(rng, 4, 3) for _ in range(300))]:
        words = wording.condition(condition, names)
        for values in range(16):
            bits = [bool(values >> bit & 1) for bit in range(4)]
            assert holds(words, bits) == evaluate(condition, bits.__getitem__), words


def test_statements_under_one_test_share_a_frame_until_its_bit_changes():
    ops = (Gate("x", (0,)), Measure(0, 0), Gate("h", (0,)))
    guarded = Program((Register("q", 1),), (Register("c", 1),), tuple(If(Bit(0), (op,)) for op in ops))
    assert re.search(r"╫─+\[X\]─\[M→c\[0\]\]─╫╫─+\[H\]", circuit_text(guarded))


@pytest.mark.parametrize("ascii", [False, True])
@pytest.mark.parametrize("width", [40, 41, 57, 80, 132])
def test_wrapping_keeps_to_the_width_and_loses_nothing(width, ascii):
    compiled = quick("carbon")
    ops = list(walk(compiled.program.body))
    picture = drawn(compiled.text, width=width, ascii=ascii)
    assert max(map(len, picture.splitlines())) <= width
    assert picture.isascii() == ascii
    assert picture.count("@" if ascii else "●") == sum(getattr(op, "name", "") == "cx" for op in ops)
    assert len(re.findall(r"\[M(?:->|→)\w+\[\d+\]\]", picture)) == sum(isinstance(op, Measure) for op in ops)


@pytest.mark.parametrize("width", [400, 1000])
def test_the_svg_holds_every_gate_within_its_width(width):
    original = quick("carbon").program
    names = [op.name for op in walk(original.body) if isinstance(op, Gate)]
    svg = circuit_svg(original, width)
    root = ElementTree.fromstring(svg)
    assert int(root.get("width")) <= width
    assert len(root.findall(".//{*}circle")) == 2 * names.count("cx")
    assert [svg_texts(svg).count(name.upper()) for name in "hxz"] == [names.count(name) for name in "hxz"]


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ({"mode": "repeat"}, r"╔ while \w+\[0\]"),
        ({"mode": "postselect"}, r"discarded if, at its end: \w+\[0\]"),
        ({"mode": "postselect", "format": "stim"}, r"Checks for X errors(?s:.*)discarded"),
        ({"branches": "restart"}, r"data\[6\] ╫?.*╫──\|0⟩"),
        ({"format": "qasm2"}, r"Correct X errors(?s:.*)bits ═"),
        ({"format": "ir"}, "Correct X errors"),
        ({"target": "ion-chain"}, r"◇(?s:.*)\[ms \S+,π/2\]"),
        ({"target": "ion-qccd"}, r"\[rzz -?π/2\]"),
    ],
)
def test_each_kind_of_program_shows_what_marks_it(options, shown):
    assert re.search(shown, drawn(quick(**options).text))


def test_comments_above_an_operation_become_headings():
    text = (
        "OPENQASM 3;\r\n// ketzero code: mine\r\nqubit q;\r\n// loose\r\n\r\n// --- Turn ---\r\n// twice\r\n"
        "for int i in [0:1] { h q; }\r\nx q; // beside\r\n"
    )
    body = with_headings(load_program(text), text).body
    assert body == (Comment("Turn"), Comment("twice"), Gate("h", (0,)), Gate("h", (0,)), Gate("x", (0,)))


def test_depth_folds_inner_branches_and_counts_what_it_hides():
    inner = While(Bit(1), (Gate("z", (0,)), Reset(0), Measure(0, 1)))
    nested = Program((Register("q", 1),), (Register("c", 2),), (If(Bit(0), (Gate("x", (0,)), inner)),))
    outer, middle, whole = (circuit_text(nested, depth=depth) for depth in range(3))
    assert "… 4 operations" in outer and "[X]" not in outer and "while" not in outer
    assert "… 3 operations" in middle and "[X]" in middle and "[Z]" not in middle
    assert whole == circuit_text(nested) and "[Z]" in whole


def test_long_conditions_are_spelt_out_in_notes():
    odd = any_of(range(1, 60, 2))
    body = (If(odd, (Gate("x", (0,)),)), Assign(0, odd))
    picture = circuit_text(Program((Register("q", 1),), (Register("c", 60),), body), width=60)
    listed = " ".join(f"c[{bit}]" for bit in range(1, 60, 2))
    assert "… (1) ╗" in picture and "[c[0] = f1]" in picture
    assert " ".join(picture.split()).endswith(f"(1) if any of {listed} f1: c[0] = any of {listed}")


def test_a_row_of_a_wide_program_leaves_out_idle_wires():
    body = (*(Gate("h", (q,)) for q in range(30)), *[Gate("cx", (3, 28))] * 60, If(Or(()), ()))
    first, *rest = circuit_text(Program((Register("q", 30),), (), body), width=60).split("\n\n")
    assert len(first.splitlines()) == 30
    assert rest and all(re.findall(r"q\[(\d+)\]", row) == ["3", "28"] for row in rest)


def test_a_gate_of_the_users_does_not_pass_for_the_one_whose_name_it_took():
    own = Gate("cx", (0, 1), images=("+XZ", "+Z_", "+ZX", "+_Z"))
    picture = circuit_text(Program((Register("q", 2),), (), (own,)))
    assert "[cx]" in picture and "⊕" not in picture


def test_a_program_that_does_nothing():
    nothing = Program((Register("q", 2),), (), ())
    assert circuit_text(nothing) == "The program acts on no qubit.\n"
    assert ElementTree.fromstring(circuit_svg(nothing)).tag.endswith("svg")
