"""Finding a layer of one-qubit rotations by π/4 that turns a stabilizer state into a magic state.

The magic state is a stabilizer state after some commuting logical rotations by π/4. With the layer undone,
it is that state after a longer list of such rotations. Give each rotation a linear function g on the Paulis
that keep the code space, which is 1 on those that anticommute with its axis. The list acts as a Clifford if
the sum of g(a) g(b) g(c) over it is even for all a, b and c. That is a linear equation over GF(2) for which
rotations the layer holds. The Clifford follows from the phases modulo 8, and becomes part of the state.

So the layer need not keep the code space, and the code need not be CSS.
"""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import stim

from .... import gf2
from ....codes.code import Code, State
from ....codes.low_weight import lighten
from ....codes.pauli import AnyOperator, Pauli, operator_of, product, vector_of

# A wrong layer passes one random equation with probability 7/8 at most, and so six with less than 1/2.
_EQUATIONS_PER_BIT, _SPARE_BITS = 6, 64

# A Pauli, and the angle about it in units of π/4.
Rotation = tuple[AnyOperator, int]


@dataclass(frozen=True)
class TLayer:
    """On the state `before`, turn each qubit about its Pauli in `axes` by π/4, or by -π/4 if in `inverse`.

    That state may lie outside the code space, so it is the only state of a code of its own.
    """

    before: State
    axes: Pauli
    inverse: int


@lru_cache(maxsize=16)
def t_layer(state: State) -> TLayer | None:
    """For a magic state of one block. Every layer that exists solves the equations, but a solution may have
    two rotations on one qubit, and only the lightest one found is tried.
    """
    start, rotations = state.as_rotations()
    if (axes := _axes(state.n, [*start.stabilizers, *(axis for axis, _ in rotations)], rotations)) is None:
        return None
    along = [(_along(axes, axis, state), angle) for axis, angle in rotations]
    stabilizers, inverse = _undone(start, along, axes)
    return TLayer(State(Code(state.code.name, state.n, stabilizers, (), ()), ""), axes, inverse)


def _axes(n: int, generators: Sequence[AnyOperator], rotations: Sequence[Rotation]) -> Pauli | None:
    """The equations for all a, b and c would be too many, so random products of the generators are taken."""
    rng, equations = random.Random(0), _EQUATIONS_PER_BIT * (3 * n + _SPARE_BITS)
    held = [[rng.getrandbits(equations) for _ in generators] for _ in "abc"]
    xs, zs = (gf2.transpose(half, n) for half in zip(*((each.x, each.z) for each in generators)))

    def terms(axis: AnyOperator) -> int:
        anticommuting = gf2.combine(zs, axis.x) ^ gf2.combine(xs, axis.z)
        a, b, c = (gf2.combine(each, anticommuting) for each in held)
        return a & b & c

    wanted = 0
    for axis, _ in rotations:
        wanted ^= terms(axis)
    by_axis = [[Pauli(x << at, z << at) for at in range(n)] for x, z in ((0, 1), (1, 0), (1, 1))]
    for allowed in (*by_axis, [axis for each in by_axis for axis in each]):
        rows = list(map(terms, allowed))
        if (solution := gf2.solve(rows, wanted)) is not None:
            chosen = [allowed[at] for at in gf2.support(lighten([solution], gf2.dependencies(rows))[0])]
            if len({axis.support for axis in chosen}) == len(chosen):
                return product(chosen)
    return None


def _along(axes: Pauli, logical: AnyOperator, state: State) -> Pauli:
    """A product of some of the axes that acts on the state as the logical operator does."""
    n, known = state.n, state.pauli_stabilizers
    singles = (Pauli(axes.x & 1 << at, axes.z & 1 << at) for at in gf2.support(axes.support))
    chosen = gf2.solve([vector_of(each, n) for each in (*known, *singles)], vector_of(logical, n))
    assert chosen is not None, "the equations with a and b fixed give this product"
    return product((logical, *(known[at] for at in gf2.support(chosen) if at < len(known))))


def _undone(
    start: State, rotations: Sequence[tuple[Pauli, int]], axes: Pauli
) -> tuple[tuple[AnyOperator, ...], int]:
    """The stabilizers after the rotations and the inverse of the layer, and where that layer has -π/4."""
    n, simulator = start.n, stim.TableauSimulator()
    simulator.set_state_from_stabilizers([stim.PauliString(each.text(n)) for each in start.stabilizers])

    def apply(gate: str, qubits: Iterable[int]) -> None:
        simulator.do(stim.Circuit(f"{gate} {' '.join(map(str, qubits))}"))

    def exchange_axes_and_z() -> None:
        apply("H", gf2.support(axes.x & ~axes.z))
        apply("H_YZ", gf2.support(axes.x & axes.z))

    exchange_axes_and_z()
    # Along the axes, the state holds the bit strings that are `origin` plus some of the `flips`.
    flips = gf2.echelon(axes.clashes(each) for each in start.stabilizers)
    pivots, origin = [gf2.support(flip)[0] for flip in flips], _lowest_outcome(simulator, axes.support)

    def phases(inverse: int) -> list[list[int]]:
        """In eighths of a turn: the phase that each flip adds, and off the diagonal what a pair adds more."""

        def phase(bits: int) -> int:
            logical = sum(angle * (gf2.dot(axis.support, bits) ^ axis.negative) for axis, angle in rotations)
            return logical - bits.bit_count() + 2 * (bits & inverse).bit_count()

        alone, base = [phase(origin ^ flip) for flip in flips], phase(origin)
        return [
            [(a - base if f == g else phase(origin ^ f ^ g) - a - b + base) % 8 for g, b in zip(flips, alone)]
            for f, a in zip(flips, alone)
        ]

    inverse = _leaving_paulis(flips, phases(0), n)
    left = phases(inverse)
    apply("S", (pivot for at, pivot in enumerate(pivots) for _ in range(left[at][at] // 2)))
    apply("CZ", (pivots[at] for a, b in combinations(range(len(flips)), 2) if left[a][b] for at in (a, b)))
    exchange_axes_and_z()
    found = (Pauli.from_letters(str(each)[1:], each.sign == -1) for each in simulator.canonical_stabilizers())
    return tuple(operator_of(each.x, each.z, each.negative) for each in found), inverse


def _lowest_outcome(simulator: stim.TableauSimulator, qubits: int) -> int:
    """The readout of these qubits in which every bit that is still random in its turn is 0."""
    measured, bits = simulator.copy(), 0
    for qubit in gf2.support(qubits):
        if not measured.peek_z(qubit):
            measured.postselect_z(qubit, desired_value=False)
        bits |= (measured.peek_z(qubit) < 0) << qubit
    return bits


def _leaving_paulis(flips: Sequence[int], phases: Sequence[Sequence[int]], n: int) -> int:
    """The rotations to invert so that no S and no CZ is left, or none. A CSS state then stays CSS."""
    size = len(flips)
    wanted = gf2.from_support(
        size * a + b
        for a, row in enumerate(phases)
        for b, each in enumerate(row)
        if each & (2 if a == b else 4)
    )
    rows = [sum(column << size * at for at in gf2.support(column)) for column in gf2.transpose(flips, n)]
    return gf2.solve(rows, wanted) or 0
