"""From generators to a valid code, and from a code to a state. Every code is built here."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...ir.errors import InputError
from .. import gf2
from .code import CCZ, LETTERS, MAGIC_LETTERS, Basis, Code, State
from .limits import check_size
from .logicals import logical_operators, mixed_logical_operators
from .pauli import Pauli, operator_of, product, vector_of
from .stabilizer_group import SignedGroup, is_css, listed, pure_generators

_MAX_NAME = 100
_UNIFORM_STATES = {"zero": "0", "plus": "+", "one": "1", "minus": "-"}
_STRING = re.compile(r"[+-]?[IXYZ_]+")


def code_from_rows(n: int, hx: Sequence[int], hz: Sequence[int], name: str = "code") -> Code:
    """The code whose checks are these bit masks."""
    checks = [
        Pauli.of(basis, row, place=f"row {index + 1} of H{basis.value.lower()}")
        for basis, rows in ((Basis.X, hx), (Basis.Z, hz))
        for index, row in enumerate(rows)
    ]
    return code_from_paulis(n, checks, name)


def code_from_paulis(
    n: int,
    generators: Sequence[Pauli],
    name: str = "code",
    logicals: Mapping[Basis, Sequence[Pauli]] | None = None,
) -> Code:
    """The code that the generators stabilize. They may be dependent, and may mix X and Z."""
    logicals = logicals or {}
    check_size(n, len(generators))
    if n < 1:
        raise InputError("a code needs at least one qubit")
    for operator in (*generators, *(op for ops in logicals.values() for op in ops)):
        if (operator.x | operator.z) >> n:
            raise InputError(f"{operator.place or 'an operator'} reaches beyond the code's {n} qubits")
    if is_css(generators, n):
        checks = pure_generators(SignedGroup(n, [_as_halves(each) for each in generators]))
        rows = {basis: [check.support for check in checks if check.basis is basis] for basis in Basis}
        chosen = logical_operators(n, rows, logicals)
    else:
        kept = [generators[index] for index in SignedGroup(n, generators).kept]
        checks = tuple(operator_of(each.x, each.z, each.negative) for each in kept)
        chosen = mixed_logical_operators(n, kept, logicals)
    return Code(_one_line(name), n, checks, chosen[Basis.X], chosen[Basis.Z])


def _as_halves(row: Pauli) -> Pauli:
    """Give a generator that was read from bits the sign of its X half times its Z half.

    This makes all checks of a CSS code positive. Since XZ = -iY, each pair of Y factors contributes a minus
    sign.
    """
    negative = (row.x & row.z).bit_count() % 4 == 2
    return replace(row, negative=negative, signless=False) if row.signless else row


def with_mixed_check(code: Code) -> Code:
    """The same code with a generator that may mix X and Z, so that errors are weighed by their qubits."""
    if not (code.is_css and code.checks):
        return code
    first, *others = code.checks
    dual = [each for each in others if each.basis is not first.basis][:1]
    return replace(code, checks=(product((first, *dual)), *others))


def state_of(code: Code, spec: str = "zero", blocks: int = 1) -> State:
    """The state named `zero`, `plus`, `one` or `minus`, by a pattern, or by its logical stabilizers."""
    if blocks < 1:
        raise InputError(f"--blocks must be 1 or more, not {blocks}", option="blocks")
    check_size(code.n * blocks)
    k = code.k * blocks
    owner = f"{code.name} has k = {k}" if blocks == 1 else f"{blocks} blocks of {code.name} have k = {k}"
    text = spec.strip().removeprefix("|").rstrip(">⟩").replace("\N{MINUS SIGN}", "-")
    if letter := _UNIFORM_STATES.get(text.lower()):
        return State(code, letter * k, blocks)
    if text.lower() == CCZ:
        if k != 3:
            raise InputError(f"the state ccz is for k = 3 logical qubits, but {owner}")
        return State(code, CCZ, blocks)
    words = text.replace(",", " ").split()
    if words and all(_STRING.fullmatch(word) for word in words):
        return State(code, _pattern_of(words, k, owner), blocks)
    pattern = "".join(words)
    if set(pattern) - {*LETTERS, *MAGIC_LETTERS}:
        raise InputError(
            f"unknown state {spec[:40]!r}; use zero, plus, ccz, one of 0, 1, +, -, r, l, h and t for each "
            "logical qubit, or logical stabilizers such as XX,ZZ"
        )
    if len(pattern) != k:
        way_out = "give one letter for each, or zero or plus" if k else "use zero for its only state"
        raise InputError(
            f"the state {spec[:40]!r} is for k = {len(pattern)} logical qubits, but {owner}; {way_out}"
        )
    return State(code, pattern, blocks)


def _pattern_of(words: Sequence[str], k: int, owner: str) -> str:
    """One letter for each logical qubit if the state is a product state, and else its stabilizers."""
    strings = _checked_strings(words, k, owner)
    group, letters = SignedGroup(k, strings), ""
    for qubit in range(k):
        for axis in "ZXY":
            if factors := group.factors(Pauli((axis != "Z") << qubit, (axis != "X") << qubit)):
                signed = "+-"[group.is_negative(factors)] + axis
                letters += next(letter for letter, named in LETTERS.items() if named == signed)
        if len(letters) <= qubit:
            return ",".join(each.text(k) for each in strings)
    return letters


def _checked_strings(words: Sequence[str], k: int, owner: str) -> list[Pauli]:
    strings: list[Pauli] = []
    # Above its 2k coordinates, each row notes which strings it is the product of.
    rows: list[int] = []
    for word in words:
        letters, shown = word.lstrip("+-"), word if len(word) <= 40 else f"{word[:37]}..."
        if len(letters) != k:
            raise InputError(
                f"in the state, {shown} is for k = {len(letters)} logical qubits, but {owner}; "
                "give a letter for each, or change --blocks"
            )
        string = Pauli.from_letters(letters, word[0] == "-", shown)
        for other in strings:
            if string.clashes(other).bit_count() & 1:
                raise InputError(f"in the state, {other.place} and {shown} anticommute, so no state has both")
        selection, rest = divmod(row := gf2.reduce(rows, vector_of(string, k)), 1 << 2 * k)
        if not rest:
            factors = [strings[index].place for index in gf2.support(selection)]
            named = "the product of " * (len(factors) > 1) + listed("the string", factors) if factors else "I"
            raise InputError(
                f"in the state, {shown} is dependent: up to its sign it is {named}; "
                f"give {k} independent strings"
            )
        rows.append(row | 1 << 2 * k + len(strings))
        strings.append(string)
    if len(strings) < k:
        raise InputError(
            f"the state's list is too short: it has {listed('the string', [s.place for s in strings])}, "
            f"but {owner}; add {k - len(strings)} more"
        )
    return strings


def _one_line(name: str) -> str:
    """Names end up in comments and on terminals, where a line break or an escape would be obeyed."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name[: 10 * _MAX_NAME])
    return " ".join(printable.split())[:_MAX_NAME].rstrip() or "code"
