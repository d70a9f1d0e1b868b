"""Splits the active qubits into *factors* that nothing has entangled, each with amplitudes of its own.

Three blocks of five active qubits then take 3 x 32 amplitudes, and not 32,768.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....amplitudes.vectors import Projection, Rotation
from ....gf2 import support
from ..packed import Indices


class Factors(NamedTuple):
    """The factors of a segment, by their numbers.

    Each begins as the product of its `sources`: factors that came in, each with the index that it takes for
    every amplitude of the product. The `steps` are each in terms of one factor. Those in `leaving` go out, in
    that order, and `labels` has the place among them of each qubit that is still active. No factor has
    more than `most_qubits` at a time.
    """

    sources: dict[int, list[tuple[int, Indices]]]
    steps: list[tuple[int, Rotation | Projection] | None]
    leaving: list[int]
    labels: tuple[int, ...]
    most_qubits: int


def factors_of(labels: Sequence[int], steps: Sequence[Rotation | Projection]) -> Factors:
    """`labels` has the factor of each qubit that comes in active. A mere phase becomes the step None."""
    # Every qubit that is ever active gets a number, which stays when others are measured.
    factor_of, active = list(labels), list(range(len(labels)))
    actives: list[list[int]] = []
    for step in steps:
        if isinstance(step, Rotation) and step.activates:
            active.append(len(factor_of))
            factor_of.append(len(factor_of))
        joined = {factor_of[active[at]] for at in support(step.x | step.z)}
        factor_of = [min(joined) if factor in joined else factor for factor in factor_of]
        actives.append(active.copy())
        if isinstance(step, Projection):
            active.pop(step.pivot)

    def within_factor(
        step: Rotation | Projection, qubits: list[int]
    ) -> tuple[int, Rotation | Projection] | None:
        if not step.x | step.z:
            return None
        factor = factor_of[qubits[(step.x | step.z).bit_length() - 1]]
        places = [at for at, qubit in enumerate(qubits) if factor_of[qubit] == factor]
        x, z = (sum((mask >> at & 1) << own for own, at in enumerate(places)) for mask in (step.x, step.z))
        return factor, step._replace(x=x, z=z)

    sources = {
        factor: _sources([label for label, own in zip(labels, factor_of) if own == factor])
        for factor in dict.fromkeys(factor_of)
    }
    leaving = list(dict.fromkeys(factor_of[qubit] for qubit in active))
    after = tuple(leaving.index(factor_of[qubit]) for qubit in active)
    sizes = (size for qubits in actives for size in Counter(factor_of[qubit] for qubit in qubits).values())
    return Factors(sources, list(map(within_factor, steps, actives)), leaving, after, max(sizes, default=0))


def _sources(labels: Sequence[int]) -> list[tuple[int, Indices]]:
    amplitudes = np.arange(1 << len(labels))
    indices = {label: np.zeros_like(amplitudes) for label in labels}
    for at, label in enumerate(labels):
        indices[label] |= (amplitudes >> at & 1) << labels[:at].count(label)
    return list(indices.items())
