"""Lookup decoding on any stabilizer state. Each block is decoded by itself: X and Z apart in a CSS code,
and together in any other, where a syndrome stands for an error on the fewest qubits.
"""

import sys
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from ... import gf2
from ...codes.code import Basis, State
from ...codes.pauli import AnyOperator
from ...gadgets import FaultModel, preparation
from ...verification.limits import Limits, Meter
from ...verification.weight_rule.rules import WeightRule, weight_rules
from ..engine.packed import WORD, Flags, LinearMap, Words, distinct
from .lookup import HEAVY, UNKNOWN, CompleteTable, NearTable, Signs, Weights


class BlockDecoder:
    """A row begins with the signs of the `generators`: the checks, part after part, and then the logicals."""

    def __init__(self, state: State) -> None:
        self._state, code = state, state.code
        self.generators: list[AnyOperator] = []
        self._parts: list[tuple[Signs, Signs]] = []
        first_logical = len(state.whole.checks)
        for block in range(state.blocks):
            checks = state.whole.checks[block * len(code.checks) : (block + 1) * len(code.checks)]
            for errors in ("Z", "X") if code.is_css else ("XYZ",):
                seen = [_seen(check, errors, block, code.n) for check in checks]
                width = code.n * len(errors)
                own = Signs([each for each in seen if each], len(self.generators), width)
                logicals = Signs(
                    [_seen(op, errors, block, code.n) for op in state.logicals], first_logical, width
                )
                self.generators += [check for check, each in zip(checks, seen) if each]
                if own.generators and any(logicals.generators):
                    self._parts.append((own, logicals))
        self.generators += state.logicals
        self._logicals = Signs([0] * len(state.logicals), first_logical, 0)

    @cached_property
    def _tables(self) -> list[CompleteTable | NearTable]:
        return [own.table(logicals.columns[:, 0], UNKNOWN - 1) for own, logicals in self._parts]

    def decode(self, rows: Words) -> tuple[Flags, Flags]:
        """Whether the corrections flip a logical, and whether one is out of reach."""
        undecoded = np.zeros(len(rows), dtype=bool)
        left = self._logicals.of(rows)[:, 0] if self._state.logicals else np.zeros(len(rows), WORD)
        for (own, _), table in zip(self._parts, self._tables):
            weights, corrected = table.look_up(own.of(rows))
            left = left ^ corrected
            undecoded |= np.equal(weights, UNKNOWN)
        return np.not_equal(left, 0) | undecoded, undecoded

    def effort(self, rows: Words) -> int:
        pairs = zip(self._parts, self._tables)
        return sum(table.effort(own.of(rows)) for (own, _), table in pairs if isinstance(table, NearTable))

    def has_error(self, rows: Words) -> bool:
        return bool(Signs([0] * self._state.n, 0, 0).of(rows).any())

    @cached_property
    def _scales(self) -> list[tuple[WeightRule, LinearMap]]:
        meter = Meter(Limits(steps=sys.maxsize, fault_sets=sys.maxsize))
        return [
            (scale, self._reader(scale.stabilizers))
            for scale in weight_rules(preparation(self._state, FaultModel()), meter)
        ]

    def _reader(self, stabilizers: Sequence[AnyOperator]) -> LinearMap:
        places = {op: index for index, op in enumerate(stabilizers)}
        images = [1 << places[op] if op in places else 0 for op in self.generators]
        return LinearMap(images, max(1, (len(stabilizers) + 63) // 64))

    def weights(self, rows: Words, error: Basis) -> Weights:
        """The least s that each error is within, up to HEAVY. Only on a CSS state has each basis its own."""
        scale, reader = next(each for each in self._scales if each[0].errors in (error, None))
        syndromes, places = distinct(reader(rows))
        weights, left = np.zeros(len(syndromes), np.uint8), np.arange(len(syndromes))
        for weight in range(HEAVY):
            left = left[scale.weights.heavier(syndromes[left], weight)]
            weights[left] += np.uint8(1)
        return weights[places]


def _seen(operator: AnyOperator, errors: str, block: int, size: int) -> int:
    """Which of a block's errors flip the operator: each of these letters on qubit 0, then on qubit 1, ..."""
    flipping = {"X": operator.z, "Y": operator.x ^ operator.z, "Z": operator.x}
    return gf2.from_support(
        qubit * len(errors) + index
        for index, letter in enumerate(errors)
        for qubit in gf2.support(flipping[letter] >> block * size & (1 << size) - 1)
    )


@lru_cache(maxsize=8)
def block_decoder(state: State) -> BlockDecoder:
    return BlockDecoder(state)
