"""One-qubit gates and a relabelling that together map a code to itself."""

from dataclasses import dataclass
from functools import cache, lru_cache

import stim

from ....ir.gates import tableau_of
from ....ir.program import Gate
from ... import gf2
from ..code import Code, State
from ..pauli import AnyOperator, Pauli, from_operators, from_vector, product
from ..stabilizer_group import SignedGroup
from .elements import Element
from .symplectic import Matrix

# Letters are numbered x + 2z, and an image is a letter and whether it is negative.
_Images = tuple[tuple[int, bool], ...]
_LETTERS = "_XZY"


@dataclass(frozen=True)
class Automorphism:
    """Qubit q of a block gets the named `gates[q]` in order, and then counts as its qubit `permutation[q]`.

    Every check keeps its sign. `action` has the signed images of each logical X, and then of each Z.
    """

    gates: tuple[tuple[str, ...], ...]
    permutation: tuple[int, ...]
    action: tuple[Pauli, ...] = ()


@cache
def _cliffords() -> dict[_Images, tuple[str, ...]]:
    """The 24 one-qubit Cliffords by their images of I, X, Z and Y, each in the fewest gates."""
    found: dict[_Images, tuple[str, ...]] = {}
    waiting: list[tuple[tuple[str, ...], stim.Tableau]] = [((), stim.Tableau(1))]
    for names, tableau in waiting:
        texts = (str(tableau(stim.PauliString(letter))) for letter in _LETTERS)
        if (images := tuple((_LETTERS.index(text[1]), text[0] == "-") for text in texts)) not in found:
            found[images] = names
            for name in ("h", "s", "sdg", "sx", "x", "y", "z"):
                waiting.append(((*names, name), tableau.then(tableau_of(Gate(name, (0,))))))
    return found


@cache
def _shortest(x: int, z: int) -> _Images:
    """The Clifford with the fewest gates that takes X and Z to the letters of these points."""
    return next(each for each in _cliffords() if (each[1][0], each[2][0]) == (x + 1, z + 1))


def _local_parts(element: Element) -> list[_Images]:
    return [_shortest(x % 3, z % 3) for x, z in zip(element[::3], element[1::3])]


def gate_count(element: Element) -> int:
    """Without any Paulis that the signs of the checks need."""
    return sum(map(_length, element[::3], element[1::3]))


@cache
def _length(x: int, z: int) -> int:
    return len(_cliffords()[_shortest(x % 3, z % 3)])


def _then_pauli(images: _Images, pauli: int) -> _Images:
    return tuple((letter, negative ^ (0 != letter != pauli != 0)) for letter, negative in images)


def _image(parts: list[_Images], places: tuple[int, ...], operator: AnyOperator) -> Pauli:
    x = z = 0
    negative = operator.negative
    for qubit in gf2.support(operator.support):
        letter, flipped = parts[qubit][(operator.x >> qubit & 1) + 2 * (operator.z >> qubit & 1)]
        x |= (letter & 1) << places[qubit]
        z |= (letter >> 1) << places[qubit]
        negative ^= flipped
    return Pauli(x, z, negative)


@lru_cache(maxsize=8)
def _stabilizers(code: Code) -> SignedGroup:
    return SignedGroup(code.n, from_operators(code.checks))


def _is_negated(group: SignedGroup, stabilizer: Pauli) -> bool:
    factors = group.factors(stabilizer)
    assert factors is not None, "an automorphism maps stabilizers to stabilizers"
    return group.is_negative(factors) != stabilizer.negative


def with_signs(code: Code, element: Element, action: Matrix) -> Automorphism:
    """The element's gates, with the Paulis that give every check its sign back."""
    group, names = _stabilizers(code), _cliffords()
    parts, places = _local_parts(element), tuple(point // 3 for point in element[::3])
    images = [_image(parts, places, check) for check in code.checks]
    if wrong := gf2.from_support(at for at, image in enumerate(images) if _is_negated(group, image)):
        # A Pauli that only turns S into its inverse is free, and the solution prefers the earlier rows.
        paulis = sorted(
            ((qubit, letter) for qubit in range(code.n) for letter in (1, 2, 3)),
            key=lambda at: len(names[_then_pauli(parts[at[0]], at[1])]) - len(names[parts[at[0]]]),
        )
        xs, zs = (gf2.transpose(rows, code.n) for rows in zip(*((each.x, each.z) for each in images)))
        flips = [zs[places[at]] * (letter & 1) ^ xs[places[at]] * (letter >> 1) for at, letter in paulis]
        for qubit, letter in (paulis[at] for at in gf2.support(gf2.solve(flips, wrong) or 0)):
            parts[qubit] = _then_pauli(parts[qubit], letter)
    state, signed = State(code, "0" * code.k), list[Pauli]()
    for operator, row in zip((*code.logical_x, *code.logical_z), action):
        logical = from_vector(row, code.k)
        rest = product((_image(parts, places, operator), state.physical(logical)))
        signed.append(Pauli(logical.x, logical.z, _is_negated(group, rest)))
    return Automorphism(tuple(names[each] for each in parts), places, tuple(signed))
