"""Headings, titles and keys that we do not know are refused only where they leave two readings."""

import json

import numpy as np
import pytest
from ketzero.compiler.codes.load import load_code
from ketzero.ir.errors import InputError
from support.formats import SHOR, SHOR_HX, SHOR_HZ, SHOR_PAULIS, alist, group, load_text, table, written

ROWS = "\n".join(SHOR_PAULIS) + "\n"
XS, ZS = ([pauli for pauli in SHOR_PAULIS if letter in pauli] for letter in "XZ")
FOUR = "XXXX\nZZZZ\n"
TITLES = [
    *(
        "Bacon-Shor, Z gauge",
        "Checks for errors:",
        "Z-memory code:",
        "gauge = 0",
        "Logical 0 checks of a code",
    ),
    *("Face operators:", "QC18:", "Out[2]:", "Syndromes:", "Symmetries", "Logical 0", "LP", "basis = Z"),
    *("Logical |+> of Shor's code", "Logical (Shor)", "Plus state (logical)", "Not the XZZX code"),
]


@pytest.mark.parametrize("title", TITLES)
def test_a_files_only_rows_are_its_checks(tmp_path, title):
    for body in (ROWS, f"{ROWS}Lz: {'Z' * 9}", f"{table(SHOR_HX)}\n{table(SHOR_HZ)}"):
        code = load_text(tmp_path, f"{title}\n{body}")
        assert group(code) == group(SHOR) and title in code.notes[0]


ONE_READING = [
    f"lz = ['{'Z' * 9}']\nterms = set({SHOR_PAULIS})",
    f"Hx = logical({SHOR_HX});\nHz = double({SHOR_HZ});",
    f"Hx\nShor's code:\n{table(SHOR_HX)}Hz\n{table(SHOR_HZ)}",
    f"terms = {SHOR_PAULIS}",
    f"terms = {SHOR_PAULIS}\nlogical_z = ['{'Z' * 9}']",
    f"stars = {XS}\nplaquettes = {ZS}",
    "Stars:\n" + "\n".join(XS) + "\nPlaquettes:\n" + "\n".join(ZS),
    f"k = 1\nbulk = {SHOR_PAULIS[:-1]}\nedge = {SHOR_PAULIS[-1:]}",
    f"A = {SHOR_HX}\nB = {SHOR_HZ}",
    f"Mz = {SHOR_HZ}\nMx = {SHOR_HX}",
    f"hz_shor = {SHOR_HZ}\ncode.hx = {SHOR_HX}",
    "".join(f"{name}: {pauli}\n" for name, pauli in zip("abcdefgj", SHOR_PAULIS)),
    "".join(f"P({i},0): {pauli}\n" for i, pauli in enumerate(SHOR_PAULIS)),
    "".join(f"$g_{{{i}}}$ = {pauli}\n" for i, pauli in enumerate(SHOR_PAULIS)),
    ROWS + "\nStabilizers of Shor's code",
    "2031-05-04\n" + alist(SHOR_HX) + alist(SHOR_HZ),
    f"S = <{', '.join(SHOR_PAULIS)}>",
    f"\N{MATHEMATICAL LEFT ANGLE BRACKET}{', '.join(XS)},\n {', '.join(ZS)}⟩.",
    f"$\\mathcal{{S}} = \\langle {', '.join(SHOR_PAULIS)} \\rangle$",
    f"# [[9,1,3,3]]\n{ROWS}",
]


@pytest.mark.parametrize("text", ONE_READING, ids=range(len(ONE_READING)))
def test_what_has_one_reading_is_read(tmp_path, text):
    assert group(load_text(tmp_path, text)) == group(SHOR)


def test_commas_between_angle_brackets_divide_generators():
    assert [check.text(2) for check in load_code("<Z0, -X1>").checks] == ["+ZI", "-IX"]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("G", [*SHOR_HX, [1] * 9]),
        ("automorphisms", [list(range(9))]),
        ("check_order", [list(range(9))]),
        ("transversal", ["X" * 9]),
        ("observable", "Z"),
        ("self_dual", "unknown"),
    ],
)
def test_a_key_beside_all_the_checks_is_skipped(tmp_path, key, value):
    for named in ({"Hx": SHOR_HX, "Hz": SHOR_HZ}, {"stabilizers": SHOR_PAULIS}):
        for content in (json.dumps({**named, key: value}), written(np.savez, **named, **{key: value})):
            code = load_text(tmp_path, content)
            assert group(code) == group(SHOR) and f"skipped the key '{key}'" in code.notes[0]


def test_both_bases_outweigh_the_key_for_self_duality():
    code = load_code({"Hx": SHOR_HX, "Hz": SHOR_HZ, "self_dual": True})
    assert group(code) == group(SHOR) and "called self-dual" in code.notes[0]


