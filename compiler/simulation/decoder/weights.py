"""The weight of the error that a run leaves on the output, by the same rule as the proof uses."""

import sys
from collections.abc import Callable

import numpy as np

from ... import gf2
from ...codes.code import Basis
from ...codes.pauli import AnyOperator
from ...gadgets import GadgetSpec
from ...verification.limits import Limits, Meter
from ...verification.weight_rule.rules import WeightRule, weight_rules
from ..engine.packed import LinearMap, Words, distinct
from .lookup import COMPLETE_CHECKS, UNKNOWN, Weights

# Residual weights from this one on are reported together.
HEAVY = 4


class ResidualWeights:
    """`sign_of` gives the mask of the bits in a row that add up to the sign of a stabilizer."""

    def __init__(self, spec: GadgetSpec, sign_of: Callable[[AnyOperator], int]) -> None:
        meter = Meter(Limits(steps=sys.maxsize, fault_sets=sys.maxsize))
        self._rules = [_RememberedRule(rule, sign_of) for rule in weight_rules(spec, meter)]

    def of(self, rows: Words) -> tuple[Weights, Weights]:
        """The X and the Z weight of each row, up to HEAVY. They are the same unless the output is CSS."""
        found = {each.rule.errors: each.weigh(rows) for each in self._rules}
        x, z = (found[basis if basis in found else None] for basis in Basis)
        return x, z


class _RememberedRule:
    """Where the stabilizers are few, each syndrome is weighed once and then looked up by its index."""

    def __init__(self, rule: WeightRule, sign_of: Callable[[AnyOperator], int]) -> None:
        self.rule, count = rule, len(rule.stabilizers)
        masks = [sign_of(stabilizer) for stabilizer in rule.stabilizers]
        images = gf2.transpose(masks, max(masks, default=0).bit_length())
        self._syndromes = LinearMap(images, max(1, (count + 63) // 64))
        self._known = np.full(1 << count, UNKNOWN, np.uint8) if count <= COMPLETE_CHECKS else None

    def weigh(self, rows: Words) -> Weights:
        syndromes = self._syndromes(rows)
        if self._known is None:
            different, places = distinct(syndromes)
            return self._by_rule(different)[places]
        indices = syndromes[:, 0].view(np.int64)
        weights = self._known.take(indices)
        if weights.max(initial=0) < UNKNOWN:
            return weights
        new, _ = distinct(syndromes[weights == UNKNOWN])
        self._known[new[:, 0]] = self._by_rule(new)
        return self._known.take(indices)

    def _by_rule(self, syndromes: Words) -> Weights:
        weights, left = np.zeros(len(syndromes), np.uint8), np.flatnonzero(syndromes.any(axis=1))
        for weight in range(1, HEAVY):
            weights[left] = weight
            if len(left):
                left = left[self.rule.weights.heavier(syndromes[left], weight)]
        weights[left] = HEAVY
        return weights
