"""Run an OpenQASM program's statements, at compile time, into an IR program."""

import sys
from collections.abc import Container, Generator
from contextlib import contextmanager
from dataclasses import replace

from openqasm3 import ast

from ....ir.conditions import bits_of
from ....ir.errors import InputError
from ....ir.program import Assign, Measure, Program, register_spans, walk
from .. import limits
from ..bounded_loops import with_bounded_loops_unrolled
from ..header import apply_header, read_header, reads_magic
from .builder import Builder
from .classical.expressions import Evaluator
from .classical.scope import Scope, Variable
from .classical.variables import Variables
from .control import ControlStatements
from .quantum import QuantumStatements
from .rotations import with_clifford_gates
from .subroutines import Subroutines
from .syntax.blocks import parse
from .syntax.tokens import tokenize
from .syntax.tree import Body, Choice, Group, HeaderAndBody, SimpleStatement, Statement, WhileLoop
from .unused_definitions import with_notes_on_unused

# The parser and the evaluator recurse once or more for each operator of an expression.
_FRAMES = 4 * limits.EXPRESSION_TOKENS


def read_qasm(
    text: str,
    default_version: int = 3,
    barriers: bool = False,
    logical: bool = False,
    magic: bool | None = None,
) -> Program:
    """`default_version` is for a text that states none."""
    tokens = tokenize(text)
    header = read_header(tokens.comments)
    magic = reads_magic(header, magic)
    with _room_to_recurse():
        version, body = parse(tokens, default_version)
        builder = Builder(tokens.texts.count(";"), len(tokens.texts), barriers, logical, magic)
        program = with_bounded_loops_unrolled(_Interpreter(version, builder).program(body))
        return apply_header(with_clifford_gates(program), header)


def _with_results(program: Program, outputs: Container[str]) -> Program:
    """Mark the bits that feed an `output` as results.

    If every measurement feeds one, the detectors are among them, and so nothing is marked.
    """
    names = [register.name for register in program.bit_registers for _ in range(register.size)]
    results = {bit for bit, name in enumerate(names) if name in outputs}
    ops = list(walk(program.body))
    for op in reversed(ops):
        if isinstance(op, Assign) and op.bit in results:
            results |= bits_of(op.value)
    measured = {op.bit for op in ops if isinstance(op, Measure)}
    return program if measured <= results else replace(program, result_bits=frozenset(results))


def _with_bits_as_results(program: Program, scope: Scope) -> Program:
    """Mark the global variables of the type `bit`. All others are only for the circuit's logic."""
    results, others = set[int](), list[str]()
    for name, span in register_spans(program.bit_registers).items():
        if isinstance(variable := scope.find(name), Variable) and variable.bits == tuple(span):
            if variable.type.kind == "bit":
                results.update(span)
            else:
                others.append(f"`{name}`")
    notes = [f"Only variables of the type `bit` are results, so not {', '.join(others[:4])}."] * bool(others)
    return replace(program, notes=(*program.notes, *notes), result_bits=frozenset(results))


@contextmanager
def _room_to_recurse() -> Generator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


class _Interpreter:
    def __init__(self, version: int, builder: Builder) -> None:
        self.builder = builder
        self.outputs: set[str] = set()
        self.evaluate = Evaluator(self.builder, version, lambda call: self.subroutines.value(call))
        self.variables = Variables(self.evaluate)
        self.control = ControlStatements(self.evaluate, self.variables, self.run)
        self.quantum = QuantumStatements(self.evaluate, self.control)
        self.subroutines: Subroutines = Subroutines(self.evaluate, self.variables, self.control)

    def program(self, body: Body) -> Program:
        try:
            with self.control.exit("end"):
                self.control.statements(body)
            program = self.builder.program()
            if self.builder.is_logical:
                program = _with_bits_as_results(program, self.evaluate.scope)
            else:
                program = _with_results(program, self.outputs)
            return with_notes_on_unused(program, body, self.subroutines.called | self.quantum.unfolded)
        except InputError as error:
            raise InputError(error.message, line=error.line or self.builder.line) from None
        except ArithmeticError as error:
            raise InputError(f"cannot evaluate this: {error}", line=self.builder.line) from None
        except RecursionError:
            raise limits.exceeded(limits.NESTING, "levels of nesting", self.builder.line) from None

    def run(self, statement: Statement) -> None:
        self.builder.line = statement.line
        self.builder.spend()
        match statement:
            case SimpleStatement(node):
                self._simple(node)
            case Choice():
                self.control.choice(statement)
            case WhileLoop():
                self.control.while_loop(statement)
            case Group(body):
                self.control.block(body)
            case HeaderAndBody(ast.ForInLoop() as head, body, line):
                self.control.for_loop(head, body, line)
            case HeaderAndBody(head, body):
                self._require_top_level("definitions")
                if isinstance(head, ast.QuantumGateDefinition):
                    self.quantum.define(head, body)
                else:
                    assert isinstance(head, ast.SubroutineDefinition)
                    self.subroutines.define(head, body)

    def _require_top_level(self, what: str) -> None:
        if self.evaluate.scope.outer is not None:
            raise InputError(f"{what} must be at the top level of the program")

    def _simple(self, node: ast.Statement) -> None:
        match node:
            case ast.QuantumGate() if node.name.name in self.subroutines:
                raise InputError(f"`{node.name.name}` is a subroutine; pass its qubits in the parentheses")
            case ast.QuantumGate() | ast.QuantumPhase():
                self.quantum.call(node)
            case ast.QuantumMeasurementStatement():
                self.variables.measure(node)
            case ast.QuantumReset():
                self.quantum.reset(node)
            case ast.ClassicalAssignment():
                self.variables.assign(node)
            case ast.QubitDeclaration():
                self._require_top_level("qubit declarations")
                self.variables.declare_qubits(node)
            case ast.ClassicalDeclaration():
                self.variables.declare(node.identifier.name, node.type, node.init_expression)
            case ast.IODeclaration():
                self._require_top_level("`output` declarations")
                self.variables.declare(node.identifier.name, node.type, None)
                self.outputs.add(node.identifier.name)
            case ast.ConstantDeclaration():
                self.variables.declare_constant(node)
            case ast.AliasStatement():
                self.variables.alias(node)
            case ast.QuantumBarrier():
                self.quantum.barrier(self.quantum.operands(node.qubits))
            case ast.QuantumNop():
                self.quantum.operands(node.operands)
            case ast.DelayInstruction():
                self.quantum.delay(node)
            case ast.QuantumGateDefinition():
                self._require_top_level("definitions")
                self.quantum.define(node, None)
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                self.subroutines.call(call)
            case ast.ExpressionStatement():
                raise InputError("this statement does nothing; if it is a gate, it lacks its qubits")
            case ast.ReturnStatement():
                self.subroutines.leave(node)
            case ast.BreakStatement():
                self.control.jump("break")
            case ast.ContinueStatement():
                self.control.jump("continue")
            case ast.EndStatement():
                self.subroutines.end()
            case _:
                raise InputError("this kind of statement is not supported")
