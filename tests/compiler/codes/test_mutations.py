"""A file with one wrong character is refused, gets a further note, or gives the code that it now spells."""

# QuantumClifford.jl prints its headings in script letters.
# ruff: noqa: RUF001

import os
import random
import re

import pytest
from ketzero.compiler.codes.build import code_from_paulis
from ketzero.compiler.codes.formats.detect import read_string
from ketzero.compiler.codes.interpretation.assemble import assemble
from ketzero.compiler.codes.pauli import Pauli
from ketzero.ir.errors import InputError
from support.formats import alist, group, market

ROUNDS = int(os.environ.get("KETZERO_FUZZ_ROUNDS", "400"))
SLIPS = [*"IXYZ_xzl1O023aeS-+ \n\t,;:.#%|*'\"[]()&!>", "", "\N{GREEK CAPITAL LETTER ZETA}"]

# Most slips leave these checks commuting, so the reader alone has to notice. No symmetry hides a reversal.
N = 6
CHECKS = ["XXIIII", "IIZZII", "IIIZZI"]
HX, HZ = [[1, 1, 0, 0, 0, 0]], [[0, 0, 1, 1, 0, 0], [0, 0, 0, 1, 1, 0]]


def chunks(items, size):
    assert len(items) % size == 0
    return [items[start : start + size] for start in range(0, len(items), size)]


# Each of these says, sharing nothing with the readers, which signed strings stand between a pair of « ».
def dense(text, sign=r"-[ \t\"'*,;&1]*"):
    rows = chunks(re.findall(f"({sign})?([IXYZ_])", text.upper()), N)
    return ["-" * bool(row[0][0]) + "".join(letter for _, letter in row).replace("_", "I") for row in rows]


def bulleted(text):
    return dense(re.sub(r"(?m)^ *- ", "", text))


def backwards(text):
    return ["-" * row.startswith("-") + row.lstrip("-")[::-1] for row in dense(text)]


def weighted(text):
    labels, coefficients = text.split("coeffs")
    signs = re.findall(r"(-?)[\s(]*0?1", coefficients)
    return [(sign + row).replace("--", "") for sign, row in zip(signs, backwards(labels), strict=True)]


def sparse(text):
    rows = []
    for line in re.split(r"""\n|"\s*,\s*"|(?<=\d)[\s"'&]+(?=[+-]\w)""", re.sub(".*:", "", text.upper())):
        # Commas stand between the factors of one operator, as in a spreadsheet, or else between operators.
        cells = re.split("[,;]", line)
        one = all(re.fullmatch(r"[+-]?([IXYZ]\d+)?", cell.strip(" \t\"'[]&")) for cell in cells)
        rows += [line] if one else cells
    factors = [{int(q): letter for letter, q in re.findall(r"([IXYZ])_?[(\[]?(\d+)", row)} for row in rows]
    return [
        "-" * ("-" in row) + "".join(named.get(q, "I") for q in range(max(named) + 1))
        for row, named in zip(rows, factors)
        if named
    ]


def bits(basis):
    letters = {"0": "I", "1": basis}
    return lambda text: ["".join(map(letters.get, row)) for row in chunks(re.findall("[01]", text), N)]


def self_dual(text):
    return bits("X")(text) + bits("Z")(text)


def halves(text):
    rows = chunks([int(bit) for bit in re.findall("[01]", text)], 2 * N)
    return ["".join("IXZY"[x + 2 * z] for x, z in zip(row, row[N:])) for row in rows]


def coordinates(basis):
    def rows(text):
        entries = [[float(word) for word in re.findall(r"[\d.]+", line)] for line in text.split("\n")]
        ones = {(entry[0], entry[1]) for entry in entries if entry and entry[2]}
        return ["".join(basis if (r, c + 1) in ones else "I" for c in range(N)) for r in (1, 2)]

    return rows


def fixed(_):
    """An alist says everything twice, so no one slip spells another code."""
    return CHECKS


def entries_marked(matrix):
    return re.sub(r"(?s)^(.*?\n.*?\n)(.*)", r"\1«\2»", market(matrix))


