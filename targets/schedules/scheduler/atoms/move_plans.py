"""A partial plan of AOD steps, and what each change to it costs.

A layer begins with every atom of the entangling zone assigned to a step down to storage. One that the layer
needs is then taken off that step again, to stay or to hop to another site, or it is fetched back up. The trap
in which an atom waits stays open to change until it is fetched, when it is known where the atom goes next.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from enum import IntEnum
from math import hypot, inf, sqrt
from operator import sub
from typing import NamedTuple

from ....devices import Place
from ....devices.model import Atoms
from .traps import Traps, free_traps_near, outwards

LOADED = -1
"""In place of a step: the atom has stood in its trap since loading, so it could be loaded elsewhere."""


class Phase(IntEnum):
    DOWN = 0
    HOP = 1
    UP = 2


class AodStep(NamedTuple):
    """Atoms of one row that go to one row, from left to right."""

    phase: Phase
    rows: tuple[float, float]
    qubits: tuple[int, ...] = ()
    starts: tuple[float, ...] = ()
    ends: tuple[float, ...] = ()
    price: float = 0.0


class StepPrices:
    """Microseconds for a step, with an allowance for the sidesteps that its path is likely to need."""

    def __init__(self, atoms: Atoms, traps: Traps, serial: bool) -> None:
        self.atoms = atoms
        self.traps = traps
        self.serial = serial
        self.most = 1 if serial else atoms.aod_columns
        self.transfers = 2 * atoms.transfer_us
        self.pace = 1 / sqrt(atoms.acceleration_um_per_us2)
        self.sidestep = self.pace * sqrt(atoms.clearance_um)
        self.back_rows = frozenset(traps.storage_rows[1:] + traps.site_rows[1:])
        self.typical = self.of((traps.storage_rows[0], traps.site_rows[0]), 0.0)
        """The quickest step between storage and the entangling zone."""
        self.carrying = 0.15 * self.typical
        """Changing tweezers harms an atom, so each one carried has a price as well."""

    def of(self, rows: tuple[float, float], across: float) -> float:
        along = abs(rows[1] - rows[0])
        sidesteps = 1.5 if not along else 0.5 if across > 2 * along else 0.0
        if rows[0] in self.back_rows or rows[1] in self.back_rows:
            sidesteps += 1.5
        return self.transfers + self.pace * sqrt(hypot(across, along)) + sidesteps * self.sidestep


class MovePlan:
    """`score` is the price of the steps, less a credit for each gate done. `ahead` estimates the rest."""

    def __init__(self, prices: StepPrices, places: list[Place], loading: bool) -> None:
        self.prices = prices
        self.score = self.ahead = 0.0
        self.places = list(places)
        self.loaded = list(places)
        self.progress = [0] * len(places)
        """How many of its entanglers each atom has had."""
        self.held = {place: q for q, place in enumerate(places) if place in prices.traps.storage}
        self.arrived_in = dict.fromkeys(range(len(places)), LOADED) if loading else {}
        """The step that brought an atom to storage, if its trap can still be changed."""
        self.left: dict[Place, int] = {}
        """For a trap of storage, the step in which an atom last left it."""
        self.steps: list[AodStep] = []
        self.layers: tuple[tuple[int, dict[Place, tuple[int, int]]], ...] = ()
        """For each finished layer, the number of steps up to its end, and its pairs."""
        self.opened = 0
        """The number of steps before this layer."""
        self.pairs: dict[Place, tuple[int, int]] = {}
        """This layer's pairs, by the left trap of their site."""
        self.layer_start: dict[int, Place] = {}
        """Where the atoms of the entangling zone were when this layer began."""
        self.hops: dict[Place, int] = {}
        """The step in which an atom hops out of such a trap."""
        self.must_vacate: tuple[Place, ...] = ()
        """The traps that others hop into, whose atoms must therefore go down first."""

    def copy(self) -> "MovePlan":
        """Only what is changed in place is copied."""
        new = MovePlan.__new__(MovePlan)
        new.__dict__ = self.__dict__.copy()
        new.places, new.steps = self.places.copy(), self.steps.copy()
        new.held, new.arrived_in, new.left = self.held.copy(), self.arrived_in.copy(), self.left.copy()
        return new

    def open_layer(self, preferred_x: Callable[[int], float]) -> None:
        """Send the atoms of the entangling zone down, each to a trap near its preferred x."""
        traps, places = self.prices.traps, self.places
        self.opened, self.pairs, self.hops, self.must_vacate = len(self.steps), {}, {}, ()
        self.layer_start = {q: place for q, place in enumerate(places) if place in traps.beside}
        preferred = {qubit: preferred_x(qubit) for qubit in sorted(self.layer_start, key=places.__getitem__)}
        for y in traps.site_rows:
            if not (row := [qubit for qubit in preferred if self.layer_start[qubit][1] == y]):
                continue
            moves: list[tuple[int, Place]] = []
            for qubit, trap in zip(
                row, free_traps_near([preferred[q] for q in row], y, traps.storage, self.held)
            ):
                if moves and (trap[1] != moves[0][1][1] or len(moves) == self.prices.most):
                    self._add_step_down(y, moves)
                    moves = []
                moves.append((qubit, trap))
            self._add_step_down(y, moves)

    def _add_step_down(self, y: float, moves: list[tuple[int, Place]]) -> None:
        qubits = tuple([qubit for qubit, _ in moves])
        starts, ends = tuple([self.places[q][0] for q in qubits]), tuple([trap[0] for _, trap in moves])
        self.steps.append(AodStep(Phase.DOWN, (y, moves[0][1][1])))
        self._set(len(self.steps) - 1, qubits, starts, ends)
        for qubit, trap in moves:
            self.places[qubit], self.held[trap], self.arrived_in[qubit] = trap, qubit, len(self.steps) - 1

    def stay(self, qubit: int) -> None:
        """Take an atom off its step down."""
        number = self.arrived_in.pop(qubit)
        _, _, qubits, starts, ends, _ = self.steps[number]
        at = qubits.index(qubit)
        after = at + 1
        self._set(
            number, qubits[:at] + qubits[after:], starts[:at] + starts[after:], ends[:at] + ends[after:]
        )
        del self.held[self.places[qubit]]
        self.places[qubit] = self.layer_start[qubit]

    def hop(self, qubit: int, goal: Place) -> None:
        """Take an atom straight from its trap to another trap of the entangling zone."""
        self.stay(qubit)
        origin = self.places[qubit]
        number = self._step_for(Phase.HOP, origin, goal, self.hops.get(goal, self.opened))
        self._join(number, Phase.HOP, qubit, goal)
        self.hops, self.must_vacate = {**self.hops, origin: number}, (*self.must_vacate, goal)

    def fetch(self, qubit: int, goal: Place) -> None:
        """Bring an atom up to the entangling zone, from whichever trap is best to have waited in."""
        here = self.places[qubit]
        if qubit in self.arrived_in:
            number, trap = self._best_start(qubit, goal)
            if trap != here:
                self._relocate(qubit, trap)
            del self.arrived_in[qubit]
        else:
            number, trap = self._step_for(Phase.UP, here, goal, self.opened), here
        self.held.pop(trap, None)
        self.left[trap] = number
        self._join(number, Phase.UP, qubit, goal)

    def _step_for(self, phase: Phase, start: Place, goal: Place, first: int) -> int:
        """The earliest step from `first` on that the move fits, which may be a new one."""
        intervals = self._free_intervals(phase, start[1], goal, first)
        return next(number for number, low, high in intervals if low < start[0] < high)

    def _free_intervals(
        self, phase: Phase, y: float, goal: Place, first: int
    ) -> Iterator[tuple[int, float, float]]:
        """For each step from row `y` to the goal's row, the open interval in which a move to it may start."""
        for number in range(first, len(self.steps)):
            step = self.steps[number]
            if step.phase is phase and step.rows == (y, goal[1]) and len(step.qubits) < self.prices.most:
                at, starts = bisect_left(step.ends, goal[0]), step.starts
                yield number, starts[at - 1] if at else -inf, starts[at] if at < len(starts) else inf
        yield len(self.steps), -inf, inf

    def _best_start(self, qubit: int, goal: Place) -> tuple[int, Place]:
        """A step up, and a trap that has been free since the atom came and is in order for both steps."""
        arrived_in, held, left, xs = self.arrived_in, self.held, self.left, self.prices.traps.storage.xs
        since, y = arrived_in[qubit], self.places[qubit][1]
        least, most, wanted = -inf, inf, goal[0]
        if since != LOADED:
            _, _, qubits, starts, ends, _ = self.steps[since]
            at = qubits.index(qubit)
            least, most = ends[at - 1] if at else -inf, ends[at + 1] if at + 1 < len(ends) else inf
            wanted = (starts[at] + wanted) / 2
        for number, low, high in self._free_intervals(Phase.UP, y, goal, self.opened):
            first, last = bisect_right(xs, max(low, least)), bisect_left(xs, min(high, most))
            for x in outwards(xs, wanted, first, last):
                trap = (x, y)
                if (holder := held.get(trap)) is None:
                    if left.get(trap, -2) < since:
                        return number, trap
                elif holder == qubit or since == LOADED == arrived_in.get(holder):
                    return number, trap
        raise AssertionError("an atom's own trap always serves for a new step")

    def _relocate(self, qubit: int, trap: Place) -> None:
        old, number = self.places[qubit], self.arrived_in[qubit]
        del self.held[old]
        if number == LOADED:
            self.loaded = self.loaded.copy()
            self.loaded[qubit] = trap
            if (other := self.held.get(trap)) is not None:
                self.held[old], self.places[other], self.loaded[other] = other, old, old
        else:
            _, _, qubits, starts, ends, _ = self.steps[number]
            at = qubits.index(qubit)
            self._set(number, qubits, starts, (*ends[:at], trap[0], *ends[at + 1 :]))
        self.places[qubit] = trap

    def _join(self, number: int, phase: Phase, qubit: int, goal: Place) -> None:
        x, y = self.places[qubit]
        if number == len(self.steps):
            self.steps.append(AodStep(phase, (y, goal[1])))
        _, _, qubits, starts, ends, _ = self.steps[number]
        at = bisect_left(starts, x)
        self._set(
            number,
            (*qubits[:at], qubit, *qubits[at:]),
            (*starts[:at], x, *starts[at:]),
            (*ends[:at], goal[0], *ends[at:]),
        )
        self.places[qubit] = goal

    def _set(
        self, number: int, qubits: tuple[int, ...], starts: tuple[float, ...], ends: tuple[float, ...]
    ) -> None:
        old, prices, price = self.steps[number], self.prices, 0.0
        if qubits:
            price = prices.of(old.rows, max(map(abs, map(sub, ends, starts)))) + prices.carrying * len(qubits)
        self.steps[number] = AodStep(old.phase, old.rows, qubits, starts, ends, price)
        self.score += price - old.price
