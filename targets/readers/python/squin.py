"""A squin kernel on one list of qubits, `q`."""

import ast

from ....ir.conditions import Expr, Not
from ....ir.errors import InputError
from ....ir.gates import GATES
from ....ir.loss import LossRules
from ....ir.program import Assign, Gate, Measure, Op, Program, Reset
from .. import limits
from .statements import PythonReader, number_in, place_of

_GATES = {
    **{f"squin.{name}": name for name in ("x", "y", "z", "h", "s", "t", "cx", "cz", "rx", "ry", "rz")},
    **{"squin.s_adj": "sdg", "squin.t_adj": "tdg", "squin.sqrt_x": "sx"},
}
_EXPORTS = {"bloqade": ("squin",), "math": ("pi",)}


def read_squin(
    text: str, source: str = "<text>", logical: bool = False, magic: bool | None = None
) -> Program:
    return _SquinReader().read(text, source, logical, magic)


class _SquinReader(PythonReader):
    language, decorator, exports, has_loops = "squin", "squin.kernel", _EXPORTS, False
    outcome_tests = ("is_zero", "is_one", "is_lost")
    signatures = ((), ("data",), ("data", "ancillas"))

    def __init__(self) -> None:
        super().__init__()
        self._tested: set[str] = set()
        self._borrowed: set[int] = set()

    def count_three_outcome_readouts(self, function: ast.FunctionDef, rules: LossRules) -> int:
        tests = (
            node for node in ast.walk(function) if isinstance(node, ast.Call) and self.tests_outcome(node)
        )
        self._tested = {place_of(argument) for test in tests for argument in test.args}
        return len(self._tested)

    def inline_readout(self, node: ast.expr) -> list[Op]:
        match node:
            case ast.Call(_, [ast.Call(function, [qubit], []) as inner], []) if self.tests_outcome(node):
                if self.dotted(function) == "squin.measure":
                    return self._three_outcome_readout(place_of(inner), qubit)
            case _:
                pass
        return []

    def outcome(self, node: ast.expr) -> Expr | None:
        match node:
            case ast.Call(ast.Attribute(ast.Name("squin"), test), [tested], []) if test in self.outcome_tests:
                pass
            case ast.Name(name) if name in self.readouts and number_in(node, "c") is None:
                test, tested = "", node
            case _:
                return None
        if (name := place_of(tested)) not in self.readouts:
            raise self.refused(node)
        self.use(f"the readout in {name}", node)
        outcomes = self.readouts.outcomes(name)
        # Without a test, the result for a lost atom counts as true.
        tests = {"is_zero": outcomes.zero, "is_one": outcomes.one, "is_lost": outcomes.lost}
        return tests.get(test, Not(outcomes.zero))

    def _three_outcome_readout(self, name: str, node: ast.expr) -> list[Op]:
        qubit = self.qubit(node)
        return [*self.three_outcome_readout(name, qubit, node.lineno), Gate("x", (qubit,), line=node.lineno)]

    def _stored(self, target: ast.expr, qubit: ast.expr) -> list[Op]:
        if place_of(target) not in self._tested:
            return [Measure(self.qubit(qubit), self.written(target), target.lineno)]
        bit = None if number_in(target, "c") is None else self.written(target)
        ops = self._three_outcome_readout(name := self.readout_name(target), qubit)
        if bit is not None:
            ops.append(Assign(bit, Not(self.readouts.outcomes(name).zero), target.lineno))
        return ops

    def listed(self, node: ast.expr) -> list[ast.expr]:
        if not isinstance(node, ast.List):
            raise self.refused(node)
        return node.elts

    def epilogue(self, body: list[ast.stmt]) -> tuple[list[ast.stmt], ast.expr | None, list[ast.expr]]:
        match body[-2:]:
            case [
                ast.Assign([ast.Name("discard")], discard),
                ast.Return(
                    ast.Tuple([ast.Name("discard"), ast.List(returned)])
                    | ast.List([ast.Name("discard"), *returned])
                ),
            ]:
                return body[:-2], discard, returned
            case [ast.Assign([ast.Name("discard")], discard), ast.Return(ast.List(returned))] if (
                self.records and returned and number_in(returned[0], "c") is not None
            ):
                return body[:-2], discard, returned
            case [*_, ast.Return(ast.List(returned))]:
                return body[:-1], None, returned
            case _:
                raise self.refused(body[-1])

    def prologue(self, arguments: list[ast.arg], statements: list[ast.stmt]) -> list[ast.stmt]:
        ancillas, borrows = 0, len(arguments) == 2
        match statements:
            case [
                ast.Assign([ast.Name("ancillas")], ast.Call(function, [ast.Constant(int() as count)], [])),
                *rest,
            ] if self.dotted(function) == "squin.qalloc" and not borrows:
                ancillas, statements = count, rest
            case _:
                pass
        match statements:
            case [ast.Assign([ast.Name("q")], ast.List(items)) as listing, *rest] if not any(
                each.annotation for each in arguments
            ):
                limits.check(len(items), limits.QUBITS, "qubits", listing.lineno)
            case _:
                raise self.refused(arguments[0])
        # Each qubit is listed once, or two names would stand for one.
        places = {self._element(item): qubit for qubit, item in enumerate(items)}
        if borrows:
            self._borrowed = {qubit for (name, _), qubit in places.items() if name == "ancillas"}
            ancillas = len(self._borrowed)
        data = [("data", index) for index in range(len(items) - ancillas)]
        if not data or places.keys() != {*data, *(("ancillas", index) for index in range(ancillas))}:
            raise self.refused(listing)
        self.input_qubits, self.num_qubits = tuple(places[each] for each in data), len(items)
        return rest

    def _element(self, node: ast.expr) -> tuple[str, int]:
        match node:
            case ast.Subscript(ast.Name(name), ast.Constant(int() as index)):
                return name, index
            case _:
                raise self.refused(node)

    def qubit(self, node: ast.expr) -> int:
        qubit = self._index(node)
        if qubit in self._borrowed and f"q[{qubit}]" not in self.bound:
            raise InputError(
                f"q[{qubit}] comes from the caller in any state: reset it first", line=node.lineno
            )
        return qubit

    def _index(self, node: ast.expr) -> int:
        match node:
            case ast.Subscript(ast.Name("q"), ast.Constant(int() as index)) if index < self.num_qubits:
                return int(index)
            case _:
                raise self.refused(node)

    def quantum(self, statement: ast.stmt) -> list[Op]:
        line = statement.lineno
        match statement:
            case ast.Assign([ast.Name("q")], ast.Call(function, [ast.Constant(int() as count)], [])):
                if self.dotted(function) == "squin.qalloc" and not (self.started or self.num_qubits):
                    limits.check(count, limits.QUBITS, "qubits", line)
                    self.num_qubits = count
                    return []
            case ast.Assign([target], ast.Call(function, [qubit], [])):
                if self.dotted(function) == "squin.measure":
                    return self._stored(target, qubit)
            case ast.Expr(ast.Call(function, arguments, [])):
                if self.dotted(function) == "squin.reset" and len(arguments) == 1:
                    self.bound.add(f"q[{self._index(arguments[0])}]")
                    return [Reset(self.qubit(arguments[0]), line)]
                if name := _GATES.get(self.dotted(function)):
                    count = GATES[name].num_angles
                    angles = list(map(self._half_turns, arguments[:count]))
                    return [self.gate(name, arguments[count:], angles, line)]
            case _:
                pass
        raise self.refused(statement)

    def _half_turns(self, node: ast.expr) -> float:
        """Radians are written as 0 or as multiples of pi, such as -3*pi/2."""
        if isinstance(node, ast.Constant) and node.value == 0:
            return 0
        top, bottom = node, 1.0
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div) and self.number(node.right):
            top, bottom = node.left, self.number(node.right)
        match top:
            case ast.Name("pi"):
                factor = 1.0
            case ast.UnaryOp(ast.USub(), ast.Name("pi")):
                factor = -1.0
            case ast.BinOp(left, ast.Mult(), ast.Name("pi")):
                factor = self.number(left)
            case _:
                raise self.refused(node)
        self.require("pi", node)
        return factor / bottom
