"""The order of the bits in OpenQASM for the QDK, whose `bool`s get theirs only when first written."""

import re
from dataclasses import replace

from ...ir.passes.renumber import renumber_bits, renumber_condition
from ...ir.program import Program, Register, register_spans

_DECLARATION = re.compile(r"^(?:bit\[(\d{1,6})\]|bool) (\w+)(?: = false)?;", re.MULTILINE)


def declared_variables(text: str) -> tuple[Register, ...]:
    """The variables that the QDK returns, in order; none unless the text is ours and has a `bool`."""
    if "\nbool " not in text or "// ketzero format:" not in text:
        return ()
    return tuple(Register(name, int(size or 1)) for size, name in _DECLARATION.findall(text))


def in_shot_order(program: Program, text: str) -> Program:
    """The program with the bits of those variables first, so that its header can name them by number."""
    if not (declared := declared_variables(text)):
        return program
    spans = register_spans(program.bit_registers)
    if any(len(spans.get(each.name, range(each.size))) != each.size for each in declared):
        return program
    registers = tuple(dict.fromkeys((*declared, *program.bit_registers)))
    moved = register_spans(registers)
    numbers = [bit for name in spans for bit in moved[name]]
    return replace(
        program,
        bit_registers=registers,
        body=renumber_bits(program.body, numbers),
        rejects=tuple(renumber_condition(condition, numbers) for condition in program.rejects),
        result_bits=frozenset(numbers[bit] for bit in program.result_bits),
    )
