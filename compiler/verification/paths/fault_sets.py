"""The sets of faults that lead down a path, and the values they give to the forms being watched."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..limits import Meter
from .bit_rows import ones_of, sortable, transposed, vector_of, words_for
from .effects import effects_of
from .facts import Facts, columns_of
from .join import larger_sets

# Up to this many bits, single faults are told apart more quickly as ints than as a table.
_FEW_BITS = 20_000


class FaultSet(NamedTuple):
    """The faults as a mask of columns, and the values of the watched forms as bits."""

    columns: int
    values: int


@dataclass(frozen=True, slots=True)
class Part:
    """Some of a path's facts."""

    zeros: tuple[int, ...] = ()
    nonzeros: tuple[frozenset[int], ...] = ()

    @property
    def needs_fault(self) -> bool:
        silent = (not any(form & 1 for form in nonzero) for nonzero in self.nonzeros)
        return any(form & 1 for form in self.zeros) or any(silent)


def fewest_faults(facts: Facts, limit: int, meter: Meter) -> FaultSet | None:
    """A smallest set of at most `limit` faults under which the facts hold."""
    return next(fault_sets(facts, (), limit, meter), None)


def fault_sets(facts: Facts, watched: Sequence[int], limit: int, meter: Meter) -> Iterator[FaultSet]:
    """For every value that at most `limit` faults can give the watched forms while the facts hold, one
    smallest set that does; smaller sets come first. No form may hold a random outcome.
    """
    if (isolated := isolate(facts, watched, limit, meter)) is not None:
        main, elsewhere = isolated
        for columns, values in sets_within(main, watched, limit - elsewhere.bit_count(), meter):
            yield FaultSet(columns | elsewhere, values)


def isolate(facts: Facts, watched: Sequence[int], limit: int, meter: Meter) -> tuple[Part, int] | None:
    """The facts that bear on the watched forms, and the fewest faults that explain the others; None if that
    takes too many. More faults elsewhere, such as in an abandoned attempt, would change no watched form.
    """
    if limit <= 1:
        return Part(tuple(facts.zeros), tuple(facts.nonzeros)), 0
    pieces = [(form & -2, Part(zeros=(form,))) for form in sorted(facts.zeros)]
    pieces += [(columns_of(nonzero), Part(nonzeros=(nonzero,))) for nonzero in facts.nonzeros]
    main, pieces = _linked(columns_of(watched), Part(), pieces, meter)
    others: list[Part] = []
    while (first := next((at for at, (_, each) in enumerate(pieces) if each.needs_fault), None)) is not None:
        if len(others) + main.needs_fault >= limit:
            return None
        part, pieces = _linked(*pieces.pop(first), pieces, meter)
        others.append(part)
    spare, elsewhere = limit - len(others) - main.needs_fault, 0
    for part in others:
        found = next(sets_within(part, (), spare + 1, meter), None)
        if found is None:
            return None
        spare -= found.columns.bit_count() - 1
        elsewhere |= found.columns
    return main, elsewhere


def _linked(
    columns: int, start: Part, pieces: list[tuple[int, Part]], meter: Meter
) -> tuple[Part, list[tuple[int, Part]]]:
    """`start` with the pieces that share a column with it or with one another, and the pieces left over."""
    zeros, nonzeros = list(start.zeros), list(start.nonzeros)
    while columns:
        meter.add_steps(len(pieces) * (1 + (columns.bit_length() >> 13)) // 16)
        apart: list[tuple[int, Part]] = []
        for own, piece in pieces:
            if own & columns:
                columns |= own
                zeros += piece.zeros
                nonzeros += piece.nonzeros
            else:
                apart.append((own, piece))
        if len(apart) == len(pieces):
            break
        # Sweeping to and fro follows a chain of checks in either direction.
        pieces = apart[::-1]
    return Part(tuple(zeros), tuple(nonzeros)), pieces


def sets_within(part: Part, watched: Sequence[int], limit: int, meter: Meter) -> Iterator[FaultSet]:
    """`fault_sets`, for facts that are not taken apart any further."""
    seen: set[int] = set()
    for found in _by_size(part, watched, limit, meter):
        if found.values not in seen:
            seen.add(found.values)
            yield found
            if not watched:
                return


def _by_size(part: Part, watched: Sequence[int], limit: int, meter: Meter) -> Iterator[FaultSet]:
    if limit >= 0 and not part.needs_fault:
        yield FaultSet(0, sum((form & 1) << index for index, form in enumerate(watched)))
    if limit >= 1:
        yield from _single_faults(part, watched, meter)
    if limit >= 2:
        effects = effects_of(part.zeros, part.nonzeros, watched, meter)
        for columns, values in larger_sets(effects, limit, meter):
            yield FaultSet(columns, values)


def _under_each_fault(form: int) -> int:
    """Bit c is the form's value when the fault of column c is the only one."""
    return ~form if form & 1 else form


def _single_faults(part: Part, watched: Sequence[int], meter: Meter) -> Iterator[FaultSet]:
    """All single faults at once, one bit each."""
    every_form = (*part.zeros, *(form for nonzero in part.nonzeros for form in nonzero), *watched)
    possible = columns_of(every_form)
    for form in part.zeros:
        possible &= ~_under_each_fault(form)
    for nonzero in part.nonzeros:
        possible &= columns_of(map(_under_each_fault, nonzero))
    if len(watched) * possible.bit_count() > _FEW_BITS:
        yield from _tabulated(possible, watched, meter)
        return
    classes = [(possible, 0)] if possible else []
    for index, form in enumerate(watched):
        ones = _under_each_fault(form) & possible
        if not ones:
            continue
        meter.add_steps(len(classes) * (1 + (possible.bit_length() >> 13)) // 16)
        meter.expect_memory(len(classes) * possible.bit_length() // 4)
        refined: list[tuple[int, int]] = []
        for members, values in classes:
            if flipped := members & ones:
                refined.append((flipped, values | 1 << index))
            if flipped != members:
                refined.append((members ^ flipped if flipped else members, values))
        classes = refined
    for members, values in classes:
        # The latest of equal faults is the one nearest to the damage.
        yield FaultSet(1 << members.bit_length() - 1, values)


def _tabulated(possible: int, watched: Sequence[int], meter: Meter) -> Iterator[FaultSet]:
    """The latest of the faults in `possible` for each value that they give the watched forms."""
    words = words_for(len(watched))
    meter.add_steps(20 + words * (possible.bit_length() // 256 + possible.bit_count() // 32))
    meter.expect_memory(40 * words * possible.bit_count())
    columns = ones_of(possible | 1)
    rows = transposed(watched, columns)
    values, columns = rows[:0:-1] ^ rows[0], columns[:0:-1]
    for latest in np.unique(sortable(values), return_index=True)[1].tolist():
        yield FaultSet(1 << int(columns[latest]), vector_of(values[latest]))
