"""Declarations and assignments.

Bits always live in the IR. An integer or a Boolean stays a compile-time value, usable as an index, until it
comes to depend on a measurement; from then on it is *stored* in bits of its own.
"""

from collections.abc import Sequence

from openqasm3 import ast

from .....ir.errors import InputError
from ..syntax.tree import Body, SimpleStatement, Statement, walk
from .datatypes import ArrayValue, Duration, Qubits, Type, Value, as_word, describe
from .expressions import Evaluator
from .scope import Variable
from .words import Word


def _is_known(value: Value) -> bool:
    return not isinstance(value, Word) or value.constant() is not None


def _name_of(target: ast.Identifier | ast.IndexedIdentifier) -> str:
    return target.name if isinstance(target, ast.Identifier) else target.name.name


def _assigned_name(statement: Statement) -> str:
    match statement:
        case SimpleStatement(
            ast.ClassicalAssignment(lvalue=target) | ast.QuantumMeasurementStatement(target=target)
        ):
            return _name_of(target) if target else ""
        case _:
            return ""


class Variables:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluate = evaluator
        self._builder = evaluator.builder
        self.in_subroutine = False

    def declare_qubits(self, node: ast.QubitDeclaration) -> None:
        size = self._evaluate.size(node.size)
        indices = self._builder.new_qubits(node.qubit.name, size or 1)
        self._evaluate.scope.bind(node.qubit.name, Qubits(tuple(indices), single=size is None))

    def declare(self, name: str, type_node: ast.QASMNode, initial: ast.QASMNode | None) -> None:
        if isinstance(type_node, ast.ArrayType):
            sizes = [self._evaluate.size(node) or 1 for node in type_node.dimensions]
            self._evaluate.scope.bind(
                name, self._array(initial, self._evaluate.type(type_node.base_type), sizes)
            )
            return
        type = self._evaluate.type(type_node)
        if type.kind == "bit" and isinstance(initial, ast.QuantumMeasurement):
            qubits = self._evaluate.qubits(initial.qubit).indices
            variable = self._new(name, type)
            variable.bits = self._builder.new_bits(type.width, name, variable.is_global)
            self._evaluate.measure(qubits, variable.bits)
        elif initial is None:
            self.define(name, type, Duration(0) if type.kind == "duration" else 0)
        else:
            self.define(name, type, self._evaluate.value(initial, real=not type.is_digital))

    def define(self, name: str, type: Type, value: Value) -> None:
        variable = self._new(name, type)
        variable.value = self._evaluate.convert(value, type)
        if type.kind == "bit" or not _is_known(variable.value):
            self._store(variable)

    def declare_constant(self, node: ast.ConstantDeclaration) -> None:
        self._evaluate.scope.bind(
            node.identifier.name, self._constant(node.init_expression, self._evaluate.type(node.type))
        )

    def _constant(self, node: ast.QASMNode, type: Type) -> Value:
        value = self._evaluate.convert(self._evaluate.value(node, real=not type.is_digital), type)
        if not _is_known(value):
            raise InputError("a constant or an array cannot depend on measurements")
        return value

    def _array(self, node: ast.QASMNode | None, type: Type, sizes: Sequence[int]) -> Value:
        if not sizes and node is not None:
            return self._constant(node, type)
        if not isinstance(node, ast.ArrayLiteral) or len(node.values) != sizes[0]:
            raise InputError("an array must be given all its values, in braces, where it is declared")
        return ArrayValue(tuple(self._array(item, type, sizes[1:]) for item in node.values))

    def _new(self, name: str, type: Type) -> Variable:
        scope = self._evaluate.scope
        variable = Variable(name, type, scope.outer is None, self._builder.depth)
        scope.bind(name, variable)
        return variable

    def _store(self, variable: Variable) -> None:
        variable.bits = self._builder.new_bits(variable.type.width, variable.name, variable.is_global)
        self._builder.assign(variable.bits, as_word(variable.value).extended(variable.type.width), fresh=True)

    def store_assigned(self, body: Body) -> None:
        """Store every variable that `body` assigns to: it is about to run for some outcomes only."""
        for statement in walk(body):
            self._builder.spend()
            variable = self._evaluate.scope.find(_assigned_name(statement))
            # A variable from further out was stored on the way in, or else is hidden here by a local one.
            if not isinstance(variable, Variable) or variable.depth < self._builder.depth:
                continue
            if variable.type.is_digital and not variable.bits:
                self._store(variable)

    def alias(self, node: ast.AliasStatement) -> None:
        parts: list[ast.Expression] = []
        rest: ast.Expression = node.value
        while isinstance(rest, ast.Concatenation):
            parts.append(rest.rhs)
            rest = rest.lhs
        parts = [rest, *reversed(parts)]
        name, scope = node.target.name, self._evaluate.scope
        if isinstance(scope.find(_split(rest)[0]), Variable) and not self._evaluate.in_gate:
            places = [self._place(*_split(part)) for part in parts]
            if any(variable.type.kind != "bit" for variable, _ in places):
                raise InputError("only qubits and bits can have an alias")
            members = tuple(variable.bits[position] for variable, chosen in places for position in chosen)
            is_global = any(variable.is_global for variable, _ in places)
            scope.bind(name, Variable(name, Type("bit", len(members)), is_global, 0, bits=members))
        else:
            groups = [self._evaluate.qubits(part) for part in parts]
            members = tuple(qubit for group in groups for qubit in group.indices)
            scope.bind(name, Qubits(members, single=len(groups) == 1 and groups[0].single))
        self._builder.spend(len(members))
        if len(set(members)) < len(members):
            raise InputError(f"the alias `{name}` holds the same qubit or bit twice")

    def assign(self, node: ast.ClassicalAssignment) -> None:
        variable, chosen = self._writable(node.lvalue)
        real = not variable.type.is_digital
        value = self._evaluate.value(node.rvalue, real)
        if symbol := node.op.name[:-1]:
            if symbol == "~":
                raise InputError("`~=` has no defined meaning; write `a = ~b`")
            value = self._evaluate.binary(symbol, self._evaluate.value(node.lvalue), value, real)
        self._write(variable, chosen if isinstance(node.lvalue, ast.IndexedIdentifier) else None, value)

    def measure(self, node: ast.QuantumMeasurementStatement) -> None:
        if node.target is None or not isinstance(node.measure, ast.QuantumMeasurement):
            self._evaluate.value(node.measure)
            return
        variable, chosen = self._writable(node.target)
        is_indexed = isinstance(node.target, ast.IndexedIdentifier)
        if variable.type.kind == "bool" and not variable.bits and variable.depth == self._builder.depth:
            self._store(variable)
        if variable.type.kind in ("bit", "bool") and variable.bits:
            qubits = self._evaluate.qubits(node.measure.qubit).indices
            self._evaluate.measure(qubits, [variable.bits[position] for position in chosen])
        else:
            self._write(variable, chosen if is_indexed else None, self._evaluate.value(node.measure))

    def _write(self, variable: Variable, chosen: Sequence[int] | None, value: Value) -> None:
        """Assign to the `chosen` bits of a variable, or without any to all of it."""
        value = self._evaluate.convert(value, variable.type if chosen is None else Type("bit", len(chosen)))
        if variable.bits:
            bits = variable.bits if chosen is None else [variable.bits[position] for position in chosen]
            self._builder.assign(bits, as_word(value).extended(len(bits)))
            return
        if variable.depth < self._builder.depth:
            raise InputError(f"`{variable.name}` is a {variable.type.kind} and cannot depend on measurements")
        if chosen is not None:
            merged = list(as_word(variable.value).extended(variable.type.width))
            self._builder.spend(len(merged))
            for position, bit in zip(chosen, as_word(value).bits):
                merged[position] = bit
            value = variable.type.word(tuple(merged))
        variable.value = value
        if not _is_known(value):
            self._store(variable)

    def _writable(self, target: ast.Identifier | ast.IndexedIdentifier) -> tuple[Variable, Sequence[int]]:
        indices = target.indices if isinstance(target, ast.IndexedIdentifier) else []
        variable, chosen = self._place(_name_of(target), indices)
        if variable.is_global and self.in_subroutine:
            raise InputError(f"a subroutine cannot write to the global `{variable.name}`; return the value")
        return variable, chosen

    def _place(self, name: str, indices: Sequence[ast.IndexElement]) -> tuple[Variable, Sequence[int]]:
        variable = self._evaluate.scope.find(name)
        if variable is None:
            raise InputError(f"`{name}` is not declared")
        if not isinstance(variable, Variable):
            raise InputError(f"`{name}` is not a variable: it is fixed as {describe(variable)}")
        if indices and not variable.type.is_digital:
            raise InputError(f"`{name}` is a {variable.type.kind} and cannot be indexed")
        chosen: Sequence[int] = range(variable.type.width)
        for index in indices:
            chosen = [chosen[position] for position in self._evaluate.positions(index, len(chosen))[0]]
        if indices and len(set(chosen)) < len(chosen):
            raise InputError(f"this names a bit of `{name}` twice")
        return variable, chosen


def _split(node: ast.Expression) -> tuple[str, list[ast.IndexElement]]:
    """The name and the indices of an expression such as `c[0:3][1]`."""
    indices: list[ast.IndexElement] = []
    while isinstance(node, ast.IndexExpression):
        indices.append(node.index)
        node = node.collection
    if not isinstance(node, ast.Identifier):
        raise InputError("only qubits and bits can have an alias")
    return node.name, indices[::-1]
