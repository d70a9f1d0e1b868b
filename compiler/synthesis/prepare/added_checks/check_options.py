"""The checks that could be added to a circuit next, and what each of them would gain."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from .....ir.program import Measure, qubits_of
from .... import gf2
from ....codes.pauli import Pauli
from ...model.clifford_circuit import X, Y, Z, letter_at
from ...model.fault_table import BackwardPass, detector_effects
from ...model.sector import transpose
from .drafts import Check, Coupling, Draft
from .requirement import KEY_BITS, WeightRequirement

# In one step: the couplings that are paired, the checks of each size that are drawn, those of each size
# whose new faults are worked out, and the violations that they are judged on.
_COUPLINGS, _DRAWN, _EXAMINED, _VIOLATIONS = 300, 1500, 40, 1500


class CheckOptions:
    """One circuit's violations, and what each possible coupling would do about them.

    `violations` has a mask for each heavy error, with a bit for each set of faults that leaves it unseen.
    `detected` has, for each coupling, the mask of the sets that would flip its ancilla.
    """

    def __init__(self, draft: Draft, requirement: WeightRequirement, rng: random.Random) -> None:
        self._requirement, self._rng, self._end = requirement, rng, len(draft.ops)
        self.effects: dict[Coupling, int] = {}
        # Above the detectors, an effect gets a bit for each coupling that the error anticommutes with.
        width = KEY_BITS + len(draft.detectors)
        here = BackwardPass(requirement.final, detector_effects(draft.detectors, KEY_BITS))
        flipped: defaultdict[int, set[int]] = defaultdict(set)

        def add_fault(effect: int) -> None:
            flipped[effect % (1 << width)].add(effect >> width)

        def add_couplings(position: int, qubits: Sequence[int]) -> None:
            for qubit in qubits:
                bits = [1 << width + len(self.effects) + index for index in range(3)]
                for pauli in (X, Z, Y):
                    self.effects[Coupling(position, qubit, pauli)] = here.paulis(qubit)[pauli] % (1 << width)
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

    def promising(self, stabilizers: Sequence[Pauli]) -> Iterator[Check]:
        """Of each size, the checks that detect the most and some others, with their couplings in order."""
        by_size: defaultdict[int, dict[Check, int]] = defaultdict(dict)
        at_the_end = [
            tuple(Coupling(self._end, qubit, letter_at(each, qubit)) for qubit in gf2.support(each.support))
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

    def _cancelling(self) -> Iterator[Check]:
        """A sample of the sets of two, three and four couplings whose effects cancel."""
        rng, effects = self._rng, self.effects
        alike: defaultdict[int, list[Coupling]] = defaultdict(list)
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

    def _detected_by(self, check: Check) -> int:
        detected = 0
        for coupling in check:
            detected ^= self.detected[coupling]
        return detected

    def gains(self, check: Check) -> tuple[int, int]:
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
