"""Checks that make any Clifford encoder fault tolerant, and leave its own gates as they are.

A check is an ancilla in |+> that controls a few Paulis, its *couplings*, at any points of the circuit, and is
then read out in X. If those Paulis, taken as errors, cancel each other, the outcome is certain and the state
is untouched. This covers a stabilizer that is measured at the end, one of an intermediate state, and a flag
on an earlier check. The fault table gives the sets that cancel, the faults that each set detects, and the
new faults that it brings.

Checks are added greedily until no violation is left, and the shortest of several random tries is kept.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import combinations
from math import inf
from operator import xor
from typing import NamedTuple

import stim

from ....ir.conditions import Bit, Expr
from ....ir.errors import BudgetSpent
from ....ir.passes.allocate import allocate_ancillas
from ....ir.passes.renumber import renumber_bits
from ....ir.program import Block, Gate, Measure, Op, Program, Reset, qubits_of
from ... import gf2
from ...codes.code import State
from ...codes.pauli import Pauli
from ..anneal.light_errors import light_errors
from ..encoders.clifford import light_stabilizers, with_flagged_checks
from ..encoders.given import run_to_zeros
from ..model.clifford_circuit import CliffordCircuit, X, Y, Z, letter_at
from ..model.fault_table import BackwardPass, detector_effects, fault_table
from ..model.protocol import Protocol, Stage, count_cnots
from ..model.sector import transpose
from ..options import Options
from ..runner import Runner

# An effect has the key of the error that is left, then the detectors. A key has two words: on a CSS state
# one for the X error and one for the Z error, and otherwise only the first.
_WORD = 64
_KEY_BITS = 2 * _WORD
_CONTROLLED_Y = ("+XY", "+Z_", "+ZX", "+ZZ")
_FLAG_GATES = 2
# The gates that a check is taken to cost beyond its own, and where ancillas cannot be reused.
_ANCILLA_PRICE, _SCARCE_ANCILLA_PRICE = 0.3, 3
# In one step: the couplings that are paired, the checks of each size that are drawn, those of each size
# whose new faults are worked out, and the violations that they are judged on.
_COUPLINGS, _DRAWN, _EXAMINED, _VIOLATIONS = 300, 1500, 40, 1500
_STABILIZERS = 300
# Up to this many qubits, every stabilizer of the state is considered.
_WHOLE_GROUP = 10
# The steps of a search at effort 1, times the gates of its encoder. A try under way is finished even so.
_WORK = 1500
_JITTER = 1.6
_FINALISTS = 6


class _Coupling(NamedTuple):
    """A controlled Pauli on a qubit, just before the operation at `position`."""

    position: int
    qubit: int
    pauli: int


_Check = tuple[_Coupling, ...]


@dataclass(frozen=True)
class _Draft:
    """The circuit so far. `added` has the ancilla and the bit of each check that was not given."""

    ops: Block
    given_detectors: tuple[Expr, ...]
    next_ancilla: int
    next_bit: int
    added: tuple[tuple[int, int], ...] = ()

    @property
    def detectors(self) -> tuple[Expr, ...]:
        return (*self.given_detectors, *(Bit(bit) for _, bit in self.added))

    @cached_property
    def gates(self) -> int:
        return count_cnots(self.ops)

    def with_check(self, check: _Check, quarter_turn: bool = False) -> "_Draft":
        """Couplings that multiply to i leave the ancilla along Y, which a `quarter_turn` undoes."""
        ancilla, ops = self.next_ancilla, list(self.ops)
        turn = Gate("h", (ancilla,))
        ending = (*[Gate("s", (ancilla,))] * quarter_turn, turn, Measure(ancilla, self.next_bit))
        for index, (position, qubit, pauli) in reversed(list(enumerate(check))):
            gate = _controlled(pauli, ancilla, qubit)
            opening = (Reset(ancilla), turn) if index == 0 else ()
            ops[position:position] = (*opening, gate, *(ending if index == len(check) - 1 else ()))
        added = (*self.added, (ancilla, self.next_bit))
        return _Draft(tuple(ops), self.given_detectors, ancilla + 1, self.next_bit + 1, added)

    def without_check(self, ancilla: int) -> "_Draft":
        ops = tuple(op for op in self.ops if ancilla not in qubits_of(op))
        return replace(self, ops=ops, added=tuple(each for each in self.added if each[0] != ancilla))


@dataclass(frozen=True)
class _Requirement:
    """Any s <= `order` faults that fire no detector must leave an error within s + `slack`."""

    state: State
    order: int
    slack: int
    max_ancillas: int | None

    @cached_property
    def final(self) -> list[tuple[int, int]]:
        columns = light_errors(self.state, self.order + self.slack).columns.tolist()
        return [(x, z << _WORD * self.state.is_css) for x, z in columns]

    @cached_property
    def _light(self) -> list[set[int]]:
        return [set(keys.tolist()) for keys in light_errors(self.state, self.order + self.slack).within]

    def is_violation(self, effect: int, faults: int) -> bool:
        light = self._light[faults + self.slack]
        return not effect >> _KEY_BITS and not (effect % (1 << _WORD) in light and effect >> _WORD in light)

    def violations(self, effects: Sequence[int]) -> list[tuple[int, int]]:
        """The pairs of effects that break it. Single faults come first, each paired with 0, and alone."""
        if singles := [(effect, 0) for effect in effects if self.is_violation(effect, 1)]:
            return singles
        alike: defaultdict[int, list[int]] = defaultdict(list)
        for effect in effects if self.order > 1 else ():
            alike[effect >> _KEY_BITS].append(effect)
        pairs = (pair for group in alike.values() for pair in combinations(group, 2))
        return [(first, second) for first, second in pairs if self.is_violation(first ^ second, 2)]

    def effects(self, draft: _Draft) -> list[int] | None:
        """Those of all single faults. None if some outcome is random, or there are too many ancillas."""
        table = fault_table(draft.ops, self.final, detector_effects(draft.detectors, _KEY_BITS))
        if self.max_ancillas is not None:
            placed = allocate_ancillas(Program((), (), draft.ops, tuple(range(self.state.n))))
            if placed.num_qubits - self.state.n > self.max_ancillas:
                return None
        return None if table.gauge else list(table.rates)

    def is_met_by(self, draft: _Draft) -> bool:
        effects = self.effects(draft)
        return effects is not None and not self.violations(effects)


def with_added_checks(
    given: Protocol, state: State, order: int, slack: int, options: Options, runner: Runner
) -> list[Protocol]:
    """Attempts of order 1 or 2 that hold all of the given one's operations, the shortest first."""
    requirement = _Requirement(state, order, slack, options.max_ancillas)
    first_ancilla = max([state.n, *(qubit + 1 for op in given.ops for qubit in qubits_of(op))])
    start = _Draft(given.ops, given.detectors, first_ancilla, given.bits)
    price = _ANCILLA_PRICE if options.max_checks is None else _SCARCE_ANCILLA_PRICE
    search = _Search(requirement, _stabilizers(state), price, random.Random(options.seed))
    budget = 0 if options.method == "heuristic" else options.effort * _WORK // (start.gates + 1)
    found = [start] if requirement.is_met_by(start) else []
    fallback = _with_flagged_stabilizers(start, state, order)
    while start not in found and search.steps <= budget and not runner.late:
        runner.report("Adding checks to the encoder", search.steps, budget + 1)
        found += search.one_try(start, min((each.gates for each in found), default=fallback.gates), runner)
    if not found and requirement.is_met_by(fallback):
        found.append(fallback)
    shortest = sorted(dict.fromkeys(found), key=lambda draft: (draft.gates, len(draft.added)))[:_FINALISTS]
    pruned = [draft if runner.late else _pruned(draft, requirement) for draft in shortest]
    most = inf if options.max_checks is None else options.max_checks - given.bits
    if not (fitting := [draft for draft in pruned if len(draft.added) <= most]):
        raise BudgetSpent(
            f"found no checks of order {order} for the encoder on so few ancillas. "
            "Raise --max-ancillas or --effort, or lower --faults",
            option="max_ancillas",
        )
    return [_as_protocol(draft, given, state.n) for draft in sorted(fitting, key=lambda draft: draft.gates)]


