"""Matrices and lists of Pauli strings in brackets, which may run over many lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from .description import Location, Row, quoted
from .rows import MAX_LINE, parse_rows

_MAX_TOKENS = 120_000
# Calls that only wrap their rows, as np.array(...) does. Any other, such as transpose(...), is refused.
_WRAPPER = re.compile(
    r"(?:\w+\.)*(?:\w*(?:array|matrix|code|stabili[sz]er(?:s|_?group)?)|z?mat|vec|gf2?|f2|css|paulistring"
    r"|(?-i:list)|tuple|(?:frozen)?set|sorted|print|tensor|sparse|dataframe|v?stack"
    r"|(?:u?int|float)\d*|double|bool_?|logical)\(",
    re.IGNORECASE,
)
_MODULO = re.compile(r"(?:\w+\.)*(?:mod|remainder)\(", re.IGNORECASE)
# Numpy fills a line of 75 characters before it wraps a row.
_WRAPPED_LINE = 50


@dataclass(frozen=True)
class Array:
    """`nested` tells a whole matrix from a single row in brackets, which the next line may continue."""

    rows: list[Row]
    nested: bool


@cache
def _parser() -> Lark:
    return Lark(Path(__file__).with_name("brackets.lark").read_text("utf-8"), parser="lalr", lexer="basic")


def parse_arrays(text: str, place: Location, counter: Iterator[int]) -> list[Array]:
    """The arrays in a text with balanced brackets, whose first line is at `place`.

    The `counter` of tokens is shared by all the arrays of a file, so that the limit is on their total.
    """
    try:
        parser: Any = _parser().parse_interactive(text)  # pyright: ignore[reportUnknownMemberType]
        for token in parser.iter_parse():
            if next(counter) > _MAX_TOKENS or len(token) > MAX_LINE:
                raise place.error("the array is beyond the limit on the size of a code")
            if token.type == "CALL" and not (_WRAPPER.fullmatch(token) or _MODULO.fullmatch(token)):
                raise _at(place, token.line).error(
                    f"cannot tell what {quoted(token + '...)')} does to the rows; leave only the rows"
                )
        tree: Tree[Token] = parser.feed_eof()
    except UnexpectedInput as error:
        rest = text[error.pos_in_stream or 0 :].partition("\n")[0]
        raise _at(place, error.line).error(f"cannot read {quoted(rest)} as part of an array") from None
    for call in tree.find_data("call"):
        _drop_modulus(call, place)
    _check_nothing_stray(tree.children, place)
    return [array for item in tree.children if isinstance(item, Tree) for array in _arrays(item, place)]


def _drop_modulus(call: Tree[Token], start: Location) -> None:
    """`np.mod(matrix, 2)` is its matrix if that holds only 0 and 1."""
    name, *arguments, _ = call.children
    if not (isinstance(name, Token) and _MODULO.fullmatch(name)):
        return
    if len(arguments) == 2 and isinstance(matrix := arguments[0], Tree) and str(arguments[1]).strip() == "2":
        cells = (cell for part in matrix.iter_subtrees() for cell in part.children if isinstance(cell, Token))
        if all(cell.type == "CALL" or not re.search(r"[2-9A-Z_-]|\d\d", cell) for cell in cells):
            del call.children[2]
            return
    raise _at(start, name.line).error(f"{quoted(name + '...)')} may change the rows; write its result")


def _check_nothing_stray(items: list[Tree[Token] | Token], start: Location) -> None:
    if stray := [item for item in items if isinstance(item, Token) and item.type != "SEMICOLON"]:
        raise _at(start, stray[0].line).error(f"{quoted(str(stray[0]))} stands outside the rows of the array")


def _at(start: Location, line: int | None) -> Location:
    return replace(start, line=(start.line or 1) + max(line or 1, 1) - 1)


def _items(tree: Tree[Token]) -> list[Tree[Token] | Token]:
    """What a pair of brackets holds, without the brackets and any call that only wraps it."""
    items: list[Tree[Token] | Token] = []
    for child in tree.children:
        if isinstance(child, Tree) and child.data == "call":
            items += _items(child)
        elif isinstance(child, Tree) or child.type not in ("OPEN", "CLOSE", "CALL"):
            items.append(child)
    return items


def _arrays(group: Tree[Token], start: Location) -> list[Array]:
    items = _items(group)
    inner = [item for item in items if isinstance(item, Tree)]
    if not inner:
        rows = _leaf(group, start, lines_are_rows=True)
        return [Array(rows, nested=len(rows) != 1)]
    _check_nothing_stray(items, start)
    if group.data == "call":
        return [array for child in inner for array in _arrays(child, start)]
    if any(isinstance(item, Tree) for child in inner for item in _items(child)):
        return [replace(array, nested=True) for child in inner for array in _arrays(child, start)]
    start.check_shape(rows=len(inner))
    return [Array([row for child in inner for row in _leaf(child, start, lines_are_rows=False)], True)]


def _leaf(group: Tree[Token], start: Location, lines_are_rows: bool) -> list[Row]:
    """The rows in a group that holds no other."""
    tokens = [item for item in _items(group) if isinstance(item, Token)]
    cells = [token for token in tokens if token.type != "SEMICOLON"]
    if not cells:
        return []
    # Several lines may be one row or several. Numpy wraps a long row, whose last line is then shorter,
    # while MATLAB gives each row a line of its own.
    widths = {len(token.replace(",", " ").split()) for token in cells}
    wrapped = len(widths) > 1 and (len(cells[0]) > _WRAPPED_LINE or cells[0].rstrip().endswith(","))
    by_line = lines_are_rows and len({token.line for token in cells}) == len(cells) and not wrapped
    divided = len(cells) < len(tokens) or by_line
    numeric = all(token.type == "NUMBERS" for token in cells)
    if numeric and divided and widths != {1}:
        pieces = [(str(token), token.line) for token in cells]
    elif numeric or all(len(token.strip("\"' ")) == 1 for token in cells):
        pieces = [(" ".join(token.strip(", \t") for token in cells), cells[0].line)]
    else:
        pieces = [(str(token), token.line) for token in cells]
    start.check_shape(rows=len(pieces))
    rows: list[Row] = []
    for text, line in pieces:
        place = _at(start, line)
        if (parsed := parse_rows(text, place)) is None:
            raise place.error(f"cannot read {quoted(text)} as a Pauli string or a row of numbers")
        rows += parsed
    return rows
