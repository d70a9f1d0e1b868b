"""The 24 one-qubit Cliffords as small integers, and two-qubit Cliffords in terms of them."""

from functools import cache
from itertools import product

import stim

from ...ir.gates import tableau_of
from ...ir.program import Gate

IDENTITY = 0


@cache
def tableaus() -> tuple[stim.Tableau, ...]:
    """Ordered by text, the identity first, so that the numbering does not depend on stim's."""
    return tuple(sorted(stim.Tableau.iter_all(1), key=lambda one: (one != stim.Tableau(1), str(one))))


@cache
def _numbers() -> dict[str, int]:
    return {str(tableau): number for number, tableau in enumerate(tableaus())}


def number_of(tableau: stim.Tableau) -> int:
    return _numbers()[str(tableau)]


@cache
def then(first: int, second: int) -> int:
    """The product, in time order."""
    return number_of(tableaus()[first].then(tableaus()[second]))


@cache
def inverse(clifford: int) -> int:
    return number_of(tableaus()[clifford].inverse())


@cache
def turn(quarters: int) -> int:
    """A rotation about Z."""
    return number_of(stim.Tableau.from_named_gate("S") ** (quarters % 4))


@cache
def keeps_z(clifford: int, signed: bool) -> bool:
    image = tableaus()[clifford].z_output(0)
    return image == stim.PauliString("Z") or (not signed and image == stim.PauliString("-Z"))


Pair = tuple[int, int]


def _pair_tableau(pair: Pair) -> stim.Tableau:
    return tableaus()[pair[0]] + tableaus()[pair[1]]


def _as_pair(tableau: stim.Tableau) -> Pair | None:
    images = [(tableau.x_output(qubit), tableau.z_output(qubit)) for qubit in (0, 1)]
    if any(image[1 - qubit] for qubit in (0, 1) for image in images[qubit]):
        return None
    first, second = (
        stim.Tableau.from_conjugated_generators(xs=[x[q : q + 1] * x.sign], zs=[z[q : q + 1] * z.sign])
        for q, (x, z) in enumerate(images)
    )
    return number_of(first), number_of(second)


@cache
def clifford_of(gate: Gate) -> int:
    """A one-qubit gate's number; give it qubit 0, so that the cache stays small."""
    return number_of(tableau_of(gate))


@cache
def around_cz(gate: Gate) -> tuple[Pair, ...]:
    """A two-qubit gate as layers of one-qubit gates with a CZ between each two, using the fewest CZs."""
    # Only the axis that a layer turns onto Z matters; the rest of it can be pushed into the next layer.
    axes = [number_of(stim.Tableau.from_named_gate(name)) for name in ("I", "H", "H_YZ")]
    pairs = list(product(axes, axes))
    cz = stim.Tableau.from_named_gate("CZ")
    for entanglers in range(4):
        for layers in product(pairs, repeat=entanglers):
            done = stim.Tableau(2)
            for pair in layers:
                done = done.then(_pair_tableau(pair)).then(cz)
            if last := _as_pair(done.inverse().then(tableau_of(gate))):
                return (*layers, last)
    raise AssertionError("three CZs make every two-qubit Clifford")
