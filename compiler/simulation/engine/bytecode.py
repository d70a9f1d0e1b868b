"""A program's steps as instructions for `shots`, and batches of shots through them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....ir.conditions import And, Bit, Const, Expr, Not, Or
from ....ir.errors import BudgetSpent, InputError
from ....ir.gates import images_of, tableau_of
from ....ir.program import Gate, Measure, QuantumOp, Reset, qubits_of
from ... import machine_code
from ..noise import Channel
from .batch_router import MAX_ITERATIONS
from .loss_router import LossRouter
from .packed import WORD, Floats, Indices, Words, total_by
from .segments import BasicBlock
from .shots import memory as m
from .shots.execution import enter
from .steps import Arm, Branch, Loop, Steps, Store

_Fault = tuple[int, int, int, int, int]
# The faults of a site, of which at most one occurs, each with its rate.
_Site = list[tuple[float, _Fault]]


class ShotResults(NamedTuple):
    """Each array but `visits` has an entry for each shot.

    The fault sites of a shot's path are laid end to end, each as long as its rate. `length` is their total,
    `last` is where the last faulty site ends, and `faulty` is the length of the faulty sites. `log_no_fault`
    is, for each p, the log of the chance that the other sites have no fault. A row of `visits` has a place in
    the tally and the shot that passed it.
    """

    rows: Words
    length: Floats
    last: Floats
    faulty: Floats
    log_no_fault: Floats
    visits: Indices


class Bytecode:
    """Entering an arm is a visit to its place in `places`, and beginning another attempt one to `retries`."""

    def __init__(self, router: LossRouter, places: Mapping[Arm, int], retries: int) -> None:
        self._router, self._places, self._retries = router, places, retries
        self._code: list[list[int]] = []
        self._kinds: dict[tuple[str, ...], int] = {}
        self._actions: list[list[int]] = []
        self._faults: list[tuple[int, ...]] = []
        # For each fault its rate and its site, and for each site its basic block.
        self._rates: list[float] = []
        self._sites: list[int] = []
        self._basic_blocks: list[int] = []
        lowered = router.lowered
        self._steps(lowered.steps[: -1 if router.use else None])
        self._emit(m.FINISH)
        self._steps(lowered.steps[-1:] if router.use else ())
        for index, probe in enumerate(lowered.probes):
            for qubit, letter in enumerate(probe[1:]):
                for part in {"X": (0,), "Y": (0, 1), "Z": (1,)}.get(letter, ()):
                    self._emit(m.FACTOR, 2 * qubit + part)
            self._emit(m.PROBE, index, 2 * (probe[0] == "-") + probe.count("Y"))
        self._emit(m.STOP)
        sizes = len(self._code) / m.MAX_CODE, len(self._faults) / m.MAX_LINE
        if max(*sizes, len(lowered.basic_blocks) / m.MAX_BASIC_BLOCKS) > 1:
            raise InputError("the program is too long to simulate one shot at a time")
        self._tables = tuple(np.array(each, np.int64) for each in (self._code, self._actions, self._faults))

    def at_points(self, points: Floats, seeds: Words, rates: Floats) -> ShotResults:
        """A shot for each seed, with a fault at each of its points on the line of rates."""
        return self._run(np.array(self._rates), seeds, rates, points)

    def at_random(self, p: float, seeds: Words) -> ShotResults:
        """Each site is as long as it takes for a Poisson process to hit it with the chance of a fault."""
        rates, sites = np.array(self._rates), np.array(self._sites, np.intp)
        within = _running_sums(p * rates, sites)
        lengths = np.log1p(-(within - p * rates)) - np.log1p(-within)
        return self._run(lengths, seeds, np.zeros(0), None)

    def _run(self, lengths: Floats, seeds: Words, rates: Floats, points: Floats | None) -> ShotResults:
        shots: Any = machine_code.zeroed(m.Shots)
        layout, rules, count = self._router.layout, self._router.loss.rules, len(seeds)
        for field, table in zip((shots.code, shots.actions, shots.faults), self._tables):
            field[: len(table)] = table.reshape(-1, field.shape[1])
        sites, basic_blocks = np.array(self._sites, np.intp), np.array(self._basic_blocks, np.intp)
        site_lengths = total_by(sites, lengths, len(basic_blocks))
        site_ends = _running_sums(site_lengths, basic_blocks)
        ends = (site_ends - site_lengths)[sites] + _running_sums(lengths, sites)
        shots.line[: len(sites)] = np.column_stack([ends, site_ends[sites], site_lengths[sites]])
        no_fault = np.zeros((basic_blocks.max(initial=0) + 1, len(rates)))
        np.add.at(no_fault, basic_blocks, np.log1p(-np.outer(site_lengths, rates)))
        shots.block_log_no_fault[: no_fault.size], shots.rates[: len(rates)] = no_fault.ravel(), rates
        shots.qubits, shots.words = layout.qubits, -(-layout.qubits // m.WORD_QUBITS)
        shots.row_words, shots.reads, shots.restores = layout.words, rules.reads, rules.reset_restores
        shots.shots, shots.num_rates, shots.most_visits = (
            count,
            len(rates),
            MAX_ITERATIONS * (1 + len(self._places)),
        )
        shots.seeds[:count], shots.drawn = seeds, points is None
        if points is not None:
            shots.num_points, shots.points[: points.size] = points.shape[1], points.ravel()
        machine_code.run(enter, shots)
        if shots.stuck:
            raise BudgetSpent(
                "some runs do not leave a loop: lower --p, or check with `ketzero verify --loss` that it ends"
            )
        return ShotResults(
            shots.rows[: count * layout.words].view(WORD).reshape(count, -1).copy(),
            shots.length[:count].copy(),
            shots.last[:count].copy(),
            shots.faulty[:count].copy(),
            shots.log_no_fault[: count * len(rates)].reshape(count, len(rates)).copy(),
            shots.visits[: shots.num_visits].astype(np.intp),
        )

    def _emit(self, kind: int, a: int = 0, b: int = 0, c: int = 0) -> list[int]:
        self._code.append([kind, a, b, c])
        return self._code[-1]

    def _steps(self, steps: Steps) -> None:
        for step in steps:
            if isinstance(step, Store):
                self._condition(step.op.value)
                self._emit(m.STORE, step.slot)
            elif isinstance(step, Branch):
                (arm, then), (other_arm, otherwise) = step.sides
                skip = self._unless(arm)
                self._arm(arm, then)
                leave = self._emit(m.JUMP)
                skip[1] = len(self._code)
                self._arm(other_arm, otherwise)
                leave[1] = len(self._code)
            elif isinstance(step, Loop):
                self._loop(step)
            else:
                self._basic_block(step)

    def _loop(self, loop: Loop) -> None:
        """The test stands before the loop and at its end, since only later passes are sure to be retries."""
        skip = self._unless(loop.arm)
        first = self._emit(m.JUMP)
        again = len(self._code)
        self._emit(m.VISIT, self._retries)
        first[1] = again if loop.first_pass_is_retry else len(self._code)
        self._arm(loop.arm, loop.body)
        leave = self._unless(loop.arm)
        self._emit(m.JUMP, again)
        skip[1] = leave[1] = len(self._code)

    def _arm(self, arm: Arm, body: Steps) -> None:
        if body:
            self._emit(m.VISIT, self._places[arm])
            self._steps(body)

    def _unless(self, arm: Arm) -> list[int]:
        self._condition(arm.op.condition)
        return self._emit(m.UNLESS)

    def _condition(self, expr: Expr) -> None:
        if isinstance(expr, Bit):
            self._emit(m.BIT, self._router.layout.slots[expr.index])
        elif isinstance(expr, Const):
            self._emit(m.CONSTANT, expr.value)
        else:
            kind = m.AND if isinstance(expr, And) else m.OR if isinstance(expr, Or) else m.XOR
            self._emit(m.CONSTANT, isinstance(expr, And | Not))
            for operand in (expr.operand,) if isinstance(expr, Not) else expr.operands:
                self._condition(operand)
                self._emit(kind)

    def _basic_block(self, basic_block: BasicBlock) -> None:
        head, first = self._emit(m.JUMP, len(self._code) + 1), len(self._faults)
        number = self._basic_blocks[-1] + 1 if self._basic_blocks else 0
        losses = self._router.sites(basic_block)[::-1]
        for position in range(len(basic_block.ops) + 1):
            while losses and losses[-1].position == position:
                _, qubit, rate = losses.pop()
                self._site([(rate, (m.LOSS, qubit, 0, 0, 0))], number)
            if position < len(basic_block.ops):
                self._operation(basic_block.ops[position])
                for site in self._pauli_sites(basic_block.ops[position], basic_block.channels[position]):
                    self._site(site, number)
        if len(self._faults) > first:
            head[:] = m.BASIC_BLOCK, number, first, len(self._faults)

    def _site(self, site: _Site, basic_block: int) -> None:
        if faults := [(rate, fault) for rate, fault in site if rate]:
            self._faults += [(len(self._code), *fault) for _, fault in faults]
            self._rates += [rate for rate, _ in faults]
            self._sites += [len(self._basic_blocks)] * len(faults)
            self._basic_blocks.append(basic_block)

    def _pauli_sites(self, op: QuantumOp, channel: Channel) -> list[_Site]:
        qubits = qubits_of(op)
        if isinstance(op, Measure):
            slot = self._router.layout.slots.get(op.bit)
            return [] if slot is None else [[(rate, (m.FLIP, slot, 0, 0, 0)) for rate in channel]]
        groups = [qubits] if isinstance(op, Gate) else [(qubit,) for qubit in qubits]
        return [
            [
                (rate, (m.PAULI, each[0], pauli >> 2, each[-1], pauli & 3))
                for pauli, rate in enumerate(channel, 1)
            ]
            for each in groups
        ]

    def _operation(self, op: QuantumOp) -> None:
        if isinstance(op, Gate):
            if (images := images_of(op)) not in self._kinds:
                self._kinds[images] = len(self._actions)
                self._actions.append(_action(op))
            self._emit(m.GATE, self._kinds[images], op.qubits[0], op.qubits[-1])
        elif isinstance(op, Reset):
            self._emit(m.RESET, op.qubit)
        elif isinstance(op, Measure):
            self._emit(m.MEASURE, op.qubit, self._router.layout.slots.get(op.bit, -1))


def _action(gate: Gate) -> list[int]:
    """For X and Z of each qubit after the gate, its phase and its factors among those before."""
    inverse, action = tableau_of(gate).inverse(), list[int]()
    for qubit in range(len(gate.qubits)):
        for image in map(str, (inverse.x_output(qubit), inverse.z_output(qubit))):
            factors = sum("_XZY".index(letter) << 2 * index for index, letter in enumerate(image[1:]))
            action += [(2 * (image[0] == "-") + image.count("Y")) % 4, factors]
    return action + [0] * (8 - len(action))


def _running_sums(values: Floats, groups: Indices) -> Floats:
    """The cumulative sums, starting again with each group. The groups must ascend."""
    sums = values.cumsum()
    return sums - (sums - values)[groups.searchsorted(groups)]
