"""Every run that up to so many faults can cause. Of equal runs, one with the fewest faults goes on."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....ir.conditions import Expr
from ....ir.errors import BudgetSpent
from ....ir.program import Program
from ...amplitudes import Ends, Engine, Fault, Stretch, Target
from ...amplitudes.control_flow import DISCARD, FaultsOf, every_fault
from ...amplitudes.engine import MOST_ROWS, Driver
from ...amplitudes.runs import Runs, joined
from ...amplitudes.transfers import Transfer
from ...amplitudes.vectors import rounded
from ..limits import Meter
from ..paths.bit_rows import Indices, RowIndex, Words, ranges, vector_of, without_repeats

# The columns of a run's tags: its last record, its number of faults, and two that keep equal runs apart.
RECORD, SPENT, ORIGIN, PATH = range(4)
# Then the place of its last fault among the stretch's different ones, and the numbers of its faults there.
_LAST, _FAULTS = 4, 5
# So many rows or amplitudes are handled in the time of one step of the other provers.
_PER_STEP = 1_000
_MOST_COINS = 16


class Record(NamedTuple):
    """What happened to one run in one stretch. Bit i of `outcomes` is the transfer's outcome i."""

    stretch: Stretch
    faults: list[int]
    outcomes: int

    def located(self) -> list[tuple[int, Fault]]:
        """Each fault, after the place of its operation in the stretch."""
        starts, faults = self.stretch.starts, self.stretch.faults
        return [(bisect_right(starts, number) - 1, faults[number]) for number in sorted(self.faults)]


class _Records(NamedTuple):
    stretch: Stretch
    earlier: Indices
    faults: Indices
    outcomes: Words


class _Choices(NamedTuple):
    """One fault for each effect, and an index of the effects on the alarms that need no amplitudes."""

    numbers: Indices
    effects: Words
    by_alarms: RowIndex | None


def engine_for(
    program: Program,
    meter: Meter,
    target: Target | None = None,
    watched: Sequence[Expr] = (),
    faults_of: FaultsOf = every_fault,
) -> Engine:
    engine = Engine(program, target, watched, faults_of)
    if (qubits := len(engine.flow.qubits)) > meter.limits.qubits:
        raise BudgetSpent(f"the program uses {qubits:,} qubits, and the limit is {meter.limits.qubits:,}")
    # The tables of the longest stretch have a bit for each of its faults and each sign.
    longest = max((len(stretch.ops) for stretch in engine.stretches), default=0)
    meter.expect_memory(15 * longest * (64 * engine.layout.words + longest))
    return engine


