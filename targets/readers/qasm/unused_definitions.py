"""Gates and subroutines that were meant to be the program, and do not run."""

from collections.abc import Container
from dataclasses import replace

from openqasm3 import ast

from ....ir.errors import InputError
from ....ir.program import Gate, Measure, Program, Reset, walk
from .syntax.tree import Body, HeaderAndBody, SimpleStatement, Statement

_NAMES_SHOWN = 4
_DECLARATIONS = (
    ast.QubitDeclaration,
    ast.ClassicalDeclaration,
    ast.ConstantDeclaration,
    ast.IODeclaration,
    ast.AliasStatement,
)


def with_notes_on_unused(program: Program, body: Body, called: Container[str]) -> Program:
    """Refuses a file that has a definition to call, and nothing else but declarations."""
    definitions = [
        (each.head, each)
        for each in body
        if isinstance(each, HeaderAndBody)
        and isinstance(each.head, ast.QuantumGateDefinition | ast.SubroutineDefinition)
    ]
    ops = [op for op in walk(program.body) if isinstance(op, Gate | Measure | Reset)]
    acts = any(isinstance(op, Gate) for op in ops)
    # Files often carry a library of small gates, and use only some.
    unused = [
        (head.name.name, each.line)
        for head, each in definitions
        if each.body and head.name.name not in called
        if not acts or isinstance(head, ast.SubroutineDefinition) or len(head.qubits) > 2
    ]
    notes: list[str] = []
    if unused:
        names = ", ".join(f"`{name}`" for name, _ in unused[:_NAMES_SHOWN])
        names += f" and {len(unused) - _NAMES_SHOWN} more" * (len(unused) > _NAMES_SHOWN)
        fact = f"{names} {'is' if len(unused) == 1 else 'are'} never called"
        if not ops and all(map(_only_declares, body)):
            raise InputError(f"{fact}, so nothing runs; add a call after the definition", line=unused[-1][1])
        notes.append(f"{fact}.")
    empty = [(head, each) for head, each in definitions if not each.body and head.name.name in called]
    notes += [
        f"`{head.name.name}`, at line {each.line}, has an empty body."
        for head, each in empty[:_NAMES_SHOWN]
        if not acts or isinstance(head, ast.SubroutineDefinition) or len(head.qubits) > 1
    ]
    if not ops:
        notes.append("The program has no gate, reset or measurement, so nothing runs.")
    return replace(program, notes=(*program.notes, *notes))


def _only_declares(statement: Statement) -> bool:
    if isinstance(statement, HeaderAndBody):
        return not isinstance(statement.head, ast.ForInLoop)
    return isinstance(statement, SimpleStatement) and isinstance(statement.node, _DECLARATIONS)
