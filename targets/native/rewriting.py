"""Rewriting a program in native gates.

One-qubit gates are not emitted when they are met. They are multiplied into each qubit's *frame*, the Clifford
that has yet to be applied to it, and only as much of that is emitted as the next entangler or readout needs.
Where branches join, the arm that a fault-free run takes sets the frames, and the other arm ends with the
gates that make up the difference. No two-qubit gate, readout or reset is moved, so the faults stay the same.
A barrier empties the frames of its qubits, so no gates are merged across it.

A frame may begin with rotations that are not Cliffords. Those are all emitted before the qubit's next
entangler, readout or branch. Merging moves a fault across a rotation, and it is then no Pauli. But it stays
on its qubit and between the same two entanglers, so it is a sum of faults that the program tolerated before.

In a program that guards against loss, a CZ that is skipped on a lost qubit always does the same to its
partner: nothing if the device's entangler is cz, and otherwise a quarter turn back about Z.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from ...ir.conditions import evaluate
from ...ir.gadgets import arriving
from ...ir.gates import is_clifford
from ...ir.loss import stated_loss
from ...ir.passes.renumber import map_ops
from ...ir.program import (
    Block,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Op,
    Program,
    Reset,
    While,
    is_barrier,
    qubits_of,
)
from ..devices.model import Gates
from .cliffords import IDENTITY, around_cz, clifford_of, then, turn
from .gateset import entangler, entangler_entry, has_free_phases, pulses_to_target, with_turned_phases
from .rotations import Product, Rotation, followed_by, in_pulses, with_one_qubit_rotations


def in_native_gates(program: Program, gates: Gates) -> Block:
    clear = [IDENTITY] * program.num_qubits
    guards_loss = stated_loss(program.metadata) is not None
    rewriter = _BlockRewriter(gates, guards_loss, frozenset(program.data), list(clear), clear)
    rewriter.fresh_since = dict.fromkeys(
        sorted(set(range(program.num_qubits)).difference(arriving(program))), 0
    )
    rewriter.extend(program.body, frozenset())
    return rewriter.close()


def fault_free_arm(branch: If) -> Block:
    """The arm taken when no check has fired."""
    return branch.then if evaluate(branch.condition, lambda _: False) else branch.otherwise


def _fault_free_qubits(block: Block) -> set[int]:
    found: set[int] = set()
    for op in block:
        found.update(_fault_free_qubits(fault_free_arm(op)) if isinstance(op, If) else qubits_of(op))
    return found


@dataclass
class _BlockRewriter:
    """One block being rewritten, from `frames` at its start to `targets` at its end.

    `fresh_since` gives the position in `ops` at which a qubit was last in |0>. A Z rotation does nothing
    there, so one that is needed later can be made by shifting the phase of every pulse since. An enclosing
    block can do the same for the qubits in `fresh_outside`. A qubit's `rotations` come before its frame.
    """

    gates: Gates
    guards_loss: bool
    data: frozenset[int]
    frames: list[int]
    targets: list[int]
    fresh_outside: frozenset[int] = frozenset()
    fresh_since: dict[int, int] = field(default_factory=dict[int, int])
    ops: list[Op] = field(default_factory=list[Op])
    rotations: dict[int, tuple[Rotation, ...]] = field(default_factory=dict[int, tuple[Rotation, ...]])

    def extend(self, block: Block, needed_after: frozenset[int]) -> None:
        last_uses = {qubit: at for at, op in enumerate(block) for qubit in _fault_free_qubits((op,))}
        for position, op in enumerate(block):
            match op:
                case Gate() if not is_clifford(op):
                    self._defer_rotations(op)
                case Gate(qubits=(qubit,)):
                    self._defer(qubit, clifford_of(Gate(op.name, (0,), op.angles, op.images)))
                case Gate(qubits=(first, second)):
                    for index, layer in enumerate(around_cz(Gate(op.name, (0, 1), op.angles, op.images))):
                        if index:
                            self._cz(first, second)
                        self._defer(first, layer[0])
                        self._defer(second, layer[1])
                case Measure():
                    self._measure(op)
                case Reset(qubit):
                    self.ops.append(op)
                    self.rotations.pop(qubit, None)
                    self.frames[qubit] = IDENTITY
                    self.fresh_since[qubit] = len(self.ops)
                case Idle() if is_barrier(op):
                    self._barrier(op)
                case If() | While():
                    later = needed_after.union(qubit for qubit, at in last_uses.items() if at > position)
                    # A branch that only branches again stays bare, so that the two can share a table.
                    if self.rotations or not all(isinstance(done, Comment) for done in self.ops):
                        self._flush_except(later | _fault_free_qubits((op,)))
                    self.ops.append(self._branch(op, later) if isinstance(op, If) else self._loop(op))
                case _:
                    self.ops.append(op)

    def close(self) -> Block:
        self._turn({qubit: quarters for qubit in range(len(self.frames)) if (quarters := self._flush(qubit))})
        return tuple(self.ops)

    def _turn(self, turns: dict[int, int]) -> None:
        starts = {self.fresh_since[qubit] for qubit in turns}
        active: dict[int, int] = {}
        for position in range(min(starts, default=len(self.ops)), len(self.ops)):
            if position in starts:
                active = {qubit: turns[qubit] for qubit in turns if self.fresh_since[qubit] <= position}
            (self.ops[position],) = _with_phases((self.ops[position],), active)

    def _measure(self, readout: Measure) -> None:
        """A readout cannot see a Z rotation, but the data get theirs, as their state is judged here."""
        qubit = readout.qubit
        turnable = qubit in self.fresh_since and has_free_phases(self.gates)
        quarters = self._bring(qubit, IDENTITY, turnable or qubit not in self.data)
        if quarters and qubit in self.data:
            self._turn({qubit: quarters})
        self.ops.append(readout)
        self.frames[qubit] = IDENTITY

    def _barrier(self, barrier: Idle) -> None:
        """A device that has no rz turns about Z by the phases of its later pulses, so that stays pending."""
        up_to_z = has_free_phases(self.gates) and "rz" not in self.gates.names
        headings = self._take_headings()
        for qubit in barrier.qubits:
            self._bring(qubit, IDENTITY, up_to_z)
        self.ops += (*headings, barrier)

    def _take_headings(self) -> list[Op]:
        """Remove the comments at the end, which belong after any gates that are still to be emitted."""
        headings: list[Op] = []
        while self.ops and isinstance(self.ops[-1], Comment):
            headings.append(self.ops.pop())
        return headings[::-1]

    def _defer(self, qubit: int, clifford: int) -> None:
        self.frames[qubit] = then(self.frames[qubit], clifford)

    def _defer_rotations(self, gate: Gate) -> None:
        if len(gate.qubits) == 2:
            self.extend(tuple(with_one_qubit_rotations(gate)), frozenset())
            return
        (qubit,) = gate.qubits
        rotations, self.frames[qubit] = followed_by(
            Product(self.rotations.pop(qubit, ()), self.frames[qubit]), gate
        )
        if rotations:
            self.rotations[qubit] = rotations

    def _rotate(self, qubit: int, sequel: Callable[[int], Iterable[Gate]]) -> None:
        """Emit the qubit's rotations. `sequel` gives the gates that will follow, for any frame."""
        if rotations := self.rotations.pop(qubit, None):
            pulses, self.frames[qubit] = in_pulses(self.gates, Product(rotations, self.frames[qubit]), sequel)
            self._emit(qubit, pulses)

    def _rotate_towards(self, qubit: int, target: int, up_to_z: bool) -> None:
        self._rotate(qubit, lambda frame: pulses_to_target(self.gates, frame, target, up_to_z)[0])

    def _bring(self, qubit: int, target: int, up_to_z: bool) -> int:
        """Emit the gates that bring a frame to `target`, up to the Z rotation that is returned."""
        self._rotate_towards(qubit, target, up_to_z)
        pulses, quarters = pulses_to_target(self.gates, self.frames[qubit], target, up_to_z)
        self._emit(qubit, pulses)
        self.frames[qubit] = then(turn(quarters), target)
        return quarters

    def _emit(self, qubit: int, pulses: Iterable[Gate]) -> None:
        self.ops.extend(Gate(pulse.name, (qubit,), pulse.angles) for pulse in pulses)

    def _cz(self, first: int, second: int) -> None:
        for qubit in (first, second) if self.rotations else ():
            self._rotate(qubit, lambda frame: entangler_entry(self.gates, frame, self.guards_loss).gates)
        a, b = (
            entangler_entry(self.gates, self.frames[qubit], self.guards_loss) for qubit in (first, second)
        )
        for qubit, own, other in ((first, a, b), (second, b, a)):
            self._emit(qubit, own.gates)
            self.frames[qubit] = then(own.pending, turn(2 * other.flips))
        self.ops.append(entangler(self.gates, (first, second), (a.phase, b.phase)))

    def _flush(self, qubit: int) -> int:
        """Bring a frame to its target at the end of the block."""
        if self.frames[qubit] == self.targets[qubit] and qubit not in self.rotations:
            return 0
        up_to_z = (qubit in self.fresh_since or qubit in self.fresh_outside) and has_free_phases(self.gates)
        return self._bring(qubit, self.targets[qubit], up_to_z)

    def _flush_except(self, needed: frozenset[int]) -> None:
        """Flush the qubits that a fault-free run no longer uses. That is free while a decision waits."""
        headings = self._take_headings()
        for qubit in range(len(self.frames)):
            if qubit not in needed:
                self._flush(qubit)
            elif qubit in self.rotations:
                self._rotate_towards(qubit, self.targets[qubit], up_to_z=True)
        self.ops += headings

    def _branch(self, branch: If, needed_after: frozenset[int]) -> If:
        then_is_fault_free = evaluate(branch.condition, lambda _: False)
        arms = (branch.then, branch.otherwise)
        fault_free_block, other_block = arms if then_is_fault_free else arms[::-1]
        # The fault-free arm is not closed: this block takes over its frames.
        fault_free = _BlockRewriter(
            self.gates,
            self.guards_loss,
            self.data,
            list(self.frames),
            self.targets,
            self.fresh_outside.union(self.fresh_since),
        )
        fault_free.extend(fault_free_block, needed_after)
        fault_free._flush_except(needed_after)
        other = self._closed(other_block, fault_free.frames)
        self.frames = fault_free.frames
        lowered = (tuple(fault_free.ops), other)
        return If(branch.condition, *(lowered if then_is_fault_free else lowered[::-1]), line=branch.line)

    def _loop(self, loop: While) -> While:
        return replace(loop, body=self._closed(loop.body, self.frames))

    def _closed(self, block: Block, targets: list[int]) -> Block:
        rewriter = _BlockRewriter(self.gates, self.guards_loss, self.data, list(self.frames), targets)
        rewriter.extend(block, frozenset())
        return rewriter.close()


def _with_phases(block: Block, quarters: Mapping[int, int]) -> Block:
    def changed(op: Op) -> Op:
        affected = isinstance(op, Gate) and not quarters.keys().isdisjoint(op.qubits)
        return with_turned_phases(op, quarters) if isinstance(op, Gate) and affected else op

    return map_ops(block, changed)
