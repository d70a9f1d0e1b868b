"""Whether the data lie in the span of the states E|target>, with E within some weight.

Each of those states has a syndrome, so the span is a direct sum over syndromes. Within one syndrome, an error
acts as a logical Pauli on the magic qubits, which is written as its X mask with its Z mask above.
"""

from dataclasses import replace
from functools import reduce

import numpy as np

from ...amplitudes import Target, overlaps
from ...amplitudes.vectors import NEGLIGIBLE, Floats, Vectors, squared_norms, with_paulis
from ...codes.pauli import Pauli
from ...gadgets import Flow, GadgetSpec
from ...gf2 import support, syndrome
from ..limits import Meter
from ..paths.bit_rows import Indices
from ..verdict import Residual
from ..weight_rule.rules import weight_rules

# Of the terms of an error, so many are weighed to show the lightest.
_TERMS_SHOWN = 16


def framed_spec(spec: GadgetSpec, target: Target) -> GadgetSpec:
    """Its operators `after` tell all errors apart: the target's Paulis, then each logical Z and X."""
    bits = [1 << qubit for qubit in target.magic_qubits]
    logicals = (
        *target.logical_stabilizers,
        *(Pauli(0, bit) for bit in bits),
        *(Pauli(bit, 0) for bit in bits),
    )
    return replace(spec, flows=tuple(Flow(Pauli(0, 0), logical) for logical in logicals))


class Spans:
    def __init__(self, spec: GadgetSpec, target: Target, meter: Meter) -> None:
        self._target, self._meter = target, meter
        self._rules = weight_rules(framed_spec(spec, target), meter)
        self._seen_by = [reduce(int.__or__, rule.factors, 0) for rule in self._rules]
        self._shift, self._magic = len(target.measured), len(target.magic_qubits)
        self._by_rule: dict[tuple[int, int, int], tuple[int, ...]] = {}
        self._bases: dict[tuple[tuple[int, ...], ...], Vectors] = {}

    def allowed(self, found: int, weight: int) -> tuple[tuple[int, ...], ...]:
        """For each weight rule, its parts of the logical Paulis of the light errors with this syndrome."""
        return tuple(self._allowed_by(at, found & seen, weight) for at, seen in enumerate(self._seen_by))

    def _allowed_by(self, index: int, found: int, weight: int) -> tuple[int, ...]:
        if (key := (index, found, weight)) not in self._by_rule:
            rule, logicals = self._rules[index], [0]
            for bit in support(self._seen_by[index] >> self._shift):
                logicals += [each | 1 << bit for each in logicals]
            self._meter.add_steps(len(logicals))
            self._by_rule[key] = tuple(
                each
                for each in logicals
                if rule.weights.at_most(syndrome(rule.factors, found | each << self._shift), weight)
            )
        return self._by_rule[key]

    def outside(self, allowed: tuple[tuple[int, ...], ...], vectors: Vectors) -> Vectors:
        """What is left of each logical state without its part in the span."""
        if allowed not in self._bases:
            logicals = np.zeros(1, np.intp)
            for parts in allowed:
                logicals = (logicals[:, None] | np.array(parts, np.intp)).ravel()
            self._meter.expect_memory(64 * len(logicals) << self._magic)
            basis = self._images(logicals)
            if len(basis) > 1:
                _, values, basis = np.linalg.svd(basis, full_matrices=False)
                basis = basis[values**2 > NEGLIGIBLE]
            self._bases[allowed] = basis
        return vectors - vectors @ self._bases[allowed].conj().T @ self._bases[allowed]

    def _images(self, logicals: Indices) -> Vectors:
        targets = np.tile(self._target.amplitudes, (len(logicals), 1))
        return with_paulis(targets, logicals & (1 << self._magic) - 1, logicals >> self._magic)

    def error_of(self, found: int, vector: Vectors, weight: int) -> tuple[tuple[Residual, ...], bool]:
        """A term of the error that is too heavy, as large as any and then as light, and whether it is all."""
        rest = self.outside(self.allowed(found, weight), vector[None])
        rest /= np.sqrt(squared_norms(rest))
        whole, beyond = (shares(self._target, each) for each in (vector, rest[0]))
        scores = np.where(beyond > NEGLIGIBLE, whole + beyond, 0)
        best: list[int] = np.flatnonzero(scores > scores.max() - 1e-9)[:_TERMS_SHOWN].tolist()
        errors = (self._residuals(found | logical << self._shift) for logical in best)
        lightest = min(errors, key=lambda parts: sorted((part.weight for part in parts), reverse=True))
        return lightest, bool(whole[best[0]] > 1 - 1e-9)

    def _residuals(self, found: int) -> tuple[Residual, ...]:
        return tuple(part for rule in self._rules for part in rule.residuals(syndrome(rule.factors, found)))


def shares(target: Target, vector: Vectors) -> Floats:
    """For each logical Pauli, the fidelity of the logical state with the target after it."""
    copies, every = np.tile(vector, (len(vector), 1)), np.arange(len(vector))
    return np.concatenate([overlaps(target, copies, every, z) for z in range(len(vector))])
