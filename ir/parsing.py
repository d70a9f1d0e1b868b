"""Reads the text form of the IR with the grammar in text.lark."""

import json
import re
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import cast

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken
from lark.lexer import PatternStr

from .conditions import MAX_NESTING, And, Bit, Const, Expr, Not, Or, Xor
from .errors import InputError, located
from .gates import tidy_angle
from .header import is_magic, read_header
from .program import (
    Assign,
    Block,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Op,
    Program,
    Register,
    Reset,
    While,
    barrier,
)
from .validate import MAX_BITS, MAX_QUBITS, check_registers, validate

MAX_CHARACTERS = 16_000_000
MAX_TOKENS = 4_000_000

Node = Tree[Token]

_JUNCTIONS = {"and": And, "or": Or, "xor": Xor}
_TERMINALS = {
    "NAME": "a name",
    "STRING": "quoted text",
    "NUMBER": "a number",
    "PAULI": "a signed Pauli string",
    "_NL": "the end of the line",
    "$END": "the end of the file",
}
_ROUGH_TOKEN = re.compile(r'//[^\n]*|"(?:[^"\\\n]|\\.)*+"?|\w+|\S')


def parse(text: str, source: str, magic: bool | None = None) -> Program:
    with located(source):
        _check_size(text)
        header = read_header(text, "//", source)
        if header.data or header.postselect:
            raise InputError("in IR text, `output` lists the data and `reject` post-selects, not comments")
        magic = is_magic(header.metadata, magic)
        program = _Builder(magic).program(_syntax_tree(text), header.metadata)
    validate(program, source, magic)
    return program


