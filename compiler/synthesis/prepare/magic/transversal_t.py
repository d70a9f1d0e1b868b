"""The way of a transversal T: a stabilizer state, and then one rotation by π/4 on each of some qubits.

One-qubit gates keep an error on its qubits, but T turns an X into a sum of X and Y. An X on one qubit and a Z
on another would so become two Z's. The stabilizer state is therefore searched as if its code were not CSS.
"""

from .....ir.program import Block, Comment, Gate
from .... import gf2
from ....codes.code import State
from ...model.clifford_circuit import X, Z, letter_at
from ...model.protocol import Protocol
from ...options import Options
from ...order_limits import MAX_GENERAL_ORDER
from ...runner import Runner
from ..general import GeneralSearch
from .t_layer import TLayer, t_layer
from .way import Plan, Way


def _plan(state: State, options: Options) -> Plan | str:
    if (layer := t_layer(state)) is None:
        return "found no layer of T gates, about any axes, that makes it from a stabilizer state"
    if options.faults > MAX_GENERAL_ORDER:
        return f"the state before the layer is searched to order {MAX_GENERAL_ORDER} at most: lower --faults"

    def attempts(slack: int, options: Options, runner: Runner) -> list[Protocol]:
        return GeneralSearch(options, runner, jointly=True).attempts(layer.before, slack)

    return Plan(attempts, _gates(layer))


def _gates(layer: TLayer) -> Block:
    def rotation(qubit: int) -> Gate:
        axis, inverse = letter_at(layer.axes, qubit), layer.inverse >> qubit & 1
        if axis == Z:
            return Gate("tdg" if inverse else "t", (qubit,))
        return Gate("rx" if axis == X else "ry", (qubit,), angles=(-1 if inverse else 1,))

    return (Comment("Transversal T"), *map(rotation, gf2.support(layer.axes.support)))


TRANSVERSAL_T = Way("transversal T", _plan)
