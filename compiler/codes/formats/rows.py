"""One line of text as Pauli strings or numbers."""

import re
from dataclasses import replace
from functools import lru_cache

from ..limits import MAX_QUBITS
from .description import SIGN_COLUMN, DensePauli, Location, NumberRow, Row, SparsePauli, quoted

# Room for the widest [X|Z] row as numpy.savetxt writes it, at 25 characters an entry.
MAX_LINE = 60_000

NUMBER = r"(?:[+-]?\d++(?:\.\d*+)?(?:e[+-]?\d++)?|true|false)"
_NUMBERS = re.compile(rf"(?:{NUMBER}(?:[\s,;|]++|$))++", re.IGNORECASE | re.ASCII)
# `1,00;0,00`, as a spreadsheet writes numbers where the decimal sign is a comma.
_DECIMAL_COMMAS = re.compile(r"\d++,0++(?:[;\s]++\d++,0++)++")
# Several [X|Z] rows on one line, as in `1100|0000 0000|0011`.
_BARRED_ROWS = re.compile(r"[01]{2,}+\|[01]++(?:[ ,;]++[01]{2,}+\|[01]++)++")
_BITS = r"[01][01 ,]*+\|[01 ,]++"
# An [X|Z] row with a sign before or after it.
_SIGNED_BITS = re.compile(rf"{_BITS}\|? ?[+-]1?|(?:[+-]1? ?\| ?|[+-] |-1 ){_BITS}")
_LONG_ROWS = re.compile(r"\s*+(?:(?:[+-]?[IXYZ_]{14,}+|[01]{14,}+)(?:[\s,;]++|$))++")
_SIGN = re.compile(r"([+-]?)(?:1(?:\.0*+)?)?[\s*,;]*+")
_JOIN = r"[\s*,;⊗·]*+"
_DENSE = re.compile(rf"(?:[IXYZ_]{_JOIN})++")
_FACTOR = re.compile(rf"([IXYZ])_?[({{\[]?([0-9]++)[)}}\]]?{_JOIN}")
_SPARSE = re.compile(rf"(?:{_FACTOR.pattern})+")
_PADDING = " \t\n,;"


def parse_rows(text: str, place: Location) -> list[Row] | None:
    """The rows in the text, usually one, or None if it is something else."""
    if len(text) > MAX_LINE and _LONG_ROWS.fullmatch(text):
        # Too long for one operator, so the gaps can only stand between several.
        pieces = re.findall(r"[^\s,;]++", text)
        place.check_shape(len(pieces), max(map(len, pieces)))
        return [row for piece in pieces for row in parse_rows(piece, place) or ()]
    if len(text) > MAX_LINE:
        raise place.error(f"a row of {len(text):,} characters is beyond the limit of {MAX_QUBITS:,} qubits")
    # Quotes come from spreadsheets, and & and \\ from LaTeX.
    padded = re.sub(r"""["'“”\u2018\u2019`&$]|\\\\""", " ", text.replace("\N{MINUS SIGN}", "-"))
    text = " ".join(padded.split()).strip(_PADDING)
    if _SIGNED_BITS.fullmatch(text):
        raise place.error(SIGN_COLUMN)
    if _BARRED_ROWS.fullmatch(text):
        place.check_shape(rows=text.count("|"))
        return [_entries(part, place) for part in re.split("[ ,;]++", text)]
    if _NUMBERS.fullmatch(text):
        shifted = padded.lstrip().startswith((",", ";")) and set(text) <= set("1,; ")
        if shifted or re.search(r"[,;]\s*+[,;]", text):
            raise place.error("the row has an empty cell; write 0 in it")
        return [_entries(part, place) for part in _numeric_rows(text)]
    cells = re.split(r"\s*+[,;][\s,;]*+", text)
    # Commas stand between the letters of one string, or else between strings.
    single = all(len(cell) < 2 or re.fullmatch(r"[+-]?(?:1|[IXYZ]_?\d*+)", cell.upper()) for cell in cells)
    if single and re.search(r"[,;] ?[,;]", text) and not re.search(r"\d", text):
        raise place.error("the row has an empty cell; write I in it")
    # A sign that follows a gap and touches its letters starts another string.
    pieces = [text] if single and len(cells) > 1 else [p for c in cells for p in re.split(r" (?=[+-]\w)", c)]
    place.check_shape(rows=len(pieces))
    rows = [_spaced_pauli(piece, place) for piece in pieces]
    return None if None in rows else [row for row in rows if row]


