"""Bases in which to measure the qubits of a block one by one.

The bases are written as a Pauli with a letter on every qubit. An operator is *visible* in them if it has that
letter wherever it acts, since its value is then a parity of the outcomes.
"""

from functools import lru_cache
from itertools import combinations

from ... import gf2
from ...codes.code import Code
from ...codes.pauli import AnyOperator, Pauli


@lru_cache(maxsize=256)
def css_bases(code: Code, logicals: tuple[Pauli, ...]) -> tuple[Pauli, Pauli] | None:
    """Two bases that act as the Z and the X of a CSS code, such that the `logicals` are visible in the first.

    Between them the two show all the checks. They are Z and X for a CSS code's zero state, Y and another
    letter for the Y state of Steane's code, and alternating letters for the XZZX surface code.
    """
    n = code.n
    everywhere = (1 << n) - 1
    in_x, in_z = Pauli(everywhere, 0), Pauli(0, everywhere)
    if code.is_css and not any(logical.x for logical in logicals):
        return in_z, in_x
    if code.is_css and not any(logical.z for logical in logicals):
        return in_x, in_z
    if any(first.clashes(second).bit_count() % 2 for first, second in combinations(logicals, 2)):
        return None
    equations = (*_equations(code, code.checks), *_equations(code, logicals))
    solution = max(gf2.kernel(equations, 3 * n + 1), default=0)
    a, b, c = (solution >> shift & everywhere for shift in (0, n, 2 * n))
    if not solution >> 3 * n or b & c:
        return None

    def kept(a: int) -> Pauli:
        """The image of X, or that of Z where X has none."""
        vanishes = everywhere & ~(a | c)
        return Pauli(a | b & vanishes, c | vanishes)

    return kept(a), kept(everywhere ^ a)


@lru_cache(maxsize=64)
def _equations(code: Code, operators: tuple[AnyOperator, ...]) -> list[int]:
    """Conditions on a, b and c of each qubit, with a constant term last.

    Keeping one of a qubit's two letters is a linear map X -> aX + cZ, Z -> bX + (1 + a)Z with bc = 0. It must
    change each of the operators by checks alone, that is, by what commutes with all checks and logicals.
    """
    n = code.n
    return gf2.echelon(
        {
            (s.x & t.z ^ s.z & t.x) | (s.z & t.z) << n | (s.x & t.x) << 2 * n | gf2.dot(s.x, t.z) << 3 * n
            for s in operators
            for t in (*code.checks, *code.logical_x, *code.logical_z)
        }
    )


def readout_bases(code: Code, logicals: tuple[Pauli, ...]) -> Pauli | None:
    """Bases that show all these logicals. None if there are none, or a logical is better read by itself."""
    if pair := css_bases(code, logicals):
        return pair[0]
    if any(css_bases(code, (logical,)) for logical in logicals):
        return None
    bases = Pauli(0, 0)
    # The logicals fix their own qubits. Then each check that still fits fixes its qubits, and Z the rest.
    for index, operator in enumerate((*logicals, *code.checks)):
        if not bases.clashes(operator):
            bases = Pauli(bases.x | operator.x, bases.z | operator.z)
        elif index < len(logicals):
            return None
    return Pauli(bases.x, bases.z | (1 << code.n) - 1 & ~bases.support)


def letters_of(bases: Pauli, n: int) -> str:
    return bases.text(n)[1:]


def short_name(bases: Pauli, n: int) -> str:
    """One letter if all the qubits have it."""
    letters = letters_of(bases, n)
    return letters[0] if len(set(letters)) == 1 else letters