TWO_READINGS = [
    ("error 1: XII\nerror 2: IXI", "'error 1:' is no known label"),
    ("Gauge qubit ops:\nXXII\nIIXX", "no known label"),
    (FOUR + "Logicals:\nZZII\nsecond: ZIZI", "'second:' is no known label"),
    (f"ops = {SHOR_PAULIS}\nword = ['{'Z' * 9}']", "line 2: 'word:' is no known label"),
    ("ops = ['ZZI', 'IZZ']\nflip = ['XXX']", "'flip:' is no known label"),
    ("a: ZZI\nb: IZZ\nc: XXX", "'c:' is no known label"),
    ("ops = ['XXXX', 'ZZZZ']\npair = ['ZZII']", "'pair:' is no known label"),
    ("ops = ['ZZZZ']\nerrors = ['XXXX']", "'errors:' is no known label"),
    ("Checks:\nXXXX\nLogicals:\nfirst: ZZII", "'first:' stands between rows"),
    ("Hz:\na: 1 1 0 0\n\nHx:\nb: 1 1 1 1", "'b:' is no known label"),
    ("a: 1 1 1 1 0\nb: 1 1 1 1 0", "one 2 by 5 matrix"),
    (f"Mz = {SHOR_HZ}\nM = {SHOR_HX}", "Hz comes first"),
    ("Logical operators:\nZZII", "no checks"),
    ("Normalizer:\n" + FOUR, "no known label"),
    (json.dumps({"stabilizers": XS, "plaquettes": ZS}), "'plaquettes' holds"),
    ('{"Hx": ["XXXX"], "Hz": ["ZZII"], "hz_extra": ["IIZZ"]}', "'hz_extra' holds"),
    ("1 1 | 0 0 | 1\n0 0 | 1 1 | 0", "column of signs"),
    ("1 1 | 0 0 | 1\n\n0 0 | 1 1 | 0", "column of signs"),
    ("1 1 1 0 0\n0 0 0 1 1", "column of signs"),
    ("1 0 | 0 1 | 1\n0 1 | 1 0 | 0", "column of signs"),
    ("11|00 1\n00|11 0", "line 1: .*column of signs"),
    ("1 1 | 0 0 | +\n0 0 | 1 1 | -", "line 1: .*column of signs"),
    ("[[6,1,3,2]]\nXXXXXX\nZZZZZZ", "line 1: four parameters.* subsystem"),
    ("# What we measure in our small [[4,1,1,2]] code\nXXII\nZIZI", "four parameters"),
    ("# These are the checks of our small [[4,1,1,2]] code\n" + FOUR, "four parameters"),
    ('{"parameters": [4, 1, 1, 2], "H": ["XXXX", "ZZZZ"]}', "four parameters"),
]


@pytest.mark.parametrize(("text", "cause"), TWO_READINGS, ids=range(len(TWO_READINGS)))
def test_what_has_two_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_text(tmp_path, text)


MATRICES = f"Hx: {SHOR_HX}\nHz: {SHOR_HZ}\n"


@pytest.mark.parametrize(
    "content",
    [
        *(f"{title}\n{ROWS}" for title in ("Lo", "Oil", "H1-1", "H2-1E", "Logical Z-basis (memory)")),
        *(
            "".join(f"{chr(ord(first) + at)}: {row}\n" for at, row in enumerate(SHOR_PAULIS))
            for first in "aBfp"
        ),
        f"Stabilizers:\n{ROWS}Gauge operators:\n",
        f"Gauge operators:\n\nStabilizers:\n{ROWS}",
        f"gauge_ops = []\nstabilizers = {SHOR_PAULIS}",
        f"{MATRICES}phase: draft\nlogical: yes\n",
        json.dumps({"Hx": SHOR_HX, "Hz": SHOR_HZ, "phase": "draft", "logical": "yes"}),
        f"Hx = np.mod(np.array({SHOR_HX}), 2)\nHz = mod({SHOR_HZ},2)",
        written(np.savez, hx=SHOR_HX, hz=SHOR_HZ, obs=None),
    ],
    ids=lambda content: repr(content[:24]),
)
def test_what_holds_no_operator_is_passed_over(tmp_path, content):
    assert group(load_text(tmp_path, content)) == group(SHOR)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (f"Stabilizers:\n{ROWS}Gauge operators:\n{'Z' * 9}", "line 10: subsystem"),
        (f"Gauge operators:\n{MATRICES}", "line 1: subsystem"),
        (f"gauge ops: 4\nStabilizers:\n{ROWS}", "line 1: subsystem"),
        (json.dumps({"Hx": SHOR_HX, "Hz": SHOR_HZ, "phase": "minus"}), "has a sign"),
        (json.dumps({"Hx": SHOR_HX, "Hz": SHOR_HZ, "logical": "ZZZZZZZZW"}), "cannot read"),
        ("Hx = np.mod([[0, 1, 2, 3]], 2)\nHz = [[0, 1, 2, 3]]", "may change the rows"),
        ("Hx = np.mod([[1, 1]], 1)\nHz = [[1, 1]]", "may change the rows"),
        (written(np.savez, hx=SHOR_HX, hz=SHOR_HZ, obs={"a": None}), "pickled"),
        (written(np.save, None), "."),
    ],
    ids=lambda content: repr(content[:24]),
)
def test_what_may_hold_an_operator_is_not(tmp_path, content, reason):
    with pytest.raises(InputError, match=reason):
        load_text(tmp_path, content)
