"""The text form of the IR. `from_text(to_text(program)) == program` for every valid program."""

import json
import re
from collections.abc import Iterable, Iterator

from .conditions import And, Bit, Const, Expr, Not, Or, Xor
from .header import Header, header_lines
from .program import Assign, Block, Comment, Gate, Idle, If, Measure, Program, Register, Reset, While

# A name that is one of these is written in quotes.
_KEYWORDS = re.compile(
    "program|qubits|bits|output|reject|reset|measure|let|idle|note|if|else|while|true|false|not|and|or|xor"
)
_FIRST_STATEMENT = re.compile(r"(?:\s|//[^\n]*+)*+program[ \t\r]*(?://[^\n]*)?(?:\n|\Z)")


def is_ir_text(text: str) -> bool:
    return _FIRST_STATEMENT.match(text) is not None


def from_text(text: str, source: str = "<text>") -> Program:
    """Parse and validate a program. Anything wrong with the text raises `InputError`."""
    from .parsing import parse  # lark is slow to import, and most runs only write

    return parse(text, source)


def to_text(program: Program) -> str:
    return "".join(f"{line}\n" for line in _Printer(program).lines())


def _name(name: str) -> str:
    plain = name.isascii() and name.isidentifier() and not _KEYWORDS.fullmatch(name)
    return name if plain else json.dumps(name)


def _places(registers: tuple[Register, ...]) -> list[str]:
    return [f"{_name(register.name)}[{index}]" for register in registers for index in range(register.size)]


class _Printer:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.qubits = _places(program.qubit_registers)
        self.bits = _places(program.bit_registers)

    def lines(self) -> Iterator[str]:
        program = self.program
        yield from header_lines(Header(program.metadata), "//")
        yield "program"
        for keyword, registers in (("qubits", program.qubit_registers), ("bits", program.bit_registers)):
            if registers:
                yield f"{keyword} " + ", ".join(f"{_name(each.name)}[{each.size}]" for each in registers)
        if program.data:
            yield f"output {self.operands(program.data)}"
        yield from self.block(program.body, "")
        for condition in program.rejects:
            yield f"reject {self.condition(condition)}"

    def operands(self, qubits: Iterable[int]) -> str:
        return ", ".join(self.qubits[qubit] for qubit in qubits)

    def block(self, block: Block, indent: str) -> Iterator[str]:
        for op in block:
            match op:
                case Gate(name, qubits, angles, images):
                    turns = f"({', '.join(map(str, angles))})" if angles else ""
                    action = f" <{', '.join(images)}>" if images else ""
                    yield f"{indent}{_name(name)}{turns}{action} {self.operands(qubits)}"
                case Reset(qubit):
                    yield f"{indent}reset {self.qubits[qubit]}"
                case Measure(qubit, bit):
                    yield f"{indent}measure {self.qubits[qubit]} -> {self.bits[bit]}"
                case Assign(bit, value):
                    yield f"{indent}let {self.bits[bit]} = {self.condition(value)}"
                case Idle(qubits, 0, "barrier") if qubits:
                    yield f"{indent}barrier {self.operands(qubits)}"
                case Idle(qubits, microseconds, cause):
                    wait = f"idle {float(microseconds)} {_name(cause)} {self.operands(qubits)}"
                    yield indent + wait.rstrip()
                case Comment(text):
                    yield f"{indent}note {json.dumps(text)}"
                case If(condition, then, otherwise):
                    yield f"{indent}if {self.condition(condition)} {{"
                    yield from self.block(then, indent + "  ")
                    if otherwise:
                        yield f"{indent}}} else {{"
                        yield from self.block(otherwise, indent + "  ")
                    yield f"{indent}}}"
                case While(condition, body):
                    yield f"{indent}while {self.condition(condition)} {{"
                    yield from self.block(body, indent + "  ")
                    yield f"{indent}}}"

    def condition(self, condition: Expr) -> str:
        match condition:
            case Const(value):
                return "true" if value else "false"
            case Bit(index):
                return self.bits[index]
            case Not(operand):
                return f"not({self.condition(operand)})"
            case And(operands) | Or(operands) | Xor(operands):
                return f"{type(condition).__name__.lower()}({', '.join(map(self.condition, operands))})"
