"""The means of a CSS code, which couples blocks by transversal CNOTs and reads them qubit by qubit.

Every gate can be built from CSS states of one block, and one state with a logical qubit along Y.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

from .... import gf2
from ....codes.automorphisms.automorphism import gate_count
from ....codes.automorphisms.between_blocks import cnot_as_two
from ....codes.automorphisms.elements import Element, compose, invert
from ....codes.automorphisms.symplectic import (
    Matrix,
    cnot_circuit,
    controlled,
    half,
    inverse,
    pure,
    pure_space,
    rotation,
    space_of,
    then,
)
from ....codes.code import Basis
from .means import End, Means
from .recipe import Draft
from .states import Need

# The images of all Z's, or of all X's, in which a gate is tried for being diagonal.
_MOST_BASES = 6


@dataclass(frozen=True)
class _PureEnd:
    """After the `element`, a Pauli on the `block` is of one basis, on the logical qubits in `support`."""

    block: int
    element: Element
    support: int


@dataclass(frozen=True)
class _Injection:
    """A gate that is diagonal in the `basis` between two elements. `state` is that gate on the dual basis."""

    before: Element
    basis: Basis
    state: tuple[int, ...]
    after: Element


class CssMeans(Means):
    def inject(self, draft: Draft, block: int, action: Matrix, need: Need) -> bool:
        options = sorted(
            self._injections(action), key=lambda at: gate_count(at.before) + gate_count(at.after)
        )
        for allowed, option in product((Need.KNOWN, need), options):
            if source := self.states.source(option.state, allowed):
                draft.note("injection")
                self.apply(draft, block, option.before)
                [ancilla] = draft.prepare(source)
                draft.couple(block, ancilla, option.basis)
                draft.read(ancilla, option.basis)
                self.apply(draft, block, option.after)
                return True
        return False

    def _injections(self, action: Matrix) -> Iterator[_Injection]:
        group, k = self.group, self.k
        for basis in (Basis.Z, Basis.X):
            orbit = group.orbit(pure_space(basis, k))
            for space, first in islice(orbit.items(), _MOST_BASES):
                if (last := orbit.get(space_of(then(space, action)))) is None:
                    continue
                inner = then(then(group.action(first), action), group.action(invert(last)))
                cnots = cnot_circuit([half(Basis.X, row, k) for row in inner[:k]])
                if mixing := group.find(cnots):
                    state = then(pure_space(basis.dual, k), then(inner, inverse(cnots)))
                    yield _Injection(invert(first), basis, state, compose(mixing, last))

    def rotate(self, draft: Draft, block: int, axis: int) -> None:
        if self.at_once(draft, block, rotation(axis, self.k), Need.GATE):
            return
        if basis := self._basis_of(axis):
            self._rotate_product(draft, [(block, axis)], basis)
        else:
            # The axis is Y on one qubit.
            for part in (self.z_of(axis), axis ^ self.z_of(axis), self.z_of(axis)):
                self.rotate(draft, block, part)

    def _rotate_product(self, draft: Draft, ends: Sequence[End], basis: Basis) -> None:
        """About the product of Paulis of one basis, each of which is added to a qubit along Y."""
        k, first = self.k, ends[0][1]

        def turned(basis: Basis, axis: int) -> Matrix:
            return then(pure_space(basis.dual, k), rotation(axis, k))

        own = self.states.source(turned(basis, first), Need.GATE)
        [ancilla] = draft.prepare(own or self.states.required(turned(Basis.Z, 1 << k)))
        support = half(basis, first, k) if own else 1
        draft.note("injection")
        for block, pauli in ends:
            if own and pauli == first:
                draft.couple(block, ancilla, basis)
            else:
                self.control(draft, (block, pauli), (ancilla, pure(basis.dual, support & -support, k)))
        draft.read(ancilla, basis)

    def control(self, draft: Draft, first: End, second: End) -> None:
        k, is_within = self.k, first[0] == second[0]
        if is_within and self.at_once(draft, first[0], controlled(first[1], second[1], k), Need.GATE, False):
            return
        options = [
            (control, target)
            for one, other in ((first, second), (second, first))
            if (control := self._as_pure(one, Basis.Z)) and (target := self._as_pure(other, Basis.X))
        ]
        bases = self._basis_of(first[1]), self._basis_of(second[1])
        if options:
            self._cnot(draft, *min(options, key=lambda ends: sum(gate_count(end.element) for end in ends)))
        elif bases[0] is None:
            # A rotation about the other end's letter turns this Y into the dual one.
            (block, pauli), basis = first, bases[1] or Basis.X
            axis = pure(basis, half(basis, pauli, k), k)
            self.rotate(draft, block, axis)
            self.control(draft, (block, pauli ^ axis), second)
            self.rotate(draft, block, axis)
        elif bases[1] is None:
            self.control(draft, second, first)
        else:
            # CZ is S on each qubit and a rotation about ZZ.
            self.rotate(draft, *first)
            self.rotate(draft, *second)
            ends = [(first[0], first[1] ^ second[1])] if is_within else [first, second]
            self._rotate_product(draft, ends, bases[0])

    def _basis_of(self, pauli: int) -> Basis | None:
        return next((basis for basis in Basis if not half(basis.dual, pauli, self.k)), None)

    def _as_pure(self, end: End, basis: Basis) -> _PureEnd | None:
        for (image,), element in self.group.orbit([end[1]]).items():
            if self._basis_of(image) is basis:
                return _PureEnd(end[0], self.group.cheapest(element), half(basis, image, self.k))
        return None

    def _cnot(self, draft: Draft, control: _PureEnd, target: _PureEnd) -> None:
        """From a product of Z's to a product of X's."""
        mixings = (self.group.identity,) if self.k == 1 else None
        if control.block != target.block:
            mixings = mixings or cnot_as_two(self.group, control.support, target.support)
        if mixings is None:
            self._cnot_by_ancillas(draft, control, target)
        else:
            draft.note("transversal CNOT" if len(mixings) == 1 else "two transversal CNOTs")
            with draft.conjugated(control.block, control.element):
                for mixing in mixings:
                    with (
                        draft.conjugated(control.block, mixing),
                        draft.conjugated(target.block, target.element),
                    ):
                        draft.cnot(control.block, target.block)
        if gate_count(control.element) or gate_count(target.element):
            draft.note("automorphism")

    def _cnot_by_ancillas(self, draft: Draft, control: _PureEnd, target: _PureEnd) -> None:
        """Two blocks share one Bell pair. One takes the control's value, and the other adds it to the target.

        Their remaining qubits are in the states on which those transversal CNOTs do nothing.
        """
        group, k = self.group, self.k
        images = group.orbit([control.support << k]).items()
        meeting = (each for (image,), each in images if gf2.dot(image >> k, target.support))
        aligning = next((each for each in meeting if not gate_count(each)), None)
        carried = target.support if aligning else control.support & -control.support
        draft.note("teleported CNOT")
        [copy] = draft.prepare(self.states.required(self._measuring([control.support], Basis.Z)))
        [carrier] = draft.prepare(self.states.required(self._measuring([carried], Basis.X)))
        with draft.conjugated(copy, aligning or group.identity):
            draft.cnot(carrier, copy)
        with draft.conjugated(control.block, control.element):
            draft.cnot(control.block, copy)
        draft.read(copy, Basis.Z)
        if aligning:
            with draft.conjugated(target.block, target.element):
                draft.cnot(carrier, target.block)
        else:
            # The value is on the wrong qubit of the carrier. Any product of Z's that holds that qubit reads
            # it, and the product of all serves for every pair of qubits.
            lowest = target.support & -target.support
            supports = ((1 << k) - 1, carried, carried | lowest)
            support = next(each for each in supports if gf2.dot(each, target.support))
            self._cnot(draft, _PureEnd(carrier, group.identity, support), target)
        draft.read(carrier, Basis.X)

    def _measuring(self, supports: Sequence[int], basis: Basis) -> list[int]:
        """The state whose readout shows these operators of a block that it was coupled to, and no others."""
        hidden = (pure(basis.dual, each, self.k) for each in gf2.kernel(supports, self.k))
        return [*(pure(basis, each, self.k) for each in supports), *hidden]

    def measure(self, draft: Draft, block: int, paulis: Sequence[int]) -> None:
        turns, supports = self._without_y(draft, block, paulis)
        for basis in Basis:
            self._measure(draft, block, supports[basis], basis)
        self.rotate_each(draft, block, turns)

    def read(self, draft: Draft, block: int, paulis: Sequence[int]) -> None:
        _, supports = self._without_y(draft, block, paulis)
        basis = max((Basis.Z, Basis.X), key=lambda each: len(supports[each]))
        self._measure(draft, block, supports[basis.dual], basis.dual)
        draft.read(block, basis)
        draft.note(f"readout in the {basis.value} basis")

    def _without_y(
        self, draft: Draft, block: int, paulis: Sequence[int]
    ) -> tuple[list[int], dict[Basis, list[int]]]:
        """Turn each Y into Z. Returns the axes of those rotations, and the supports in each basis."""
        turns = self.turns_to_z([each for each in paulis if self._basis_of(each) is None])
        self.rotate_each(draft, block, turns)
        xs = [each for each in paulis if not each >> self.k]
        return turns, {Basis.X: xs, Basis.Z: [each >> self.k for each in paulis if each >> self.k]}

    def _measure(self, draft: Draft, block: int, supports: Sequence[int], basis: Basis) -> None:
        together = len(supports) > 1 and self.states.source(self._measuring(supports, basis), Need.GATE)
        singly = (self.states.required(self._measuring([each], basis)) for each in supports)
        for source in [together] if together else singly:
            [ancilla] = draft.prepare(source)
            draft.couple(block, ancilla, basis)
            draft.read(ancilla, basis)
            draft.note("measurement through an ancilla block")
