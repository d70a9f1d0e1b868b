"""What operations do to a state: an affine map, the effects of single faults, and random outcomes.

Pauli faults change only signs. So a state is an `UnsignedGroup` and a *row* of bits: the slots that hold the
classical bits, and then the sign of each generator. A loss changes the group.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np
import stim

from ....ir.loss import LossRules
from ....ir.program import Measure, Program
from ...gf2 import combine, from_support, support, transpose
from ..limits import Meter
from ..paths.bit_rows import Indices, Words, ones_of, rows_of, transposed, vector_of, without_repeats
from ..paths.control_flow import ControlFlow, control_flow_of
from ..paths.facts import as_form, columns_of
from ..paths.frames import Frames, Observable, observable_of
from ..paths.losses import LossFaults
from ..paths.pauli_faults import PauliFaults, explore, faults_at
from ..paths.runs import Event, LostBefore, Run
from ..verdict import Fault
from .basic_blocks import BasicBlock, Physical


@dataclass(frozen=True, eq=False)
class UnsignedGroup:
    """The stabilizer group of the `live` qubits among `size`, whose `generators` count without their signs.

    The other qubits are dead or `lost`, and are kept in |0>.
    """

    size: int
    generators: tuple[Observable, ...]
    live: int
    lost: int

    @property
    def count(self) -> int:
        return len(self.generators)

    @cached_property
    def tableau(self) -> stim.Tableau:
        """Its first Z outputs are the generators."""
        texts = [str(each.pauli)[1:] for each in self.generators]
        texts += (
            "_" * q + "Z" + "_" * (self.size - q - 1) for q in range(self.size) if not self.live >> q & 1
        )
        return stim.Tableau.from_stabilizers([stim.PauliString(text) for text in texts])

    @cached_property
    def sign_flips(self) -> tuple[list[int], list[int]]:
        """For each qubit a mask of the generators whose signs an X on it flips, and the same for a Z."""
        by_x = transpose([from_support(each.zs) for each in self.generators], self.size)
        return by_x, transpose([from_support(each.xs) for each in self.generators], self.size)

    def frames(self) -> Frames:
        """The state whose sign i is column i + 1."""
        frames = Frames.zeros(self.size)
        frames.reference.set_inverse_tableau(self._inverse)
        frames.x[:], frames.z[:] = self._destabilizers
        frames.add_columns(self.count)
        return frames

    @cached_property
    def _inverse(self) -> stim.Tableau:
        return self.tableau.inverse()

    @cached_property
    def _destabilizers(self) -> tuple[list[int], list[int]]:
        xs, zs = [0] * self.size, [0] * self.size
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
    """What a basic block does to the rows of one group, on a run with so many `losses` at given places.

    Each of the distinct `effects` is that of the Pauli fault in the matching one of `columns`.
    """

    group: UnsignedGroup
    carry: Affine
    random_outcomes: list[int]
    effects: Words
    columns: Indices
    events: Sequence[Event]
    losses: int = 0

    def lost_in(self, block: BasicBlock) -> list[Fault]:
        pairs = self._with_operations(block)
        return [Fault("loss", op, "", event.value) for op, event in pairs if isinstance(event, LostBefore)]

    def fault_in(self, block: BasicBlock, effect: int) -> list[Fault]:
        column = 1 << int(self.columns[effect])
        pairs = self._with_operations(block)
        return [replace(fault, op=op) for op, event in pairs for fault in faults_at(event, column)]

    def _with_operations(self, block: BasicBlock) -> Iterator[tuple[Physical, Event]]:
        """Equal blocks share a transfer, so its events may name the operations of another."""
        index = 0
        for event in self.events:
            yield block.ops[index], event
            index += not isinstance(event, LostBefore)


class Transfers:
    """Works each one out once. The last of `size` qubits is a spare for perfect measurements."""

    def __init__(self, size: int, slots: int, loss: LossRules | None, meter: Meter) -> None:
        self.size, self.slots, self.words = size, slots, (slots + size + 63) // 64
        self._loss, self._meter = loss, meter
        self._groups: dict[tuple[int, tuple[str, ...]], UnsignedGroup] = {}
        self._known: dict[object, list[Transfer]] = {}
        self._graphs: dict[tuple[Physical, ...], ControlFlow] = {}

    def group_of(self, frames: Frames, live: int, lost: int) -> tuple[UnsignedGroup, list[int]]:
        """What is left when dead and lost qubits are thrown away: the group, and the forms of its signs."""
        if self._loss and self._loss.reset_restores:
            # A dead qubit is reset before it is used again.
            lost &= live
        live &= ~lost
        dead = [qubit for qubit in range(self.size) if not live >> qubit & 1]
        for qubit in dead:
            frames.reset(qubit)
        every = frames.reference.canonical_stabilizers()
        kept = [each for each in map(observable_of, every) if live >> (each.xs or each.zs)[0] & 1]
        texts = tuple(str(each.pauli)[1:] for each in kept)
        if (group := self._groups.get((lost, texts))) is None:
            group = self._groups[lost, texts] = UnsignedGroup(self.size, tuple(kept), live, lost)
        return group, [frames.flips(each) ^ (each.pauli.sign == -1) for each in kept]

    def flips(self, group: UnsignedGroup, x: int, z: int) -> int:
        """What the Pauli with these masks adds to a row."""
        by_x, by_z = group.sign_flips
        return (combine(by_x, x) ^ combine(by_z, z)) << self.slots

    def over(self, block: BasicBlock, group: UnsignedGroup) -> Transfer:
        """On the run in which no further qubit is lost."""
        return self.with_losses(block, group, 0)[0]

    def with_losses(self, block: BasicBlock, group: UnsignedGroup, most: int) -> list[Transfer]:
        """One for each way to lose from 1 to `most` qubits in the block, or for none if `most` is 0."""
        key = (block.numbered, block.live_qubits, block.live_slots, group, most)
        if (known := self._known.get(key)) is None:
            known = self._known[key] = [
                self._along(run, block, group) for run in self._runs(block, group, most)
            ]
        return known

    def _runs(self, block: BasicBlock, group: UnsignedGroup, most: int) -> Iterator[Run]:
        limits, qubits = self._meter.limits, tuple(range(self.size - 1))
        if (graph := self._graphs.get(block.numbered)) is None:
            graph = self._graphs[block.numbered] = control_flow_of(
                Program((), (), block.numbered), qubits, limits
            )
        # Charged first, so that too many pairs of losses are refused before any is followed.
        places = sum(2 * (len(node.qubits) == 2) + isinstance(node.op, Measure) for node in graph.nodes)
        runs = sum(comb(places, count) for count in range(bool(most), most + 1))
        self._meter.add_steps(runs * (len(graph.nodes) // (most + 1) + self.size * (2 + self.size // 16)))
        meter = Meter(replace(limits, paths=runs + 1))
        model = PauliFaults(1, meter)
        if self._loss:
            model = LossFaults(max(1, most), meter, graph, self._loss, new_losses=most > 0)
        start = Run(graph.entry, group.frames(), lost=group.lost)
        return (run for run in explore(graph, start, model) if run.spent or not most)

    def _along(self, run: Run, block: BasicBlock, group: UnsignedGroup) -> Transfer:
        after, signs = self.group_of(run.frames, block.live_qubits, run.lost)
        written = {slot: as_form(form) for slot, form in run.bits.items()}
        forms = [written.get(slot, 0) * (block.live_slots >> slot & 1) for slot in range(self.slots)]
        kept = block.live_slots & (1 << self.slots) - 1 & ~from_support(written)
        transfer = self._transfer(forms + signs, kept, run.frames, group, after)
        return replace(transfer, events=run.events, losses=run.spent)

    def losing(self, group: UnsignedGroup, lost: int) -> Transfer:
        """The loss of these qubits, with no operation."""
        if (known := self._known.get((group, lost))) is None:
            self._meter.add_steps(self.size * (2 + self.size // 16))
            frames = group.frames()
            after, signs = self.group_of(frames, group.live | group.lost, group.lost | lost)
            transfer = self._transfer([0] * self.slots + signs, (1 << self.slots) - 1, frames, group, after)
            known = self._known[group, lost] = [transfer]
        return known[0]

    def measuring(self, observables: Sequence[Observable], group: UnsignedGroup) -> Transfer:
        """To a row that begins with the outcomes of measuring these perfectly."""
        frames = group.frames()
        self._meter.add_steps(self.size * len(observables) // 16)
        return self._transfer([frames.observe(each) for each in observables], 0, frames, group, group)

    def _transfer(
        self, forms: list[int], kept: int, frames: Frames, before: UnsignedGroup, after: UnsignedGroup
    ) -> Transfer:
        """`forms` give the new row. The slots in `kept` keep their old values."""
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
        random_outcomes = [vector_of(row) for row in table[random]]
        return Transfer(after, carry, random_outcomes, table[faults], columns[faults], ())
