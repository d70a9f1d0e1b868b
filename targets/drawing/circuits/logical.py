"""The logical circuit in the header of a compiled program, divided by how its operations were done."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from ....ir.errors import InputError
from ....ir.gadgets import is_circuit, rounds_of
from ....ir.program import Assign, Block, Gate, If, Op, Program, is_barrier, qubits_of
from ....ir.text import from_text
from .. import wording

_METHOD = re.compile(r"((?:[0-9]{1,9} ?)+): (.+)")
_ADDED = re.compile(r"(-1|[0-9]{1,9}): ([0-9]{1,9})")


@dataclass(frozen=True)
class Gadget:
    """Consecutive operations that were done in the same way. Added rounds have a label and no operation."""

    label: str
    body: Block


@dataclass(frozen=True)
class LogicalCircuit:
    program: Program
    gadgets: tuple[Gadget, ...]
    notes: tuple[str, ...]


def logical_circuit(program: Program) -> LogicalCircuit | None:
    """None for a program that was not compiled from one."""
    if not is_circuit(program):
        return None
    try:
        circuit = from_text("\n".join(_values(program, "circuit")))
    except InputError as error:
        raise InputError(f"in the header's `circuit` lines, {error.message}") from None
    size = len(circuit.body)
    methods = {
        int(position): match[2]
        for match in _matches(program, "method", _METHOD, size)
        for position in match[1].split()
    }
    added = {int(match[1]): int(match[2]) for match in _matches(program, "added-rounds", _ADDED, size)}
    gadgets = tuple(_gadgets(circuit.body, methods, added, rounds_of(program) or 0))
    body = tuple(op for each in gadgets for op in each.body)
    drawn = replace(circuit, body=body, data=tuple(range(circuit.num_qubits)), metadata=program.metadata)
    return LogicalCircuit(drawn, gadgets, tuple(_notes(program, has_rounds=len(body) > size)))


def _values(program: Program, wanted: str) -> list[str]:
    return [value for key, value in program.metadata if key == wanted]


def _matches(program: Program, key: str, form: re.Pattern[str], size: int) -> Iterator[re.Match[str]]:
    for value in _values(program, key):
        match = form.fullmatch(value.strip())
        if not match or max(map(int, match[1].split())) >= size:
            raise InputError(
                f"in the header, `{key}` must start with positions among the circuit's {size} operations "
                f"and a colon, not {value[:40]!r}"
            )
        yield match


def _gadgets(body: Block, methods: dict[int, str], added: dict[int, int], rounds: int) -> Iterator[Gadget]:
    def labelled() -> Iterator[tuple[str, Block]]:
        for position, op in enumerate((None, *body), -1):
            if op is not None:
                yield _labelled(op, methods.get(position), rounds)
            if count := added.get(position):
                yield wording.counted(count, "added round"), ()

    for label, run in groupby(labelled(), lambda pair: pair[0]):
        yield Gadget(label, tuple(op for _, ops in run for op in ops))


def _labelled(op: Op, method: str | None, rounds: int) -> tuple[str, Block]:
    if is_barrier(op):
        name = "EC" if rounds == 1 else f"{rounds} EC"
        marks = (Gate(name, (qubit,)) for qubit in qubits_of(op) if rounds)
        return f"barrier, {wording.counted(rounds, 'round')}", (op, *marks)
    return method or ("in software" if isinstance(op, If | Assign) else ""), (op,)


def _notes(program: Program, has_rounds: bool) -> Iterator[str]:
    k = len(_values(program, "logical-z"))
    yield "Each wire is a block of the code." if k == 1 else f"From the top, each {k} wires share a block."
    kind = "".join(f" of the {each[:40]} kind" for each in _values(program, "round-kind")[:1])
    if has_rounds:
        yield f"EC is a round of error correction{kind} on the qubit's block, if that is still in use."
    if _values(program, "added-rounds"):
        yield f"An added round is one{kind * (not has_rounds)} that the proof called for."