@dataclass
class _Search:
    requirement: _Requirement
    stabilizers: list[Pauli]
    ancilla_price: float
    rng: random.Random
    steps: int = 0

    def one_try(self, draft: _Draft, most_gates: int, runner: Runner) -> Iterator[_Draft]:
        """Circuits that meet the requirement within so many gates."""
        jitter = _JITTER if self.steps else 1
        while not runner.late:
            self.steps += 1
            step = _Step(draft, self.requirement, self.rng)
            if not step.violations:
                yield draft
                return
            room = most_gates - draft.gates
            rated = [
                (check, *step.gains(check))
                for check in step.promising(self.stabilizers)
                if len(check) <= room
            ]
            # A check that ends the search may be worth more than one that does most for each gate.
            last = min(
                (check for check, gain, _ in rated if gain == len(step.violations)), key=len, default=()
            )
            if last and (finished := self._extended(draft, last)) and self.requirement.is_met_by(finished):
                most_gates = finished.gates
                yield finished

            values: dict[_Check, float] = {}
            for check, gain, if_flagged in rated:
                price = len(check) + self.ancilla_price
                value = max(gain / price, if_flagged / (price + _FLAG_GATES + self.ancilla_price))
                if value > 0 and draft.gates + len(check) < most_gates:
                    values[check] = value * self.rng.uniform(1, jitter)
            extended = (
                self._extended(draft, check) for check in sorted(values, key=lambda each: -values[each])
            )
            if (longer := next(filter(None, extended), None)) is None:
                return
            draft = longer

    def _extended(self, draft: _Draft, check: _Check) -> _Draft | None:
        drafts = (draft.with_check(check, quarter_turn) for quarter_turn in (False, True))
        return next((each for each in drafts if self.requirement.effects(each) is not None), None)


