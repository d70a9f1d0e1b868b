"""Guppy, in which a readout uses its qubit up and `qubit()` brings one in |0>."""

import ast

from ....ir.conditions import Expr, Not
from ....ir.errors import InputError
from ....ir.gates import GATES
from ....ir.loss import LossRules, three_outcomes
from ....ir.program import Block, Measure, Op, Program, Reset, barrier
from .. import limits
from .measure_leaked import is_call, plain_readouts, receiver, without_to_result
from .statements import PythonReader, number_in, place_of

_STANDARD = ("x", "y", "z", "h", "s", "sdg", "t", "tdg", "cx", "cz", "rx", "ry", "rz")
_GATES = {**{name: name for name in _STANDARD}, "phased_x": "U1q", "zz_phase": "rzz"}
_EXPORTS = {
    "guppylang": ("guppy",),
    "guppylang.std.angles": ("angle",),
    "guppylang.std.builtins": ("array", "output", "owned"),
    "guppylang.std.platform": ("barrier",),
    "guppylang.std.qsystem.helios": ("phased_x", "zz_phase", "measure_leaked"),
    "guppylang.std.qsystem": ("measure_leaked",),
    "guppylang.std.quantum": (*_STANDARD, "qubit", "reset", "measure", "discard"),
}


def read_guppy(
    text: str,
    source: str = "<text>",
    barriers: bool = False,
    logical: bool = False,
    magic: bool | None = None,
) -> Program:
    return _GuppyReader(barriers).read(text, source, logical, magic)


