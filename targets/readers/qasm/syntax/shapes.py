"""Parse single statements with the reference parser, and cache the results.

That parser is slow, and most statements of a program differ only in their names and numbers. So each *shape*,
such as `n n[1], n[1];`, is parsed once, and a statement's names and numbers are filled into a copy of that
tree.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cache, lru_cache
from typing import Any, cast

from openqasm3 import ast

from .....ir.errors import InputError
from ... import limits

_KEYWORDS_2 = frozenset(("OPENQASM", "include", "qreg", "creg", "gate", "measure", "reset", "barrier", "if"))
_KEYWORDS_3 = _KEYWORDS_2 | frozenset(
    re.findall(
        r"\w+",
        """angle array bit bool box break cal case complex const continue ctrl def default defcal
        defcalgrammar delay duration durationof else end extern false float for gphase im in input int inv let
        mutable negctrl nop output pow pragma qubit readonly return stretch switch true uint void while""",
    )
)
KEYWORDS = {2: _KEYWORDS_2, 3: _KEYWORDS_3}

# Mid-circuit measurements, which differ from `measure` only in their pulses.
IBM_MEASUREMENT = re.compile(r"measure_[0-9]+")

_NAME, _LITERAL = "n", "1"
_DURATION = re.compile(r"(.*?)[ \t]*(dt|[nuµm]?s)")

_Template = Callable[[Sequence[str]], Any]


class Unparsable(Exception):
    """The reference parser stopped at the token with this index."""

    def __init__(self, index: int, reason: str = "") -> None:
        self.index = index
        self.reason = reason


class StatementParser:
    """Parses the statements of one program, within the limit on the reference parser's work."""

    def __init__(self, version: int) -> None:
        self._keywords = KEYWORDS[version]
        self._classes: dict[str, str] = {}
        self._templates: dict[tuple[str, ...], _Template] = {}
        self._trees: dict[tuple[str, ...], ast.Statement] = {}
        self._parsed = 0

    def parse(self, tokens: Sequence[str]) -> ast.Statement:
        """A statement that comes again, as those of a round do, shares its tree."""
        if (tree := self._trees.get(key := tuple(tokens))) is None:
            tree = self._trees[key] = self._filled(tokens)
        return tree

    def _filled(self, tokens: Sequence[str]) -> ast.Statement:
        known = self._classes.get
        shape = tuple([known(token) or self._classify(token) for token in tokens])
        filler = self._templates.get(shape)
        if filler is None:
            self._parsed += _cost(shape)
            limits.check(self._parsed, limits.PARSED_TOKENS, "tokens in statements of different shapes")
            filler = self._templates[shape] = _compile(shape)
        return filler(tokens)

    def _classify(self, token: str) -> str:
        if token in self._keywords:
            kind = token
        elif token[0].isalpha() or token[0] == "_" or (token[0] == "$" and len(token) > 1):
            kind = _NAME
        elif token[0] in "0123456789" or (token[0] in ".\"'" and len(token) > 1):
            kind = _LITERAL
        else:
            kind = token
        self._classes[token] = kind
        return kind


def _cost(shape: Sequence[str]) -> int:
    """In plain tokens. The parser looks ahead over the arguments of every call, which is far slower."""
    cost, calls = 0, [0]
    for before, kind in zip(("", *shape), shape):
        if kind == "(":
            calls.append(calls[-1] + (before == _NAME))
        elif kind == ")" and len(calls) > 1:
            calls.pop()
        cost += 1 + 8 * calls[-1]
    return cost


@lru_cache(maxsize=256)
def _compile(shape: tuple[str, ...]) -> _Template:
    # Each name and literal is spelt after its position, so that the tree says which token fills it.
    words = [
        f"n{index}" if kind == _NAME else str(index + 1) if kind == _LITERAL else kind
        for index, kind in enumerate(shape)
    ]
    for index, word in enumerate(words):
        if not word.isascii():
            raise Unparsable(index)
    return _template_of(_reference_parse(words))


@cache
def _runtime() -> tuple[Any, Any, Any]:
    """The parser's modules. They are generated code without annotations."""
    import antlr4
    from antlr4.error import ErrorListener
    from openqasm3 import parser

    return antlr4, ErrorListener.ErrorListener, parser


