"""Decide whether a round of error correction, or a memory experiment, keeps its promise."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np

from ....ir.errors import BudgetSpent, InputError
from ....ir.program import (
    Block,
    Idle,
    If,
    Measure,
    Op,
    Program,
    QuantumOp,
    Reset,
    While,
    name_of,
    qubits_of,
    renumbered,
    walk,
)
from ...codes.code import Basis, State
from ...gf2 import combine, echelon, from_support, independent, transpose
from ..data_qubits import assumed_in, data_qubits, readings_of
from ..limits import Meter
from ..paths.bit_rows import Words, rows_of, words_for
from ..paths.random_outcomes import Spread
from ..verdict import Counterexample, Failure, Verdict
from .basic_blocks import itinerary
from .findings import RoundVerdict
from .normal_form import normal_form
from .promises import Balance, promise_of
from .reach import Reach, StillLooping
from .state_sets import STORY_SHIFT, Population, distinct, merged
from .transfers import Transfers
from .witness import witness

# A loop is followed for this many rounds at most.
_LONGEST_LOOP = 16


def verify_rounds(program: Program, state: State, faults: int, arrives: bool, meter: Meter) -> Verdict:
    """The data of a round `arrive` in an unknown state of the code. Any other program prepares `state`."""
    state.require_plain(f"--gadget {'ec' if arrives else 'memory'}")
    data = data_qubits(program, state.n)
    if arrives:
        check_data_kept(replace(program, data=data))
    readings = [(replace(program, data=data), None)] if arrives else readings_of(program, data, state)
    order, loop_rounds = 0, faults + 1
    while True:
        try:
            proofs = [(_Proof(each[0], state, arrives, loop_rounds, meter), each) for each in readings]
            tried = [(proof.at_order(0), proof, reading) for proof, reading in proofs]
            found, proof, (before, readout) = next((each for each in tried if each[0] is None), tried[0])
            for order in range(1, faults + 1):
                meter.report("orders", order - 1, faults)
                found = found or proof.at_order(order)
            if arrives:
                found = found or proof.on_any_input()
            break
        except StillLooping as still:
            if loop_rounds >= _LONGEST_LOOP:
                place = f" at line {still.loop.line}" if still.loop.line else ""
                raise BudgetSpent(
                    f"no verdict at order {order}: some runs are still in the loop{place} after "
                    f"{loop_rounds} rounds. Around error correction, only loops that faults alone repeat "
                    "can be proved"
                ) from None
            loop_rounds = _LONGEST_LOOP
        except BudgetSpent as spent:
            advice = f". Order {order - 1} holds: ask for that with --faults {order - 1}" if order else ""
            raise BudgetSpent(f"no verdict at order {order}: {spent}{advice}") from None
    meter.report("orders", faults, faults)
    loops = any(isinstance(op, While) for op in walk(program.body))
    gadget = "ec" if arrives else "memory"
    return RoundVerdict(
        faults,
        found,
        0,
        meter.fault_sets,
        bool(program.rejects),
        loops,
        readout,
        assumed=assumed_in(before, program),
        gadget=gadget,
    )


def check_data_kept(program: Program) -> None:
    """A round that teleports its data may well be right, but this proof cannot tell."""
    data = set(program.data)
    for op in walk(program.body):
        if isinstance(op, Reset | Measure) and op.qubit in data:
            deed = "reads" if isinstance(op, Measure) else "resets"
            raise InputError(
                f"the round {deed} {name_of(program.qubit_registers, op.qubit)}, and only a round that never "
                "reads or resets its data can be judged; if that is an ancilla, name the data with --data",
                line=op.line or None,
            )


class _Proof:
    def __init__(self, program: Program, state: State, arrives: bool, loop_rounds: int, meter: Meter) -> None:
        used = from_support(q for op in walk(program.body) if not isinstance(op, Idle) for q in qubits_of(op))
        self._meter, self._promise = meter, promise_of(program, state, arrives, used, meter)
        qubits, kept = self._promise.qubits, self._promise.kept
        if len(qubits) > meter.limits.qubits:
            raise InputError(
                f"the program uses {len(qubits):,} qubits; the verifier takes {meter.limits.qubits:,}"
            )
        first_resets = map(Reset, qubits[kept:] if arrives else qubits)
        body = normal_form((*first_resets, *program.body), loop_rounds)
        self._promise = replace(self._promise, program=replace(program, body=body))
        self._originals: dict[int, Op] = {}
        dense = self._dense(body, {qubit: number for number, qubit in enumerate(qubits)})
        self._moves, slots = itinerary(dense, program.rejects, range(kept))
        self._transfers = Transfers(len(qubits) + 1, slots, meter)

    def _dense(self, block: Block, numbers: dict[int, int]) -> Block:
        ops: list[Op] = []
        for op in block:
            if isinstance(op, If):
                ops.append(
                    If(op.condition, self._dense(op.then, numbers), self._dense(op.otherwise, numbers))
                )
            elif isinstance(op, QuantumOp):
                ops.append(renumbered(op, numbers))
                self._originals[id(ops[-1])] = op
            else:
                ops.append(replace(op))
        return tuple(ops)

    @cached_property
    def _clean(self) -> tuple[Population, dict[Basis, list[int]]]:
        """The state at the start, and what an error on each data qubit adds to its row."""
        promise, transfers, n = self._promise, self._transfers, self._promise.state.n
        frames = promise.start([2 << qubit for qubit in range(n)], [2 << n + qubit for qubit in range(n)])
        shape, forms = transfers.shape_of(frames, (1 << promise.kept) - 1 if promise.arrives else 0)
        row, *flips = (
            signs << transfers.slots for signs in transpose(forms, 2 * n + 1 + len(promise.qubits))
        )
        start = Population(shape, (), rows_of((row,), transfers.words + 1))
        return start, {Basis.X: flips[:n], Basis.Z: flips[n : 2 * n]}

    def at_order(self, order: int) -> Counterexample | None:
        """Input errors of weight r with `order` - r faults, for each r."""
        promise = self._promise
        start, flips = self._clean
        for weight in range(order * promise.arrives, -1, -1):
            count = sum(comb(promise.state.n, size) for size in range(weight + 1))
            self._meter.add_fault_sets(count**2)
            self._meter.expect_memory(4 * count**2 * start.rows.nbytes)
            xs, zs = (_light_errors(flips[basis], weight) for basis in Basis)
            if found := self._with(xs, zs, order - weight):
                # An input error of one basis is the plainer example, if it does harm by itself.
                halves = (
                    self._with(*half, order - weight) for half in ((xs, {0: 0}), ({0: 0}, zs)) if weight
                )
                return next(filter(None, halves), found)
        return None

    def _with(self, xs: dict[int, int], zs: dict[int, int], faults: int) -> Counterexample | None:
        """Each of these X errors with each of these Z errors. The keys are what they add to a row."""
        promise, meter, (start, _) = self._promise, self._meter, self._clean
        x_rows, z_rows = (rows_of(list(each), start.rows.shape[1]) for each in (xs, zs))
        rows: Words = (x_rows[:, None] ^ z_rows[None, :] ^ start.rows).reshape(len(xs) * len(zs), -1)
        rows[:, -1] = np.arange(len(rows)) << STORY_SHIFT
        reach = Reach(self._transfers, faults, len(rows), meter)
        ends = [distinct(each, meter) for each in merged(reach.follow(self._moves, [start.having(rows)]))]
        harmless = len(rows) == 1 and not faults
        if harmless and not ends:
            return witness(promise, Failure.REJECTED, {}, (), meter)
        for spent in range(faults + 1):
            for population in ends:
                for balance in promise.balances:
                    if (label := self._too_heavy(population, balance, spent)) is not None:
                        story, struck = reach.story(label)
                        x, z = divmod(story, len(zs))
                        error = {Basis.X: list(xs.values())[x], Basis.Z: list(zs.values())[z]}
                        struck = [replace(fault, op=self._originals[id(fault.op)]) for fault in struck]
                        failure = Failure.STATE if harmless else Failure.WEIGHT
                        return witness(promise, failure, error, struck, meter)
        return None

    def _too_heavy(self, population: Population, balance: Balance, spent: int) -> int | None:
        """The label of a run with this many faults whose error weighs more."""
        rows = population.rows[population.spent == spent]
        if not len(rows) or balance.weights.covers(spent):
            return None
        probe = self._transfers.probing(balance.stabilizers, population.shape)
        seen = population.having(rows).mapped(probe.carry, probe.chance)
        rows = distinct(replace(seen, chance=()), self._meter).rows
        words = words_for(len(balance.stabilizers))
        for change, _ in Spread([], list(seen.chance), [0] * len(seen.chance)).throws():
            self._meter.add_steps(20)
            heavy = balance.weights.heavier(rows[:, :words] ^ rows_of((change,), words), spent)
            if heavy.any():
                return int(rows[heavy.argmax(), -1])
        return None

    def on_any_input(self) -> Counterexample | None:
        """Every input error at once, by leaving it to chance. One that fails is then found by halving."""
        n, (_, flips) = self._promise.state.n, self._clean
        vectors = [*flips[Basis.X], *flips[Basis.Z]]
        free = independent(vectors)
        if not self._strays(0, [vectors[index] for index in free]):
            return None
        error = 0
        while free:
            index = free.pop()
            if not self._strays(combine(vectors, error), [vectors[other] for other in free]):
                error |= 1 << index
        parts = {Basis.X: error & (1 << n) - 1, Basis.Z: error >> n}
        return witness(self._promise, Failure.STATE, parts, (), self._meter, strays=True)

    def _strays(self, flip: int, chance: Sequence[int]) -> bool:
        """Whether some run without a fault ends outside the code space."""
        start, _ = self._clean
        start = Population(
            start.shape, tuple(echelon(chance)), start.rows ^ rows_of((flip,), start.rows.shape[1])
        )
        checks = [
            each for balance in self._promise.balances for each in balance.stabilizers[: balance.checks]
        ]
        for population in merged(Reach(self._transfers, 0, 1, self._meter).follow(self._moves, [start])):
            probe = self._transfers.probing(checks, population.shape)
            seen = population.mapped(probe.carry, probe.chance)
            if seen.chance or seen.rows[:, :-1].any():
                return True
        return False


def _light_errors(flips: Sequence[int], weight: int) -> dict[int, int]:
    """For each effect that an error of up to this weight can have, a lightest such error."""
    errors: dict[int, int] = {}
    for size in range(weight + 1):
        for error in map(from_support, combinations(range(len(flips)), size)):
            errors.setdefault(combine(flips, error), error)
    return errors
