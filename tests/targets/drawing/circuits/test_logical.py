"""The picture of a compiled logical circuit, which comes from the header alone."""

from dataclasses import replace

import pytest
from ketzero.compiler.api.compiling.notebook import notebook_html
from ketzero.ir import Gate, InputError, Program, Register
from ketzero.ir.program import barrier
from ketzero.targets.drawing import circuit_svg, circuit_text
from support.cli import ketzero
from support.decoded_shots import CIRCUIT
from support.pictures import svg_texts

LINES = """program|qubits q[2]|bits c[2]|h q[0]|cx q[0], q[1]|barrier q[0], q[1]|s q[1]|measure q[0] -> c[0]
if c[0] {|x q[1]|}|s q[1]|measure q[1] -> c[1]""".replace("\n", "|").split("|")
LONG = "teleportation through a state that was made for it"
METHODS = ("0 1: folded", f"3: {LONG}", "4 7: read", f"6: {LONG}")
HEADER = (
    *{"code": "mine", "state": "00", "logical-z": "+ZZZ", "gadget": "circuit", "rounds": "2"}.items(),
    *(("circuit", line) for line in LINES),
    *(("method", each) for each in METHODS),
    ("added-rounds", "3: 1"),
    ("round-kind", "Knill"),
)
BODY = (Gate("cz", (0, 1)), barrier((0, 2)), Gate("h", (2,)))
PROGRAM = Program((Register("data", 3),), (), BODY, metadata=HEADER)


def test_each_operation_stands_under_its_gadget():
    picture = circuit_text(PROGRAM, 250)
    title, _, top, _, first, _, second, *_ = picture.splitlines()
    starts = [at for at, letter in enumerate(top) if letter == "┌"]
    boxes = [slice(start, top.index("┐", start)) for start in starts]
    labels = [top[box].strip("┌─ ") for box in boxes]
    inside = [(first[box] + second[box]).replace("─", "").replace("╫", "") for box in boxes]
    assert title == "mine, logical circuit"
    assert list(zip(labels, inside)) == [
        ("folded", "[H]●⊕"),
        ("barrier, 2 rounds", "░[2 EC]░[2 EC]"),
        ("teleportation throu… (1)", "[S]"),
        ("1 added round", ""),
        ("read", "[M→c[0]]"),
        ("in software", "[X]"),
        ("teleportation throu… (1)", "[S]"),
        ("read", "[M→c[1]]"),
    ]
    assert picture.count(LONG) == 1 and "of the Knill kind" in picture
    assert circuit_text(PROGRAM, 40, ascii=True).isascii()
    assert {*labels, "if c[0]", f"(1) {LONG}"} <= set(svg_texts(circuit_svg(PROGRAM, 3000)))


def test_the_physical_circuit_has_its_barriers():
    wires = [line for line in circuit_text(PROGRAM, physical=True).splitlines() if line.startswith("data")]
    assert [line[8:].replace("─", "") for line in wires] == ["●░", "●", "░[H]"]


def test_a_notebook_shows_both():
    html = notebook_html("summary", PROGRAM)
    assert html.count("<img") == 2 and html.index("<img") < html.index("<details>")


@pytest.mark.parametrize(
    "line", [("method", "8: late"), ("method", "none"), ("added-rounds", "1: x"), ("circuit", "h")]
)
def test_a_bad_header_line_is_refused_by_its_key(line):
    with pytest.raises(InputError, match=f"`{line[0]}`"):
        circuit_text(replace(PROGRAM, metadata=(*HEADER, line)))


@pytest.mark.slow
def test_every_format_gives_the_same_picture(tmp_path):
    (source := tmp_path / "circuit.qasm").write_text(CIRCUIT)
    files = [tmp_path / name for name in ("out.qasm", "out.ll", "out_guppy.py", "out.json")]
    flags = ["--method", "heuristic", "--target", "atom-zoned", "--quiet"]
    ketzero(
        "compile", "steane", "--circuit", source, *flags, *(word for file in files for word in ("-o", file))
    )
    (picture,) = {ketzero("draw", file).stdout for file in files}
    assert "barrier, 1 round" in picture and "q[2]" not in picture
    for file in files:
        assert "[13]" in ketzero("draw", file, "--physical", "--depth", "0").stdout
    assert "░" in ketzero("draw", files[-1], "--circuit").stdout
    assert "--physical" in ketzero("draw", files[0], "--postselect", "c[0]", status=2).stderr
