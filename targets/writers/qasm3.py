"""OpenQASM 3, built with the reference AST and printer."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

from openqasm3 import ast
from openqasm3.printer import Printer, PrinterState

from ...ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, as_literal, simplified
from ...ir.errors import InputError
from ...ir.gadgets import is_circuit, is_recorded
from ...ir.header import Header, comment_line, header_lines, renumber_parities
from ...ir.passes.renumber import map_ops
from ...ir.program import (
    Assign,
    Block,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Op,
    Program,
    Register,
    Reset,
    While,
    is_barrier,
    walk,
    written_bits,
)
from ...ir.readout import readout_bits
from .logic import (
    as_any_bit,
    balanced_fold,
    unmeasured_bits,
    with_reject_bits,
    with_short_conditions,
)
from .outcomes import LossAwareReadout, lost_value, with_loss_aware_readouts
from .qdk import QDK_GATES, checked_bits, for_qdk, qdk_variables
from .spelling import GateSet, Names, as_ratio
from .trees import Branching, single_bit_tests

_BRAKET_GATES = {
    **{"id": "i", "sdg": "si", "tdg": "ti", "sx": "v", "cx": "cnot"},
    **{"rzz": "zz", "rxx": "xx", "r": "prx", "U1q": "prx"},
    **{name: name for name in ("zz", "gpi", "gpi2", "ms")},
}
_OPERATORS = {And: "&&", Or: "||", Xor: "!="}

# A variable and an index into it; a `bool` has none.
Place = tuple[str, int | None]


@dataclass
class Line(ast.Statement):
    """Text printed as it stands: a comment, for which the AST has no node, or a gate table definition."""

    text: str


class _Printer(Printer):
    def visit_Line(self, node: Line, context: PrinterState) -> None:
        self.stream.write(f"{context.current_indent * self.indent}{node.text}\n")


def needs_expressions(program: Program) -> bool:
    """Whether the portable text assigns to bits or tests an expression, either of which Qiskit refuses."""
    _, _, branching = _prepared(program, "portable")
    return any(
        isinstance(op, Assign)
        or (
            isinstance(op, If | While)
            and not as_literal(op.condition)
            and not _register_tested(op.condition, branching.groups)
        )
        for op in walk(branching.body)
    )


def _register_tested(condition: Expr, groups: tuple[frozenset[int], ...]) -> frozenset[int] | None:
    """The group of which the condition says that no bit is set, if it says just that."""
    group = as_any_bit(condition)
    return group[0] if group and not group[1] and group[0] in groups else None


def _prepared(program: Program, dialect: str) -> tuple[Program, tuple[int, ...], Branching]:
    """The program with the bits that the dialect adds, those that discard a run, and the body to print."""
    braket = dialect == "braket"
    program, reject_bits = with_reject_bits(for_qdk(program) if dialect == "qdk" else program)
    program = with_short_conditions(program, register_tests=dialect == "portable")
    if braket:
        program = _with_every_bit_measured(program)
    if dialect == "qdk":
        branching = Branching(program.body, ())
    else:
        branching = single_bit_tests(program, register_tests=not braket)
    return program, reject_bits, branching


def write_qasm3(program: Program, dialect: str = "portable") -> str:
    braket = dialect == "braket"
    program, reject_bits, branching = _prepared(program, dialect)
    builder = _Builder(program, branching.groups, dialect)
    places = (builder.bits[bit] for bit in reject_bits)
    postselect = tuple(name if at is None else f"{name}[{at}]" for name, at in places)
    statements: list[ast.Statement | ast.Pragma] = [] if braket else [ast.Include("stdgates.inc")]
    statements += [ast.Include("qdk.inc")] if builder.checked else []
    metadata = renumber_parities(program.metadata, {bit: place for place, bit in enumerate(builder.bits)})
    statements += map(Line, header_lines(Header(metadata, program.data, postselect), "//"))
    for part in (list(map(Line, builder.gates.definitions)), list(builder.declarations())):
        statements += [Line(""), *part] if part else []
    for op, _ in with_loss_aware_readouts(branching.body, builder.lost):
        statements += [Line("")] if isinstance(op, Comment) else []
        statements += [builder.statement(op)] if _is_written(op) else []
    stream = io.StringIO()
    _Printer(stream).visit(ast.Program(statements, version="3.0"))
    return stream.getvalue()


def _is_written(op: Op | LossAwareReadout) -> bool:
    return not isinstance(op, Idle) or (is_barrier(op) and bool(op.qubits))


def _with_every_bit_measured(program: Program) -> Program:
    """Braket drops a bit that is never measured, and reports a qubit's last state for a skipped readout.

    Reading a fresh qubit into such bits gives them a 0. A fault there is no worse than one in that
    qubit's first reset, provided that no decision rests on the reading; so bits that may be tested
    before their real readout are also cleared.
    """
    unmeasured, read_early = unmeasured_bits(program)
    unmeasured |= read_early
    if not (unmeasured and program.num_qubits):
        return program
    if is_recorded(program):
        return _with_both_arms_measuring(program, read_early)
    fresh = max(set(range(program.num_qubits)) - set(program.data), default=0)
    start: list[Op] = [Comment("Give a value to the bits that only some branches measure")]
    start += [Measure(fresh, bit) for bit in sorted(unmeasured)]
    start += [Assign(bit, Const(False)) for bit in sorted(read_early)]
    return replace(program, body=(*start, *program.body))


def _with_both_arms_measuring(program: Program, read_early: set[int]) -> Program:
    """Where no bit may be written twice, an arm reads a spare qubit into the bits that the other writes."""
    if read_early:
        raise InputError(
            "with --record this program tests bits that only some paths measure, which Braket cannot give "
            "a safe value: leave out --dialect braket, or --record"
        )
    spare = program.num_qubits

    def padding(bits: set[int]) -> Block:
        return tuple(Measure(spare, bit) for bit in sorted(bits))

    def padded(op: Op) -> Op:
        if not isinstance(op, If):
            return op
        first, second = written_bits(op.then), written_bits(op.otherwise)
        return If(op.condition, op.then + padding(second - first), op.otherwise + padding(first - second))

    never = set(range(program.num_bits)) - written_bits(program.body)
    name = "spare"
    while any(register.name == name for register in program.qubit_registers):
        name += "_"
    return replace(
        program,
        qubit_registers=(*program.qubit_registers, Register(name, 1)),
        body=(*padding(never), *map_ops(program.body, padded)),
    )


def _bit_registers(program: Program, groups: Iterable[frozenset[int]]) -> list[tuple[str, list[int]]]:
    """A register for each group, under its name in the program if it has one, and one for all other bits.

    The data's readout gets a last register of its own if anything would follow it.
    """
    names: dict[frozenset[int], str] = {}
    start = 0
    for register in program.bit_registers:
        names[frozenset(range(start, start + register.size))] = register.name
        start += register.size
    registers = [(names.get(group, "alarm"), sorted(group)) for group in groups]
    others = set(range(program.num_bits)).difference(*(bits for _, bits in registers))

    def declared(last: list[int]) -> list[tuple[str, list[int]]]:
        ordered = sorted([*registers, ("c", sorted(others.difference(last)))], key=lambda each: each[1])
        return [each for each in (*ordered, ("out", last)) if each[1]]

    data, shot = readout_bits(program), [bit for _, bits in declared([]) for bit in bits]
    return declared(data if others.issuperset(data) and shot[-len(data) :] != data else [])


def _binary(operator: str, left: ast.Expression, right: ast.Expression) -> ast.Expression:
    return ast.BinaryExpression(ast.BinaryOperator[operator], left, right)


def _angle(angle: float) -> ast.Expression:
    top, bottom = as_ratio(angle)
    if top == 0:
        return ast.IntegerLiteral(0)
    value: ast.Expression = ast.Identifier("pi")
    if top == -1:
        value = ast.UnaryExpression(ast.UnaryOperator["-"], value)
    elif top != 1:
        value = _binary(
            "*", ast.IntegerLiteral(top) if isinstance(top, int) else ast.FloatLiteral(top), value
        )
    return value if bottom == 1 else _binary("/", value, ast.IntegerLiteral(bottom))


def _operand(place: Place) -> ast.IndexedIdentifier | ast.Identifier:
    name, at = ast.Identifier(place[0]), place[1]
    return name if at is None else ast.IndexedIdentifier(name, [[ast.IntegerLiteral(at)]])


class _Builder:
    def __init__(self, program: Program, groups: tuple[frozenset[int], ...], dialect: str) -> None:
        names = Names()
        self.groups = groups
        # qBraid refuses a barrier on some of the qubits. A wider one leaves a compiled circuit as it is.
        self.widens_barriers = dialect == "portable" and is_circuit(program)
        self.qubit_registers = {
            names.claim(each.name): each.size for each in program.qubit_registers if each.size
        }
        variables = qdk_variables(program) if dialect == "qdk" else _bit_registers(program, groups)
        self.variables = {names.claim(name): bits for name, bits in variables}
        self.lost, self.checked = lost_value(program), checked_bits(program)
        self.outcome = ast.Identifier(names.claim("outcome"))
        self.gates = GateSet(program, names, {"braket": _BRAKET_GATES, "qdk": QDK_GATES}.get(dialect, {}))
        self.qubits = [
            _operand((name, at)) for name, size in self.qubit_registers.items() for at in range(size)
        ]
        self.bits: dict[int, Place] = {}
        for name, bits in self.variables.items():
            for at, bit in [(None, bits)] if isinstance(bits, int) else enumerate(bits):
                self.bits[bit] = (name, at)

    def declarations(self) -> Iterator[ast.Statement]:
        for name, size in self.qubit_registers.items():
            yield ast.QubitDeclaration(ast.Identifier(name), ast.IntegerLiteral(size))
        for name, bits in self.variables.items():
            if isinstance(bits, int):
                yield ast.ClassicalDeclaration(
                    ast.BoolType(), ast.Identifier(name), ast.BooleanLiteral(False)
                )
            else:
                yield ast.ClassicalDeclaration(
                    ast.BitType(ast.IntegerLiteral(len(bits))), ast.Identifier(name)
                )

    def block(self, block: Block) -> list[ast.Statement]:
        steps = with_loss_aware_readouts(block, self.lost)
        return [self.statement(op) for op, _ in steps if _is_written(op)]

    def checked_readout(self, op: LossAwareReadout) -> ast.Statement:
        """`mresetz_checked` gives 2 for a lost qubit. Its variable is local, so that it is not recorded."""
        call = ast.FunctionCall(
            ast.Identifier("mresetz_checked"), [cast(ast.Expression, self.qubits[op.qubit])]
        )
        statements: list[ast.Statement] = [ast.ClassicalDeclaration(ast.IntType(), self.outcome, call)]
        for bit, value in ((op.bit, 1), (op.flipped, 0)):
            if bit is not None:
                operator, other = ("!=", 1 - value) if op.lost else ("==", value)
                test = _binary(operator, self.outcome, ast.IntegerLiteral(other))
                target = _operand(self.bits[bit])
                statements.append(ast.ClassicalAssignment(target, ast.AssignmentOperator["="], test))
        return ast.CompoundStatement(statements)

    def statement(self, op: Op | LossAwareReadout) -> ast.Statement:
        match op:
            case LossAwareReadout(bit=bit) if bit in self.checked:
                return self.checked_readout(op)
            case Gate():
                name, angles = self.gates.call(op)
                qubits = [self.qubits[q] for q in op.qubits]
                return ast.QuantumGate([], ast.Identifier(name), list(map(_angle, angles)), qubits)
            case Reset(qubit):
                return ast.QuantumReset(self.qubits[qubit])
            case Measure(qubit, bit) | LossAwareReadout(qubit, bit):
                reading = ast.QuantumMeasurement(self.qubits[qubit])
                return ast.QuantumMeasurementStatement(reading, _operand(self.bits[bit]))
            case Assign(bit, value):
                stored = self.test(simplified(value))
                return ast.ClassicalAssignment(_operand(self.bits[bit]), ast.AssignmentOperator["="], stored)
            case Idle(named):
                operands = [cast(ast.Expression, self.qubits[qubit]) for qubit in named]
                return ast.QuantumBarrier([] if self.widens_barriers else operands)
            case Comment(text):
                return Line(comment_line(text, "//"))
            case If(condition, then, otherwise):
                return ast.BranchingStatement(self.test(condition), self.block(then), self.block(otherwise))
            case While(condition, body):
                return ast.WhileLoop(self.test(condition), self.block(body))

    def test(self, condition: Expr) -> ast.Expression:
        if isinstance(condition, Bit):
            name, at = self.bits[condition.index]
            variable = ast.Identifier(name)
            return variable if at is None else ast.IndexExpression(variable, [ast.IntegerLiteral(at)])
        if group := _register_tested(condition, self.groups):
            # The one register test that does not depend on the bit order, on which consumers disagree.
            return _binary("==", ast.Identifier(self.bits[min(group)][0]), ast.IntegerLiteral(0))
        return self.boolean(condition)

    def boolean(self, condition: Expr) -> ast.Expression:
        """An expression whose bits are all compared with a Boolean, without which Braket fails."""
        if literal := as_literal(condition):
            return _binary("==", self.test(Bit(literal[0])), ast.BooleanLiteral(literal[1]))
        match condition:
            case And(operands) | Or(operands) | Xor(operands):
                return balanced_fold(
                    partial(_binary, _OPERATORS[type(condition)]), list(map(self.boolean, operands))
                )
            case Not(operand):
                return _binary("==", self.boolean(operand), ast.BooleanLiteral(False))
            case _:
                return ast.BooleanLiteral(condition == Const(True))
