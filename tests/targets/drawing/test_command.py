"""`ketzero draw`: its outputs, its refusals, and text from users."""

import os
import re
import subprocess
import unicodedata
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ketzero.ir import Bit, Comment, Gate, If, Measure, Program, Register
from ketzero.ir.errors import InputError
from ketzero.targets.devices import load_device
from ketzero.targets.drawing import circuit_svg, circuit_text, limits, timeline_svg, timeline_text
from ketzero.targets.schedules.scheduler import schedule
from support.cli import CHECKED_STIM, COMMAND, ketzero, quick
from support.pictures import svg_texts

ROOT = Path(__file__).resolve().parents[3]
ELEMENTS = {"svg", "title", "style", "g", "rect", "line", "path", "circle", "text", "polygon"}
ODD_TEXTS = [
    "<a>&amp;\"'",
    "]]></text><b>",
    "\x1b[2J\x9b\x07",
    "a\nb\r\u2028\u202e\x00",
    "\ud800\uffff",
    "量子e\u0301" * 30,
]


@pytest.fixture
def steane(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quick().write("steane.qasm")
    return "steane.qasm"


def test_the_name_of_the_output_chooses_the_form(steane):
    text = ketzero("draw", steane, "--width", 100).stdout
    svg = ketzero("draw", steane, "--format", "svg").stdout
    assert text.startswith("steane, state 0, order 1\n") and "Encoder" in svg_texts(svg)
    for name, expected in (("a.txt", text), ("a.SVG", svg)):
        assert not ketzero("draw", steane, "-o", name).stdout
        assert Path(name).read_text(encoding="utf-8") == expected


def test_a_schedule_is_a_timeline_unless_its_circuit_is_asked_for():
    text = quick(target="atom-zoned", format="schedule").text
    assert "entangling zone" in ketzero("draw", "-", input=text).stdout
    assert "[ry π/2]" in ketzero("draw", "-", "--circuit", input=text).stdout
    assert "storage" in svg_texts(ketzero("draw", "-", "--format", "svg", input=text).stdout)
    assert ketzero("draw", "-", "--ascii", input=text).stdout.isascii()
    assert "--circuit" in ketzero("draw", "-", "--postselect", "0", input=text, status=2).stderr


def test_a_program_with_no_header_can_be_given_its_post_selection():
    assert "discarded" not in ketzero("draw", "-", input=CHECKED_STIM).stdout
    assert "discarded" in ketzero("draw", "-", "--postselect", "0", input=CHECKED_STIM).stdout


def test_the_console_sets_the_width_and_the_alphabet(steane):
    console = os.environ | {"PYTHONIOENCODING": "latin-1", "COLUMNS": "50", "PYTHONHASHSEED": "7"}
    shown = subprocess.run([*COMMAND, "draw", steane], env=console, capture_output=True, check=True).stdout
    assert shown == ketzero("draw", steane, "--ascii", "--width", 50).stdout_bytes


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "a.png"], "name the file .svg"),
        (["-o", "steane.qasm"], "would overwrite"),
        (["-o", "nowhere/a.svg"], "folder does not exist"),
        (["--width", "10"], "40 to 10,000 letters"),
        (["--width", "80", "-o", "a.svg"], "pixels"),
        (["--input-format", "stim"], "steane.qasm, line 1"),
    ],
)
def test_bad_usage_is_refused_and_writes_nothing(steane, arguments, cause):
    assert cause in ketzero("draw", steane, *arguments, status=2).stderr
    assert os.listdir() == [steane]


def test_past_a_limit_the_refusal_names_it(tmp_path):
    (wide := tmp_path / "wide.stim").write_text("H " + " ".join(map(str, range(limits.QUBITS + 1))))
    assert re.search(r"wide.stim: too large to draw: 301 .* 300", ketzero("draw", wide, status=2).stderr)
    long = (Gate("x", (0,)),) * limits.PIECES
    branching = Program((Register("q", 300),), (Register("c", 1),), (If(Bit(0), long),))
    with pytest.raises(InputError, match=r"20,000 operations.*--depth 0"):
        circuit_text(branching)
    assert "… 20,000 operations" in circuit_text(branching, depth=0)
    with pytest.raises(InputError, match="300 qubits by"):
        circuit_svg(replace(branching, body=long[:10_000], data=tuple(range(300))))


