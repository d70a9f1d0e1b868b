"""Readouts that a stack reports as lost. Each takes the value that makes its shot likeliest."""

from collections.abc import Callable

import numpy as np

from ..simulation.engine.packed import Bytes, Flags, Floats, Indices, unpacked

# All values of this many lost readouts are tried together. A shot with more is settled group by group.
_GROUP = 4

# From shots, and the places of their originals in the batch, to their logical bits and their costs.
Decode = Callable[[Bytes, Indices], tuple[Bytes, Floats]]


def filled_in(shots: Bytes, lost: Bytes, decode: Decode) -> tuple[Bytes, Flags]:
    """The shots with those values, and the shots in which other values give other logical bits as cheaply."""
    shots, tied = shots & ~lost, np.zeros(len(shots), dtype=bool)
    affected = np.flatnonzero(lost.any(axis=1))
    rows, bits = np.nonzero(unpacked(lost.take(affected, axis=0), 8 * lost.shape[1]))
    groups, ranks = np.divmod(np.arange(len(rows)) - rows.searchsorted(rows), _GROUP)
    for group in range(int(groups.max(initial=-1)) + 1):
        here = np.flatnonzero(np.equal(groups, group))
        members, places, sizes = np.unique(affected[rows[here]], return_inverse=True, return_counts=True)
        masks = np.zeros((_GROUP, len(members), shots.shape[1]), dtype=np.uint8)
        masks[ranks[here], places, bits[here] >> 3] = 1 << (bits[here] & 7)
        before = shots.take(members, axis=0)
        logical, costs = decode(before, members)
        tied[members] = False
        for choice in range(1, 1 << int(sizes.max())):
            able = np.flatnonzero(sizes >= choice.bit_length())
            trial = before.take(able, axis=0)
            for rank in range(_GROUP):
                if choice >> rank & 1:
                    trial ^= masks[rank, able]
            new_logical, new_costs = decode(trial, members[able])
            equal = np.isclose(new_costs, costs[able], rtol=1e-6, atol=1e-6)
            tied[members[able]] |= equal & (new_logical != logical[able]).any(axis=1)
            better = ~equal & (new_costs < costs[able])
            won = able[better]
            shots[members[won]], logical[won], costs[won] = (
                trial[better],
                new_logical[better],
                new_costs[better],
            )
            tied[members[won]] = False
    return shots, tied
