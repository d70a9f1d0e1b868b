"""The transversal Clifford that fixes a magic state, as gates that an ancilla can control."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import stim

from ..... import gf2
from .....codes.automorphisms import automorphism_group
from .....codes.automorphisms.elements import compose
from .....codes.code import LETTERS, MAGIC_LETTERS, Code, State
from .....codes.pauli import AnyOperator, Pauli
from ....model.clifford_circuit import X, Y, Z, letter_at, paired_stabilizers, with_references

_NAMES = "_XZY"


class Factor(NamedTuple):
    """X or Z on a qubit, turned about an `axis` by `angle` times pi/4."""

    qubit: int
    pauli: int
    axis: int = 0
    angle: int = 0


@dataclass(frozen=True)
class Check:
    """The factors, applied in order, multiply the target by exp(i pi/4 `phase`)."""

    factors: tuple[Factor, ...]
    phase: int

    def axes(self, n: int) -> tuple[int, ...]:
        """For each qubit the Pauli other than the two that the check exchanges there, or else 0."""
        turned = {each.qubit: each.axis for each in self.factors if each.angle % 2}
        return tuple(turned.get(qubit, 0) for qubit in range(n))


def pauli_check(stabilizer: AnyOperator) -> Check:
    factors = (_factor(qubit, letter_at(stabilizer, qubit)) for qubit in gf2.support(stabilizer.support))
    return Check(tuple(factors), 4 * stabilizer.negative)


def _factor(qubit: int, pauli: int) -> Factor:
    return Factor(qubit, X, Z, 2) if pauli == Y else Factor(qubit, pauli)


def magic_subcode(state: State) -> Code:
    """The code in which this state, a product, is `h` on every logical qubit.

    The logical qubits that are in stabilizer states join the checks, and for `t` Y takes the place of Z.
    """

    def logical(qubit: int, letter: str, sign: str = "+") -> AnyOperator:
        return state.physical(Pauli.from_letters("I" * qubit + letter, sign == "-"))

    letters = list(enumerate(state.pattern))
    fixed = (logical(qubit, *reversed(LETTERS[letter])) for qubit, letter in letters if letter in LETTERS)
    magic = [(qubit, MAGIC_LETTERS[letter]) for qubit, letter in letters if letter in MAGIC_LETTERS]
    xs, zs = (tuple(logical(qubit, pair[side]) for qubit, pair in magic) for side in range(2))
    return Code(state.code.name, state.n, (*state.code.checks, *fixed), xs, zs)


@lru_cache(maxsize=8)
def reflection_check(code: Code) -> Check | None:
    """One-qubit Cliffords whose product is H on every logical qubit, or None if the code has none."""
    k = code.k
    element = automorphism_group(code).find(tuple(1 << (at + k) % (2 * k) for at in range(2 * k)), False)
    if element is None:
        return None
    # The cube has the same logical action, and on each qubit it exchanges two Paulis or none.
    cube = compose(element, element, element)
    kept = [
        [pauli for pauli in (X, Z, Y) if cube[3 * at + pauli - 1] % 3 == pauli - 1] for at in range(code.n)
    ]
    reflections = [
        Factor(qubit, X if paulis == [Z] else Z, paulis[0], 1)
        for qubit, paulis in enumerate(kept)
        if len(paulis) == 1
    ]
    factors = _with_signs(reflections, code)
    return Check(factors, _phase(factors, code))


def _with_signs(reflections: list[Factor], code: Code) -> tuple[Factor, ...]:
    """With the Paulis that give the checks and the logical operators their signs.

    A reflection's own axis only reverses its angle. Any other Pauli costs a gate, so those are tried last.
    """
    n, simulator = code.n, with_references(code, code.n)
    for each in reflections:
        simulator.do(
            stim.Circuit(f"SQRT_{_NAMES[each.axis]}_DAG {each.qubit}\n{_NAMES[each.pauli]} {each.qubit}")
        )
    for reference in range(n, n + code.k):
        simulator.do(stim.Circuit(f"H {reference}"))
    stabilizers = paired_stabilizers(code, n)
    wrong = [at for at, each in enumerate(stabilizers) if simulator.peek_observable_expectation(each) < 0]
    still = sorted({*range(n)} - {each.qubit for each in reflections})
    paulis = [
        *((each.qubit, each.axis) for each in reflections),
        *((qubit, pauli) for qubit in still for pauli in (X, Z)),
        *((each.qubit, each.pauli) for each in reflections),
    ]
    flips = [
        gf2.from_support(at for at, each in enumerate(stabilizers) if not each.commutes(_string(*pauli, n)))
        for pauli in paulis
    ]
    chosen, added = gf2.solve(flips, gf2.from_support(wrong)) or 0, [0] * n
    for at in gf2.support(chosen >> len(reflections) << len(reflections)):
        added[paulis[at][0]] ^= paulis[at][1]
    return (
        *(each._replace(angle=-1) if chosen >> at & 1 else each for at, each in enumerate(reflections)),
        *(_factor(qubit, pauli) for qubit, pauli in enumerate(added) if pauli),
    )


def _string(qubit: int, pauli: int, n: int) -> stim.PauliString:
    return stim.PauliString("_" * qubit + _NAMES[pauli] + "_" * (n - qubit - 1))


def _phase(factors: tuple[Factor, ...], code: Code) -> int:
    """The eigenvalue of the factors on the target, from one that a tableau can give.

    The logical product X H is exp(-i pi/4 Y), whose eigenstate is a stabilizer state. On the data it is a
    Pauli after rotations about the axes. Times a stabilizer of that state, the Pauli commutes with the axes.
    So once they are measured, every part has a definite value.
    """
    n = code.n
    checks, xs, zs = (
        [stim.PauliString(each.text(n)) for each in operators]
        for operators in (code.checks, code.logical_x, code.logical_z)
    )
    stabilizers = [*checks, *(1j * x * z for x, z in zip(xs, zs))]
    turned = [each for each in factors if each.angle]
    axes = [_string(each.qubit, each.axis, n) for each in turned]

    def anticommuting(operator: stim.PauliString) -> int:
        return gf2.from_support(at for at, axis in enumerate(axes) if not axis.commutes(operator))

    pauli = stim.PauliString(n)
    for operator in (*(_string(each.qubit, each.pauli, n) for each in factors), *xs):
        pauli = operator * pauli
    for at in gf2.support(gf2.solve([*map(anticommuting, stabilizers)], anticommuting(pauli)) or 0):
        pauli = stabilizers[at] * pauli
    simulator = stim.TableauSimulator(seed=0)
    simulator.set_state_from_stabilizers(stabilizers)
    rotated = sum(
        each.angle * (1 - 2 * simulator.measure_observable(axis)) for each, axis in zip(turned, axes)
    )
    value = pauli.sign * simulator.peek_observable_expectation(pauli / pauli.sign)
    return (rotated + 2 * [1, 1j, -1, -1j].index(value) + code.k) % 8
