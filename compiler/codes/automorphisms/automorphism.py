"""One-qubit gates and a relabelling that together map a code to itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Automorphism:
    """Qubit q of a block gets the named `gates[q]` in order, and then counts as its qubit `permutation[q]`.

    Every check keeps its sign.
    """

    gates: tuple[tuple[str, ...], ...]
    permutation: tuple[int, ...]