def _predict_by(parser: object, mode: object) -> None:
    """ANTLR has no public way to choose this. Without the private one it keeps to the slower LL."""
    if (simulator := getattr(parser, "_interp", None)) is not None:
        simulator.predictionMode = mode


def _stop(parser: object, token: object, line: int, *details: object) -> None:
    raise Unparsable(line - 1)


def _reference_parse(words: Sequence[str]) -> ast.Statement:
    antlr, listener_type, reference = _runtime()
    # One word a line: a position in the parser's terms is then the index of a token.
    lexer = reference.qasm3Lexer(antlr.InputStream("\n".join(words)))
    lexer.removeErrorListeners()
    stream = antlr.CommonTokenStream(lexer)
    stream.fill()
    # Without a listener the lexer drops what it cannot read, so see that everything came through.
    for index, (word, token) in enumerate(zip(words, stream.tokens)):
        if token.text != word:
            raise Unparsable(index)
    listener, stopped = listener_type(), 0
    listener.syntaxError = _stop
    # SLL prediction is quick and accepts only what LL accepts, but it may give up on valid text.
    for mode in (antlr.PredictionMode.SLL, antlr.PredictionMode.LL):
        stream.seek(0)
        parser = reference.qasm3Parser(stream)
        parser.removeErrorListeners()
        parser.addErrorListener(listener)
        _predict_by(parser, mode)
        try:
            statements = reference.QASMNodeVisitor().visitProgram(parser.program()).statements
        except Unparsable as error:
            stopped = error.index
        except reference.QASM3ParsingError as error:
            raise Unparsable(
                (error.line or 1) - 1, re.sub(r"^L\S+ |, but received.*", "", str(error))
            ) from None
        else:
            if len(statements) == 1:
                return statements[0]
    raise Unparsable(stopped)


def _template_of(template: object) -> _Template:
    """A function that builds `template` with the names and literals of a statement's own tokens."""
    if isinstance(template, ast.Identifier):
        name_at = int(template.name[1:])
        return lambda tokens: ast.Identifier(tokens[name_at])
    if isinstance(template, ast.IntegerLiteral):
        literal_at = template.value - 1
        return lambda tokens: _literal(tokens[literal_at])
    if isinstance(template, list):
        items = [_template_of(item) for item in cast(list[object], template)]
        return lambda tokens: [item(tokens) for item in items]
    if isinstance(template, ast.QuantumCallExpression):
        name, arguments, qubits = map(_template_of, (template.name, template.arguments, template.qubits))
        return lambda tokens: _measurement(name(tokens).name, arguments(tokens), qubits(tokens))
    if isinstance(template, ast.QASMNode):
        node_type: Any = type(template)
        parts = [_template_of(getattr(template, field.name)) for field in fields(template) if field.init]
        return lambda tokens: node_type(*[part(tokens) for part in parts])
    return lambda _: template


def _measurement(name: str, arguments: Sequence[object], qubits: Sequence[Any]) -> ast.QuantumMeasurement:
    if not IBM_MEASUREMENT.fullmatch(name) or arguments or len(qubits) != 1:
        raise InputError(
            f"`{name}` is not known to give a value in this way; only `measure` and IBM's `measure_2`, "
            "`measure_3` and so on do, with one operand"
        )
    return ast.QuantumMeasurement(qubits[0])


@lru_cache(maxsize=4096)
def _literal(token: str) -> ast.Expression:
    limits.check(len(token), limits.LITERAL_CHARACTERS, "characters in a literal")
    try:
        if token[0] in "\"'":
            digits = token[1:-1].replace("_", "")
            if re.fullmatch("[01]+", digits):
                return ast.BitstringLiteral(int(digits, 2), len(digits))
        elif token[:2].lower() in ("0x", "0b", "0o"):
            return ast.IntegerLiteral(int(token, 0))
        elif duration := _DURATION.fullmatch(token):
            return ast.DurationLiteral(float(duration[1]), ast.TimeUnit[duration[2].replace("µ", "u")])
        elif token.replace("_", "").isdigit():
            return ast.IntegerLiteral(int(token))
        else:
            return ast.FloatLiteral(float(token))
    except ValueError:
        pass
    raise InputError(f"{token[:40]!r} is not a real number, a duration or a string of bits")
