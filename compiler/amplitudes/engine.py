"""Carries batches of runs through a program, with every outcome. A `Driver` gives them their faults."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...ir.conditions import Expr, Or
from ...ir.program import Assign, Program
from .control_flow import DISCARD, Branch, ControlFlow, FaultsOf, Jump, Stretch, every_fault
from .runs import Runs, Words, bit_of, field_of, holds, joined, renumbered, turned
from .tableau import Generators
from .target import Target
from .transfers import Collapse, Transfer, Turn, layout_of, translate, translate_ending
from .vectors import (
    NEGLIGIBLE,
    Flags,
    Floats,
    Indices,
    Vectors,
    distinct,
    halves,
    no_qubits,
    squared_norms,
    with_paulis,
)

# A batch is halved past so many rows, or so many amplitudes, which then stay in the processor's cache.
MOST_ROWS = 1 << 20
_MOST_AMPLITUDES = 1 << 17
# Past so many amplitudes, the runs that have left a stretch go on without waiting for the rest.
_MOST_WAITING = 1 << 22

# The batches that wait at each position, by their generators.
_Pending = dict[int, dict[Generators, list[Runs]]]


class Ends(NamedTuple):
    """Runs that have ended, with the probability of their outcomes. Only `kept` ones have the other fields.

    `values` has a column for each watched condition. Bit i of a syndrome is the outcome of the target's
    `measured[i]`, and the logical state that is left is `vectors[states]`.
    """

    tags: Indices
    probabilities: Floats
    kept: bool
    values: Flags
    syndromes: Words
    states: Indices
    vectors: Vectors


class Driver:
    """This one adds no fault, and merges no runs."""

    def enter(self, stretch: Stretch, transfer: Transfer, runs: Runs) -> Iterable[Runs]:
        """The runs inside the stretch, with their faults and with the outcomes that are even odds."""
        return self.tossed(transfer, runs._replace(rows=transfer.entered(runs.rows)))

    def leave(self, stretch: Stretch, runs: Runs, outcomes: Words) -> Runs:
        """Those of the runs that are to go on, given the outcomes that each had in the stretch."""
        return runs

    def spend(self, rows: int, amplitudes: int) -> None:
        """Is told of each step's work, and may raise."""

    def tossed(self, transfer: Transfer, runs: Runs, done: int = 0) -> Iterator[Runs]:
        for count, column in enumerate(transfer.coins[done:], done + 1):
            effect = transfer.effects[column]
            self.spend(runs.size, 0)
            runs = runs._replace(probabilities=runs.probabilities / 2)
            other = runs._replace(rows=runs.rows ^ effect)
            if 2 * runs.size > MOST_ROWS:
                yield from self.tossed(transfer, other, count)
            else:
                runs = joined((runs, other))
        yield runs


