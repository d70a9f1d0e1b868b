"""A batch of runs. Each has a row of bits, and shares its amplitudes with the runs that have the same."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...ir.conditions import And, Expr, Not, Or, Xor, as_parity
from .vectors import Flags, Floats, Indices, Rotation, Vectors, rotated

Words = NDArray[np.uint64]


class Runs(NamedTuple):
    """Run i has the amplitudes `vectors[states[i]]`. Its `tags[i]` belong to whoever drives the engine."""

    rows: Words
    states: Indices
    vectors: Vectors
    tags: Indices
    probabilities: Floats

    @property
    def size(self) -> int:
        return len(self.rows)

    def take(self, chosen: Indices) -> "Runs":
        rows, tags = self.rows.take(chosen, axis=0), self.tags.take(chosen, axis=0)
        return Runs(rows, self.states[chosen], self.vectors, tags, self.probabilities[chosen])

    def where(self, flags: Flags) -> "Runs":
        return self if flags.all() else self.take(np.flatnonzero(flags))

    def compact(self) -> "Runs":
        """Without the vectors that no run has."""
        used, states = renumbered(self.states, len(self.vectors))
        return (
            self
            if len(used) == len(self.vectors)
            else self._replace(states=states, vectors=self.vectors[used])
        )


def renumbered(keys: Indices, bound: int) -> tuple[Indices, Indices]:
    """The different keys, all below the bound, and the place of each key among them."""
    used = np.zeros(bound, np.bool_)
    used[keys] = True
    return np.flatnonzero(used), (used.cumsum() - 1)[keys]


def turned(
    vectors: Vectors, states: Indices, step: Rotation, signs: Indices | None
) -> tuple[Vectors, Indices]:
    """The `vectors` and `states` after a rotation, which goes the other way in the runs whose sign is 1."""
    if signs is None:
        return rotated(vectors, step, np.zeros(len(vectors), np.bool_)), states
    keys, states = renumbered(2 * states + signs, 2 * len(vectors))
    return rotated(vectors.take(keys >> 1, axis=0), step, np.equal(keys & 1, 1)), states


def joined(batches: Sequence[Runs]) -> Runs:
    """The batches must have equally many active qubits."""
    if len(batches) == 1:
        return batches[0]
    tables = {id(batch.vectors): batch.vectors for batch in batches}
    offsets = dict(zip(tables, np.cumsum([0, *map(len, tables.values())]).tolist()))
    return Runs(
        np.concatenate([batch.rows for batch in batches]),
        np.concatenate([batch.states + offsets[id(batch.vectors)] for batch in batches]),
        np.concatenate(list(tables.values())) if len(tables) > 1 else batches[0].vectors,
        np.concatenate([batch.tags for batch in batches]),
        np.concatenate([batch.probabilities for batch in batches]),
    )


def bit_of(rows: Words, position: int) -> Indices:
    return (rows[:, position >> 6] >> np.uint64(position & 63) & np.uint64(1)).astype(np.intp)


def field_of(rows: Words, start: int, count: int) -> Indices:
    """So many bits of each row, as a number."""
    total = np.zeros(len(rows), np.intp)
    for offset in range(count):
        total |= bit_of(rows, start + offset) << offset
    return total


def holds(expr: Expr, rows: Words, slots: Mapping[int, int]) -> Flags:
    """The condition on each row, which has bit b at `slots[b]`. A bit without a slot cannot matter."""
    if (parity := as_parity(expr)) is not None:
        total = np.full(len(rows), parity.inverted)
        for bit in parity.bits:
            total ^= bit in slots and bit_of(rows, slots[bit]) == 1
        return total
    if isinstance(expr, Not):
        return ~holds(expr.operand, rows, slots)
    join = (
        np.logical_and if isinstance(expr, And) else np.logical_or if isinstance(expr, Or) else np.logical_xor
    )
    total = np.full(len(rows), isinstance(expr, And))
    for operand in expr.operands if isinstance(expr, And | Or | Xor) else ():
        total = join(total, holds(operand, rows, slots))
    return total