class _Step:
    """One circuit's violations, and what each possible coupling would do about them.

    `violations` has a mask for each heavy error, with a bit for each set of faults that leaves it unseen.
    `detected` has, for each coupling, the mask of the sets that would flip its ancilla.
    """

    def __init__(self, draft: _Draft, requirement: _Requirement, rng: random.Random) -> None:
        self._requirement, self._rng, self._end = requirement, rng, len(draft.ops)
        self.effects: dict[_Coupling, int] = {}
        # Above the detectors, an effect gets a bit for each coupling that the error anticommutes with.
        width = _KEY_BITS + len(draft.detectors)
        here = BackwardPass(requirement.final, detector_effects(draft.detectors, _KEY_BITS))
        flipped: defaultdict[int, set[int]] = defaultdict(set)

        def add_fault(effect: int) -> None:
            flipped[effect % (1 << width)].add(effect >> width)

        def add_couplings(position: int, qubits: Sequence[int]) -> None:
            for qubit in qubits:
                bits = [1 << width + len(self.effects) + index for index in range(3)]
                for pauli in (X, Z, Y):
                    self.effects[_Coupling(position, qubit, pauli)] = here.paulis(qubit)[pauli] % (1 << width)
                here.xs[qubit] ^= bits[1] | bits[2]
                here.zs[qubit] ^= bits[0] | bits[2]

        add_couplings(self._end, range(requirement.state.n))
        for position, op in reversed(list(enumerate(draft.ops))):
            qubits = qubits_of(op)
            for first in here.paulis(qubits[0]) if qubits else ():
                for second in here.paulis(qubits[1]) if len(qubits) == 2 else (0,):
                    add_fault(first ^ second)
            if isinstance(op, Measure):
                add_fault(here.flip(op.bit))
            here.step_back(op)
            if isinstance(op, Measure) or len(qubits) == 2:
                add_couplings(position, qubits)

        pairs = requirement.violations(list(flipped))
        sets: list[int] = []
        self.violations: defaultdict[int, int] = defaultdict(int)
        for first, second in rng.sample(pairs, min(len(pairs), _VIOLATIONS)):
            # Pairs of faults are many, so one stands for all that have the same two effects.
            for couplings in self._one_pair(flipped[first], flipped[second]) if second else flipped[first]:
                self.violations[first ^ second] |= 1 << len(sets)
                sets.append(couplings)
        self.detected = dict(zip(self.effects, transpose(sets, len(self.effects))))

    def _one_pair(self, firsts: set[int], seconds: set[int]) -> list[int]:
        return [self._rng.choice(list(firsts)) ^ self._rng.choice(list(seconds))]

    def promising(self, stabilizers: Sequence[Pauli]) -> Iterator[_Check]:
        """Of each size, the checks that detect the most and some others, with their couplings in order."""
        by_size: defaultdict[int, dict[_Check, int]] = defaultdict(dict)
        at_the_end = [
            tuple(_Coupling(self._end, qubit, letter_at(each, qubit)) for qubit in gf2.support(each.support))
            for each in stabilizers
        ]
        for check in (*at_the_end, *self._cancelling()):
            if detected := self._detected_by(check):
                by_size[len(check)][check] = detected.bit_count()
        for counts in by_size.values():
            best = sorted(counts, key=counts.__getitem__, reverse=True)[:_EXAMINED]
            for check in (*best, *self._rng.sample(list(counts), min(len(counts), _EXAMINED))):
                if len({coupling[:2] for coupling in check}) == len(check):
                    yield tuple(sorted(self._rng.sample(check, len(check)), key=lambda each: each.position))

    def _cancelling(self) -> Iterator[_Check]:
        """A sample of the sets of two, three and four couplings whose effects cancel."""
        rng, effects = self._rng, self.effects
        alike: defaultdict[int, list[_Coupling]] = defaultdict(list)
        for coupling, effect in effects.items():
            alike[effect].append(coupling)
        twos = [pair for group in alike.values() for pair in combinations(group, 2)]
        yield from rng.sample(twos, min(len(twos), 4 * _DRAWN))
        sums: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for first, second in combinations(rng.sample(list(alike), min(len(alike), _COUPLINGS)), 2):
            sums[first ^ second].append((first, second))
        threes = [(*pair, effect) for effect in alike for pair in sums.get(effect, ())]
        shared = [pairs for pairs in sums.values() if len(pairs) > 1]
        fours = [sum(rng.sample(pairs, 2), ()) for pairs in rng.choices(shared, k=_DRAWN)] if shared else []
        for chosen in (*(rng.choices(threes, k=_DRAWN) if threes else ()), *fours):
            yield tuple(rng.choice(alike[effect]) for effect in chosen)

    def _detected_by(self, check: _Check) -> int:
        return reduce(xor, map(self.detected.__getitem__, check))

    def gains(self, check: _Check) -> tuple[int, int]:
        """How many fewer errors are violations with the check, and how many once a flag watches it.

        A fault at a coupling can leave any Pauli on its qubit, with or without the couplings after it.
        """
        requirement, missed = self._requirement, ~self._detected_by(check)
        left = {error for error, sets in self.violations.items() if sets & missed}
        new, spread = set[int](), 0
        for coupling in check:
            spread ^= self.effects[coupling]
            for effect in (0, *(self.effects[coupling._replace(pauli=pauli)] for pauli in (X, Z, Y))):
                new.update(each for each in (effect, effect ^ spread) if requirement.is_violation(each, 1))
        can_flag = check[0].position == self._end and requirement.max_ancillas != 1
        return len(self.violations) - len(left | new), (len(self.violations) - len(left)) * can_flag