class Engine:
    """The program must name its data, which are kept to the end. So are the `watched` conditions."""

    def __init__(
        self,
        program: Program,
        target: Target | None = None,
        watched: Sequence[Expr] = (),
        faults_of: FaultsOf = every_fault,
    ) -> None:
        self.program, self.target, self.watched = program, target, watched
        self.flow = ControlFlow(program, watched, faults_of)
        self.layout = layout_of(self.flow)
        self.stretches = [node for node in self.flow.nodes if isinstance(node, Stretch)]
        self._start = self.layout.start
        self._transfers: dict[tuple[int, Generators], Transfer] = {}
        self._endings: dict[Generators, tuple[Transfer, Vectors]] = {}

    def transfer(self, stretch: Stretch, before: Generators) -> Transfer:
        """Where no qubit is live, the past is forgotten, and so must be the signs and the amplitudes."""
        key = (stretch.position, before if self.flow.live_qubits[stretch.position] else self._start)
        if key not in self._transfers:
            self._transfers[key] = translate(stretch, key[1], self.flow, self.layout)
        return self._transfers[key]

    def start(self, tags: Indices) -> Runs:
        rows = np.zeros((len(tags), self.layout.words), np.uint64)
        return Runs(rows, np.zeros(len(tags), np.intp), no_qubits(), tags, np.ones(len(tags)))

    def run(
        self, driver: Driver, runs: Runs, at: int = 0, before: Generators | None = None
    ) -> Iterator[Ends]:
        """From the node at this position, where the runs have these generators, to the program's end."""
        return self._drain({at: {before or self._start: [runs]}}, driver)

    def _drain(self, pending: _Pending, driver: Driver) -> Iterator[Ends]:
        """The earliest position goes first, so that the arms of a branch meet again.

        A further pass of a loop waits until all other runs have ended, since the passes may never run out.
        """
        nodes, slots = self.flow.nodes, self.layout.slots
        again: _Pending = {}
        while pending or again:
            if not pending:
                pending, again = again, {}
            position = min(pending)
            for before, batches in pending.pop(position).items():
                runs = joined(batches)
                driver.spend(runs.size, 0)
                if position == DISCARD:
                    yield _discarded(runs)
                elif position == len(nodes):
                    yield from self._ends(before, runs, driver)
                elif isinstance(node := nodes[position], Stretch):
                    yield from self._through(node, before, runs, pending, driver)
                elif isinstance(node, Jump):
                    _add(again if node.target < position else pending, node.target, before, runs)
                elif isinstance(node, Branch):
                    taken = holds(node.op.condition, runs.rows, slots)
                    _add(pending, position + 1, before, runs.where(taken))
                    _add(pending, node.otherwise, before, runs.where(~taken))
                else:
                    _add(pending, position + 1, before, self._assigned(node, runs))

    def _assigned(self, op: Assign, runs: Runs) -> Runs:
        if (slot := self.layout.slots.get(op.bit)) is None:
            return runs
        rows = runs.rows.copy()
        changed = bit_of(rows, slot) ^ holds(op.value, rows, self.layout.slots)
        rows[:, slot >> 6] ^= changed.astype(np.uint64) << np.uint64(slot & 63)
        return runs._replace(rows=rows)

    def _through(
        self, stretch: Stretch, before: Generators, runs: Runs, pending: _Pending, driver: Driver
    ) -> Iterator[Ends]:
        transfer = self.transfer(stretch, before)
        if not self.flow.live_qubits[stretch.position]:
            runs = self._without_qubits(runs)
        elif transfer.steps or stretch.begins_pass:
            runs = _merged_states(runs.compact())
        done: _Pending = {}
        rows = amplitudes = 0
        for struck in driver.enter(stretch, transfer, runs):
            for alarmed, inside in _carried(transfer, struck, driver):
                part = inside._replace(rows=np.ascontiguousarray(inside.rows[:, : self.layout.words]))
                position, after = stretch.position + 1, transfer.after
                if alarmed:
                    part = self.start(part.tags)._replace(probabilities=part.probabilities)
                    position, after = transfer.alarm_target, self._start
                elif not self.flow.live_qubits[position]:
                    part = self._without_qubits(part)
                elif transfer.steps:
                    part = _merged_states(part.compact())
                    amplitudes += part.vectors.size
                part = driver.leave(stretch, part, inside.rows[:, transfer.outcome_words])
                _add(done, position, after, part)
                rows += part.size
                if rows > 2 * MOST_ROWS or amplitudes > _MOST_WAITING:
                    yield from self._drain(done, driver)
                    rows = amplitudes = 0
        for position, waiting in done.items():
            for after, batches in waiting.items():
                pending.setdefault(position, {}).setdefault(after, []).extend(batches)

    def _without_qubits(self, runs: Runs) -> Runs:
        bits = (1 << 64 * self.layout.words) - (1 << 2 * len(self.flow.qubits))
        rows = runs.rows & np.frombuffer(bits.to_bytes(8 * self.layout.words, "little"), "<u8")
        return runs._replace(rows=rows, states=np.zeros(runs.size, np.intp), vectors=no_qubits())

    def _ends(self, before: Generators, runs: Runs, driver: Driver) -> Iterator[Ends]:
        rejected = holds(Or(self.program.rejects), runs.rows, self.layout.slots)
        if rejected.any():
            yield _discarded(runs.where(rejected))
        if not (runs := runs.where(~rejected)).size:
            return
        if (target := self.target) is None:
            yield self._kept(runs, 0, np.zeros(runs.size, np.intp), no_qubits())
            return
        if before not in self._endings:
            self._endings[before] = translate_ending(
                target, self.program.data, before, self.flow, self.layout
            )
        transfer, basis = self._endings[before]
        runs = _merged_states(runs.compact())
        checks, magic = len(target.measured), len(target.magic_qubits)
        for tossed in driver.tossed(transfer, runs._replace(rows=transfer.entered(runs.rows))):
            for _, part in _carried(transfer, tossed, driver):
                part = _merged_states(part.compact())
                keys = part.states << 2 * magic | field_of(part.rows, checks, 2 * magic)
                keys, states = np.unique(keys, return_inverse=True)
                driver.spend(part.size, len(keys) << magic)
                x, z = keys & (1 << magic) - 1, keys >> magic & (1 << magic) - 1
                vectors, places = distinct(with_paulis((part.vectors @ basis)[keys >> 2 * magic], x, z))
                yield self._kept(part, checks, places[states], vectors)

    def _kept(self, runs: Runs, checks: int, states: Indices, vectors: Vectors) -> Ends:
        values = [holds(expr, runs.rows, self.layout.slots) for expr in self.watched]
        words = max(1, (checks + 63) // 64)
        mask = np.frombuffer(((1 << checks) - 1).to_bytes(8 * words, "little"), "<u8")
        table = np.array(values, np.bool_).reshape(len(values), runs.size).T
        return Ends(runs.tags, runs.probabilities, True, table, runs.rows[:, :words] & mask, states, vectors)


def _add(pending: _Pending, position: int, generators: Generators, runs: Runs) -> None:
    if runs.size:
        pending.setdefault(position, {}).setdefault(generators, []).append(runs)


def _discarded(runs: Runs) -> Ends:
    values = np.zeros((0, 0), np.bool_)
    return Ends(runs.tags, runs.probabilities, False, values, runs.rows[:0], runs.states[:0], no_qubits())


def _merged_states(runs: Runs) -> Runs:
    vectors, places = distinct(runs.vectors)
    return runs._replace(states=places[runs.states], vectors=vectors)


def _carried(transfer: Transfer, runs: Runs, driver: Driver) -> Iterator[tuple[bool, Runs]]:
    """The runs after the stretch's steps, in parts. One that raises an alarm leaves at once, marked True."""
    if (alarmed := np.asarray((runs.rows & transfer.early).any(axis=1))).any():
        yield True, runs.where(alarmed)
        runs = runs.where(~alarmed)
    parts = [(runs.compact() if transfer.steps else runs, 0)]
    while parts:
        runs, done = parts.pop()
        if not runs.size:
            continue
        if done == len(transfer.steps):
            yield False, runs
        elif runs.vectors.size > _MOST_AMPLITUDES and len(runs.vectors) > 1:
            lower = runs.states < len(runs.vectors) // 2
            parts += ((runs.where(half).compact(), done) for half in (~lower, lower))
        elif runs.size > 2 * MOST_ROWS:
            parts += ((runs.take(half), done) for half in np.array_split(np.arange(runs.size), 2))
        elif isinstance(step := transfer.steps[done], Turn):
            runs = _turned(step, runs)
            driver.spend(runs.size, runs.vectors.size)
            parts.append((runs, done + 1))
        else:
            driver.spend(runs.size, runs.vectors.size)
            runs = _collapsed(step, transfer.effects[step.column], runs)
            if step.alarm is not None and (alarmed := bit_of(runs.rows, step.alarm) == 1).any():
                yield True, runs.where(alarmed)
                runs = runs.where(~alarmed).compact()
            parts.append((runs, done + 1))


def _turned(step: Turn, runs: Runs) -> Runs:
    signs = bit_of(runs.rows, step.place) if step.form else None
    vectors, states = turned(runs.vectors, runs.states, step.rotation, signs)
    return runs._replace(states=states, vectors=vectors)


def _collapsed(step: Collapse, effect: Words, runs: Runs) -> Runs:
    vectors = np.stack(halves(runs.vectors, step.projection), axis=1).reshape(2 * len(runs.vectors), -1)
    norms = squared_norms(vectors)
    possible = (norms > NEGLIGIBLE).reshape(-1, 2)
    if possible.sum() == len(possible):
        keys = 2 * runs.states + possible[runs.states, 1]
    else:
        places = np.flatnonzero(possible[runs.states])
        runs = runs.take(places >> 1)
        keys = 2 * runs.states + (places & 1)
        runs = runs._replace(probabilities=runs.probabilities * norms[keys])
    used, states = renumbered(keys, len(vectors))
    rows = runs.rows ^ (keys & 1).astype(np.uint64)[:, None] * effect
    return runs._replace(rows=rows, states=states, vectors=vectors[used] / np.sqrt(norms[used])[:, None])