def _spaced_pauli(text: str, place: Location) -> Row | None:
    """One Pauli string. `XX ZZ` may also be two, so that reading is kept as the row's `parts`."""
    row = _pauli(text, place)
    groups = re.split(r"(?<=[\w)}\]]) (?=[IXYZ_])", text.upper())
    if len(groups) > 1 and re.fullmatch(r"[+-]1(?:\.0*+)?", groups[0]):
        groups[:2] = [groups[0] + groups[1]]
    parts = [_pauli(group, place) for group in groups] if row and len(groups) > 1 else []
    if isinstance(row, DensePauli):
        dense = [part for part in parts if isinstance(part, DensePauli)]
        return replace(row, parts=dense) if any(len(part.letters) > 1 for part in dense) else row
    sparse = [part for part in parts if isinstance(part, SparsePauli)]
    return replace(row, parts=sparse) if row and any(len(part.qubits) > 1 for part in sparse) else row


def _numeric_rows(text: str) -> list[str]:
    if _DECIMAL_COMMAS.fullmatch(text):
        return [text.replace(",", ".")]
    # Semicolons stand between entries, or else, as in MATLAB, between rows.
    parts = [part.strip(_PADDING) for part in text.split(";")]
    return parts if "|" not in parts and any(re.search(r"[\s,]", part) for part in parts) else [text]


def _entries(text: str, place: Location) -> NumberRow:
    # Bars at both ends frame a table; they do not divide a row.
    sides = [re.findall(r"[^\s,;]+", side) for side in text.strip("|").split("|")]
    tokens = [token for side in sides for token in side]
    place.check_shape(columns=len(tokens))
    digits = "".join(tokens)
    packed = digits.isdigit() and len(digits) > len(tokens)
    halves = len(sides) == 2
    if halves:
        left, right = (len("".join(side)) if packed else len(side) for side in sides)
        if left != right:
            signs = f"; {SIGN_COLUMN}" * (1 in (left, right, abs(left - right)))
            raise place.error(
                f"an [X|Z] row needs equal halves, but these have {left} and {right} entries{signs}"
            )
    bits = bytes(map(int, digits)) if packed else None
    binary = set(digits) <= {"0", "1"}
    grouped = packed and binary and not halves and len(tokens) > 1
    parts = [NumberRow(bytes(map(int, token)), place) for token in tokens] if grouped else []
    if bits and (halves or any(_is_no_qubit(token) for token in tokens)) and (binary or len(tokens) <= 2):
        place.check_shape(columns=max(map(len, tokens)) if parts else len(bits))
        return NumberRow(bits, place, halves=halves, parts=parts)
    values = [_whole(token) for token in tokens]
    if None in values:
        raise place.error(f"{quoted(tokens[values.index(None)])} is neither 0, 1 nor the number of a qubit")
    return NumberRow([value or 0 for value in values], place, bits if binary else None, halves, parts)


def _is_no_qubit(token: str) -> bool:
    return len(token) > 4 or (len(token) > 1 and token[0] == "0") or int(token) > MAX_QUBITS


@lru_cache(maxsize=4096)
def _whole(token: str) -> int | None:
    value = float({"true": "1", "false": "0"}.get(token.lower(), token))
    return int(value) if value.is_integer() and abs(value) < 1e18 else None


def _pauli(text: str, place: Location) -> Row | None:
    sign = _SIGN.match(text) if text.startswith(("+", "-")) else None
    negative = bool(sign and sign[1] == "-")
    body = text[sign.end() :] if sign else text
    upper = body.upper()
    # Stim writes iXX for an imaginary sign. Only in a string that is all lower case is that i a qubit.
    if re.fullmatch(r"i[\s*]*+[IXYZ_][IXYZ_\d\s*]*+", body) and re.search("[IXYZ]", body):
        raise place.error(f"{quoted(text)} has a factor of i; the sign of a check must be + or -")
    if _DENSE.fullmatch(upper):
        letters = re.sub(r"[^IXYZ]", "", upper.replace("_", "I"))
        place.check_shape(columns=max(map(len, upper.split())))
        return DensePauli(letters, negative, place)
    return _factors(upper, negative, place) if _SPARSE.fullmatch(upper) else None


def _factors(text: str, negative: bool, place: Location) -> SparsePauli:
    factors = _FACTOR.findall(text)
    # int() refuses very long numbers. The first 20 digits of one are already beyond the limit on qubits.
    qubits = [int(digits.lstrip("0")[:20] or 0) for _, digits in factors]
    return SparsePauli("".join(letter for letter, _ in factors), qubits, negative, place)
