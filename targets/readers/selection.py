"""Qubits and bits as a user names them: `q[0:6]`, `0-6`, `0,2,5`, `flags`."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from ...ir.errors import InputError
from ...ir.program import Program, Register, name_of, qubits_of, walk
from . import limits

_ITEM = re.compile(r"(?:[^\s,\[\]]+\s*)?\[[^\[\]]*\]|[^\s,]+")
_NAMED = re.compile(r"([^\W\d]\w*)?\s*(?:\[(.*)\])?", re.DOTALL)
_NUMBER = r"(-?[0-9]{1,18})"
_SPAN = re.compile(r"\$?([0-9]{1,18})(?:(?:-|\.\.)\$?([0-9]{1,18}))?")
_SLICE = re.compile(rf"{_NUMBER}?(?::{_NUMBER})?:{_NUMBER}?")


def select_qubits(program: Program, text: str) -> tuple[int, ...]:
    """The flat indices of the qubits that `text` names, in its order.

    Items are separated by commas or spaces. Each is a flat index, a span `0-6`, a register, or part of one:
    `q[2]`, `q[0,2,5]`, `q[0:6]`, `q[0:2:6]`. As in OpenQASM, spans and slices include both ends.
    """
    chosen = _select(program.qubit_registers, text, "qubit")
    for qubit, count in Counter(chosen).items():
        if count > 1:
            raise InputError(f"qubit {name_of(program.qubit_registers, qubit)} is named twice")
    return chosen


def select_bits(program: Program, text: str) -> tuple[int, ...]:
    """As `select_qubits`, for bits. A bit that is named twice counts once."""
    return tuple(dict.fromkeys(_select(program.bit_registers, text, "bit")))


def spelt_qubits(qubits: Sequence[int]) -> str:
    """What `select_qubits` reads as these, with three or more neighbours as a span."""
    runs = ([q for _, q in run] for _, run in groupby(enumerate(qubits), lambda each: each[1] - each[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)


def used_qubits(program: Program) -> tuple[int, ...]:
    """The qubits that some operation acts on, in order: a circuit's numbers without their gaps."""
    return tuple(sorted({qubit for op in walk(program.body) for qubit in qubits_of(op)}))


def _select(registers: Sequence[Register], text: str, noun: str) -> tuple[int, ...]:
    members: dict[str, range] = {}
    total = 0
    for register in registers:
        members[register.name] = range(total, total + register.size)
        total += register.size
    chosen: list[int] = []
    for item in _ITEM.findall(text):
        limits.check(len(item), limits.LITERAL_CHARACTERS, "characters in a name")
        named = _NAMED.fullmatch(item)
        name, parts = named.groups() if named else (None, item)
        if name is not None and name not in members:
            known = ", ".join(list(members)[:12]) or "none"
            raise InputError(f"there is no {noun} register named {name!r}; the program has {known}")
        pool = range(total) if name is None else members[name]
        for part in (":" if parts is None else re.sub(r"[\s{}]", "", parts)).split(","):
            chosen += _part(pool, part, item, name or "the program", noun)
            limits.check(len(chosen), limits.BITS, f"{noun}s in a list")
    if not chosen:
        raise InputError(f"no {noun} is named")
    return tuple(chosen)


def _part(pool: range, part: str, item: str, owner: str, noun: str) -> range:
    def position(text: str) -> int:
        if not -len(pool) <= int(text) < len(pool):
            raise InputError(f"{item!r} is out of range: {owner} has {len(pool)} {noun}s, counted from 0")
        return int(text) % len(pool)

    if span := _SPAN.fullmatch(part) or re.fullmatch(_NUMBER + "()", part):
        first, last = position(span[1]), position(span[2] or span[1])
        step = 1 if first <= last else -1
    elif (cut := _SLICE.fullmatch(part)) and (step := int(cut[2] or 1)):
        first = position(cut[1] or ("0" if step > 0 else "-1"))
        last = position(cut[3] or ("-1" if step > 0 else "0"))
    else:
        raise InputError(f"cannot read {item!r} as {noun}s; write them as 0-6, 0,2,5, name or name[0:6]")
    positions = range(first, last + (1 if step > 0 else -1), step)
    if not positions:
        raise InputError(f"{item!r} names no {noun}")
    return range(pool.start + positions.start, pool.start + positions.stop, step)