def _stabilizers(state: State) -> list[Pauli]:
    """Light ones to measure at the end. They generate the group, so one of them detects any error."""
    generators = light_stabilizers(state)
    selections = (
        range(1, 1 << state.n)
        if state.n <= _WHOLE_GROUP
        else [1 << first | 1 << second for first, second in combinations(range(state.n), 2)]
    )
    xs, zs = [each.x for each in generators], [each.z for each in generators]
    products = (Pauli(gf2.combine(xs, each), gf2.combine(zs, each)) for each in selections)
    return [*generators, *sorted(products, key=lambda each: each.support.bit_count())[:_STABILIZERS]]


def _with_flagged_stabilizers(draft: _Draft, state: State, order: int) -> _Draft:
    """The construction that is always fault tolerant, as a last resort."""
    n, checks = state.n, with_flagged_checks(CliffordCircuit(state.n, (), ()), state, order)
    offset, ops = draft.next_ancilla - n, list(draft.ops)
    last = {wire: time for time, gate in enumerate(checks.gates) for wire in gate[:2]}
    opened: set[int] = set()
    for time, (target, ancilla, pauli, _) in enumerate(checks.gates):
        if ancilla not in opened:
            opened.add(ancilla)
            ops += (Reset(ancilla + offset), Gate("h", (ancilla + offset,)))
        target, pauli = (target, pauli) if target < n else (target + offset, Z)
        ops.append(_controlled(pauli, ancilla + offset, target))
        if last[ancilla] == time:
            ops += (Gate("h", (ancilla + offset,)), Measure(ancilla + offset, draft.next_bit + ancilla - n))
    count = len(checks.readouts)
    added = tuple((draft.next_ancilla + index, draft.next_bit + index) for index in range(count))
    return _Draft(
        tuple(ops), draft.given_detectors, draft.next_ancilla + count, draft.next_bit + count, added
    )


def _controlled(pauli: int, ancilla: int, qubit: int) -> Gate:
    """A controlled Y stays one gate until the end, so that a check can be taken out again gate by gate."""
    return Gate("c" + "_xzy"[pauli], (ancilla, qubit), images=_CONTROLLED_Y if pauli == Y else ())


def _pruned(draft: _Draft, requirement: _Requirement) -> _Draft:
    """Without the checks that later ones have made needless. Two passes let a flag follow its check."""
    for ancilla, _ in draft.added * 2:
        shorter = draft.without_check(ancilla)
        if shorter != draft and requirement.is_met_by(shorter):
            draft = shorter
    return draft


def _as_protocol(draft: _Draft, given: Protocol, n: int) -> Protocol:
    ops: list[Op] = []
    for op in draft.ops:
        if isinstance(op, Gate) and op.images is _CONTROLLED_Y:
            ops += (Gate("sdg", op.qubits[1:]), Gate("cx", op.qubits), Gate("s", op.qubits[1:]))
        else:
            ops.append(op)
    bits = [*range(given.bits), *(bit for _, bit in draft.added)]
    renumbered = renumber_bits(tuple(ops), {old: new for new, old in enumerate(bits)})
    detectors = (*given.detectors, *map(Bit, range(given.bits, len(bits))))
    stage = Stage(
        given.stages[0].title, run_to_zeros(renumbered, stim.TableauSimulator(seed=0), n), detectors
    )
    return Protocol((stage,), len(bits))
