"""The block structure of OpenQASM. What lies between the braces goes to the reference parser."""

import re
from collections.abc import Sequence
from typing import Any, cast

from openqasm3 import ast

from .....ir.errors import InputError
from ... import limits
from .shapes import KEYWORDS, StatementParser, Unparsable
from .tokens import Tokens
from .tree import Body, Choice, Clause, Group, HeaderAndBody, SimpleStatement, Statement, WhileLoop

LIBRARIES = ("stdgates.inc", "qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc", "qdk.inc")

_OPENING, _CLOSING = frozenset("([{"), frozenset(")]}")
_COMPOUND = frozenset(ast.AssignmentOperator.__members__) - {"="}
# Braket's pragmas that forbid recompiling and that choose the results to report. Others can act on qubits.
_HARMLESS_PRAGMAS = (["braket", "verbatim"], ["braket", "result"])
_PULSES = "pulse-level definitions are not supported; define the gate with `gate`"
_REFUSED = {
    "OPENQASM": "the version must be the first statement of the program",
    "cal": _PULSES,
    "defcal": _PULSES,
    "defcalgrammar": _PULSES,
    "extern": "an `extern` function cannot be verified; write it as a subroutine or as branches",
    "input": "a program with inputs cannot be verified; give the value with `const`",
    "else": "this `else` follows no `if`",
    "case": "this `case` is outside a `switch`",
    "default": "this `default` is outside a `switch`",
}


def parse(tokens: Tokens, default_version: int) -> tuple[int, Body]:
    """The program's major version and its statements."""
    parser = _Parser(tokens, default_version)
    return parser.version, parser.statements(until="")


