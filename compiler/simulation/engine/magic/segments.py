"""A segment of a program for a magic state: an affine map on rows, and then steps on their amplitudes.

The exact engine's tableau keeps each sign as a sum of variables. Here those are the bits of the row that
comes in, the faults and the outcomes, so one pass through a basic block gives the effect of each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import stim

from .....ir.program import Gate, Idle, Measure, QuantumOp, Reset
from .... import gf2
from ....amplitudes.tableau import Generators
from ....amplitudes.translation import Translation, all_zero
from ....amplitudes.vectors import Projection, Rotation
from ....codes.pauli import Pauli
from ..packed import LinearMap, Words, pack
from ..segments import BasicBlock, RowLayout, Segment, StabilizerGroup
from .factors import factors_of

INDEX_BITS = 32


@dataclass(frozen=True)
class MagicLayout(RowLayout):
    """After the bits of any row comes the `index_word`, and then a bit for each rotation of a basic block.

    That word has the number of the row's amplitudes, and above it the signs for which the first bits lack
    room: an active qubit has two generators.
    """

    index_word: int

    def sign_places(self, generators: Generators) -> list[int]:
        start = 64 * self.index_word + INDEX_BITS
        return [*range(self.qubits), *range(start, start + len(generators.active_z))]


@dataclass(frozen=True)
class MagicGroup(StabilizerGroup):
    """Its `paulis` take the place of the generators of a stabilizer state.

    `labels` has the factor of each active qubit.
    """

    paulis: Generators
    labels: tuple[int, ...]

    @cached_property
    def active_qubits(self) -> int:
        """The mask of the qubits on which the amplitudes are read."""
        active = self.paulis.active_x + self.paulis.active_z
        return gf2.from_support(qubit for each in active for qubit in gf2.support(each.support))


class Reading(NamedTuple):
    """A perfect measurement, whose outcome becomes the bit `place` of a row unless that is None."""

    pauli: Pauli
    place: int | None = None


class Turn(NamedTuple):
    """A perfect rotation."""

    axis: Pauli
    radians: float


class Rotate(NamedTuple):
    """It goes the other way in the rows that have the bit `sign`. None stands for no row."""

    factor: int
    rotation: Rotation
    sign: int | None


class Project(NamedTuple):
    """The half of the amplitudes that is left says which of the two `effects` is added to a row."""

    factor: int
    projection: Projection
    effects: Words


class MagicSegment(Segment):
    """The `perfect` operations come before those of the basic block.

    The last segment of a run has a `decode`, whose word says which of the `corrections` come first of all.
    It leaves the outcomes of its readings, and no state.
    """

    def __init__(
        self,
        basic_block: BasicBlock,
        entry: StabilizerGroup,
        layout: MagicLayout,
        perfect: Sequence[Reading | Turn] = (),
        decode: Callable[[Words], Words] | None = None,
        corrections: Sequence[Pauli] = (),
    ) -> None:
        self.basic_block, self.layout, self.index_word = basic_block, layout, layout.index_word
        self._decode, self.is_last = decode, decode is not None
        before = entry.paulis if isinstance(entry, MagicGroup) else all_zero(layout.qubits)
        walk = _Walk(before, layout)
        correcting = [walk.may_apply(each) for each in corrections]
        for each in perfect:
            walk.perform(each)
        for position, (op, channel) in enumerate(zip(basic_block.ops, basic_block.channels)):
            walk.operate(op)
            if channel:
                walk.add_noise(op, position)
        after = Generators(()) if self.is_last else walk.leave(basic_block.live_qubits)
        labels = entry.labels if isinstance(entry, MagicGroup) else ()
        self.factors, self.factors_in = factors_of(labels, [step for step, _ in walk.steps]), len(set(labels))
        self.exit = MagicGroup((), stim.Tableau(0), 0, (), (), after, self.factors.labels)

        slots = (1 << len(layout.slots)) - 1 << layout.qubits
        dead = slots & ~basic_block.live_slots
        forms = {place: form for place, form in walk.forms.items() if not dead >> place & 1}
        dropped = dead | slots & gf2.from_support(forms)
        index = (1 << INDEX_BITS) - 1 << 64 * layout.index_word
        halved = gf2.from_support(value for step, value in walk.steps if isinstance(step, Projection))
        if not (self.is_last or after.active_x or any(form & halved for form in forms.values())):
            # Nothing that lasts depends on the amplitudes, as at a restart.
            walk.steps.clear()
            dropped |= index
        first_sign = 64 * layout.index_word + 64
        turns = (
            at for at, (step, _) in enumerate(walk.steps) if isinstance(step, Rotation) and step.x | step.z
        )
        signed = [at for at in turns if walk.steps[at][1]]
        signs = {at: place for place, at in enumerate(signed, first_sign)}
        forms |= {place: walk.steps[at][1] for at, place in signs.items()}

        effects = gf2.transpose([forms.get(place, 0) for place in range(64 * layout.words)], walk.variables)
        self.steps = [
            Rotate(factor, step, signs.get(at))
            if isinstance(step, Rotation)
            else Project(factor, step, pack([0, effects[value]], layout.words))
            for at, (_, value) in enumerate(walk.steps)
            for factor, step in filter(None, [self.factors.steps[at]])
        ]
        self.uneven_outcomes = tuple(effects[variable] for variable in gf2.support(halved))
        self.readout_effects = [1 << place for place in forms if slots >> place & 1]
        self._site_ops = walk.site_ops
        self._site_bases = [0 if variable is None else effects[variable] for variable in walk.site_bases]
        self._corrections = LinearMap([effects[variable] for variable in correcting], layout.words)
        scratch = index | (1 << len(signs)) - 1 << first_sign
        (self.lasting,) = pack([(1 << 64 * layout.words) - 1 ^ scratch], layout.words)
        changes = [0] * first_sign
        for variable, place in enumerate(layout.sign_places(before), 1):
            changes[place] = effects[variable] ^ 1 << place
        self._set_map(dropped, changes, effects[0], gf2.echelon(effects[variable] for variable in walk.coins))

    def corrected(self, rows: Words) -> Words:
        """With the decoder's corrections, in place."""
        return self._corrections.add_to(rows, self._decode(rows)[:, None]) if self._decode else rows


