"""The items of `--postselect`: bits, parities of bits, and flag qubits that the program does not measure."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count, groupby

from ....ir.conditions import Bit, Expr, Not, Xor, junction
from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Gate, Measure, Op, Program, Register, name_of
from ....targets.readers.selection import select_bits, select_qubits
from ...verification import Limits
from ...verification.guesses.unused import final_states, fixed_parities, unread_qubits, unused_bits

_ITEM = re.compile(r"(?:\s*+\[[^\[\]]*+\]|\s*+\^\s*+|[^\s,])++")
# The gate that takes each axis to Z.
_TURNS = {"X": ("h",), "Y": ("sx",), "Z": ()}


def postselected(program: Program, text: str) -> Program:
    """The program that also discards a run if one of the items is 1 at its end.

    An item is a list of bits, a parity `a^b`, the negation `!a^b` of one, or a list of qubits.
    """
    flags = {each.name for each in program.qubit_registers} - {each.name for each in program.bit_registers}
    rejects: list[Expr] = []
    qubits: list[int] = []
    for item in _ITEM.findall(text) or [text]:
        if item.partition("[")[0].strip() in flags and "^" not in item:
            qubits += select_qubits(program, item)
            continue
        terms = [
            [Bit(bit) for bit in select_bits(program, part)] for part in item.removeprefix("!").split("^")
        ]
        if len(terms) > 1 and any(len(term) > 1 for term in terms):
            raise InputError(f"each term of the parity {item!r} must be one bit")
        tests = terms[0] if len(terms) == 1 else [junction(Xor, (bit for (bit,) in terms))]
        rejects += map(Not, tests) if item.startswith("!") else tests
    if qubits:
        program = _with_flags_read(program, list(dict.fromkeys(qubits)))
    return replace(program, rejects=tuple(dict.fromkeys((*program.rejects, *rejects))))


def _with_flags_read(program: Program, qubits: Sequence[int]) -> Program:
    """Each qubit is measured at the end, in the basis and against the value that it has without a fault."""
    states = final_states(program, qubits, Limits())
    body: list[Op] = []
    rejects: list[Expr] = []
    for bit, qubit in enumerate(qubits, start=program.num_bits):
        name = name_of(program.qubit_registers, qubit)
        if qubit in program.data:
            raise InputError(f"{name} is a data qubit, so it cannot be post-selected")
        if qubit not in states:
            raise InputError(
                f"{name} does not end in one state without a fault, so it is no flag to post-select on; "
                "measure it in the program and name the bit"
            )
        sign, axis = states[qubit]
        body += (*(Gate(turn, (qubit,)) for turn in _TURNS[axis]), Measure(qubit, bit))
        rejects.append(Bit(bit) if sign == "+" else Not(Bit(bit)))
    taken = {register.name for register in program.bit_registers + program.qubit_registers}
    name = next(name for number in count() if (name := f"flag_readout{number or ''}") not in taken)
    return replace(
        program,
        bit_registers=(*program.bit_registers, Register(name, len(qubits))),
        body=(*program.body, *body),
        rejects=(*program.rejects, *rejects),
    )


@dataclass(frozen=True)
class Unused:
    """The names of the bits that nothing uses and of the flag qubits that nothing measures.

    `postselect` holds all the checks that they offer, and is empty if their outcomes are random.
    """

    bits: tuple[str, ...] = ()
    qubits: tuple[str, ...] = ()
    postselect: str = ""

    def to_json(self) -> dict[str, object]:
        return {"unused_bits": list(self.bits), "unmeasured_qubits": list(self.qubits)}

    def describe(self) -> list[str]:
        kinds = ((self.bits, "never used"), (self.qubits, "never measured"))
        return [f"{_listed(names)} {fate}." for names, fate in kinds if names]


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
    return f"{shown} {'is' if len(names) == 1 else 'are'}"


def unused_in(program: Program, limits: Limits, up_to_frame: bool = False) -> Unused:
    """A frame uses the random outcomes, so `up_to_frame` leaves those out."""
    bits, qubits = unused_bits(program), unread_qubits(program)
    try:
        parities = fixed_parities(program, bits, limits) if bits else []
        qubits = list(final_states(program, qubits, limits)) if qubits else []
    except BudgetSpent:
        parities, qubits = [], []
    if up_to_frame:
        bits = [check[-1] for check, _ in parities]
    registers = program.bit_registers
    alarms = [check[0] for check, odd in parities if len(check) == 1 and not odd]
    items = _runs(name_of(registers, bit) for bit in alarms)
    for check, odd in parities:
        if odd or len(check) > 1:
            items.append("!" * odd + "^".join(name_of(registers, bit) for bit in check))
    flags = tuple(name_of(program.qubit_registers, qubit) for qubit in qubits)
    return Unused(tuple(name_of(registers, bit) for bit in bits), flags, ",".join(items + _runs(flags)))


def _runs(names: Iterable[str]) -> list[str]:
    """The names, with three or more neighbours in a register written as a slice."""
    places = [(register, int(index)) for register, _, index in (name[:-1].rpartition("[") for name in names)]
    items: list[str] = []
    for (register, _), group in groupby(enumerate(places), lambda each: (each[1][0], each[1][1] - each[0])):
        indices = [index for _, (_, index) in group]
        parts = [f"{indices[0]}:{indices[-1]}"] if len(indices) > 2 else indices
        items += (f"{register}[{part}]" for part in parts)
    return items
