"""OpenQASM 2 with the hqslib1 extension. It has no blocks, so each branch gets a guard bit."""

from collections.abc import Iterator

from ...ir.conditions import TRUE, And, Bit, Const, Expr, Not, Or, Xor, as_literal, negation, simplified
from ...ir.errors import InputError
from ...ir.header import Header, comment_line, header_lines, renumber_parities
from ...ir.program import (
    Assign,
    Block,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Program,
    Reset,
    While,
    is_barrier,
    written_bits,
)
from ...ir.readout import readout_bits
from .logic import with_reject_bits, with_short_conditions
from .spelling import GateSet, Names, angle_text

# pytket refuses a wider register unless it is told otherwise.
REGISTER_WIDTH = 32

_HQSLIB1_GATES = {"U1q": "U1q", "r": "U1q", "rzz": "RZZ", "zz": "RZZ", "rxx": "rxx"}
_OPERATORS = {And: " & ", Or: " | ", Xor: " ^ "}


def write_qasm2(program: Program) -> str:
    program, reject_bits = with_reject_bits(program)
    program = with_short_conditions(program, register_tests=False)
    writer = _Writer(program, [])
    body = list(writer.block(program.body, TRUE, ""))
    if (data := readout_bits(program)) and data != list(range(len(writer.bits)))[-len(data) :]:
        # Guards or other bits would follow the data, which then get registers of their own.
        writer = _Writer(program, data)
        body = list(writer.block(program.body, TRUE, ""))
    last = {writer.bits[bit].partition("[")[0] for bit in data}
    declared = sorted(writer.bit_registers.items(), key=lambda each: each[0] in last)
    shot = (f"{name}[{at}]" for name, size in declared for at in range(size))
    places = {name: place for place, name in enumerate(shot)}
    metadata = renumber_parities(program.metadata, [places[name] for name in writer.bits])
    header = Header(metadata, program.data, tuple(writer.bits[bit] for bit in reject_bits))
    parts = (
        ["OPENQASM 2.0;", 'include "hqslib1.inc";', *header_lines(header, "//")],
        writer.gates.definitions,
        [f"qreg {name}[{size}];" for name, size in writer.qubit_registers.items()]
        + [f"creg {name}[{size}];" for name, size in declared],
        body,
    )
    return "\n\n".join("\n".join(part).strip("\n") for part in parts if part) + "\n"


class _Writer:
    def __init__(self, program: Program, apart: list[int]) -> None:
        self.names = Names()
        registers = [register for register in program.qubit_registers if register.size]
        self.qubit_registers = {self.names.claim(register.name): register.size for register in registers}
        self.qubits = [f"{name}[{at}]" for name, size in self.qubit_registers.items() for at in range(size)]
        self.bit_registers: dict[str, int] = {}
        self.bits: list[str] = []
        self.open_registers: dict[str, str] = {}
        others = sorted(set(range(program.num_bits)).difference(apart))
        places = {bit: self.new_bit(stem) for stem, bits in (("c", others), ("out", apart)) for bit in bits}
        self.bits = [self.bits[places[bit]] for bit in range(program.num_bits)]
        self.gates = GateSet(program, self.names, _HQSLIB1_GATES)

    def new_bit(self, stem: str) -> int:
        name = self.open_registers.get(stem)
        if name is None or self.bit_registers[name] == REGISTER_WIDTH:
            name = self.open_registers[stem] = self.names.claim(stem)
            self.bit_registers[name] = 0
        self.bits.append(f"{name}[{self.bit_registers[name]}]")
        self.bit_registers[name] += 1
        return len(self.bits) - 1

    def block(self, block: Block, guard: Expr, indent: str) -> Iterator[str]:
        """The lines of a block that runs if `guard` holds, which is true or a test of one bit."""
        literal = as_literal(guard)
        start = f"{indent}if({self.bits[literal[0]]}=={int(literal[1])}) " if literal else indent
        for op in block:
            match op:
                case Gate():
                    name, angles = self.gates.call(op)
                    turns = f"({', '.join(map(angle_text, angles))})" if angles else ""
                    yield f"{start}{name}{turns} {', '.join(self.qubits[qubit] for qubit in op.qubits)};"
                case Reset(qubit):
                    yield f"{start}reset {self.qubits[qubit]};"
                case Measure(qubit, bit):
                    yield f"{start}measure {self.qubits[qubit]} -> {self.bits[bit]};"
                case Assign(bit, value):
                    yield f"{start}{self.bits[bit]} = {self.expression(simplified(value))};"
                case Comment(text):
                    yield (indent or "\n") + comment_line(text, "//")
                case If():
                    yield from self.branch(op, guard, indent)
                case While():
                    raise InputError(
                        "OpenQASM 2 has no loops: write qasm3 or qir, or compile with "
                        "--mode deterministic or --mode postselect"
                    )
                case Idle(qubits) if qubits and is_barrier(op):
                    # The language has no conditional barrier, and it does no harm on the other paths.
                    yield f"{indent}barrier {', '.join(self.qubits[qubit] for qubit in qubits)};"
                case Idle():
                    pass

    def branch(self, op: If, guard: Expr, indent: str) -> Iterator[str]:
        # Both guards are set before either arm runs, since an arm may overwrite what they test.
        overwritten = written_bits((op,))
        arms: list[tuple[Block, Expr]] = []
        for arm, condition in ((op.then, op.condition), (op.otherwise, negation(op.condition))):
            test = simplified(And((guard, condition)))
            if not arm or test == Const(False):
                continue
            literal = as_literal(test)
            if test != TRUE and (literal is None or literal[0] in overwritten):
                bit = self.new_bit("guard")
                yield f"{indent}{self.bits[bit]} = {self.expression(test)};"
                test = Bit(bit)
            arms.append((arm, test))
        for arm, test in arms:
            yield from self.block(arm, test, indent + "  ")

    def expression(self, value: Expr, nested: bool = False) -> str:
        match value:
            case Const():
                return str(int(value.value))
            case Bit(index):
                return self.bits[index]
            case Not(operand):
                text = f"{self.expression(operand, nested=True)} ^ 1"
            case And(operands) | Or(operands) | Xor(operands):
                text = _OPERATORS[type(value)].join(self.expression(each, nested=True) for each in operands)
        return f"({text})" if nested else text