class _GuppyReader(PythonReader):
    language, decorator, exports, has_loops = "Guppy", "guppy", _EXPORTS, True
    outcome_tests = ("is_leaked", "is_nothing", "is_some", "unwrap")

    def __init__(self, barriers: bool) -> None:
        super().__init__()
        self._keeps_barriers = barriers
        self._plain: dict[ast.stmt, list[ast.Assign]] = {}

    def count_three_outcome_readouts(self, function: ast.FunctionDef, rules: LossRules) -> int:
        self._plain = plain_readouts(function, rules)
        return sum(is_call(node, "measure_leaked") for node in ast.walk(function)) - len(self._plain)

    def block(self, statements: list[ast.stmt]) -> Block:
        taken = {each for statement in statements for each in self._plain.get(statement, ())}
        return super().block([statement for statement in statements if statement not in taken])

    def inline_readout(self, node: ast.expr) -> list[Op]:
        if not (self.tests_outcome(node) and is_call(inner := receiver(node), "measure_leaked")):
            return []
        return self.three_outcome_readout(place_of(inner), self._measured(inner), node.lineno)

    def outcome(self, node: ast.expr) -> Expr | None:
        match node:
            case ast.Call(ast.Attribute(value, test), [], []) if test in self.outcome_tests:
                name = self._readout_variable(value)
            case _:
                return None
        outcomes = self.readouts.outcomes(name)
        if test == "unwrap" and self.readouts.may_be_lost(name):
            raise InputError(
                "unwrap() ends the shot if the qubit has leaked: call it only where a test of is_leaked(), "
                "is_nothing() or is_some() has ruled that out",
                line=node.lineno,
            )
        return {"unwrap": outcomes.one, "is_some": Not(outcomes.lost)}.get(test, outcomes.lost)

    def _readout_variable(self, node: ast.expr) -> str:
        """The variable, or else the place, of the readout that this is, with or without `to_result()`."""
        name = place_of(without_to_result(node))
        if name not in self.readouts:
            raise self.refused(node)
        self.use(f"the readout in {name}", node)
        return name

    def _measured(self, node: ast.expr) -> int:
        name, arguments = self.call(node)
        if name != "measure_leaked" or len(arguments) != 1:
            raise self.refused(node)
        return self._consume(arguments[0])

    def _stored(self, statement: ast.stmt, target: ast.expr, value: ast.expr) -> list[Op]:
        name, line = self.readout_name(target), statement.lineno
        if number_in(target, "c") is not None:
            raise self.refused(statement)
        if isinstance(inner := without_to_result(value), ast.Name):
            self.readouts.copy(name, self._readout_variable(value), line)
            self.bound.add(f"the readout in {name}")
            return []
        qubit = self._measured(inner)
        if statement not in self._plain:
            return self.three_outcome_readout(name, qubit, line)
        bits = [self.written(each.targets[0]) for each in self._plain[statement]]
        if len(bits) == 1:
            return [Measure(qubit, bits[0], line)]
        return list(three_outcomes(qubit, bits[0], bits[1], line).ops)

    def call(self, node: ast.expr) -> tuple[str, list[ast.expr]]:
        match node:
            case ast.Call(ast.Name(name), arguments, []) if any(name in each for each in _EXPORTS.values()):
                self.require(name, node)
                return name, arguments
            case _:
                raise self.refused(node)

    def listed(self, node: ast.expr) -> list[ast.expr]:
        name, items = self.call(node)
        if name != "array":
            raise self.refused(node)
        return items

    def epilogue(self, body: list[ast.stmt]) -> tuple[list[ast.stmt], ast.expr | None, list[ast.expr]]:
        match body[-1]:
            case ast.Return(ast.Call(ast.Name("array")) as value):
                returned = self.call(value)[1]
            case last:
                raise self.refused(last)
        match body[-2:-1]:
            case [ast.Expr(ast.Call(ast.Name("output"), [ast.Constant("discard"), _]) as value)]:
                return body[:-2], self.call(value)[1][1], returned
            case _:
                return body[:-1], None, returned

    def prologue(self, arguments: list[ast.arg], statements: list[ast.stmt]) -> list[ast.stmt]:
        (argument,) = arguments
        match argument.annotation, statements:
            case (
                ast.BinOp(kind, ast.MatMult(), ast.Name("owned") as owned),
                [ast.Assign([ast.List(names)], ast.Name("data")), *rest],
            ) if names and self.declares(kind, len(names), readouts=False):
                self.require("owned", owned)
            case _:
                raise self.refused(argument)
        for name in names:
            if (qubit := number_in(name, "q")) is None:
                raise self.refused(name)
            self._allocated(qubit, name.lineno)
            self.input_qubits += (qubit,)
        return rest

    def declares(self, annotation: ast.expr | None, count: int, readouts: bool) -> bool:
        match annotation:
            case ast.Subscript(ast.Name("array"), ast.Tuple([ast.Name(kind), ast.Constant(int() as size)])):
                return (kind, size) == ("bool" if readouts else "qubit", count)
            case _:
                return False

    def qubit(self, node: ast.expr) -> int:
        if (qubit := number_in(node, "q")) is None:
            raise self.refused(node)
        self.use(f"q{qubit}", node)
        return qubit

    def quantum(self, statement: ast.stmt) -> list[Op]:
        line = statement.lineno
        match statement:
            case ast.Assign([target], ast.Call(ast.Attribute(value, "read"), [], [])):
                name, arguments = self.call(value)
                if name == "measure" and len(arguments) == 1:
                    return [Measure(self._consume(arguments[0]), self.written(target), line)]
            case ast.Assign([target], value) if is_call(value, "measure_leaked", "to_result"):
                return self._stored(statement, target, value)
            case ast.Expr(ast.Call(ast.Attribute(value, "discard" | "unwrap_nothing"), [], [])):
                self._readout_variable(value)
                return []
            case ast.Assign([target], value) if (qubit := number_in(target, "q")) is not None:
                if self.call(value) == ("qubit", []):
                    return self._allocated(qubit, line)
            case ast.Expr(value):
                name, arguments = self.call(value)
                if name in _GATES:
                    count = GATES[_GATES[name]].num_qubits
                    angles = list(map(self._half_turns, arguments[count:]))
                    return [self.gate(_GATES[name], arguments[:count], angles, line)]
                if name == "reset" and len(arguments) == 1:
                    return [Reset(self.qubit(arguments[0]), line)]
                if name == "barrier":
                    qubits = list(map(self.qubit, arguments))
                    return [barrier(qubits, line)] if qubits and self._keeps_barriers else []
                if name == "discard" and len(arguments) == 1:
                    self._consume(arguments[0])
                    return []
            case _:
                pass
        raise self.refused(statement)

    def _allocated(self, qubit: int, line: int) -> list[Op]:
        limits.check(qubit + 1, limits.QUBITS, "qubits", line)
        if f"q{qubit}" in self.bound:
            raise InputError(f"q{qubit} already holds a qubit, which would be lost", line=line)
        self.bound.add(f"q{qubit}")
        self.num_qubits = max(self.num_qubits, qubit + 1)
        return [Reset(qubit, line)] if self.started or qubit in self.input_qubits else []

    def _consume(self, node: ast.expr) -> int:
        qubit = self.qubit(node)
        self.bound.remove(f"q{qubit}")
        return qubit

    def _half_turns(self, node: ast.expr) -> float:
        name, arguments = self.call(node)
        if name != "angle" or len(arguments) != 1:
            raise self.refused(node)
        return self.number(arguments[0])
