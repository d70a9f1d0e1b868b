"""A stretch, translated once for all runs: a linear map on their rows, and steps on their amplitudes.

Between stretches a row holds the signs of the `Generators`, and then the live parities of bits. Inside one it
holds what that row will be at the end, and then the stretch's outcomes, its rotations' signs and its alarms.
All of these are affine in the *columns*: the bits of the row that came in, the faults and the outcomes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...ir.conditions import Expr, as_parity
from ...ir.passes.feedback import pauli_of
from ...ir.program import Assign, Gate, If, Measure, Op, Reset, renumbered
from ..codes.pauli import AnyOperator, Pauli
from ..gf2 import from_support, independent, support
from .control_flow import Alarms, ControlFlow, Stretch
from .runs import Words
from .tableau import Generators
from .target import Target
from .translation import Translation, all_zero
from .vectors import Projection, Rotation, Vectors, squared_norms, with_pauli


class Layout(NamedTuple):
    """The `numbers` of the qubits in a tableau, and the `slots` of the bits in a row of so many `words`."""

    numbers: Mapping[int, int]
    slots: Mapping[int, int]
    words: int

    @property
    def start(self) -> Generators:
        return all_zero(len(self.numbers))


def layout_of(flow: ControlFlow) -> Layout:
    bits = sorted({bit for mask in set[int]().union(*flow.live_parities) for bit in support(mask)})
    signs = 2 * len(flow.qubits)
    numbers = {qubit: at for at, qubit in enumerate(flow.qubits)}
    return Layout(numbers, {bit: at for at, bit in enumerate(bits, signs)}, (signs + len(bits)) // 64 + 1)


class Turn(NamedTuple):
    """The rotation goes the other way where the `form` is 1, which a row has as its bit `place`."""

    rotation: Rotation
    form: int
    place: int


class Collapse(NamedTuple):
    """The half that is left is this `column`. The bit `alarm` of a row, if any, is final afterwards."""

    projection: Projection
    column: int
    alarm: int | None = None


@dataclass(frozen=True, eq=False)
class Transfer:
    """`effects` has a row for each column, and `forms` the form of each bit of a row between stretches.

    The column of fault i is `first_fault + i`, and that of outcome i is `first_outcome + i`, which a row
    notes in the words `outcome_words`. Of the outcomes that are even odds, those in `coins` stand for all.
    The alarms in the mask `early` depend on no amplitude. `readouts` has each `Measure`'s true outcome.
    """

    before: Generators
    after: Generators
    steps: tuple[Turn | Collapse, ...]
    forms: tuple[int, ...]
    effects: Words
    first_fault: int
    first_outcome: int
    outcome_words: slice
    coins: tuple[int, ...]
    early: Words
    alarm_target: int
    readouts: tuple[int, ...]

    @property
    def fault_effects(self) -> Words:
        return self.effects[self.first_fault : self.first_outcome]

    @cached_property
    def _tables(self) -> list[tuple[int, Words]]:
        """For each byte of a row that matters, the effect of each of its values."""
        tables: list[tuple[int, Words]] = []
        for byte, images in enumerate(
            self.effects[1 : self.first_fault].reshape(-1, 8, self.effects.shape[1])
        ):
            if images.any():
                table = np.zeros((1, images.shape[1]), np.uint64)
                for image in images:
                    table = np.concatenate((table, table ^ image))
                tables.append((byte, table))
        return tables

    def entered(self, rows: Words) -> Words:
        """The rows inside the stretch, before any fault and with every outcome 0."""
        inside, columns = np.tile(self.effects[0], (len(rows), 1)), np.ascontiguousarray(rows).view(np.uint8)
        for byte, table in self._tables:
            if columns[:, byte].any():
                inside ^= table.take(columns[:, byte], axis=0)
        return inside


class _Translation(Translation):
    """Its variables are the columns."""

    def __init__(self, layout: Layout, before: Generators, faults: int) -> None:
        self.first_fault = 1 + 64 * layout.words
        self.first_outcome = self.first_fault + faults
        super().__init__(before, self.first_outcome)
        self.layout, self.before = layout, before
        self.bits = {bit: 2 << slot for bit, slot in layout.slots.items()}
        self.readouts: list[int] = []

    def operate(self, op: Op) -> None:
        numbers = self.layout.numbers
        if isinstance(op, Gate):
            self.apply(renumbered(op, numbers))
        elif isinstance(op, Reset):
            self.reset(numbers[op.qubit])
        elif isinstance(op, Measure):
            self.bits[op.bit] = self.measure(Pauli(0, 1 << numbers[op.qubit]))
            self.readouts.append(self.bits[op.bit])
        elif isinstance(op, Assign):
            self.bits[op.bit] = self._value(op.value)
        elif isinstance(op, If):
            for arm, inverted in ((op.then, 0), (op.otherwise, 1)):
                for gate in arm:
                    if isinstance(gate, Gate) and (letter := pauli_of(gate)):
                        self.tableau.flip(
                            numbers[gate.qubits[0]], letter, self._value(op.condition) ^ inverted
                        )

    def sum_of(self, bits: Sequence[int]) -> int:
        total = 0
        for bit in bits:
            total ^= self.bits.get(bit, 0)
        return total

    def _value(self, expr: Expr) -> int:
        parity = as_parity(expr)
        assert parity is not None  # A stretch holds no other condition.
        return self.sum_of(parity.bits) ^ parity.inverted

    def transfer(self, after: Generators, signs: list[int], live: Sequence[int], alarms: Alarms) -> Transfer:
        layout = self.layout
        forms = signs + [0] * (64 * layout.words - len(signs))
        # The live parities are in echelon form, so each can be kept in its lowest bit, with all others 0.
        for bits in map(support, live):
            forms[layout.slots[bits[0]]] = self.sum_of(bits)
        outcomes = [1 << column for column in range(self.first_outcome, self.variables)]
        inside = forms + outcomes + [0] * (-len(outcomes) % 64)
        outcome_words = slice(layout.words, len(inside) // 64)
        uneven = from_support(column for step, column in self.steps if isinstance(step, Projection))
        early, late = _by_last_outcome(
            [self.sum_of(support(mask)) ^ (not value) for mask, value in alarms.parities], uneven
        )
        early_mask = (1 << len(early)) - 1 << len(inside)
        inside += early
        steps: list[Turn | Collapse] = []
        for step, value in self.steps:
            if isinstance(step, Rotation):
                steps.append(Turn(step, value, len(inside)))
                inside += [value] * bool(value)
            else:
                steps.append(Collapse(step, value, len(inside) if value in late else None))
                inside += [late[value]] if value in late else []
        effects = _transposed(inside, self.variables)
        changes = np.delete(effects[self.coins], outcome_words, axis=1)
        coins = independent(int.from_bytes(row.tobytes(), "little") for row in changes)
        return Transfer(
            self.before,
            after,
            tuple(steps),
            tuple(forms),
            effects,
            self.first_fault,
            self.first_outcome,
            outcome_words,
            tuple(self.coins[at] for at in coins),
            np.frombuffer(early_mask.to_bytes(8 * effects.shape[1], "little"), "<u8"),
            alarms.target,
            tuple(self.readouts),
        )


def _by_last_outcome(alarms: Sequence[int], uneven: int) -> tuple[list[int], dict[int, int]]:
    """Sums of the alarms that are all 0 exactly if those are, and are known as early as can be.

    Returns those that no outcome in `uneven` changes, and for each such outcome any that it completes.
    """
    early, late = list[int](), dict[int, int]()
    for form in alarms:
        while (last := (form & uneven).bit_length() - 1) in late:
            form ^= late[last]
        if last >= 0:
            late[last] = form
        elif form:
            early.append(form)
    return early, late


def _transposed(forms: Sequence[int], width: int) -> Words:
    size, padding = (width + 7) // 8, [0] * (-len(forms) % 64)
    data = b"".join(form.to_bytes(size, "little") for form in (*forms, *padding))
    bits = np.unpackbits(np.frombuffer(data, np.uint8).reshape(-1, size), 1, width, "little")
    return np.ascontiguousarray(np.packbits(bits, 0, "little").T).view("<u8")


def translate(stretch: Stretch, before: Generators, flow: ControlFlow, layout: Layout) -> Transfer:
    """The qubits that are dead after the stretch are reset, so that runs which differ only there agree."""
    run = _Translation(layout, before, len(stretch.faults))
    for op, start, stop in zip(stretch.ops, stretch.starts, stretch.starts[1:]):
        run.operate(op)
        for column, fault in enumerate(stretch.faults[start:stop], run.first_fault + start):
            for qubit, letter in zip(fault.qubits, fault.paulis):
                run.tableau.flip(layout.numbers[qubit], letter, 1 << column)
            if fault.bit is not None:
                run.bits[fault.bit] = run.bits.get(fault.bit, 0) ^ 1 << column
    after, signs = layout.start, list[int]()
    if live := flow.live_qubits[stretch.position + 1]:
        for qubit in flow.qubits:
            if not live >> qubit & 1:
                run.reset(layout.numbers[qubit])
        after, signs = run.tableau.generators()
    return run.transfer(after, signs, flow.live_parities[stretch.position + 1], flow.alarms_after(stretch))


def translate_ending(
    target: Target, data: Sequence[int], before: Generators, flow: ControlFlow, layout: Layout
) -> tuple[Transfer, Vectors]:
    """A perfect measurement of the target's Paulis, and the matrix that then gives the logical amplitudes.

    A row then begins with the syndrome, and with the logical X and Z that those amplitudes still lack.
    """
    run = _Translation(layout, before, 0)

    def placed(op: AnyOperator) -> Pauli:
        x, z = (from_support(layout.numbers[data[at]] for at in support(mask)) for mask in (op.x, op.z))
        return Pauli(x, z, op.negative)

    for qubit in flow.qubits:
        if qubit not in data:
            run.reset(layout.numbers[qubit])
    syndrome = [run.measure(placed(op)) for op in target.measured]
    logicals = [placed(op) for op in (*target.logical_z, *target.logical_x)]
    for logical in logicals:
        if run.tableau.view(logical) is None:
            run.rotate(logical, 0.0)
    views = [view for logical in logicals if (view := run.tableau.view(logical))]
    signs = syndrome + [sign for _, _, sign in views]
    return run.transfer(before, signs, flow.live_parities[-1], Alarms()), _logical_basis(views)


def _logical_basis(views: Sequence[tuple[int, int, int]]) -> Vectors:
    """The matrix from active to logical amplitudes, given each logical Z and then each X."""
    count = len(views) // 2
    basis = np.eye(1 << count, dtype=np.complex128)
    for x, z, _ in views[:count]:
        basis += with_pauli(basis, x, z)
    norms = squared_norms(basis)
    basis = basis[[norms.argmax()]] / np.sqrt(norms.max())
    for x, z, _ in views[count:]:
        basis = np.concatenate((basis, with_pauli(basis, x, z)))
    return basis.conj().T
