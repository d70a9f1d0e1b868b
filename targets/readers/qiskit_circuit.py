"""A Qiskit `QuantumCircuit`. The line of an operation is the position of its instruction, counted from 1."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from ...ir.conditions import FALSE, Bit, Expr, disjunction, negation
from ...ir.errors import InputError
from ...ir.gates import clifford_images
from ...ir.program import Assign, Block, Gate, Idle, If, Measure, Op, Program, Register, Reset, While, barrier
from ...ir.validate import validate
from . import limits
from .gate_names import gate_with_action
from .qasm.classical.words import constant_bits
from .qasm.rotations import EXACT, Rounded, angle_between, matrix_of, with_clifford_gates
from .qir.arithmetic import Integer, binary, compared, resized

# Qiskit is optional, and whoever holds one of its circuits has imported it already.
_circuits: Any = import_module("qiskit.circuit")
_expr: Any = import_module("qiskit.circuit.classical.expr")
_info: Any = import_module("qiskit.quantum_info")
_QiskitError: type[Exception] = import_module("qiskit.exceptions").QiskitError

# A gate whose parts are not all Clifford gates is judged by its matrix, up to so many qubits.
_WIDEST_MATRIX = 7
_TESTS = {
    **{"EQUAL": "eq", "NOT_EQUAL": "ne", "LESS": "ult", "LESS_EQUAL": "ule"},
    **{"GREATER": "ugt", "GREATER_EQUAL": "uge"},
}
_OPCODES = {
    **{"BIT_AND": "and", "LOGIC_AND": "and", "BIT_OR": "or", "LOGIC_OR": "or", "BIT_XOR": "xor"},
    **{"SHIFT_LEFT": "shl", "SHIFT_RIGHT": "lshr", "ADD": "add", "SUB": "sub", "MUL": "mul", "DIV": "udiv"},
}

# The number of each of Qiskit's qubits and clbits, in one circuit or block.
_Numbers = Mapping[Any, int]


class _NotClifford(InputError):
    pass


def read_qiskit(circuit: Any) -> Program:
    """The `result_bits` are the circuit's clbits, in their order. Any further bits are for its logic."""
    limits.check(circuit.num_qubits, limits.QUBITS, "qubits")
    limits.check(len(circuit.data), limits.OPERATIONS, "instructions")
    translation, body = _Translation(circuit.num_clbits), list[Op]()
    numbers = _numbered(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
    for translation.line, instruction in enumerate(circuit.data, 1):
        try:
            body += translation.instruction(instruction, numbers)
        except InputError as error:
            raise InputError(error.message, line=translation.line) from None
        except RecursionError:
            raise limits.exceeded(limits.NESTING, "levels of nesting", translation.line) from None
    bits = _registers(circuit.cregs, circuit.clbits, "c")
    if spare := translation.num_bits - circuit.num_clbits:
        bits += (Register("_" + max((each.name for each in bits), key=len, default=""), spare),)
    qubits = _registers(circuit.qregs, circuit.qubits, "q")
    program = with_clifford_gates(
        Program(qubits, bits, tuple(body), result_bits=frozenset(range(circuit.num_clbits)))
    )
    validate(program)
    return program


def _registers(registers: Sequence[Any], members: Sequence[Any], name: str) -> tuple[Register, ...]:
    """Qiskit's registers may overlap, or leave some members out. One register then holds all."""
    if [member for register in registers for member in register] == list(members):
        return tuple(Register(register.name, register.size) for register in registers)
    return (Register(name, len(members)),)


def _numbered(circuit: Any, qubits: Sequence[int], bits: Sequence[int]) -> _Numbers:
    return dict((*zip(circuit.qubits, qubits), *zip(circuit.clbits, bits)))


def _holds_barrier(circuit: Any) -> bool:
    inner = (
        getattr(each.operation, "definition", None) for each in circuit.data if not each.is_standard_gate()
    )
    return "barrier" in circuit.count_ops() or any(each and _holds_barrier(each) for each in inner)


class _Translation:
    def __init__(self, num_bits: int) -> None:
        self.line, self.num_bits = 0, num_bits
        self._steps = 0
        self._variables: dict[Any, Integer] = {}
        self._standard: dict[tuple[object, ...], Gate] = {}
        # The assignments that the expression at hand needs first.
        self._work: list[Op] = []

    def instruction(self, instruction: Any, numbers: _Numbers) -> Sequence[Op]:
        self._spend()
        operation, line = instruction.operation, self.line
        qubits, bits = (
            tuple(numbers[each] for each in part) for part in (instruction.qubits, instruction.clbits)
        )
        if instruction.is_control_flow():
            return self._control_flow(operation, qubits, bits, numbers)
        if isinstance(operation, _circuits.Measure):
            return [Measure(qubits[0], bits[0], line)]
        if isinstance(operation, _circuits.Reset):
            return [Reset(qubits[0], line)]
        if isinstance(operation, _circuits.Barrier):
            return [barrier(qubits, line)]
        if isinstance(operation, _circuits.Delay):
            return [Idle(qubits, 0.0, line=line)]
        if isinstance(operation, _circuits.Store):
            return self._store(operation, numbers)
        if isinstance(operation, _circuits.BreakLoopOp | _circuits.ContinueLoopOp):
            raise InputError(f"`{operation.name}` is not supported: write the passes out")
        if not qubits:
            return []
        if instruction.is_parameterized():
            raise InputError(f"`{operation.name}` has a parameter without a value: use assign_parameters")
        if instruction.is_standard_gate() and len(qubits) <= 2:
            if (key := (operation.name, *map(float, operation.params))) not in self._standard:
                self._standard[key] = _gate(operation, key[1:])
            return [replace(self._standard[key], qubits=qubits, line=line)]
        return self._composite(operation, qubits, bits)

    def _spend(self) -> None:
        self._steps += 1
        limits.check(self._steps, limits.OPERATIONS, "operations after unrolling")

    def _block(self, circuit: Any, qubits: Sequence[int], bits: Sequence[int]) -> Block:
        self._spend()
        numbers = _numbered(circuit, qubits, bits)
        return tuple(op for each in circuit.data for op in self.instruction(each, numbers))

    def _composite(self, operation: Any, qubits: tuple[int, ...], bits: tuple[int, ...]) -> Sequence[Op]:
        """Its definition, or else a circuit that Qiskit finds for the whole."""
        if operation.name != "unitary" and (definition := getattr(operation, "definition", None)) is not None:
            try:
                return self._block(definition, qubits, bits)
            except _NotClifford:
                if bits or _holds_barrier(definition):
                    raise
        if len(qubits) <= 2:
            return [replace(_gate(operation, ()), qubits=qubits, line=self.line)]
        whole = _circuits.QuantumCircuit(len(qubits))
        with suppress(_QiskitError):
            whole.append(operation, whole.qubits)
            return self._block(_info.Clifford(whole).to_circuit(), qubits, ())
        with suppress(_QiskitError):
            if len(qubits) <= _WIDEST_MATRIX:
                return self._block(
                    _info.Clifford.from_operator(_info.Operator(whole)).to_circuit(), qubits, ()
                )
        raise _NotClifford(f"`{operation.name}` is not a Clifford gate, nor a sequence of them")

    def _control_flow(
        self, operation: Any, qubits: tuple[int, ...], bits: tuple[int, ...], numbers: _Numbers
    ) -> Sequence[Op]:
        if operation.name == "box":
            return self._block(operation.blocks[0], qubits, bits)
        if operation.name == "for_loop":
            values, variable, body = operation.params
            if not isinstance(values, range | tuple):
                raise InputError("this loop must run over a range or a list of constants")
            passes: list[Op] = []
            for value in map(int, values):  # pyright: ignore[reportUnknownArgumentType]
                if isinstance(variable, _expr.Var):
                    self._variables[variable] = constant_bits(value, _width(variable.type))
                is_used = isinstance(variable, _circuits.Parameter) and variable in body.parameters
                passes += self._block(
                    body.assign_parameters({variable: value}) if is_used else body, qubits, bits
                )
            return passes
        if operation.name == "switch_case":
            subject, work, rest = self._value(operation.target, numbers), self._taken_work(), list[Op]()
            for labels, body in reversed(list(operation.cases_specifier())):
                arm = self._block(body, qubits, bits)
                if any(label is _circuits.CASE_DEFAULT for label in labels):
                    rest = list(arm)
                else:
                    test = disjunction(*(_equals(subject, label) for label in labels))
                    rest = [If(test, arm, tuple(rest), self.line)]
            return [*work, *rest]
        condition, work = self._condition(operation.condition, numbers), self._taken_work()
        arms = [self._block(body, qubits, bits) for body in operation.blocks]
        if operation.name == "while_loop":
            return [*work, While(condition, (*arms[0], *work), self.line)]
        return [*work, If(condition, arms[0], arms[1] if len(arms) > 1 else (), self.line)]

    def _store(self, operation: Any, numbers: _Numbers) -> list[Op]:
        target = operation.lvalue
        value = [self._copy(bit) for bit in self._value(operation.rvalue, numbers)]
        if isinstance(target, _expr.Var) and target.standalone and target not in self._variables:
            self._variables[target] = tuple(self._new_bit() for _ in value)
        for place, bit in zip(self._value(target, numbers), value):
            if not isinstance(place, Bit):
                raise InputError("only bits, registers and variables can be stored to")
            self._work.append(Assign(place.index, bit, self.line))
        return self._taken_work()

    def _condition(self, condition: Any, numbers: _Numbers) -> Expr:
        if isinstance(condition, _expr.Expr):
            return disjunction(*self._value(condition, numbers))
        return _equals(self._value(condition[0], numbers), condition[1])

    def _value(self, node: Any, numbers: _Numbers) -> Integer:
        self._spend()
        if isinstance(node, _circuits.Clbit):
            return (Bit(numbers[node]),)
        if isinstance(node, _circuits.ClassicalRegister):
            return tuple(Bit(numbers[bit]) for bit in node)
        width = _width(node.type)
        if isinstance(node, _expr.Value):
            return constant_bits(int(node.value), width)
        if isinstance(node, _expr.Var):
            if node.standalone and node not in self._variables:
                raise InputError(f"the variable `{node.name}` is an input, or has no value yet")
            return self._variables[node] if node.standalone else self._value(node.var, numbers)
        if isinstance(node, _expr.Cast):
            operand = self._value(node.operand, numbers)
            return resized(operand, width) if hasattr(node.type, "width") else (disjunction(*operand),)
        if isinstance(node, _expr.Index) and isinstance(node.index, _expr.Value):
            return (*self._value(node.target, numbers)[node.index.value :], FALSE)[:1]
        if isinstance(node, _expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            return tuple(map(negation, self._value(node.operand, numbers)))
        if isinstance(node, _expr.Binary) and (name := node.op.name) in (*_TESTS, *_OPCODES):
            left, right = self._value(node.left, numbers), self._value(node.right, numbers)
            if name in _TESTS:
                return (compared(_TESTS[name], left, right),)
            return binary(_OPCODES[name], left, right, self._copy)
        raise InputError(f"this kind of expression is not supported: {str(node)[:60]}")

    def _new_bit(self) -> Bit:
        self.num_bits += 1
        limits.check(self.num_bits, limits.BITS, "bits")
        return Bit(self.num_bits - 1)

    def _copy(self, value: Expr) -> Expr:
        if value in (FALSE, negation(FALSE)):
            return value
        bit = self._new_bit()
        self._work.append(Assign(bit.index, value, self.line))
        return bit

    def _taken_work(self) -> list[Op]:
        work, self._work = self._work, []
        return work


def _width(kind: Any) -> int:
    if type(kind).__name__ not in ("Bool", "Uint"):
        raise InputError(f"only Booleans and unsigned integers are supported, not {kind}")
    return getattr(kind, "width", 1)


def _equals(value: Integer, constant: int) -> Expr:
    if not 0 <= constant < 1 << len(value):
        return FALSE
    return compared("eq", value, constant_bits(int(constant), len(value)))


def _gate(operation: Any, radians: Sequence[Any]) -> Gate:
    """For an operation on one or two qubits. Qiskit's first qubit is the least significant."""
    try:
        matrix = np.array(_info.Operator(operation).reverse_qargs().data, dtype=np.complex128)
    except _QiskitError:
        raise InputError(f"`{operation.name}` has no definition as gates, so its action is unknown") from None
    if not np.isfinite(matrix).all() or (images := clifford_images(matrix)) is None:
        angles = f"({', '.join(f'{angle:.9g}' for angle in radians)})" if radians else ""
        raise _NotClifford(f"`{operation.name}{angles}` is not a Clifford gate")
    gate = gate_with_action(images, operation.name, radians)
    error = angle_between(matrix, matrix_of(gate))
    return Rounded(gate.name, (), gate.angles, gate.images, error=error) if error > EXACT else gate
