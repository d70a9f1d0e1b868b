"""Forms that still depend on random outcomes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...gf2 import independent, support


class RandomForms(NamedTuple):
    """A list of forms taken apart: the forms with all random outcomes at 0, a basis of the changes that
    those make to their values, and the column of the outcome that makes each change.
    """

    forms: list[int]
    changes: list[int]
    columns: list[int]

    def every_change(self) -> Iterator[tuple[int, int]]:
        """Every change with the random outcomes that make it, lazily and starting with none."""
        change = random_outcomes = 0
        yield change, random_outcomes
        for count in range(1, 1 << len(self.columns)):
            index = (count & -count).bit_length() - 1
            change ^= self.changes[index]
            random_outcomes ^= self.columns[index]
            yield change, random_outcomes


def split_random(forms: Sequence[int], random_outcomes: int) -> RandomForms:
    flipped: dict[int, int] = {}
    for index, form in enumerate(forms):
        for column in support(form & random_outcomes):
            flipped[column] = flipped.get(column, 0) | 1 << index
    effects = sorted(flipped.items())
    kept = [effects[index] for index in independent(change for _, change in effects)]
    fixed = [form ^ form & random_outcomes for form in forms]
    return RandomForms(fixed, [change for _, change in kept], [1 << column for column, _ in kept])
