"""Which sets of faults leave too heavy an error without firing a detector."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from .....ir.passes.allocate import allocate_ancillas
from .....ir.program import Program
from ....codes.code import State
from ...anneal.light_errors import light_errors
from ...model.fault_table import detector_effects, fault_table
from .drafts import Draft

# An effect has the key of the error that is left, then the detectors. A key has two words: on a CSS state
# one for the X error and one for the Z error, and otherwise only the first.
_WORD = 64
KEY_BITS = 2 * _WORD


@dataclass(frozen=True)
class WeightRequirement:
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
        return not effect >> KEY_BITS and not (effect % (1 << _WORD) in light and effect >> _WORD in light)

    def violations(self, effects: Sequence[int]) -> list[tuple[int, int]]:
        """The pairs of effects that break it. Single faults come first, each paired with 0, and alone."""
        if singles := [(effect, 0) for effect in effects if self.is_violation(effect, 1)]:
            return singles
        alike: defaultdict[int, list[int]] = defaultdict(list)
        for effect in effects if self.order > 1 else ():
            alike[effect >> KEY_BITS].append(effect)
        pairs = (pair for group in alike.values() for pair in combinations(group, 2))
        return [(first, second) for first, second in pairs if self.is_violation(first ^ second, 2)]

    def effects(self, draft: Draft) -> list[int] | None:
        """Those of all single faults. None if some outcome is random, or there are too many ancillas."""
        table = fault_table(draft.ops, self.final, detector_effects(draft.detectors, KEY_BITS))
        if self.max_ancillas is not None:
            placed = allocate_ancillas(Program((), (), draft.ops, tuple(range(self.state.n))))
            if placed.num_qubits - self.state.n > self.max_ancillas:
                return None
        return None if table.gauge else list(table.rates)

    def is_met_by(self, draft: Draft) -> bool:
        effects = self.effects(draft)
        return effects is not None and not self.violations(effects)