XZ = "[1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]", "[0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0]"
GF4 = "6 3\n2 2\n1 1 1 2 1 0\n2 2 2\n1\n1\n2\n2 3\n3\n0\n1 2\n3 4\n4 5\n1 1\n2 2\n2 2\n1\n1\n2\n2 2\n2\n0\n"
BOTH = [bits("X"), bits("Z")]
LAYOUTS = {
    "dense": ("«XXIIII\n-IIZZII\nIIIZZI\n»", [dense]),
    "titled": ("A small code\n«\nXXIIII\nIIZZII\nIIIZZI\n»", [dense]),
    "labelled": ("Stabilizers:«\nXX____\n__ZZ__\n___ZZ_\n»", [dense]),
    "one line": ("«XXIIII IIZZII IIIZZI\n»", [dense]),
    "sparse": ("«X0*X1\n-Z2*Z3\nZ3*Z4*Z5\n»", [sparse]),
    "matrices": ("Hx\n«1 1 0 0 0 0\n»Hz\n«0 0 1 1 0 0\n0 0 0 1 1 0\n»", BOTH),
    "packed": ("«110000\n»\n«001100\n001110\n»", BOTH),
    "arrays": (f"hx = «{HX}»\nhz = np.array(«{HZ}»)\n", BOTH),
    "halves": ("«110000|000000\n000000|001100\n000000|000110\n»", [halves]),
    "json": (f'{{"Hx": «{HX}», "Hz": «{HZ}»}}', BOTH),
    "rows in a string": ('{"Hx": «"110000"», "Hz": «"001100 000110"»}', BOTH),
    "self-dual": ('{"is_self_dual": true, "n": 6, "H_x": «[[1, 1, 0, 0, 0, 0]]»}', [self_dual]),
    "qecdb": ('{"n": 6, "H": «"XXIIII IIZZII IIIZZI"»}', [dense]),
    "qiskit-qec": ('{"isotropic_generators": «["X0X1", "Z2Z3", "Z3Z4Z5"]»}', [sparse]),
    "qecirc": (f"name: six\nn: 6\nh:«\n  - {XZ[0]}\n  - {XZ[1]}\n»tags: [CSS]\n", [halves]),
    "yaml strings": ("name: six\nchecks:«\n  - XXIIII\n  - -IIZZII\n  - IIIZZI\n»", [bulleted]),
    "market": (entries_marked(HX) + entries_marked(HZ), [coordinates("X"), coordinates("Z")]),
    "alist": (f"«{alist(HX)}{alist(HZ)}»", [fixed]),
    "gf4": (f"«{GF4}»", [fixed]),
    "QuantumClifford": ("𝒟ℯ𝓈𝓉𝒶𝒷━━\n+ Z_____\n+ ___X__\n𝒮𝓉𝒶𝒷━━━━\n«+ XX____\n- __ZZ__\n»", [dense]),
    "PauliList": ("PauliList(«['IIIIXX', '-IIZZII', 'IZZIII']»)\n", [backwards]),
    "SparsePauliOp": ("SparsePauliOp(«['IIIIXX', 'IZZIII'],\n coeffs=[1.+0.j, -1.+0.j]»)\n", [weighted]),
}  # fmt: skip


def read(marked):
    return assemble(read_string(re.sub("[«»]", "", marked), None, None), None)


def spelt(marked, readers):
    parts = re.findall("(?s)«(.*?)»", marked)
    rows = [row for part, reader in zip(parts, readers, strict=True) for row in reader(part)]
    paulis = [Pauli.from_letters(row.lstrip("-"), row.startswith("-")) for row in rows]
    return code_from_paulis(max(len(row.lstrip("-")) for row in rows), paulis)


def slips(text):
    for at, old in enumerate(text):
        # An insertion at the edge of the rows goes inside it.
        for new in SLIPS if old not in "«»" else ():
            yield text[:at] + new + text[at + 1 :]
        for new in SLIPS if old != "«" and text[at - 1 : at] != "»" else ():
            yield text[:at] + new + text[at:]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_slip_never_gives_another_code_in_silence(layout):
    text, readers = LAYOUTS[layout]
    sound = read(text)
    assert group(sound) == group(spelt(text, readers))
    texts = list(slips(text))
    refused = compared = 0
    for damaged in random.Random(layout).sample(texts, min(ROUNDS, len(texts))):
        try:
            code = read(damaged)
        except InputError:
            refused += 1
            continue
        if set(code.notes) <= set(sound.notes):
            assert group(code) == group(spelt(damaged, readers)), damaged
            compared += 1
    assert refused and compared
