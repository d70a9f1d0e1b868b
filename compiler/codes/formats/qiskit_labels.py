"""Qiskit's Paulis and stabilizer states, live or as it prints them. Qubit 0 is the rightmost letter."""

import ast
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from .description import DensePauli, Location, Row, quoted
from .rows import parse_rows

_MAX_TEXT = 2 << 20
_MAX_COMMAS = 50_000
_CLASSES = "StabilizerState|StabilizerTable|PauliList|SparsePauliOp|Clifford|Pauli"
_CALLED = re.compile(rf"(?:\w++\.)*?({_CLASSES})(?:\.from_(?:stabilizer_list|list|labels))?")
PRINTED = re.compile(rf"\[?\s*+{_CALLED.pattern} ?\(|Clifford: Stabilizer = \[|StabilizerTable: \[")


def printed_rows(text: str, place: Location) -> tuple[list[Row], list[str]]:
    """The rows in a text that starts as `PRINTED`, and notes. The text is parsed, never run."""
    if len(text) > _MAX_TEXT or len(re.findall(r"[,+\-(\[]", text)) > _MAX_COMMAS:
        raise place.error("the list is beyond the limit on the size of a code")
    # What Qiskit prints for a Clifford or a StabilizerTable is not Python, so it is first made so.
    text = re.sub(r"^Clifford: (.*)", r"Clifford(\1)", text.replace("StabilizerTable: ", ""), flags=re.DOTALL)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.rstrip(",; "), mode="eval").body
        rows = _rows(_terms(tree), place)
    except (SyntaxError, TypeError, RecursionError, MemoryError, _NotQiskit):
        raise place.error(
            f"cannot read {quoted(text)} as Qiskit prints it; expected labels, as in PauliList(['XX', 'ZZ'])"
        ) from None
    return rows, [place.note("skipped the Clifford's destabilizers")] * text.startswith("Clifford")


class _NotQiskit(Exception):
    pass


_Term = tuple[object, object]


def _terms(node: ast.expr) -> list[_Term]:
    """Labels with their coefficients."""
    if isinstance(node, ast.List):
        return [term for item in node.elts for term in _terms(item)]
    if isinstance(node, ast.Tuple) and len(node.elts) == 2:
        return [(_literal(node.elts[0]), _literal(node.elts[1]))]
    if not isinstance(node, ast.Call):
        return [(_literal(node), 1)]
    called = _CALLED.fullmatch(ast.unparse(node.func))
    keywords = {keyword.arg: keyword.value for keyword in node.keywords}
    match called and called[1], node.args, list(keywords):
        case "Clifford", [], ["Stabilizer", "Destabilizer"]:
            return _terms(keywords["Stabilizer"])
        case "Clifford", [ast.Call(args=[tableau])], []:
            return _tableau(_literal(tableau))
        case ("SparsePauliOp", [labels], ["coeffs"]) | ("SparsePauliOp", [labels, _], []):
            terms, factors = _terms(labels), _literal(keywords.get("coeffs", node.args[-1]))
            if len(factors) == len(terms) and all(factor == 1 for _, factor in terms):
                return [(label, factor) for (label, _), factor in zip(terms, factors)]
        case str(name), [labels], [] if name != "Clifford":
            return _terms(labels)
        case _:
            pass
    raise _NotQiskit


def _literal(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except ValueError:
        raise _NotQiskit from None


def _tableau(table: Sequence[Sequence[int]]) -> list[_Term]:
    """The lower half of a Clifford's rows, each [X|Z|sign] with qubit 0 first."""
    n = len(table) // 2
    if len(table) % 2 or any(len(row) != 2 * n + 1 or not set(row) <= {0, 1} for row in table):
        raise _NotQiskit
    return [
        ("".join("IXZY"[row[q] + 2 * row[n + q]] for q in reversed(range(n))), -1 if row[-1] else 1)
        for row in table[n:]
    ]


def _rows(terms: Sequence[_Term], place: Location) -> list[Row]:
    place.check_shape(rows=len(terms))
    rows: list[Row] = []
    for index, (label, coefficient) in enumerate(terms):
        at = place.row(index)
        if coefficient not in (1, -1):
            raise at.error(f"the coefficient is {quoted(str(coefficient))}, but a check's must be 1 or -1")
        match parse_rows(label, at) if isinstance(label, str) else None:
            case [DensePauli(parts=()) as row]:
                rows.append(replace(row, negative=row.negative != (coefficient == -1), backwards=True))
            case _:
                raise at.error(f"cannot read {quoted(str(label))} as one of Qiskit's Pauli labels")
    return rows


def object_rows(value: Any, place: Location) -> list[Row]:
    """A Clifford stands for the state that it prepares."""
    place.check_shape(columns=getattr(value, "num_qubits", 0) or 0)
    value = getattr(value, "clifford", value)
    match type(value).__name__:
        case "Clifford":
            return _rows([(label, 1) for label in value.to_labels(mode="S")], place)
        case "PauliList":
            return _rows([(label, 1) for label in value.to_labels()], place)
        case "Pauli":
            return _rows([(value.to_label(), 1)], place)
        case "SparsePauliOp":
            return _rows(value.to_list(), place)
        case other:
            raise place.error(
                f"Qiskit's {other} is no code; give a StabilizerState, Clifford, PauliList or SparsePauliOp"
            )


def dictionary_rows(fields: Mapping[object, object], place: Location) -> list[Row] | None:
    """The stabilizers, if this is what `Clifford.to_dict` gives: n signed labels of n letters."""
    labels = fields.get("stabilizer")
    if set(fields) != {"stabilizer", "destabilizer"} or not isinstance(labels, list):
        return None
    items = cast("list[object]", labels)
    signed = any(str(item).startswith(("+", "-")) for item in items)
    if not signed or any(len(str(item).lstrip("+-")) != len(items) for item in items):
        return None
    return _rows([(item, 1) for item in items], place)