class _Walk(Translation):
    """`forms` has the sum that each written bit of a row ends as."""

    def __init__(self, entry: Generators, layout: MagicLayout) -> None:
        super().__init__(entry, 1 + len(entry.every))
        self._layout = layout
        self.forms: dict[int, int] = {}
        self.site_ops: list[int] = []
        self.site_bases: list[int | None] = []

    def perform(self, op: Reading | Turn) -> None:
        if isinstance(op, Turn):
            self.rotate(op.axis, op.radians)
            return
        outcome = self.measure(op.pauli)
        if op.place is not None:
            self.forms[op.place] = outcome

    def operate(self, op: QuantumOp) -> None:
        if isinstance(op, Gate):
            self.apply(op)
        elif isinstance(op, Reset):
            self.reset(op.qubit)
        elif isinstance(op, Measure):
            self.perform(Reading(Pauli(0, 1 << op.qubit), self._layout.slots.get(op.bit)))

    def add_noise(self, op: QuantumOp, position: int) -> None:
        for site in self._sites(op):
            self.site_ops.append(position)
            self.site_bases += [*site, None, None, None][:4]

    def _sites(self, op: QuantumOp) -> list[list[int]]:
        """For each site, the variables of which its faults are the sums, in the order of their numbers."""
        if isinstance(op, Gate):
            return [[self._flip(qubit, letter) for qubit in reversed(op.qubits) for letter in "XY"]]
        if isinstance(op, Idle):
            return [[self._flip(qubit, letter) for letter in "XY"] for qubit in op.qubits]
        if isinstance(op, Reset):
            return [[self._flip(op.qubit, "X")]]
        if (slot := self._layout.slots.get(op.bit)) is None:
            return []
        self.forms[slot] ^= 1 << (variable := self.new_variable())
        return [[variable]]

    def may_apply(self, pauli: Pauli) -> int:
        """A new variable, which says whether the Pauli acts here."""
        variable, letters = self.new_variable(), pauli.text(self._layout.qubits)[1:]
        for qubit in gf2.support(pauli.support):
            self.tableau.flip(qubit, letters[qubit], 1 << variable)
        return variable

    def leave(self, live: int) -> Generators:
        """Forgetting the qubits that no longer matter lets more paths end in the same group."""
        for qubit in gf2.support((1 << self._layout.qubits) - 1 & ~live):
            self.reset(qubit)
        generators, signs = self.tableau.generators()
        self.forms.update(zip(self._layout.sign_places(generators), signs))
        return generators

    def _flip(self, qubit: int, letter: str) -> int:
        self.tableau.flip(qubit, letter, 1 << (variable := self.new_variable()))
        return variable
