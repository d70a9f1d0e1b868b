"""The proof with losses: a data qubit that ends lost counts one, and any error on it is free."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....ir.loss import LossRules
from ....ir.program import Program
from ...codes.code import Basis, State
from ...gf2 import combine, dot, from_support, kernel, support, transpose
from ..limits import Meter
from ..paths.bit_rows import Words
from ..paths.control_flow import ControlFlow
from ..paths.frames import Observable, observable_on
from ..paths.loops import all_paths, stuck_outcomes
from ..paths.pauli_faults import first_run
from ..paths.random_outcomes import spread_of
from ..paths.trace import steps_of
from ..paths.violations import violation
from ..verdict import Counterexample, Failure, Residual
from ..weight_rule.tables import Weights
from .losses import LossFaults


class _Punctured(NamedTuple):
    """The stabilizers that see errors of one basis and avoid the lost qubits, and their weights."""

    errors: Basis
    stabilizers: tuple[Observable, ...]
    weights: Weights


class _NeverNegative(NamedTuple):
    """A loss that spreads can take more qubits than there are faults. Then no error is light enough."""

    weights: Weights

    def at_most(self, syndrome: int, weight: int) -> bool:
        return weight >= 0 and self.weights.at_most(syndrome, weight)

    def heavier(self, syndromes: Words, weight: int) -> NDArray[np.bool_]:
        return self.weights.heavier(syndromes, weight) if weight >= 0 else np.ones(len(syndromes), np.bool_)


def loss_counterexample(
    program: Program, state: State, graph: ControlFlow, order: int, rules: LossRules, meter: Meter
) -> Counterexample | None:
    """A violation by at most `order` faults, given that Pauli faults alone cause none."""
    model, data = LossFaults(order, meter, graph, rules), graph.qubits[: graph.num_data]

    @cache
    def punctured(lost: int) -> list[_Punctured]:
        return [_punctured(state, basis, lost, meter) for basis in Basis]

    for run in all_paths(graph, first_run(graph), model):
        if run.loop:
            if (random_outcomes := stuck_outcomes(graph, run, model)) is not None:
                return Counterexample(Failure.ENDLESS, program, state, data, steps_of(run, random_outcomes))
        elif run.accepted and run.spent:
            lost = run.lost & (1 << state.n) - 1
            parts = punctured(lost)
            meter.add_steps(state.n * (2 + len(graph.qubits) // 64))
            syndromes = [[run.frames.observe(each) for each in part.stabilizers] for part in parts]
            syndromes = [[run.facts.reduce(form) for form in forms] for forms in syndromes]
            limit, allowance = order - run.spent, run.spent - lost.bit_count()
            for part, forms in zip(parts, syndromes):
                spread = spread_of(forms, run.frames.random_outcomes)
                weights = part.weights if allowance >= 0 else _NeverNegative(part.weights)
                columns = violation(run.facts, spread, limit, allowance, weights, meter)
                if columns is not None:
                    residuals = tuple(_residual(*each, columns) for each in zip(parts, syndromes))
                    random = any(form & run.frames.random_outcomes for forms in syndromes for form in forms)
                    steps = steps_of(run, columns)
                    return Counterexample(
                        Failure.WEIGHT, program, state, data, steps, residuals, random, tuple(support(lost))
                    )
    return None


def _punctured(state: State, errors: Basis, lost: int, meter: Meter) -> _Punctured:
    operators = [operator for operator in state.stabilizers if operator.basis is errors.dual]
    rows = [operator.support for operator in operators]
    signs = from_support(index for index, operator in enumerate(operators) if operator.negative)
    columns = transpose(rows, state.n)
    selections = kernel([columns[qubit] for qubit in support(lost)], len(rows))
    supports = [combine(rows, selection) for selection in selections]
    stabilizers = (
        observable_on(state.n, *((0, each) if errors is Basis.X else (each, 0)), dot(signs, selection) == 1)
        for each, selection in zip(supports, selections)
    )
    return _Punctured(errors, tuple(stabilizers), Weights(transpose(supports, state.n), len(supports), meter))


def _residual(part: _Punctured, forms: list[int], columns: int) -> Residual:
    syndrome = sum(dot(form, columns | 1) << index for index, form in enumerate(forms))
    return Residual(part.errors, *part.weights.lightest(syndrome))
