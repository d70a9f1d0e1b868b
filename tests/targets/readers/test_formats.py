"""Telling formats apart, header comments, and the names that users give for qubits and bits."""

import pytest
from ketzero.ir.conditions import Bit
from ketzero.ir.errors import InputError
from ketzero.ir.program import Gate, walk
from ketzero.ir.text import to_text
from ketzero.targets.readers import detect_format, read_program
from ketzero.targets.readers.selection import select_bits, select_qubits
from support.traces import qasm, read

BELL = (Gate("h", (0,)), Gate("cx", (0, 1)))
TEXTS = {
    "qasm2": '// a pair\nOPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\nh q[0];\ncx q[0],q[1];\n',
    "qasm3": "/* no\nversion */\nqubit[2] q;\n#pragma braket verbatim\nbox { h q[0];\ncnot q[0], q[1]; }\n",
    "stim": "# a pair; of qubits\n\n\nTICK\nH 0\n\tCNOT 0 1 # and; no more\n",
}


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize(("start", "newline"), [("", "\n"), ("\ufeff", "\r\n"), ("", "\r"), (" ", " \n")])
def test_formats_are_detected_however_lines_end(format, start, newline):
    assert detect_format(TEXTS[format]) == format
    program = read(start + TEXTS[format].replace("\n", newline))
    assert program.body == BELL
    assert [op.line for op in program.body] == [5, 6]


def test_ir_text_is_passed_on():
    program = read(TEXTS["stim"])
    assert read(to_text(program)) == program


@pytest.mark.parametrize(
    ("text", "format", "cause"),
    [
        ("", None, "empty"),
        ("// nothing\n", None, "only comments"),
        ("XXXX\nZZZZ\n", None, "line 1: 'XXXX' does not start a program"),
        ("OPENQASM 4.0;", None, "version"),
        ("H 0", "quil", "choose from"),
        ("H 0", "qasm3", "line 1: syntax error"),
    ],
)
def test_what_is_no_program(text, format, cause):
    with pytest.raises(InputError, match=f"^file.*{cause}"):
        read_program(text, "file", format)


def test_header_comments():
    program = qasm(
        """// ketzero format: 1
        // ketzero check: XX
        // ketzero check: ZZ; "text" /* only
        // ketzero data: 3 1
        // ketzero postselect: c[1] c[2:3]
        /* // ketzero faults: 2 */"""
    )
    assert program.metadata == (("check", "XX"), ("check", 'ZZ; "text" /* only'))
    assert (program.data, program.rejects) == ((3, 1), (Bit(1), Bit(2), Bit(3)))
    assert read("# ketzero faults: 2\n# ketzero data: 1\nH 1").metadata == (("faults", "2"),)


def test_a_newer_format_is_refused_before_its_statements():
    with pytest.raises(InputError, match=r"line 2: .*upgrade"):
        qasm("// ketzero format: 5\nsomething new entirely")


@pytest.mark.parametrize(
    ("text", "qubits"),
    [
        ("0-2", (0, 1, 2)),
        ("5,0, 2", (5, 0, 2)),
        ("3-1 6", (3, 2, 1, 6)),
        ("$4,$1", (4, 1)),
        ("[0, 2]", (0, 2)),
        ("r", (4, 5, 6)),
        ("r[0:1],q[-1]", (4, 5, 3)),
        ("r[0, 2] q[1-2]", (4, 6, 1, 2)),
        ("q[0:2:3]", (0, 2)),
        ("r[2:-1:0]", (6, 5, 4)),
        ("r[1:]", (5, 6)),
    ],
)
def test_selecting_qubits(text, qubits):
    assert select_qubits(qasm("qubit[3] r;"), text) == qubits


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no qubit"),
        ("0-4", "has 4 qubits"),
        ("0-1000000000", "out of range"),
        ("q[0:4]", "out of range"),
        ("data", "the program has q"),
        ("q,1", r"q\[1\] is named twice"),
        ("q[2:1]", "names no qubit"),
        ("q[0:0:1]", "cannot read"),
        ("q[", "cannot read"),
        ("1.5", "cannot read"),
    ],
)
def test_bad_selections(text, cause):
    with pytest.raises(InputError, match=cause):
        select_qubits(qasm(""), text)


def test_selecting_bits():
    assert select_bits(qasm("if (c[0]) { bit flags; } bit[2] flags;"), "c[0],flags,0") == (0, 5, 6)


def test_published_programs(shared_data):
    files = sorted(set(shared_data.glob("*/*.qasm")) - set(shared_data.glob("wrong-answers/*")))
    assert files
    for file in files:
        lines = file.read_text().split("\n")
        cnots = [
            op.line for op in walk(read("\n".join(lines)).body) if isinstance(op, Gate) and op.name == "cx"
        ]
        assert cnots == [number for number, line in enumerate(lines, 1) if line.startswith("cx ")]
    assert len(read((shared_data / "formats" / "front_color17_zero_55_10.stim").read_text()).rejects) == 7
    with pytest.raises(InputError, match=r"line 2: .*even number"):
        read((shared_data / "formats" / "surface3_zero_malformed.stim").read_text())
