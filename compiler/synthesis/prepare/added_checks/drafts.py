"""An encoder with the checks that have been added to it so far."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import stim

from .....ir.conditions import Bit, Expr
from .....ir.passes.renumber import renumber_bits
from .....ir.program import Block, Gate, Measure, Op, Reset, qubits_of
from ....codes.code import State
from ...encoders.clifford import with_flagged_checks
from ...encoders.given import run_to_zeros
from ...model.clifford_circuit import CliffordCircuit, Y, Z
from ...model.protocol import Protocol, Stage, count_cnots

_CONTROLLED_Y = ("+XY", "+Z_", "+ZX", "+ZZ")


class Coupling(NamedTuple):
    """A controlled Pauli on a qubit, just before the operation at `position`."""

    position: int
    qubit: int
    pauli: int


Check = tuple[Coupling, ...]


@dataclass(frozen=True)
class Draft:
    """The circuit so far. `added` has the ancilla and the bit of each check that was not given."""

    ops: Block
    given_detectors: tuple[Expr, ...]
    next_ancilla: int
    next_bit: int
    added: tuple[tuple[int, int], ...] = ()

    @property
    def detectors(self) -> tuple[Expr, ...]:
        return (*self.given_detectors, *(Bit(bit) for _, bit in self.added))

    @cached_property
    def gates(self) -> int:
        return count_cnots(self.ops)

    def with_check(self, check: Check, quarter_turn: bool = False) -> "Draft":
        """Couplings that multiply to i leave the ancilla along Y, which a `quarter_turn` undoes."""
        ancilla, ops = self.next_ancilla, list(self.ops)
        turn = Gate("h", (ancilla,))
        ending = (*[Gate("s", (ancilla,))] * quarter_turn, turn, Measure(ancilla, self.next_bit))
        for index, (position, qubit, pauli) in reversed(list(enumerate(check))):
            gate = _controlled(pauli, ancilla, qubit)
            opening = (Reset(ancilla), turn) if index == 0 else ()
            ops[position:position] = (*opening, gate, *(ending if index == len(check) - 1 else ()))
        added = (*self.added, (ancilla, self.next_bit))
        return Draft(tuple(ops), self.given_detectors, ancilla + 1, self.next_bit + 1, added)

    def without_check(self, ancilla: int) -> "Draft":
        ops = tuple(op for op in self.ops if ancilla not in qubits_of(op))
        return replace(self, ops=ops, added=tuple(each for each in self.added if each[0] != ancilla))


def with_flagged_stabilizers(draft: Draft, state: State, order: int) -> Draft:
    """The construction that is always fault tolerant, as a last resort."""
    n, checks = state.n, with_flagged_checks(CliffordCircuit(state.n, (), ()), state, order)
    offset, ops = draft.next_ancilla - n, list(draft.ops)
    last = {wire: time for time, gate in enumerate(checks.gates) for wire in gate[:2]}
    opened: set[int] = set()
    for time, (target, ancilla, pauli, _) in enumerate(checks.gates):
        if ancilla not in opened:
            opened.add(ancilla)
            ops += (Reset(ancilla + offset), Gate("h", (ancilla + offset,)))
        target, pauli = (target, pauli) if target < n else (target + offset, Z)
        ops.append(_controlled(pauli, ancilla + offset, target))
        if last[ancilla] == time:
            ops += (Gate("h", (ancilla + offset,)), Measure(ancilla + offset, draft.next_bit + ancilla - n))
    count = len(checks.readouts)
    added = tuple((draft.next_ancilla + index, draft.next_bit + index) for index in range(count))
    return Draft(tuple(ops), draft.given_detectors, draft.next_ancilla + count, draft.next_bit + count, added)


def _controlled(pauli: int, ancilla: int, qubit: int) -> Gate:
    """A controlled Y stays one gate until the end, so that a check can be taken out again gate by gate."""
    return Gate("c" + "_xzy"[pauli], (ancilla, qubit), images=_CONTROLLED_Y if pauli == Y else ())


def as_protocol(draft: Draft, given: Protocol, n: int) -> Protocol:
    ops: list[Op] = []
    for op in draft.ops:
        if isinstance(op, Gate) and op.images is _CONTROLLED_Y:
            ops += (Gate("sdg", op.qubits[1:]), Gate("cx", op.qubits), Gate("s", op.qubits[1:]))
        else:
            ops.append(op)
    bits = [*range(given.bits), *(bit for _, bit in draft.added)]
    renumbered = renumber_bits(tuple(ops), {old: new for new, old in enumerate(bits)})
    detectors = (*given.detectors, *map(Bit, range(given.bits, len(bits))))
    stage = Stage(
        given.stages[0].title, run_to_zeros(renumbered, stim.TableauSimulator(seed=0), n), detectors
    )
    return Protocol((stage,), len(bits))
