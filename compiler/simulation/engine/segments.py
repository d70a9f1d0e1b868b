"""A segment: what a basic block does, as an affine map on the signs of stabilizers.

Pauli faults change no stabilizer but for its sign. So a run is a `StabilizerGroup`, which it shares with
other runs, and a row of bits of its own: the sign of each generator, then the classical bits.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from ....ir.gates import images_of, stim_text
from ....ir.program import Gate, Idle, Measure, QuantumOp, Reset
from ... import gf2
from ..noise import Channel
from .packed import Floats, Indices, LinearMap, Words, pack, span

_GROUPS_KEPT = 512


@dataclass(frozen=True)
class StabilizerGroup:
    """Stabilizer generators without signs, and one state that they stabilize, with its signs.

    An X on qubit q flips the signs in `x_flips[q]`, and a Z those in `z_flips[q]`.
    """

    generators: tuple[str, ...]
    inverse_tableau: stim.Tableau = field(compare=False)
    signs: int = field(compare=False)
    x_flips: tuple[int, ...] = field(compare=False)
    z_flips: tuple[int, ...] = field(compare=False)

    @cached_property
    def factors(self) -> tuple[tuple[tuple[int, str], ...], ...]:
        """Each generator as its qubits and letters."""
        return tuple(
            tuple((qubit, letter) for qubit, letter in enumerate(text) if letter != "_")
            for text in self.generators
        )


@dataclass(frozen=True)
class RowLayout:
    """Where a row keeps things. A sign per qubit comes first, and classical bit b is at `slots[b]`."""

    qubits: int
    slots: Mapping[int, int]
    words: int


@dataclass(frozen=True, eq=False)
class BasicBlock:
    """Operations with their noise, and the masks of the qubits and of the slots that matter after them."""

    ops: tuple[QuantumOp, ...]
    channels: tuple[Channel, ...]
    live_qubits: int
    live_slots: int


class FaultLine(NamedTuple):
    """Faults laid end to end, each as long as its rate: where each ends, what it does, and its site."""

    ends: Floats
    effects: Words
    sites: Indices
    site_ends: Floats
    site_rates: Floats


@dataclass(frozen=True)
class Sites:
    """Places where at most one fault occurs. Fault f at site s adds `effects[s, f]` to a run's row.

    Faults are numbered as Pauli strings in base 4, so the XOR of two numbers is their product. One that
    changes nothing has rate 0. `ops[s]` is the position of the site's operation in the basic block.
    """

    ops: tuple[int, ...]
    effects: Words
    rates: Floats

    @cached_property
    def line(self) -> FaultLine:
        sites, faults = self.rates.nonzero()
        ends = self.rates.ravel().cumsum().reshape(self.rates.shape)
        return FaultLine(
            ends[sites, faults], self.effects[sites, faults], sites, ends[:, -1], self.rates.sum(axis=1)
        )


class Segment:
    """What a basic block does to the runs that enter it with a given group.

    It sends a row to `propagate(row)`, plus the effects of its faults, plus a random sum of
    `random_outcomes`: the effects of the outcomes that are random even without a fault. Only a program for a
    magic state has `uneven_outcomes`, the effects of those whose chances depend on amplitudes.
    """

    uneven_outcomes: tuple[int, ...] = ()

    def __init__(
        self,
        basic_block: BasicBlock,
        entry: StabilizerGroup,
        layout: RowLayout,
        probes: Sequence[str] | None = None,
    ) -> None:
        """With `probes`, the signs at the end are the outcomes of measuring those operators perfectly."""
        self.basic_block = basic_block
        self.layout = layout
        self.exit, offset, outcomes = _reference_run(basic_block, entry, layout, probes)
        back = _BackwardPass(basic_block, self.exit, layout)
        self._site_ops, self._site_bases, self.readout_effects = back.site_ops, back.site_bases, back.readouts

        for effect, outcome in zip(back.readouts, outcomes):
            offset ^= effect if outcome else 0
        flips: list[int] = []
        for factors in entry.factors:
            # In echelon form, the Pauli that anticommutes with a generator's first letter flips it alone.
            qubit, letter = factors[0]
            flips.append(back.x[qubit] if letter == "Z" else back.z[qubit])
        random_outcomes = gf2.echelon(filter(None, [*back.gauge, *map(back.effect_of, entry.factors)]))
        offset = gf2.reduce(random_outcomes, offset ^ gf2.combine(flips, entry.signs))

        classical = ((1 << len(layout.slots)) - 1) << layout.qubits
        changes = [flip ^ 1 << sign for sign, flip in enumerate(flips)]
        self._set_map(classical & ~back.live_slots, changes, offset, random_outcomes)

    def _set_map(
        self, dropped: int, changes: Sequence[int], offset: int, random_outcomes: Sequence[int]
    ) -> None:
        """A row loses the bits in `dropped`, and its bit b adds `changes[b]` to it."""
        words = self.layout.words
        self.random_outcomes = pack(random_outcomes, words)
        self._kept, self._offset = pack([((1 << 64 * words) - 1) ^ dropped, offset], words)
        self._change = LinearMap(changes, words)

    def propagate(self, rows: Words) -> Words:
        result = rows & self._kept
        result ^= self._offset
        return self._change.add_to(result, rows)

    def draw_outcomes(self, rows: Words, draw: Callable[[], NDArray[np.uint8]]) -> None:
        """Draw the random outcomes into each row, in place. `draw` gives a fresh random byte per row."""
        for start in range(0, len(self.random_outcomes), 8):
            sums = span(self.random_outcomes[start : start + 8])
            rows ^= sums.take(draw() & np.uint8(len(sums) - 1), axis=0)

    @cached_property
    def sites(self) -> Sites:
        words = self.layout.words
        effects = span(pack(self._site_bases, words).reshape(-1, 4, words))
        rates = np.array([_padded(self.basic_block.channels[op]) for op in self._site_ops]).reshape(-1, 16)
        return Sites(tuple(self._site_ops), effects, rates * effects.any(axis=2))


class _BackwardPass:
    """Walks a basic block backwards, keeping what an X or a Z on each qubit would do to the last row."""

    def __init__(self, basic_block: BasicBlock, exit: StabilizerGroup, layout: RowLayout) -> None:
        x, z = self.x, self.z = list(exit.x_flips), list(exit.z_flips)
        self.live_slots = basic_block.live_slots
        self.readouts: list[int] = []
        self.site_ops: list[int] = []
        self.site_bases: list[int] = []
        # What Paulis that leave the state alone do to the row: the span of these is left to chance.
        self.gauge: list[int] = []
        for position in range(len(basic_block.ops) - 1, -1, -1):
            op = basic_block.ops[position]
            if isinstance(op, Gate):
                a, b = op.qubits[0], op.qubits[-1]
                sites = [(x[b], x[b] ^ z[b], *((0, 0) if a == b else (x[a], x[a] ^ z[a])))]
                self._undo(op)
            elif isinstance(op, Idle):
                sites = [(x[qubit], x[qubit] ^ z[qubit], 0, 0) for qubit in op.qubits]
            elif isinstance(op, Reset):
                sites = [(x[op.qubit], 0, 0, 0)]
                self.gauge.append(z[op.qubit])
                x[op.qubit] = z[op.qubit] = 0
            else:
                recorded = self.live_slots & 1 << layout.slots[op.bit] if op.bit in layout.slots else 0
                sites = [(recorded, 0, 0, 0)]
                self.readouts.append(recorded)
                self.gauge.append(z[op.qubit])
                self.live_slots ^= recorded
                x[op.qubit] ^= recorded
            if basic_block.channels[position]:
                for site in sites:
                    self.site_ops.append(position)
                    self.site_bases += site
        self.readouts.reverse()

    def effect_of(self, factors: Sequence[tuple[int, str]]) -> int:
        effect = 0
        for qubit, letter in factors:
            if letter != "Z":
                effect ^= self.x[qubit]
            if letter != "X":
                effect ^= self.z[qubit]
        return effect

    def _undo(self, gate: Gate) -> None:
        if gate.name == "cx" and not gate.images:
            control, target = gate.qubits
            self.x[control] ^= self.x[target]
            self.z[target] ^= self.z[control]
            return
        effects = [
            self.effect_of([pair for pair in zip(gate.qubits, image[1:]) if pair[1] in "XYZ"])
            for image in images_of(gate)
        ]
        for qubit, x, z in zip(gate.qubits, effects[0::2], effects[1::2]):
            self.x[qubit], self.z[qubit] = x, z


def empty_group(qubits: int) -> StabilizerGroup:
    """The group before the first operation, when no qubit matters yet."""
    return _group((), stim.Tableau(qubits), 0)


def noiseless_text(op: QuantumOp) -> str:
    match op:
        case Gate("cx", (control, target), images=()):
            return f"CX {control} {target}"
        case Gate():
            return stim_text(op)
        case Reset(qubit):
            return f"R {qubit}"
        case Measure(qubit):
            return f"M {qubit}"
        case Idle():
            return ""


def _reference_run(
    basic_block: BasicBlock, entry: StabilizerGroup, layout: RowLayout, probes: Sequence[str] | None
) -> tuple[StabilizerGroup, int, list[bool]]:
    """One run without faults: the group that it ends in, that group's signs, and the outcomes."""
    simulator = stim.TableauSimulator(seed=0)
    simulator.set_inverse_tableau(entry.inverse_tableau)
    simulator.do_circuit(stim.Circuit("\n".join([noiseless_text(op) for op in basic_block.ops])))
    outcomes = simulator.current_measurement_record()
    if probes is not None:
        signs = sum(simulator.measure_observable(stim.PauliString(p)) << i for i, p in enumerate(probes))
        return _group(tuple(probe[1:] for probe in probes), entry.inverse_tableau, signs), signs, outcomes

    # Forgetting the qubits that no longer matter lets more paths end in the same group.
    dead = gf2.support(((1 << layout.qubits) - 1) ^ basic_block.live_qubits)
    simulator.reset(*dead)  # pyright: ignore[reportUnknownMemberType]
    signed = [str(generator) for generator in simulator.canonical_stabilizers()]
    blank = {f"+{'_' * qubit}Z{'_' * (layout.qubits - qubit - 1)}" for qubit in dead}
    signed = [text for text in signed if text not in blank]
    generators = tuple([text[1:] for text in signed])
    signs = sum([1 << i for i, text in enumerate(signed) if text[0] == "-"])
    group = _known_groups.get(generators) if generators else None
    if group is None:
        if len(_known_groups) >= _GROUPS_KEPT:
            _known_groups.clear()
        group = _known_groups[generators] = _group(generators, simulator.current_inverse_tableau(), signs)
    return group, signs, outcomes


# A search simulates thousands of programs that pass through the same few groups.
_known_groups: dict[tuple[str, ...], StabilizerGroup] = {}


def _group(generators: tuple[str, ...], inverse_tableau: stim.Tableau, signs: int) -> StabilizerGroup:
    x_flips, z_flips = [0] * len(inverse_tableau), [0] * len(inverse_tableau)
    for index, text in enumerate(generators):
        for qubit, letter in enumerate(text):
            if letter != "_":
                x_flips[qubit] |= (letter != "X") << index
                z_flips[qubit] |= (letter != "Z") << index
    return StabilizerGroup(generators, inverse_tableau, signs, tuple(x_flips), tuple(z_flips))


def _padded(channel: Channel) -> Channel:
    return (0.0, *channel, *[0.0] * (15 - len(channel)))
