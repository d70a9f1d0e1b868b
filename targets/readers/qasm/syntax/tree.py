"""A parsed program: the reference parser's statements and expressions, in blocks, each with its line."""

from collections.abc import Iterator
from dataclasses import dataclass

from openqasm3 import ast


@dataclass(frozen=True, slots=True)
class SimpleStatement:
    """A statement that holds no others."""

    node: ast.Statement
    line: int


@dataclass(frozen=True, slots=True)
class HeaderAndBody:
    """A `for` loop, a gate or a subroutine: `head` is the statement with its body left empty."""

    head: ast.Statement
    body: "Body"
    line: int


@dataclass(frozen=True, slots=True)
class Clause:
    """One `if` or `else if` with its condition, or one `case` with its values."""

    tests: tuple[ast.Expression, ...]
    body: "Body"
    line: int


@dataclass(frozen=True, slots=True)
class Choice:
    """A `switch` on `subject`, or without one a chain of `if` and `else if`."""

    subject: ast.Expression | None
    arms: tuple[Clause, ...]
    otherwise: "Body"
    line: int


@dataclass(frozen=True, slots=True)
class WhileLoop:
    condition: ast.Expression
    body: "Body"
    line: int


@dataclass(frozen=True, slots=True)
class Group:
    """Bare braces, or a `box`."""

    body: "Body"
    line: int


Statement = SimpleStatement | HeaderAndBody | Choice | WhileLoop | Group
Body = tuple[Statement, ...]


def walk(body: Body) -> Iterator[Statement]:
    """Every statement in text order, nested ones included."""
    stack = list(reversed(body))
    while stack:
        statement = stack.pop()
        yield statement
        if isinstance(statement, Choice):
            stack += reversed(statement.otherwise)
            for arm in reversed(statement.arms):
                stack += reversed(arm.body)
        elif not isinstance(statement, SimpleStatement):
            stack += reversed(statement.body)
