"""Classical values along one path, and what the branches taken so far say about the columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Xor


@dataclass(frozen=True, slots=True)
class AllZero:
    """True when all of the forms are 0, or with `negated` when they are not: many detectors in one."""

    forms: frozenset[int]
    negated: bool = False


Value = int | AllZero


class Undecided(Exception):
    """The path has to split on whether these forms are all 0 before it can go on."""

    def __init__(self, forms: frozenset[int]) -> None:
        super().__init__()
        self.forms = forms


@dataclass(frozen=True, slots=True)
class Facts:
    """Each of `zeros` is 0, and each of `nonzeros` holds a form that is 1.

    An equation with free columns in it is solved for the highest of them instead: `pinned` maps that column
    to the form that is 0, and `pivots` is the mask of its keys.
    """

    zeros: frozenset[int] = frozenset()
    nonzeros: frozenset[frozenset[int]] = frozenset()
    pinned: Mapping[int, int] = field(default_factory=dict[int, int])
    pivots: int = 0

    def reduce(self, form: int) -> int:
        """The same function on this path, without pinned columns."""
        return _reduced(form, self.pinned, self.pivots)

    def simplify_form(self, form: int) -> int:
        if form <= 1:
            return form
        form = self.reduce(form)
        if not self.zeros:
            return form
        return 0 if form in self.zeros else 1 if form ^ 1 in self.zeros else form

    def simplify(self, value: Value) -> Value:
        if isinstance(value, int):
            return self.simplify_form(value)
        forms = frozenset(map(self.simplify_form, value.forms)) - {0}
        if 1 in forms or any(nonzero <= forms for nonzero in self.nonzeros):
            return int(value.negated)
        if len(forms) <= 1:
            return max(forms, default=0) ^ (not value.negated)
        return AllZero(forms, value.negated)

    def with_zeros(self, forms: Iterable[int], free: int) -> "Facts":
        """These facts, and that the forms are 0. `free` marks the columns that may take any value."""
        zeros, pinned, pivots = set(self.zeros), dict(self.pinned), self.pivots
        for form in sorted(forms):
            form = _reduced(form, pinned, pivots)
            if form & free:
                column = (form & free).bit_length() - 1
                pinned[column] = form
                pivots |= 1 << column
            elif form:
                zeros.add(form)
        return Facts(frozenset(zeros), self.nonzeros, pinned, pivots)

    def with_nonzero(self, forms: frozenset[int], free: int) -> "Facts":
        """These facts, and that the forms are not all 0."""
        if len(forms) == 1:
            return self.with_zeros((form ^ 1 for form in forms), free)
        return replace(self, nonzeros=self.nonzeros | {forms})

    def complete(self, columns: int) -> int:
        """The columns that are 1, with the constant and the pinned columns that then have to be."""
        assignment = columns | 1
        for column, equation in sorted(self.pinned.items()):
            if (equation & assignment).bit_count() & 1:
                assignment ^= 1 << column
        return assignment


def _reduced(form: int, pinned: Mapping[int, int], pivots: int) -> int:
    while held := form & pivots:
        form ^= pinned[held.bit_length() - 1]
    return form


def columns_of(forms: Iterable[int]) -> int:
    """The mask of the columns that any of the forms holds."""
    columns = 0
    for form in forms:
        columns |= form
    return columns & -2


def negate(value: Value) -> Value:
    return value ^ 1 if isinstance(value, int) else AllZero(value.forms, not value.negated)


def _none_of(values: list[Value], facts: Facts) -> Value:
    if 1 in values:
        return 0
    values = [value for value in values if value != 0]
    if len(values) == 1:
        return negate(values[0])
    forms: set[int] = set()
    for value in values:
        if isinstance(value, int):
            forms.add(value)
        elif not value.negated:
            raise Undecided(value.forms)
        else:
            forms |= value.forms
    return facts.simplify(AllZero(frozenset(forms)))


def as_form(value: Value) -> int:
    if isinstance(value, AllZero):
        raise Undecided(value.forms)
    return value


def as_truth(value: Value) -> bool:
    form = as_form(value)
    if form > 1:
        raise Undecided(frozenset((form,)))
    return form == 1


def value_of(expr: Expr, bits: Mapping[int, Value], facts: Facts) -> Value:
    """Raises `Undecided` where the result is neither a form nor one test of several forms."""
    match expr:
        case Bit(index):
            return facts.simplify(bits.get(index, 0))
        case Const(value):
            return int(value)
        case Not(operand):
            return negate(value_of(operand, bits, facts))
        case And(operands):
            return _none_of([negate(value_of(operand, bits, facts)) for operand in operands], facts)
        case Or(operands):
            return negate(_none_of([value_of(operand, bits, facts) for operand in operands], facts))
        case Xor(operands):
            form = 0
            for operand in operands:
                form ^= as_form(value_of(operand, bits, facts))
            return facts.simplify_form(form)
