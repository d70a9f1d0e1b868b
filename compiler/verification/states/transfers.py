"""What operations do to a row: an affine map, the effects of single faults, and what is left to chance.

Pauli faults change only signs. So a state is a `Shape`, the stabilizer group of the live qubits without its
signs, and a row: the slots, then the sign of each generator.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import stim

from ....ir.program import Program
from ...gf2 import from_support, support
from ..limits import Limits, Meter
from ..paths.bit_rows import Indices, Words, ones_of, rows_of, transposed, vector_of, without_repeats
from ..paths.control_flow import control_flow_of
from ..paths.facts import as_form, columns_of
from ..paths.frames import Frames, Observable, observable_of
from ..paths.pauli_faults import PauliFaults, explore
from ..paths.runs import Event, Run
from .basic_blocks import Straight


@dataclass(frozen=True, eq=False)
class Shape:
    """The first `count` Z outputs of `tableau` are the generators; the rest hold the dead qubits in |0>."""

    tableau: stim.Tableau
    count: int

    def frames(self) -> Frames:
        """The state whose sign i is column i + 1."""
        frames = Frames.zeros(len(self.tableau))
        frames.reference.set_inverse_tableau(self._inverse)
        frames.x[:], frames.z[:] = self._flips
        frames.add_columns(self.count)
        return frames

    @cached_property
    def _inverse(self) -> stim.Tableau:
        return self.tableau.inverse()

    @cached_property
    def _flips(self) -> tuple[list[int], list[int]]:
        xs, zs = [0] * len(self.tableau), [0] * len(self.tableau)
        for index in range(self.count):
            flip = observable_of(self.tableau.x_output(index))
            for forms, qubits in ((xs, flip.xs), (zs, flip.zs)):
                for qubit in qubits:
                    forms[qubit] |= 2 << index
        return xs, zs


@dataclass(frozen=True, eq=False)
class Affine:
    """A row keeps the bits in `kept`, and gains `constant` and `images[i]` for each of its ones."""

    kept: int
    constant: int
    images: Mapping[int, int]
    words: int

    def linear(self, vector: int) -> int:
        image = vector & self.kept
        for position in support(vector & self._read):
            image ^= self.images[position]
        return image

    @cached_property
    def _read(self) -> int:
        return from_support(self.images)

    @cached_property
    def _tables(self) -> dict[int, Words]:
        """For each byte of a row that matters, the image of each of its values."""
        tables: dict[int, Words] = {}
        for byte in {position >> 3 for position in self.images}:
            table = tables[byte] = np.zeros((256, self.words + 1), np.uint64)
            for bit in range(8):
                image = rows_of((self.images.get(8 * byte + bit, 0),), self.words + 1)
                table[1 << bit : 2 << bit] = table[: 1 << bit] ^ image
        return tables

    def __call__(self, rows: Words) -> Words:
        """The last word of a row is its label, which passes unchanged."""
        label = (1 << 64) - 1 << 64 * self.words
        kept, constant = rows_of(
            (self.kept & (1 << 64 * self.words) - 1 | label, self.constant), self.words + 1
        )
        result = rows & kept
        if self.constant:
            result ^= constant
        for byte, table in self._tables.items():
            result ^= table.take(rows.view(np.uint8)[:, byte], axis=0)
        return result


@dataclass(frozen=True, eq=False)
class Transfer:
    """Each of the distinct `effects` is that of the fault in the matching one of `columns`."""

    shape: Shape
    carry: Affine
    chance: list[int]
    effects: Words
    columns: Indices
    events: Sequence[Event]


class Transfers:
    """Works each one out once. The last of `size` qubits is a spare for perfect measurements."""

    def __init__(self, size: int, slots: int, meter: Meter) -> None:
        self.size, self.slots, self.words = size, slots, (slots + size + 63) // 64
        self._meter = meter
        self._shapes: dict[tuple[str, ...], Shape] = {}
        self._known: dict[object, Transfer] = {}

    def shape_of(self, frames: Frames, live: int) -> tuple[Shape, list[int]]:
        """The shape that is left when the other qubits are thrown away, and the forms of its signs."""
        dead = [qubit for qubit in range(self.size) if not live >> qubit & 1]
        for qubit in dead:
            frames.reset(qubit)
        every = frames.reference.canonical_stabilizers()
        alive = [each for each in map(observable_of, every) if live >> (each.xs or each.zs)[0] & 1]
        key = tuple(str(each.pauli)[1:] for each in alive)
        if key not in self._shapes:
            blanks = ("_" * qubit + "Z" + "_" * (self.size - qubit - 1) for qubit in dead)
            tableau = stim.Tableau.from_stabilizers([stim.PauliString(text) for text in (*key, *blanks)])
            self._shapes[key] = Shape(tableau, len(key))
        return self._shapes[key], [frames.flips(each) ^ (each.pauli.sign == -1) for each in alive]

    def over(self, move: Straight, shape: Shape) -> Transfer:
        key = (move.numbered, move.live_qubits, move.live_slots, shape)
        if (known := self._known.get(key)) is None:
            known = self._known[key] = self._over(move, shape)
        return known

    def _over(self, move: Straight, shape: Shape) -> Transfer:
        limits: Limits = self._meter.limits
        graph = control_flow_of(Program((), (), move.numbered), tuple(range(self.size - 1)), limits)
        meter = Meter(limits, steps=self._meter.steps)
        (run,) = explore(graph, Run(graph.entry, shape.frames()), PauliFaults(1, meter))
        self._meter.add_steps(meter.steps - self._meter.steps + self.size * (2 + self.size // 16))
        after, signs = self.shape_of(run.frames, move.live_qubits)
        written = {slot: as_form(form) for slot, form in run.bits.items()}
        forms = [written.get(slot, 0) * (move.live_slots >> slot & 1) for slot in range(self.slots)]
        kept = move.live_slots & (1 << self.slots) - 1 & ~from_support(written)
        return self._transfer(forms + signs, kept, run.frames, shape, after, run.events)

    def probing(self, observables: Sequence[Observable], shape: Shape) -> Transfer:
        """To a row that begins with the outcomes of measuring these perfectly."""
        frames = shape.frames()
        self._meter.add_steps(self.size * len(observables) // 16)
        return self._transfer([frames.observe(each) for each in observables], 0, frames, shape, shape, ())

    def _transfer(
        self,
        forms: list[int],
        kept: int,
        frames: Frames,
        before: Shape,
        after: Shape,
        events: Sequence[Event],
    ) -> Transfer:
        entering = (2 << before.count) - 1
        columns = ones_of(columns_of(forms) | entering)
        table = np.zeros((len(columns), self.words + 1), np.uint64)
        found = transposed(forms, columns)
        table[:, : found.shape[1]] = found
        constant, *images = map(vector_of, table[: before.count + 1])
        moved = {at: image for at, image in enumerate(images, self.slots) if image != 1 << at}
        kept |= from_support(at for at in range(self.slots, self.slots + before.count) if at not in moved)
        carry = Affine(kept, constant, {at: image for at, image in moved.items() if image}, self.words)
        random = np.isin(columns, ones_of(frames.random_outcomes))
        # Reversed, so that the latest of equal faults stands for them.
        faults = np.flatnonzero(~random & (columns > before.count))[::-1]
        faults = faults[without_repeats(table[faults])]
        chance = [vector_of(row) for row in table[random]]
        return Transfer(after, carry, chance, table[faults], columns[faults], events)