class _Parser:
    def __init__(self, tokens: Tokens, default_version: int) -> None:
        # The empty token marks the end of the text.
        self.texts = [*tokens.texts, ""]
        self.lines = [*tokens.lines, tokens.lines[-1] if tokens.lines else 1]
        self.position = 0
        self.depth = 0
        self.version = self._version() if self._accept("OPENQASM") else default_version
        self.keywords = KEYWORDS[self.version]
        self.reference = StatementParser(self.version)

    def statements(self, until: str) -> Body:
        opened = self.lines[self.position - 1]
        body: list[Statement] = []
        while not self._accept(until):
            if not self.texts[self.position]:
                raise InputError("this `{` is never closed", line=opened)
            if statement := self._statement():
                body.append(statement)
        return tuple(body)

    def _accept(self, token: str) -> bool:
        found = self.texts[self.position] == token
        self.position += found and token != ""
        return found

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._unexpected(self.position, f"expected `{token}`")

    def _unexpected(self, position: int, hint: str = "") -> InputError:
        found = repr(self.texts[position][:40]) if self.texts[position] else "the end of the text"
        return InputError(
            f"syntax error at {found}" + (f": {hint}" if hint else ""), line=self.lines[position]
        )

    def _version(self) -> int:
        number = self.texts[self.position]
        if not re.fullmatch(r"2(\.0)?|3(\.[01])?", number):
            raise InputError(
                f"OpenQASM version {number[:20]!r} is not supported; 2.0, 3.0 and 3.1 are",
                line=self.lines[self.position],
            )
        self.position += 1
        self._expect(";")
        return int(number[0])

    def _statement(self) -> Statement | None:
        start = self.position
        word, line = self.texts[start], self.lines[start]
        if word in ("@", "#") or (word == "pragma" and self.version == 3):
            return self._directive()
        if word == "{":
            return Group(self._braces(), line)
        if word == "opaque" and self.version == 2:
            # Kept as a gate without a body, which may be declared but not called.
            end = self._find(";")
            self.position = end + 1
            return SimpleStatement(self._parse(start + 1, end, ("gate",), ("{", "}")), line)
        match word if word in self.keywords else None:
            case "if":
                return self._branches()
            case "switch":
                return self._switch()
            case "while":
                self.position += 1
                return WhileLoop(self._parenthesized(), self._body(), line)
            case "for":
                return HeaderAndBody(self._head(self._end_of_for()), self._body(), line)
            case "gate" | "def":
                return HeaderAndBody(self._head(self._find("{")), self._braces(), line)
            case "box":
                self._head(self._find("{"))
                return Group(self._braces(), line)
            case "include":
                return self._include()
            case "break" | "continue" | "return":
                return SimpleStatement(self._jump(), line)
            case keyword if keyword in _REFUSED:
                raise InputError(_REFUSED[keyword], line=line)
            case _:
                return SimpleStatement(self._simple(), line)

    def _simple(self) -> ast.Statement:
        start, self.position = self.position, self._find(";") + 1
        node = self._parse(start, self.position)
        if isinstance(node, ast.QuantumMeasurementStatement) and node.target:
            # The reference parser reads `c ^= measure q` as if it were `c = measure q`.
            for token in _COMPOUND.intersection(self.texts[start : self.position]):
                return ast.ClassicalAssignment(
                    node.target, ast.AssignmentOperator[token], cast(Any, node.measure)
                )
        return node

    def _find(self, *stops: str) -> int:
        """The position of the next of `stops` that is outside brackets."""
        texts, start, depth = self.texts, self.position, 0
        for position in range(start, start + limits.EXPRESSION_TOKENS + 1):
            token = texts[position]
            if not depth and token in stops:
                return position
            if token in _OPENING:
                depth += 1
                if depth > limits.NESTING:
                    limits.check(depth, limits.NESTING, "levels of nesting", self.lines[position])
            elif token in _CLOSING:
                depth -= 1
            if depth < 0 or token == ";" or not token:
                if depth > 0:
                    raise self._unexpected(position, "a bracket is still open")
                if self.lines[position] > self.lines[position - 1] and position > start:
                    raise self._unexpected(position - 1, f"expected `{stops[0]}` after it")
                raise self._unexpected(position, f"expected `{stops[0]}`" if position > start else "")
        raise limits.exceeded(limits.EXPRESSION_TOKENS, "tokens in a statement", self.lines[start])

    def _parse(
        self, start: int, end: int, before: Sequence[str] = (), after: Sequence[str] = ()
    ) -> ast.Statement:
        """The tokens from `start` to `end`, made into a whole statement by those `before` and `after`."""
        tokens = [*before, *self.texts[start:end], *after]
        if self.version == 2 and "^" in tokens and "=" not in tokens and before[:1] != ("if",):
            # In a gate's argument `^` is a power; in hqslib1's assignments it is XOR.
            tokens = ["**" if token == "^" else token for token in tokens]
        try:
            return self.reference.parse(tokens)
        except Unparsable as error:
            position = min(max(start + error.index - len(before), start), end - (not after))
            if error.reason:
                raise InputError(error.reason, line=self.lines[position]) from None
            if position > start and self.lines[position] > self.lines[position - 1] and not after:
                raise self._unexpected(position - 1, "is a `;` missing after it?") from None
            raise self._unexpected(position) from None
        except InputError as error:
            raise InputError(error.message, line=self.lines[start]) from None

    def _head(self, end: int) -> ast.Statement:
        start, self.position = self.position, end
        return self._parse(start, end, after=("{", "}"))

    def _end_of_for(self) -> int:
        """Where the body starts: after a set, a range, or a name with or without an index."""
        start, self.position = self.position, self._find("in") + 1
        if self._accept("{"):
            self.position = self._find("}") + 1
        else:
            self.position += self.texts[self.position] not in ("[", "")
            while self._accept("["):
                self.position = self._find("]") + 1
        end, self.position = self.position, start
        return end

    def _parenthesized(self) -> ast.Expression:
        self._expect("(")
        start, end = self.position, self._find(")")
        self.position = end + 1
        return self._expression(start, end)

    def _expression(self, start: int, end: int) -> ast.Expression:
        node = self._parse(start, end, ("if", "("), (")", "{", "}"))
        assert isinstance(node, ast.BranchingStatement)
        return node.condition

    def _body(self) -> Body:
        """Braces, or one statement without them."""
        self.depth += 1
        limits.check(self.depth, limits.NESTING, "levels of nesting", self.lines[self.position])
        if self._accept("{"):
            body = self.statements(until="}")
        else:
            # An annotation belongs to the statement that follows it.
            while (statement := self._statement()) is None:
                pass
            body = (statement,)
        self.depth -= 1
        return body

    def _braces(self) -> Body:
        if self.texts[self.position] != "{":
            raise self._unexpected(self.position, "expected `{`")
        return self._body()

    def _branches(self) -> Choice:
        arms: list[Clause] = []
        while self._accept("if"):
            line = self.lines[self.position - 1]
            arms.append(Clause((self._parenthesized(),), self._body(), line))
            if not self._accept("else"):
                return Choice(None, tuple(arms), (), arms[0].line)
        return Choice(None, tuple(arms), self._body(), arms[0].line)

    def _switch(self) -> Choice:
        line = self.lines[self.position]
        self.position += 1
        subject = self._parenthesized()
        self._expect("{")
        arms: list[Clause] = []
        while self._accept("case"):
            case_line = self.lines[self.position - 1]
            values: list[ast.Expression] = []
            while not values or (self._accept(",") and self.texts[self.position] != "{"):
                start, self.position = self.position, self._find("{", ",")
                values.append(self._expression(start, self.position))
            arms.append(Clause(tuple(values), self._braces(), case_line))
        otherwise = self._braces() if self._accept("default") else ()
        self._expect("}")
        return Choice(subject, tuple(arms), otherwise, line)

    def _jump(self) -> ast.Statement:
        start, self.position = self.position, self._find(";") + 1
        # The reference parser takes a jump only inside something that it can leave.
        opening = ("def", "f", "(", ")", "{", "while", "(", "true", ")")
        wrapper = self._parse(start, self.position, opening, ("}",))
        assert isinstance(wrapper, ast.SubroutineDefinition) and isinstance(wrapper.body[0], ast.WhileLoop)
        return wrapper.body[0].block[0]

    def _include(self) -> None:
        if self.depth:
            raise InputError("`include` must be at the top level", line=self.lines[self.position])
        self.position += 1
        name = self.texts[self.position]
        if len(name) < 2 or name[0] not in "\"'":
            raise self._unexpected(self.position, "expected a file name in quotes")
        if name[1:-1] not in LIBRARIES:
            raise InputError(
                f"cannot include {name[1:-1][:80]!r}: no file is opened, and the built-in ones are "
                f"{', '.join(LIBRARIES)}; paste its definitions into the program",
                line=self.lines[self.position],
            )
        self.position += 1
        self._expect(";")

    def _directive(self) -> None:
        """A pragma or an annotation, either of which runs to the end of its line."""
        start, line = self.position, self.lines[self.position]
        while self.lines[self.position] == line and self.texts[self.position]:
            self.position += 1
        words = self.texts[start + (self.texts[start] == "#") : self.position]
        if words[:1] == ["pragma"]:
            if words[1:3] not in _HARMLESS_PRAGMAS:
                raise InputError(
                    "this pragma is not known, and a pragma can change what a program does; remove it if it "
                    "does not",
                    line=line,
                )
        elif self.texts[start] != "@" or len(words) < 2 or not words[1].isidentifier():
            raise self._unexpected(start, "comments start with `//`" if self.texts[start] == "#" else "")
        elif ";" in words:
            raise InputError("an annotation takes its whole line; put the statement on the next", line=line)
