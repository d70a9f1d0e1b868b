"""Which of a program's bits its stack returns, in which order and under which names."""

from dataclasses import dataclass
from functools import cached_property

from ...ir.gadgets import is_recorded
from ...ir.program import Program, Register, register_spans
from ..readers.shot_order import declared_variables


@dataclass(frozen=True)
class Layout:
    """`bits` has the program's bit for each bit of a shot, or None for one that the program never uses.

    A Python function's caller chooses the labels, so its registers are not `named`. If it is `flagged`, the
    function says whether to discard a run in place of the bits that decide it. If the stack `marks_loss`, the
    number 2 stands for a lost qubit.
    """

    registers: tuple[Register, ...]
    bits: tuple[int | None, ...]
    named: bool = True
    flagged: bool = False
    marks_loss: bool = False

    @property
    def width(self) -> int:
        return len(self.bits)

    @cached_property
    def spans(self) -> dict[str, range]:
        """The places of each register's bits in a shot."""
        return register_spans(self.registers)


def layout_of(program: Program, text: str, format: str) -> Layout:
    """The layout of the text that `program` was read from. A reader may add bits, and number some late."""
    registers = tuple(register for register in program.bit_registers if register.size)
    spans = register_spans(registers)
    if format in ("guppy", "squin"):
        bits = tuple(spans.get("c", ()))
        whole = is_recorded(program)
        bits = bits if whole else bits[len(bits) - len(program.data) :]
        flagged = bool(program.rejects) and not whole
        return Layout((Register("c", len(bits)),), bits, False, flagged, marks_loss=format == "squin")
    if format == "qir" and len(registers) > 1:
        last = registers[-1].name
        if last.rstrip("_") == "scratch" and f'c"{last}' not in text:
            registers = registers[:-1]
    elif format == "qasm3":
        registers = declared_variables(text) or registers
    return Layout(
        registers, tuple(bit for each in registers for bit in spans.get(each.name, [None] * each.size))
    )
