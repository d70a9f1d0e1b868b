"""Evaluate expressions, indices and types."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from openqasm3 import ast

from .....ir.conditions import FALSE, TRUE, Bit, Expr, conjunction, disjunction, negation, simplified
from .....ir.errors import InputError
from .....ir.program import If, Measure
from ... import limits
from ..builder import Builder
from . import operators, words
from .datatypes import (
    DEFAULT_WIDTH,
    Angle,
    ArrayValue,
    Duration,
    ImplementationDefined,
    Qubits,
    Type,
    Value,
    as_condition,
    as_integer,
    as_number,
    checked,
    convert,
    describe,
    is_bit_string,
    known_number,
)
from .integers import check_signed_cast
from .scope import Scope, Variable
from .words import Word

# `dt` is the device's own unit, so a time in it has no length here.
_MICROSECONDS = {"dt": 0.0, "ns": 1e-3, "us": 1.0, "ms": 1e3, "s": 1e6}
_UNSUPPORTED: dict[type, str] = {
    ast.DurationOf: "`durationof`",
    ast.Concatenation: "`++` outside `let`",
    ast.ArrayLiteral: "a list in braces, other than an array's values,",
}
_Index = ast.DiscreteSet | Sequence[ast.Expression | ast.RangeDefinition]


class Evaluator:
    """`call` runs a function or a subroutine. `scope` follows the statement that is being run."""

    def __init__(self, builder: Builder, version: int, call: Callable[[ast.FunctionCall], Value]) -> None:
        self.builder = builder
        self.version = version
        self.scope = Scope()
        self.in_gate = False
        self._call = call

    def value(self, node: ast.QASMNode, real: bool = False) -> Value:
        """`real` says that a real number is wanted, where a division of integers must leave no remainder."""
        self.builder.spend()
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral():
                return self._charged(checked(node.value))
            case ast.Identifier():
                return self._name(node.name)
            case ast.IndexedIdentifier():
                return self._indexed(node.name, node.indices)
            case ast.IndexExpression():
                return self._indexed(node.collection, [node.index])
            case ast.BinaryExpression() if node.op.name in ("&&", "||"):
                return self._short_circuit(node)
            case ast.BinaryExpression():
                left, right = self.value(node.lhs, real), self.value(node.rhs, real)
                if node.op.name in ("==", "!="):
                    check_signed_cast(isinstance(node.lhs, ast.Cast), left, right)
                    check_signed_cast(isinstance(node.rhs, ast.Cast), right, left)
                return self.binary(node.op.name, left, right, real)
            case ast.UnaryExpression():
                operand, hqslib = self.value(node.expression, real), self.version == 2 and not real
                return self._charged(operators.unary(node.op.name, operand, self.builder.materialize, hqslib))
            case ast.BooleanLiteral():
                return Word((TRUE if node.value else FALSE,))
            case ast.BitstringLiteral():
                return self._charged(Word(words.constant_bits(node.value, node.width)))
            case ast.DurationLiteral():
                return Duration(checked(node.value * _MICROSECONDS[node.unit.name]))
            case ast.Cast():
                target = self.type(node.type)
                return self.convert(self.value(node.argument, not target.is_digital), target)
            case ast.FunctionCall():
                return self._charged(self._call(node))
            case ast.QuantumMeasurement():
                qubits = self.qubits(node.qubit).indices
                bits = self.builder.new_bits(len(qubits))
                self.measure(qubits, bits)
                return Word(tuple(map(Bit, bits)))
            case _:
                raise InputError(f"{_UNSUPPORTED.get(type(node), 'this expression')} is not supported")

    def binary(self, symbol: str, left: Value, right: Value, real: bool = False) -> Value:
        if self.version == 2 and real and isinstance(left, int):
            left = float(left)
        if symbol == "/" and real and isinstance(left, int | Word):
            first, second = known_number(left), known_number(right)
            if isinstance(first, int) and isinstance(second, int) and second and first % second:
                raise InputError(
                    f"{first}/{second} divides integers, which tools round differently or not at all; "
                    f"write {first}.0/{second}"
                )
        if symbol in ("/", "%", "**", "<<", ">>"):
            right = self._as_assigned(right)
        for operand in (left, right):
            self._charged(operand, 4)
        return self._charged(
            operators.binary(symbol, left, right, self.builder.materialize, self.version == 2)
        )

    def convert(self, value: Value, target: Type) -> Value:
        value = value if target.is_digital else self._as_assigned(value)
        return self._charged(convert(value, target, wrap_bits=self.version == 2))

    def _as_assigned(self, value: Value) -> Value:
        """With the bits filled in that hold a constant here on every run."""
        if not isinstance(value, Word):
            return value
        known = self.builder.known
        return replace(
            value, bits=tuple(simplified(b, known) if isinstance(b, Bit) else b for b in value.bits)
        )

    def condition(self, node: ast.Expression) -> Expr:
        return as_condition(self.value(node))

    def integer(self, node: ast.Expression, what: str) -> int:
        return as_integer(self.value(node), what)

    def real(self, node: ast.Expression, what: str) -> float:
        value = self.value(node, real=True)
        if isinstance(value, Word) and is_bit_string(value) and len(value) > 1:
            raise InputError(f"{what} cannot be a string of bits; cast it to `angle` or `uint`")
        number = as_number(value, what)
        limits.check(abs(number), limits.RADIANS, f"for {what}")
        return float(number)

    def qubits(self, node: ast.QASMNode) -> Qubits:
        value = self.value(node)
        if not isinstance(value, Qubits):
            raise InputError(f"expected qubits, found {describe(value)}")
        return value

    def size(self, node: ast.Expression | None) -> int | None:
        if node is None:
            return None
        size = self.integer(node, "a size")
        if size < 1:
            raise InputError("a size must be at least 1")
        return size

    def type(self, node: ast.QASMNode) -> Type:
        match node:
            case ast.BitType():
                result = Type("bit", self.size(node.size))
                limits.check(result.width, self.builder.most_bits, "bits")
                return result
            case ast.IntType() | ast.UintType():
                result = Type("int" if isinstance(node, ast.IntType) else "uint", self.size(node.size))
                limits.check(result.width, limits.INTEGER_BITS, "bits in an integer")
                return result
            case ast.BoolType():
                return Type("bool")
            case ast.FloatType() | ast.AngleType():
                result = Type("float" if isinstance(node, ast.FloatType) else "angle", self.size(node.size))
                limits.check(
                    result.width,
                    limits.INTEGER_BITS,
                    f"bits in {'a float' if result.kind == 'float' else 'an angle'}",
                )
                return result
            case ast.DurationType() | ast.StretchType():
                return Type("duration")
            case _:
                raise InputError("complex numbers, and arrays in this place, are not supported")

    def measure(self, qubits: Sequence[int], bits: Sequence[int]) -> None:
        if len(qubits) != len(bits):
            raise InputError(f"{len(qubits)} qubit(s) are measured into {len(bits)} bit(s)")
        for qubit, bit in zip(qubits, bits):
            self.builder.emit(Measure(qubit, bit, self.builder.line))

    def positions(self, index: _Index, length: int) -> tuple[Sequence[int], bool]:
        """The positions that an index picks out of `length` things, and whether it is a single number."""
        if isinstance(index, ast.DiscreteSet):
            return [self._position(node, length) for node in index.values], False
        if len(index) != 1:
            raise InputError("only an array takes several indices; for a set write `[{0, 2}]`")
        (item,) = index
        if not isinstance(item, ast.RangeDefinition):
            return (self._position(item, length),), True
        step = self._step(item)
        first = self._position(item.start, length) if item.start else 0 if step > 0 else length - 1
        last = self._position(item.end, length) if item.end else length - 1 if step > 0 else 0
        chosen = _inclusive(first, last, step)
        if not chosen:
            raise InputError("this slice is empty")
        self.builder.spend(len(chosen))
        return chosen, False

    def loop_values(self, node: ast.QASMNode) -> Sequence[Value]:
        if isinstance(node, ast.RangeDefinition):
            if node.start is None or node.end is None:
                raise InputError("the range of a `for` loop needs both its ends")
            first, last = (self.integer(end, "the range of a `for` loop") for end in (node.start, node.end))
            step = self._step(node)
            limits.check((last - first) // step + 1, limits.OPERATIONS, "passes of a loop")
            return _inclusive(first, last, step)
        if isinstance(node, ast.DiscreteSet):
            values = [self.value(item) for item in node.values]
        elif isinstance(value := self.value(node), ArrayValue):
            return value.items
        elif isinstance(value, Word) and value.sized:
            values = [Word((bit,)) for bit in value.bits]
        else:
            raise InputError(f"a `for` loop cannot run over {describe(value)}")
        # The body may write to the bits that the values were read from.
        return [self.snapshot(value) for value in values]

    def snapshot(self, value: Value) -> Value:
        """The value as it is now, whatever is assigned later."""
        if isinstance(value, ImplementationDefined):
            raise value.refusal()
        if not isinstance(value, Word) or value.constant() is not None:
            return value
        bits = self.builder.new_bits(len(value))
        self.builder.assign(bits, value.bits)
        return replace(value, bits=tuple(map(Bit, bits)))

    def _step(self, node: ast.RangeDefinition) -> int:
        step = self.integer(node.step, "the step of a range") if node.step else 1
        if not step:
            raise InputError("the step of a range cannot be 0")
        return step

    def _position(self, node: ast.Expression, length: int) -> int:
        position = self.integer(node, "an index")
        if not -length <= position < length:
            raise InputError(f"index {position} is out of range: there are {length}, counted from 0")
        return position % length

    def _charged(self, value: Value, steps_per_bit: int = 1) -> Value:
        if isinstance(value, Word | ImplementationDefined):
            self.builder.spend(steps_per_bit * len(value if isinstance(value, Word) else value.word))
        elif isinstance(value, int):
            # A long integer may be about to be spelt out in bits.
            self.builder.spend(steps_per_bit * max(0, value.bit_length() - DEFAULT_WIDTH))
        return value

    def _name(self, name: str) -> Value:
        meaning = self.scope.find(name)
        if meaning is None and name in operators.CONSTANTS:
            return operators.CONSTANTS[name]
        if self.in_gate and (name[0] == "$" or self._is_outside_gate(name)):
            raise InputError(
                f"a gate can use only its own qubits and parameters, and constants; not `{name}`"
            )
        if name[0] == "$":
            limits.check(len(name), limits.LITERAL_CHARACTERS, "characters in a literal")
            return Qubits((self.builder.physical_qubit(int(name[1:])),), single=True)
        if meaning is None:
            raise InputError(f"`{name}` is not declared")
        return self._charged(meaning.read() if isinstance(meaning, Variable) else meaning)

    def _is_outside_gate(self, name: str) -> bool:
        scope = self.scope
        while scope.outer is not None and name not in scope.names:
            scope = scope.outer
        return scope.outer is None and isinstance(scope.names.get(name), Variable | Qubits)

    def _indexed(self, base: ast.Expression, indices: Sequence[_Index]) -> Value:
        variable = self.scope.find(base.name) if isinstance(base, ast.Identifier) else None
        if isinstance(variable, Variable) and variable.bits and len(indices) == 1 and not self.in_gate:
            # Reading one bit must not cost as much as the register is long.
            chosen, _ = self.positions(indices[0], len(variable.bits))
            return Word(tuple(Bit(variable.bits[position]) for position in chosen))
        value = self.value(base)
        for index in indices:
            parts: Sequence[_Index] = [index]
            if isinstance(value, ArrayValue) and not isinstance(index, ast.DiscreteSet):
                parts = [[item] for item in index]
            for number, part in enumerate(parts, 1):
                value = self._pick(value, part, must_be_single=number < len(parts))
        return value

    def _pick(self, value: Value, index: _Index, must_be_single: bool) -> Value:
        if isinstance(value, Qubits):
            chosen, single = self.positions(index, len(value.indices))
            return Qubits(tuple(value.indices[position] for position in chosen), single)
        if isinstance(value, ArrayValue):
            chosen, single = self.positions(index, len(value.items))
            if must_be_single and not single:
                raise InputError("only the last index of an array can be a slice")
            return value.items[chosen[0]] if single else ArrayValue(tuple(value.items[at] for at in chosen))
        if isinstance(value, ImplementationDefined):
            raise value.refusal()
        value = value.word() if isinstance(value, Angle) else value
        if not isinstance(value, int | Word):
            raise InputError(f"{describe(value)} cannot be indexed")
        word = value if isinstance(value, Word) else words.of_integer(value)
        bits = word.bits if word.sized else word.extended(DEFAULT_WIDTH)
        return Word(tuple(bits[position] for position in self.positions(index, len(bits))[0]))

    def _short_circuit(self, node: ast.BinaryExpression) -> Word:
        is_and = node.op.name == "&&"
        left = self.condition(node.lhs)
        goes_on = left if is_and else negation(left)
        if goes_on == FALSE:
            return Word((left,))
        # The right side may call a subroutine, which then runs only if the left side does not decide.
        with self.builder.block() as work:
            right = self.condition(node.rhs)
        if work and goes_on != TRUE:
            self.builder.emit(If(goes_on, tuple(work), line=self.builder.line))
        else:
            self.builder.extend(work)
        return Word(((conjunction if is_and else disjunction)(left, right),))


def _inclusive(first: int, last: int, step: int) -> range:
    return range(first, last + (1 if step > 0 else -1), step)
