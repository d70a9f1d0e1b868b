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
from .batch_router import MAX_ROUNDS
from .loss_router import LossRouter
from .packed import WORD, Floats, Indices, Words, total_by
from .segments import Stretch
from .shots import memory as m
from .shots.execution import enter
from .steps import Arm, Fork, Loop, Steps, Store

_Fault = tuple[int, int, int, int, int]
# The faults of a site, of which at most one strikes, each with its rate.
_Site = list[tuple[float, _Fault]]


class Finished(NamedTuple):
    """For each shot: its row, the length of its path, where its last faulty site ends, the length of its
    faulty sites, and at each p the log of the chance that the others stay quiet. A visit is a place and a
    shot.
    """

    rows: Words
    length: Floats
    last: Floats
    faulty: Floats
    log_quiet: Floats
    visits: Indices


class Bytecode:
    """Entering an arm is a visit to its place in `places`, and beginning another attempt one to `retries`."""

    def __init__(self, router: LossRouter, places: Mapping[Arm, int], retries: int) -> None:
        self._router, self._places, self._retries = router, places, retries
        self._code: list[list[int]] = []
        self._kinds: dict[tuple[str, ...], int] = {}
        self._actions: list[list[int]] = []
        self._faults: list[tuple[int, ...]] = []
        # For each fault its rate and its site, and for each site its stretch.
        self._rates: list[float] = []
        self._sites: list[int] = []
        self._stretches: list[int] = []
        outline = router.outline
        self._steps(outline.steps[: -1 if router.use else None])
        self._emit(m.FINISH)
        self._steps(outline.steps[-1:] if router.use else ())
        for index, probe in enumerate(outline.probes):
            for qubit, letter in enumerate(probe[1:]):
                for part in {"X": (0,), "Y": (0, 1), "Z": (1,)}.get(letter, ()):
                    self._emit(m.FACTOR, 2 * qubit + part)
            self._emit(m.PROBE, index, 2 * (probe[0] == "-") + probe.count("Y"))
        self._emit(m.STOP)
        sizes = len(self._code) / m.MAX_CODE, len(self._faults) / m.MAX_LINE
        if max(*sizes, len(outline.stretches) / m.MAX_STRETCHES) > 1:
            raise InputError("the program is too long to simulate with --loss")
        self._tables = tuple(np.array(each, np.int64) for each in (self._code, self._actions, self._faults))

    def at_points(self, points: Floats, tapes: Words, rates: Floats) -> Finished:
        """A shot for each tape, with a fault at each of its points on the line of rates."""
        return self._run(np.array(self._rates), tapes, rates, points)

    def at_random(self, p: float, tapes: Words) -> Finished:
        """Each site is as long as it takes for a Poisson process to hit it with the chance of a fault."""
        rates, sites = np.array(self._rates), np.array(self._sites, np.intp)
        within = _running_sums(p * rates, sites)
        lengths = np.log1p(-(within - p * rates)) - np.log1p(-within)
        return self._run(lengths, tapes, np.zeros(0), None)

    def _run(self, lengths: Floats, tapes: Words, rates: Floats, points: Floats | None) -> Finished:
        shots: Any = machine_code.zeroed(m.Shots)
        layout, rules, count = self._router.layout, self._router.loss.rules, len(tapes)
        for field, table in zip((shots.code, shots.actions, shots.faults), self._tables):
            field[: len(table)] = table.reshape(-1, field.shape[1])
        sites, stretches = np.array(self._sites, np.intp), np.array(self._stretches, np.intp)
        site_lengths = total_by(sites, lengths, len(stretches))
        site_ends = _running_sums(site_lengths, stretches)
        ends = (site_ends - site_lengths)[sites] + _running_sums(lengths, sites)
        shots.line[: len(sites)] = np.column_stack([ends, site_ends[sites], site_lengths[sites]])
        quiet = np.zeros((stretches.max(initial=0) + 1, len(rates)))
        np.add.at(quiet, stretches, np.log1p(-np.outer(site_lengths, rates)))
        shots.stretch_quiet[: quiet.size], shots.rates[: len(rates)] = quiet.ravel(), rates
        shots.qubits, shots.words = layout.qubits, -(-layout.qubits // m.WORD_QUBITS)
        shots.row_words, shots.reads, shots.restores = layout.words, rules.reads, rules.reset_restores
        shots.shots, shots.num_rates, shots.most_visits = (
            count,
            len(rates),
            MAX_ROUNDS * (1 + len(self._places)),
        )
        shots.tapes[:count], shots.drawn = tapes, points is None
        if points is not None:
            shots.num_points, shots.points[: points.size] = points.shape[1], points.ravel()
        machine_code.run(enter, shots)
        if shots.stuck:
            raise BudgetSpent(
                "some runs do not leave a loop: lower --p, or check with `ketzero verify --loss` that it ends"
            )
        return Finished(
            self._router.with_results(
                shots.rows[: count * layout.words].view(WORD).reshape(count, -1).copy()
            ),
            shots.length[:count].copy(),
            shots.last[:count].copy(),
            shots.faulty[:count].copy(),
            shots.log_quiet[: count * len(rates)].reshape(count, len(rates)).copy(),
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
            elif isinstance(step, Fork):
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
                self._stretch(step)

    def _loop(self, loop: Loop) -> None:
        """The test stands before the loop and at its end, since only later rounds are sure to be retries."""
        skip = self._unless(loop.arm)
        first = self._emit(m.JUMP)
        again = len(self._code)
        self._emit(m.VISIT, self._retries)
        first[1] = again if loop.first_round_is_retry else len(self._code)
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

    def _stretch(self, stretch: Stretch) -> None:
        head, first = self._emit(m.JUMP, len(self._code) + 1), len(self._faults)
        number = self._stretches[-1] + 1 if self._stretches else 0
        losses = self._router.sites(stretch)[::-1]
        for position in range(len(stretch.ops) + 1):
            while losses and losses[-1].position == position:
                _, qubit, rate = losses.pop()
                self._site([(rate, (m.LOSS, qubit, 0, 0, 0))], number)
            if position < len(stretch.ops):
                self._operation(stretch.ops[position])
                for site in self._pauli_sites(stretch.ops[position], stretch.channels[position]):
                    self._site(site, number)
        if len(self._faults) > first:
            head[:] = m.STRETCH, number, first, len(self._faults)

    def _site(self, site: _Site, stretch: int) -> None:
        if faults := [(rate, fault) for rate, fault in site if rate]:
            self._faults += [(len(self._code), *fault) for _, fault in faults]
            self._rates += [rate for rate, _ in faults]
            self._sites += [len(self._stretches)] * len(faults)
            self._stretches.append(stretch)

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
