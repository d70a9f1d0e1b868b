"""What Guppy and squin have in common: a Python module with one function, `prepare` or `correct`."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterable, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ...ir.conditions import FALSE, And, Bit, Const, Expr, Not, Or, Xor, negation, simplified
from ...ir.errors import InputError
from ...ir.gadgets import arriving, is_circuit, is_recorded
from ...ir.header import Header, comment_line, header_lines
from ...ir.passes.liveness import Live, live_at_each
from ...ir.program import Assign, Block, Comment, Gate, Idle, If, Op, Program, While, is_barrier
from .decompose import decompose_into
from .logic import balanced_fold, unmeasured_bits

# Python takes 20 nested loops. It takes 100 nested branches, but the compilers of both languages recurse
# many times for each, and overflow its stack before that.
MAX_LOOPS, MAX_LEVELS = 20, 40
_WIDTH = 100
_SYMBOLS = {And: "&", Or: "|", Xor: "^"}


def plain_block(block: Block, gates: Collection[str]) -> Block:
    """The block in these gates, without constant conditions, and with no first arm that does nothing."""
    ops: list[Op] = []
    for op in block:
        match op:
            case Gate():
                ops += decompose_into(op, gates)
            case If():
                then, otherwise = (_unless_empty(plain_block(arm, gates)) for arm in (op.then, op.otherwise))
                if isinstance(condition := simplified(op.condition), Const):
                    ops += then if condition.value else otherwise
                elif then or otherwise:
                    ops.append(If(condition, then, otherwise) if then else If(negation(condition), otherwise))
            case While():
                if (condition := simplified(op.condition)) != FALSE:
                    ops.append(While(condition, _unless_empty(plain_block(op.body, gates))))
            case Assign():
                ops.append(Assign(op.bit, simplified(op.value)))
            case Idle(qubits):
                ops += [op] if qubits and is_barrier(op) else []
            case _:
                ops.append(op)
    return tuple(ops)


def _unless_empty(block: Block) -> Block:
    return () if all(isinstance(op, Comment | Idle) for op in block) else block


def live_qubits(block: Block, at_end: int) -> list[int]:
    """Masks of the qubits whose state matters before each operation, and at the end."""
    return [live.qubits for live in live_at_each(block, Live(at_end), one_qubit_gates_read=True)]


def condition_text(condition: Expr) -> str:
    """With operators that do not short-circuit, which would make a basic block of each operand."""
    match condition:
        case Const(value):
            return str(value)
        case Bit(index):
            return f"c{index}"
        case Not(operand):
            return f"not {_operand(operand)}"
        case And(operands) | Or(operands) | Xor(operands):
            symbol = f" {_SYMBOLS[type(condition)]} "
            texts = list(map(_operand, operands))
            if len(texts) <= 8:
                return symbol.join(texts)
            runs = [symbol.join(texts[at : at + 8]) for at in range(0, len(texts), 8)]
            return balanced_fold(lambda left, right: f"({left}){symbol}({right})", runs)


def _operand(condition: Expr) -> str:
    text = condition_text(condition)
    return text if isinstance(condition, Bit | Const) else f"({text})"


class PythonWriter(ABC):
    """`outcomes` are the bits that the function returns: all if it `records`, else the data's readouts.

    It returns the data qubits unless they are `read_out`.
    The function of a round takes the `arriving` qubits as its argument, `data`.
    """

    language: str

    def __init__(self, program: Program, gates: Collection[str]) -> None:
        self.arriving = arriving(program)
        self.program = program = replace(program, body=plain_block(program.body, gates))
        self.records = is_recorded(program)
        stated = any(key == "readout" for key, _ in program.metadata)
        first = 0 if self.records else max(0, program.num_bits - len(program.data) * stated)
        self.outcomes = range(first, program.num_bits)
        self.read_out = (stated or is_circuit(program)) and bool(self.outcomes)
        self.discard = simplified(Or(program.rejects))
        self._lines: list[str] = []
        self._level = 1

    @abstractmethod
    def text(self) -> str: ...

    def line(self, text: str) -> None:
        self._lines.append("    " * self._level + text)

    def comment(self, text: str) -> None:
        self.line(comment_line(text, "#"))

    def listing(self, start: str, items: Sequence[str], end: str) -> None:
        """A line with a list in brackets, or several if that is long."""
        if len(joined := ", ".join(items)) < _WIDTH - len(start):
            self.line(f"{start}{joined}{end}")
            return
        self.line(start)
        for at in range(0, len(items), 10):
            self.line(f"    {', '.join(items[at : at + 10])},")
        self.line(end)

    def returned(self) -> str:
        """What the function returns, in words."""
        if self.read_out:
            return "every bit of the shot" if self.records else "the readouts of the data"
        return "the data qubits, and every bit" if self.outcomes else "the data qubits"

    def clear_bits(self) -> None:
        """Both languages want a variable set on every path that reads it."""
        unmeasured, read_early = unmeasured_bits(self.program)
        for bit in sorted(read_early | unmeasured.intersection(self.outcomes)):
            self.line(f"c{bit} = False")

    @contextmanager
    def suite(self, head: str) -> Generator[None]:
        if self._level > MAX_LEVELS:
            raise InputError(
                f"{self.language} takes branches nested up to {MAX_LEVELS} deep: write qasm3 or qir instead"
            )
        self.line(f"{head}:")
        self._level += 1
        yield
        self._level -= 1

    def module(self, imports: Iterable[str], definition: Iterable[str], summary: str) -> str:
        # Python takes an encoding from the first two lines, so nothing of the user's may stand in them.
        subject = "error correction" if self.arriving else "state preparation"
        subject = "logical circuit" if is_circuit(self.program) else subject
        title = f"# Fault-tolerant {subject} in {self.language}."
        header = header_lines(Header(self.program.metadata, self.program.data), "#")
        lines = [title, *header, "", *imports, "", "", *definition, f'    """{summary}"""', *self._lines]
        return "\n".join(lines) + "\n"