def _check_size(text: str) -> None:
    """Refuse a huge text before the parser, which is ten times slower, has seen any of it."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}")
    for count, _ in enumerate(_ROUGH_TOKEN.finditer(text)):
        if count == MAX_TOKENS:
            raise InputError(f"the text has more than {MAX_TOKENS:,} words and signs, which is the limit")


@cache
def _parser() -> Lark:
    return Lark(Path(__file__).with_name("text.lark").read_text("utf-8"), parser="lalr")


def _syntax_tree(text: str) -> Node:
    try:
        return _parser().parse(text + "\n")  # pyright: ignore[reportUnknownMemberType]
    except UnexpectedCharacters as error:
        char = cast(str, error.char)  # pyright: ignore[reportUnknownMemberType]
        raise InputError(f"unexpected character {char!r}", line=error.line) from None
    except UnexpectedToken as error:
        token = cast(Token, error.token)  # pyright: ignore[reportUnknownMemberType]
        found = _TERMINALS[token.type] if token.type in ("_NL", "$END") else repr(token[:30])
        wanted = " or ".join(sorted(map(_describe, error.accepts or error.expected)))
        raise InputError(f"found {found} where {wanted} belongs", line=token.line) from None


def _describe(terminal: str) -> str:
    if terminal in _TERMINALS:
        return _TERMINALS[terminal]
    pattern = _parser().get_terminal(terminal).pattern
    return f"`{pattern.value}`" if isinstance(pattern, PatternStr) else terminal


def _tokens(node: Node) -> list[Token]:
    return [child for child in node.children if isinstance(child, Token)]


def _nodes(node: Node) -> list[Node]:
    return [child for child in node.children if isinstance(child, Tree)]


def _text(token: Token) -> str:
    if token.type != "STRING":
        return str(token)
    try:
        return json.loads(token)
    except ValueError:
        raise InputError("quoted text must be written as in JSON", line=token.line) from None


def _integer(token: Token) -> int:
    if not re.fullmatch(r"-?[0-9]{1,9}", token):
        raise InputError(f"expected a whole number of up to 9 digits, not {token[:30]}", line=token.line)
    return int(token)


class _Space:
    """The registers of one kind, and the flat index of each place in them."""

    def __init__(self, kind: str, limit: int, places: list[Node]) -> None:
        pairs = [_tokens(place) for place in places]
        self.kind = kind
        self.registers = tuple(Register(_text(name), _integer(size)) for name, size in pairs)
        try:
            check_registers(self.registers, kind, limit)
        except InputError as error:
            raise InputError(error.message, line=pairs[0][0].line) from None
        starts = accumulate((register.size for register in self.registers), initial=0)
        self.ranges = {each.name: range(at, at + each.size) for each, at in zip(self.registers, starts)}

    def index(self, place: Node) -> int:
        word, number = _tokens(place)
        name, offset = _text(word), _integer(number)
        if name not in self.ranges:
            raise InputError(f"no {self.kind} register is named {name!r}", line=word.line)
        if not 0 <= offset < len(self.ranges[name]):
            size = len(self.ranges[name])
            raise InputError(f"{word}[{offset}] is outside its register of size {size}", line=word.line)
        return self.ranges[name][offset]

    def indices(self, places: list[Node]) -> tuple[int, ...]:
        return tuple(map(self.index, places))


class _Builder:
    def __init__(self, magic: bool) -> None:
        self.magic = magic

    def angle(self, token: Token) -> float:
        return tidy_angle(float(token)) if self.magic else _integer(token)

    def program(self, tree: Node, metadata: tuple[tuple[str, str], ...]) -> Program:
        parts = {str(node.data): _nodes(node) for node in _nodes(tree)}
        self.qubits = _Space("qubit", MAX_QUBITS, parts.get("qubits", []))
        self.bits = _Space("bit", MAX_BITS, parts.get("bits", []))
        data = self.qubits.indices(parts.get("output", []))
        body = self.block(parts["block"], 0)
        rejects = tuple(self.condition(_nodes(node)[0]) for node in _nodes(tree) if node.data == "reject")
        return Program(self.qubits.registers, self.bits.registers, body, data, rejects, metadata)

    def block(self, ops: list[Node], depth: int) -> Block:
        return tuple(self.op(node, depth) for node in ops)

    def op(self, node: Node, depth: int) -> Op:
        words, parts = _tokens(node), _nodes(node)
        line = words[0].line or 0
        match node.data:
            case "gate":
                angles, images = tuple(map(self.angle, _tokens(parts[0]))), tuple(map(str, _tokens(parts[1])))
                # Not a keyword, so that older texts may use the name. No gate without images has it.
                if words[0] == "barrier" and not (angles or images):
                    return barrier(self.qubits.indices(parts[2:]), line)
                return Gate(_text(words[0]), self.qubits.indices(parts[2:]), angles, images, line)
            case "reset":
                return Reset(self.qubits.index(parts[0]), line)
            case "measure":
                return Measure(self.qubits.index(parts[0]), self.bits.index(parts[1]), line)
            case "assign":
                return Assign(self.bits.index(parts[0]), self.condition(parts[1], line), line)
            case "idle":
                return Idle(self.qubits.indices(parts), float(words[1]), _text(words[2]), line)
            case "note":
                return Comment(_text(words[1]), line)
            case _:
                if depth == MAX_NESTING:
                    raise InputError(f"branches are nested more than {MAX_NESTING} deep", line=line)
                condition = self.condition(parts[0], line)
                arms = [self.block(_nodes(arm), depth + 1) for arm in parts[1:]]
                if node.data == "loop":
                    return While(condition, arms[0], line)
                return If(condition, arms[0], arms[1] if len(arms) == 2 else (), line)

    def condition(self, node: Node, line: int | None = None, depth: int = 0) -> Expr:
        if depth > MAX_NESTING:
            raise InputError(f"a condition is nested more than {MAX_NESTING} deep", line=line)
        if node.data == "bit":
            return Bit(self.bits.index(_nodes(node)[0]))
        if node.data == "constant":
            return Const(_tokens(node)[0] == "true")
        operands = tuple(self.condition(operand, line, depth + 1) for operand in _nodes(node))
        return Not(operands[0]) if node.data == "negation" else _JUNCTIONS[_tokens(node)[0]](operands)
