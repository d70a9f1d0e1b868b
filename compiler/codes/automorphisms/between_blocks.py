"""The gates between two blocks that transversal CNOTs give, together with automorphisms."""

from dataclasses import dataclass

from ... import gf2
from ..pauli import Basis
from .automorphism import gate_count
from .elements import Element, compose, invert
from .group import AutomorphismGroup
from .symplectic import (
    Matrix,
    cnot_circuit,
    controlled,
    inverse,
    of_block,
    on_block,
    pure_space,
    space_of,
    then,
)


@dataclass(frozen=True)
class TransversalGate:
    """Each block gets its element `before`, and then a transversal CNOT if one of them is the `control`.

    Then each gets its element `after`, and at last the blocks change names if it `swaps`.
    """

    before: tuple[Element, Element]
    control: int | None
    after: tuple[Element, Element]
    swaps: bool


def transversal_gate(group: AutomorphismGroup, action: Matrix) -> TransversalGate | None:
    """That form of a Clifford on the logical qubits of two blocks, if one is found."""
    k, found = group.code.k, list[TransversalGate]()

    def part(source: int, target: int) -> Matrix:
        images = then([on_block(1 << at, k, source, 2) for at in range(2 * k)], action)
        return tuple(of_block(row, k, target, 2) for row in images)

    for swaps in (False, True):
        first, second = group.find(part(0, swaps)), group.find(part(1, 1 - swaps))
        if first is None or second is None:
            continue
        if not any(part(0, 1 - swaps)):
            return TransversalGate((group.identity, group.identity), None, (first, second), swaps)
        for control, target in ((0, 1), (1, 0)) if group.code.is_css else ():
            spread = then(part(control, target ^ swaps), inverse(part(target, target ^ swaps)))
            if pair := _conjugating(group, spread):
                before = (pair[control], pair[target])
                after = (compose(invert(before[0]), first), compose(invert(before[1]), second))
                found.append(TransversalGate(before, control, after, swaps))
    return min(found, key=lambda each: sum(map(gate_count, (*each.before, *each.after))), default=None)


def _conjugating(group: AutomorphismGroup, spread: Matrix) -> tuple[Element, Element] | None:
    """Elements for the control and the target, between which and their inverses a CNOT spreads in this way.

    `spread` has what each Pauli of the control leaves on the target.
    """
    k = group.code.k
    staying = space_of(gf2.kernel(gf2.transpose(spread, 2 * k), 2 * k))
    from_z = group.orbit(pure_space(Basis.Z, k)).get(staying)
    from_x = group.orbit(pure_space(Basis.X, k)).get(space_of(spread))
    if from_z is None or from_x is None:
        return None
    copied = then(then(group.action(from_z)[:k], spread), group.action(invert(from_x)))
    if (mixing := group.find(cnot_circuit(copied))) is None:
        return None
    return group.cheapest(compose(invert(from_z), mixing)), group.cheapest(invert(from_x))


def cnot_as_two(group: AutomorphismGroup, control: int, target: int) -> tuple[Element, Element] | None:
    """Two elements for the control's block, such that a transversal CNOT after each adds up to one CNOT.

    That CNOT is from the logical Z's in the mask `control` to the X's in `target`. The two maps of the X's
    differ by a matrix of rank one, so one is the other after a CNOT within the block.
    """
    k = group.code.k
    for (flipped,), element in group.orbit([target]).items():
        if gate_count(element):
            break
        if not gf2.dot(control, flipped) and (within := group.find(controlled(control << k, flipped, k))):
            return invert(element), compose(within, invert(element))
    return None
