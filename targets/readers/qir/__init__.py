"""Reads QIR. LLVM parses it, inlines and unrolls; what is left is translated block by block.

May also import: bounded_loops, gate_names, limits, magic_gates, qasm.
"""

import re

from ....ir.conditions import Bit
from ....ir.errors import InputError, located
from ....ir.header import is_magic, read_header
from ....ir.program import Program, Register
from ....ir.validate import validate
from ..bounded_loops import with_bounded_loops_unrolled, with_counted_loops_unrolled
from .basic_blocks import fold
from .coalescing import coalesce
from .entry_point import entry_point
from .guarded_blocks import guarded
from .parsing import parsed
from .translation import translate


def read_qir(
    text: str,
    source: str = "<text>",
    barriers: bool = False,
    logical: bool = False,
    magic: bool | None = None,
) -> Program:
    """The program's bits are those that it records, and then any that only its logic needs."""
    with located(source):
        header = read_header(text, ";", source)
        if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in header.postselect):
            raise InputError("the postselect line must list the numbers of recorded bits, such as 0 1 2")
        magic = is_magic(header.metadata, magic)
        main = entry_point(parsed(text))
        ours = bool(re.search(r"^; ketzero format:", text, re.MULTILINE))
        blocks, recorded, undefined = translate(main, ours, barriers, magic)
        outputs = [bit for bits in recorded.values() for bit in bits]
        registers = [Register(name, len(bits)) for name, bits in recorded.items()]
        bits = coalesce(blocks, outputs, undefined)
        fold(blocks)
        body, guards = guarded(blocks, bits)
        if spare := bits + guards - len(outputs):
            name = "scratch"
            while name in recorded:
                name += "_"
            registers.append(Register(name, spare))
        if beyond := [word for word in header.postselect if int(word) >= len(outputs)]:
            raise InputError(f"the postselect line names bit {beyond[0]}, but {len(outputs)} are recorded")
        program = Program(
            (Register("q", main.qubits),),
            tuple(registers),
            body,
            header.data,
            tuple(Bit(int(word)) for word in header.postselect),
            header.metadata,
            result_bits=frozenset(range(len(outputs) if logical else 0)),
        )
        validate(program, magic=magic)
        return (with_counted_loops_unrolled if main.unrolled else with_bounded_loops_unrolled)(program)