def test_the_deepest_nesting_fits_the_narrowest_page():
    body = (Gate("x", (0,)),)
    for _ in range(100):
        body = (Measure(0, 0), If(Bit(0), body))
    deep = Program((Register("q", 1),), (Register("c", 1),), body)
    picture = circuit_text(deep, width=40)
    assert picture.count("╔") == picture.count("╗") == 100 and max(map(len, picture.splitlines())) <= 40
    assert not re.search(r'(width|height)="-', circuit_svg(deep, width=400))


def columns(line):
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in line)


@pytest.mark.parametrize("odd", ODD_TEXTS, ids=range(len(ODD_TEXTS)))
def test_a_users_text_stays_text(odd):
    branch = If(Bit(0), (Comment(odd), Gate("x", (0,))))
    body = (Comment(odd), Gate("h", (0,)), Measure(1, 0), branch)
    plain = Program((Register(odd, 2),), (Register(odd, 1),), body, (0,), (Bit(0),), (("code", odd),))
    timed = schedule(plain, load_device("ion-qccd"))
    timed = replace(timed, device=replace(timed.device, name=odd))
    named = replace(plain, body=(*body, Gate(odd, (0,), images=("+X", "+Z"))))
    for ascii, width in ((False, 40), (False, 81), (True, 60)):
        for picture in (circuit_text(named, width, ascii), timeline_text(timed, width, ascii)):
            assert all(line.isprintable() and columns(line) <= width for line in picture.split("\n"))
            assert picture.isascii() or not ascii
    for svg in (circuit_svg(named), timeline_svg(timed)):
        root = ElementTree.fromstring(svg.encode())
        assert {element.tag.partition("}")[2] for element in root.iter()} <= ELEMENTS
        assert not odd.isprintable() or any(text.startswith(odd[:13]) for text in svg_texts(svg))


def test_wide_letters_do_not_shift_the_wires():
    body = (Gate("cx", (0, 1)), Gate("門", (0,), images=("+X", "+Z")), Gate("cx", (0, 1)))
    top, _, bottom = circuit_text(Program((Register("量子", 1), Register("q", 1)), (), body)).splitlines()
    assert columns(top) == columns(bottom) and top[-1] + bottom[-1] == "●⊕"


def luminance(colour):
    parts = [int(colour[at : at + 2], 16) / 255 for at in (0, 2, 4)]
    linear = [part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in parts]
    return sum(weight * part for weight, part in zip((0.2126, 0.7152, 0.0722), linear))


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_all_text_stands_out_from_the_page(theme):
    program = quick("carbon").program
    pictures = [circuit_svg(each, theme=theme) for each in (program, quick(mode="repeat").program)]
    for svg in (*pictures, timeline_svg(schedule(program, load_device("ion-chain")), theme=theme)):
        fills = dict(re.findall(r"\.f-(\w+)\{fill:#(\w+)\}", svg))
        paper = luminance(fills["paper"])
        assert (paper < 0.1) == (theme == "dark") and "@media" not in svg
        for name in set(re.findall(r'<text [^>]*f-(\w+)"', svg)) - {"paper"}:
            darker, lighter = sorted((paper, luminance(fills[name])))
            assert (lighter + 0.05) / (darker + 0.05) >= 4.5, name


def test_the_default_theme_has_both_palettes():
    light, dark = circuit_svg(quick().program).split("@media (prefers-color-scheme:dark)")
    assert ".f-paper{fill:#ffffff}" in light and ".f-paper{fill:#0d1117}" in dark


def test_each_picture_in_the_tutorial_has_its_command():
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    names = re.findall(r"\]\(pictures/(\S+\.svg)\)", page)
    assert names
    for name in names:
        assert f"-o {name}" in page
        assert svg_texts((ROOT / "docs" / "pictures" / name).read_text(encoding="utf-8"))


def test_the_manual_shows_the_real_output():
    page = (ROOT / "docs" / "drawing.md").read_text(encoding="utf-8")
    source = re.search(r"```qasm\n(.*?)```", page, re.DOTALL)[1]
    assert f"```text\n{ketzero('draw', '-', '--width', 100, input=source).stdout}```" in page


def test_a_magic_circuit_is_drawn_unless_its_header_names_another_state(tmp_path):
    path = tmp_path / "magic.stim"
    path.write_text("R_Y(0.25) 0\nCZ 0 1\nT 1\nU3(0.25, 0.75, 0) 0\n")
    drawn = ketzero("draw", str(path))
    assert all(label in drawn.stdout for label in ("[ry π/4]", "[T]", "[u3 π/4,3π/4,0]"))
    path.write_text("# ketzero state: 0\nH 0\nT 0\n")
    assert "line 3" in ketzero("draw", str(path), status=2).stderr
