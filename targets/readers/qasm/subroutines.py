"""Subroutines, which are expanded where they are called."""

from dataclasses import dataclass

from openqasm3 import ast

from ....ir.conditions import FALSE, Bit
from ....ir.errors import InputError
from ....ir.loss import three_outcomes
from ....ir.program import Reset
from .classical.datatypes import ArrayValue, Qubits, Type, Value, as_word, describe
from .classical.expressions import Evaluator
from .classical.operators import call_function
from .classical.variables import Variables
from .classical.words import Word
from .control import ControlStatements
from .syntax.tree import Body, Choice, Group, SimpleStatement, WhileLoop

_ON_INTEGERS = ("mod", "popcount", "rotl", "rotr")


@dataclass(slots=True)
class _Frame:
    """A call in progress. Its result is `value`, or in `bits` if measurements choose the `return`."""

    name: str
    type: Type | None
    value: Value | None = None
    bits: tuple[int, ...] = ()


class Subroutines:
    def __init__(self, evaluator: Evaluator, variables: Variables, control: ControlStatements) -> None:
        self._evaluate = evaluator
        self._builder = evaluator.builder
        self._variables = variables
        self._control = control
        self._globals = evaluator.scope
        self._defined: dict[str, tuple[ast.SubroutineDefinition, Body]] = {}
        self._frames: list[_Frame] = []
        self.called: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._defined

    def define(self, head: ast.SubroutineDefinition, body: Body) -> None:
        name = head.name.name
        if name in self._defined:
            raise InputError(f"the subroutine `{name}` is already defined")
        if head.return_type is not None and not _always_returns(body):
            raise InputError(f"`{name}` can reach its end without returning a value")
        self._defined[name] = head, body

    def value(self, node: ast.FunctionCall) -> Value:
        result = self.call(node)
        if result is None:
            raise InputError(f"`{node.name.name}` returns no value")
        return result

    def call(self, node: ast.FunctionCall) -> Value | None:
        name = node.name.name
        if name == "mresetz_checked" and name not in self._defined:
            return self._checked_readout(node)
        if name not in self._defined:
            arguments = [
                self._evaluate.value(argument, real=name not in _ON_INTEGERS) for argument in node.arguments
            ]
            return call_function(name, arguments, self._builder.materialize)
        head, body = self._defined[name]
        self.called.add(name)
        if self._evaluate.in_gate:
            raise InputError("a gate cannot call a subroutine")
        if any(frame.name == name for frame in self._frames):
            raise InputError(f"`{name}` calls itself; recursion is not supported")
        if len(node.arguments) != len(head.arguments):
            raise InputError(f"`{name}` takes {len(head.arguments)} argument(s), not {len(node.arguments)}")
        values = [
            self._evaluate.value(argument, real=_is_real(parameter))
            for argument, parameter in zip(node.arguments, head.arguments)
        ]
        qubits = [qubit for value in values if isinstance(value, Qubits) for qubit in value.indices]
        self._builder.spend(len(qubits) + len(self._frames))
        if len(set(qubits)) < len(qubits):
            raise InputError(f"`{name}` is given the same qubit twice")
        line, frame = self._builder.line, _Frame(name, None)
        with self._control.scope(self._globals), self._control.exit("return"):
            frame.type = head.return_type and self._evaluate.type(head.return_type)
            for parameter, value in zip(head.arguments, values):
                self._bind(parameter, value)
            self._run(frame, body)
        self._builder.line = line
        return frame.type.word(tuple(map(Bit, frame.bits))) if frame.type and frame.bits else frame.value

    def _checked_readout(self, node: ast.FunctionCall) -> Word:
        """The QDK's readout and reset, which gives 0, 1, or 2 for a lost qubit."""
        match [self._evaluate.value(argument) for argument in node.arguments]:
            case [Qubits(indices=[qubit])] if not self._evaluate.in_gate:
                first, second = self._builder.new_bits(2)
                readout = three_outcomes(qubit, first, second, self._builder.line)
            case _:
                raise InputError("`mresetz_checked` takes one qubit, and a gate cannot call it")
        for op in (*readout.ops, Reset(qubit, self._builder.line)):
            self._builder.emit(op)
        bits = tuple(map(self._builder.materialize, (readout.one, readout.lost)))
        return Word((*bits, FALSE), signed=True, sized=False, numeric=True)

    def _run(self, frame: _Frame, body: Body) -> None:
        self._frames.append(frame)
        self._variables.in_subroutine = True
        try:
            self._control.block(body)
        finally:
            self._frames.pop()
            self._variables.in_subroutine = bool(self._frames)

    def _bind(self, parameter: ast.ClassicalArgument | ast.QuantumArgument, value: Value) -> None:
        name = parameter.name.name
        if isinstance(parameter, ast.QuantumArgument):
            size = self._evaluate.size(parameter.size)
            if not isinstance(value, Qubits) or len(value.indices) != (size or 1):
                found = len(value.indices) if isinstance(value, Qubits) else describe(value)
                raise InputError(f"the argument `{name}` must be {size or 1} qubit(s), not {found}")
            self._evaluate.scope.bind(name, Qubits(value.indices, single=size is None))
        elif isinstance(parameter.type, ast.ArrayReferenceType) and isinstance(value, ArrayValue):
            self._evaluate.scope.bind(name, value)
        else:
            self._variables.define(name, self._evaluate.type(parameter.type), value)

    def leave(self, node: ast.ReturnStatement) -> None:
        is_certain = self._control.is_certain("return")
        frame = self._frames[-1]
        if (node.expression is None) != (frame.type is None):
            raise InputError(f"this `return` does not match the return type of `{frame.name}`")
        if node.expression is not None and frame.type is not None:
            value = self._evaluate.value(node.expression, real=not frame.type.is_digital)
            frame.value = self._evaluate.convert(value, frame.type)
            if not is_certain:
                if not frame.type.is_digital:
                    raise InputError(f"a {frame.type.kind} that is returned cannot depend on measurements")
                frame.bits = frame.bits or self._builder.new_bits(frame.type.width)
                self._builder.assign(frame.bits, as_word(frame.value).extended(frame.type.width))
        self._control.jump("return")

    def end(self) -> None:
        # A jump skips whole statements, and the one that waits for the value has already begun.
        if not self._control.is_certain("end") and any(frame.type for frame in self._frames):
            raise InputError(
                "a conditional `end` is not supported in a subroutine that returns a value; "
                "return a flag, and end where it is called"
            )
        self._control.jump("end")


def _is_real(parameter: ast.ClassicalArgument | ast.QuantumArgument) -> bool:
    return isinstance(parameter, ast.ClassicalArgument) and isinstance(
        parameter.type, ast.FloatType | ast.AngleType
    )


def _always_returns(body: Body) -> bool:
    for statement in body:
        match statement:
            case SimpleStatement(ast.ReturnStatement()) | WhileLoop(ast.BooleanLiteral(value=True)):
                return True
            case Group(inner) if _always_returns(inner):
                return True
            case Choice(_, arms, otherwise) if all(
                map(_always_returns, (otherwise, *(arm.body for arm in arms)))
            ):
                return True
            case _:
                pass
    return False