class FaultSearch(Driver):
    """With `by_path`, runs are merged only if they took the same branches."""

    def __init__(self, engine: Engine, order: int, meter: Meter, by_path: bool = False) -> None:
        self.engine, self._order, self._meter, self._by_path = engine, order, meter, by_path
        self._history: list[_Records] = []
        self._starts, self._bytes = [0], 0
        self._choices: dict[Transfer, _Choices] = {}
        self._seen: dict[tuple[Transfer, int, int], int] = {}
        self._seen_vectors: dict[bytes, int] = {}
        self._passes: list[tuple[Stretch, Transfer, Runs]] = []

    def ends(self) -> Iterator[Ends]:
        return self.engine.run(self, self.engine.start(self._first_tags(1)))

    def _first_tags(self, count: int) -> Indices:
        tags = np.full((count, _FAULTS + self._order), -1)
        tags[:, SPENT], tags[:, ORIGIN], tags[:, PATH] = 0, np.arange(count), 0
        return tags

    def records(self, tags: Indices) -> list[Record]:
        """The past of the run with these tags."""
        found: list[Record] = []
        number = int(tags[RECORD])
        while number >= 0:
            chunk = bisect_right(self._starts, number) - 1
            (stretch, earlier, faults, outcomes), row = self._history[chunk], number - self._starts[chunk]
            found.append(Record(stretch, faults[row][faults[row] >= 0].tolist(), vector_of(outcomes[row])))
            number = int(earlier[row])
        return found[::-1]

    def stuck(self) -> Indices | None:
        """After `ends`: the tags of a run that begins a pass of a loop, and cannot end without more faults.

        If there is none, every loop ends with probability 1, since it has finitely many states.
        """
        for stretch, transfer, runs in self._passes:
            onward, ended = FaultSearch(self.engine, 0, self._meter), np.zeros(runs.size, np.bool_)
            start = runs._replace(tags=onward._first_tags(runs.size))
            for ends in self.engine.run(onward, start, stretch.position, transfer.before):
                ended[ends.tags[:, ORIGIN]] = True
                if ended.all():
                    break
            else:
                return runs.tags[np.flatnonzero(~ended)[0]]
        return None

    def spend(self, rows: int, amplitudes: int) -> None:
        self._meter.add_steps(3 + (rows + amplitudes) // _PER_STEP)

    def enter(self, stretch: Stretch, transfer: Transfer, runs: Runs) -> Iterator[Runs]:
        self._meter.add_steps(60)
        if len(transfer.coins) > _MOST_COINS:
            raise BudgetSpent(f"more than {_MOST_COINS} random outcomes between two branches all matter")
        inside = runs._replace(rows=transfer.entered(runs.rows))
        chosen = _fewest_faults(inside)
        if stretch.begins_pass:
            chosen = chosen[self._are_new(transfer, inside.take(chosen))]
            self._passes += [(stretch, transfer, runs.take(chosen).compact())] if len(chosen) else []
        inside = inside.take(chosen)
        inside.tags[:, _LAST:] = -1
        if self._by_path:
            inside.tags[:, PATH] = inside.tags[:, PATH] * 1_000_003 + stretch.position + 1
        struck = (
            each
            for tossed in self.tossed(transfer, inside)
            for each in self._struck(stretch, transfer, tossed)
        )
        for batch in _gathered(struck):
            yield batch.take(_fewest_faults(batch))

    def leave(self, stretch: Stretch, runs: Runs, outcomes: Words) -> Runs:
        runs = runs.take(chosen := _fewest_faults(runs))
        faults = runs.tags[:, _FAULTS:].copy()
        self._history.append(_Records(stretch, runs.tags[:, RECORD].copy(), faults, outcomes[chosen]))
        runs.tags[:, RECORD] = self._starts[-1] + np.arange(runs.size)
        self._starts.append(self._starts[-1] + runs.size)
        self._hold(8 * runs.size * (1 + self._order + outcomes.shape[1]))
        return runs

    def _hold(self, size: int) -> None:
        self._bytes += size
        self._meter.expect_memory(self._bytes)

    def _are_new(self, transfer: Transfer, runs: Runs) -> Indices:
        """The runs whose state has begun no pass of this loop yet with as few faults."""
        runs, known = runs.compact(), self._seen_vectors
        vectors = [known.setdefault(row.tobytes(), len(known)) for row in rounded(runs.vectors)]
        rows: Words = np.column_stack((runs.rows, runs.tags[:, ORIGIN].astype(np.uint64)))
        self._meter.add_steps(runs.size // 4)
        new: list[int] = []
        states: list[int] = runs.states.tolist()
        for at, (row, state, spent) in enumerate(
            zip(map(vector_of, rows), states, runs.tags[:, SPENT].tolist())
        ):
            if self._seen.get(key := (transfer, row, vectors[state]), spent + 1) > spent:
                self._seen[key] = spent
                new.append(at)
        self._hold(2 * runs.vectors.nbytes * bool(new) + len(new) * (300 + 16 * rows.shape[1]))
        return np.array(new, np.intp)

    def _choices_in(self, stretch: Stretch, transfer: Transfer) -> _Choices:
        if transfer not in self._choices:
            self._meter.add_steps(4 * len(stretch.ops) + len(self.engine.flow.qubits) ** 2 // 4)
            # Of the faults with one effect, a counterexample is to show the simplest that has a line.
            sizes = [len(fault.paulis) - fault.paulis.count("I") for fault in stretch.faults]
            lineless = np.array([not op.line for op in stretch.ops], np.bool_).repeat(np.diff(stretch.starts))
            order = np.lexsort((np.array(sizes, np.intp), lineless))
            order = order[transfer.fault_effects[order].any(axis=1)]
            numbers = order[without_repeats(transfer.fault_effects[order])]
            effects = transfer.fault_effects[numbers]
            index = RowIndex(effects & transfer.early) if transfer.early.any() and len(numbers) else None
            self._choices[transfer] = _Choices(numbers, effects, index)
        return self._choices[transfer]

    def _struck(self, stretch: Stretch, transfer: Transfer, runs: Runs) -> Iterator[Runs]:
        """The runs as they are, and with each set of later faults that they have to spare."""
        yield runs
        left = self._order - runs.tags[:, SPENT]
        if not left.any():
            return
        choices = self._choices_in(stretch, transfer)
        count, lasts = len(choices.numbers), runs.tags[:, _LAST]
        # A last fault leaves anything new only if it clears the alarms, so those faults are looked up.
        final = np.flatnonzero(left == 1 if choices.by_alarms else left < 0)
        if choices.by_alarms and len(final):
            if transfer.alarm_target != DISCARD:
                yield self._with_faults(runs, np.full(count, final[0]), np.arange(count), choices)
            for asked, found in choices.by_alarms.matches(runs.rows[final] & transfer.early):
                later = found > lasts[final[asked]]
                yield self._with_faults(runs, final[asked[later]], found[later], choices)
        others = np.flatnonzero(left > bool(choices.by_alarms))
        self._meter.expect_fault_sets(int((count - 1 - lasts[others]).sum()))
        for owners, faults in ranges(lasts[others] + 1, np.full(len(others), count)):
            yield from self._struck(
                stretch, transfer, self._with_faults(runs, others[owners], faults, choices)
            )

    def _with_faults(self, runs: Runs, owners: Indices, faults: Indices, choices: _Choices) -> Runs:
        self._meter.add_fault_sets(len(owners))
        self.spend(10 * len(owners), 0)
        struck = runs.take(owners)
        np.bitwise_xor(struck.rows, choices.effects.take(faults, axis=0), out=struck.rows)
        tags = struck.tags
        tags[np.arange(len(tags)), _FAULTS + tags[:, SPENT]] = choices.numbers[faults]
        tags[:, _LAST] = faults
        tags[:, SPENT] += 1
        return struck


def _fewest_faults(runs: Runs) -> Indices:
    """One of each set of equal runs. That with the fewest faults is held to the strictest bound."""
    order = np.argsort(runs.tags[:, SPENT].astype(np.int16), kind="stable")
    marks = (runs.states, runs.tags[:, ORIGIN], runs.tags[:, PATH])
    keys = np.column_stack((runs.rows, *(mark.view(np.uint64) for mark in marks if mark.any())))
    return order[without_repeats(keys.take(order, axis=0))]


def _gathered(batches: Iterable[Runs]) -> Iterator[Runs]:
    """The larger a batch, the more of its runs share their amplitudes."""
    waiting, size = list[Runs](), 0
    for batch in batches:
        waiting.append(batch)
        if (size := size + batch.size) >= MOST_ROWS // 2:
            yield joined(waiting)
            waiting, size = [], 0
    if size:
        yield joined(waiting)
