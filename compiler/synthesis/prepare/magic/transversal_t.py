"""The way of a transversal T: a stabilizer state, and then one rotation by π/4 on each of some qubits.

One-qubit gates keep an error on its qubits, but T turns an X into a sum of X and Y. An X on one qubit and a Z
on another would so become two Z's. The stabilizer state is therefore searched as if its code were not CSS.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from .....ir.program import Block, Comment
from .... import gf2
from ....codes.code import State
from ...anneal.search import ancilla_limits
from ...anneal.walk import UNLIMITED
from ...model.clifford_circuit import letter_at, rotation
from ...model.protocol import Protocol
from ...options import Options
from ...order_limits import MAX_GENERAL_ORDER
from ...ranking import Candidate, Request
from ...runner import Runner
from ..general import GeneralSearch
from .clifford_check.detection import best_round, with_round
from .clifford_check.measurements import followed_by
from .t_layer import TLayer, t_layer
from .way import Plan, Way

# The gates that a last round may cost to lower the error rate by a factor e.
_ERROR_PRICE = 60


def _plan(state: State, options: Options) -> Plan | str:
    if (layer := t_layer(state)) is None:
        return "found no layer of T gates, about any axes, that makes it from a stabilizer state"
    if options.faults > MAX_GENERAL_ORDER:
        return f"the state before the layer is searched to order {MAX_GENERAL_ORDER} at most: lower --faults"
    gates = _gates(layer)

    def attempts(slack: int, options: Options, runner: Runner) -> list[Protocol]:
        return GeneralSearch(options, runner, jointly=True).attempts(layer.before, slack)

    # A round counts X and Z errors apart, which a readout in Y does not.
    if options.minimize != "error" or not state.code.is_css or str(options.readout).lower() == "y":
        return Plan(attempts, gates)

    def with_layer(slack: int, options: Options, runner: Runner) -> list[Protocol]:
        return [followed_by(each, each.ops + gates, 0) for each in attempts(slack, options, runner)]

    return Plan(with_layer, reliable_attempts=partial(_with_round, state))


def _with_round(
    state: State, slack: int, known: Sequence[Protocol], options: Options, runner: Runner
) -> list[Protocol]:
    """Measuring the code's checks after the layer removes the errors of its gates too."""
    from ..reliability.surrogate_rate import operation_rates

    if options.faults - slack != 1 or options.method == "heuristic":
        return []
    rates = operation_rates(Candidate(Request(state, options, ()), known[0]).postselected)
    in_all = ancilla_limits(options)[1]
    left = options if in_all == UNLIMITED else replace(options, max_checks=max(0, in_all - known[0].bits))
    found = best_round(state.code, 1, 2, replace(rates, error=_ERROR_PRICE), 1, left, runner)
    return [with_round(known[0], found, state.code, "Measure the code's checks")] if found else []


def _gates(layer: TLayer) -> Block:
    angles = {qubit: -1 if layer.inverse >> qubit & 1 else 1 for qubit in gf2.support(layer.axes.support)}
    gates = (rotation(letter_at(layer.axes, qubit), angle, qubit) for qubit, angle in angles.items())
    return (Comment("Transversal T"), *gates)


TRANSVERSAL_T = Way("transversal T", _plan)
