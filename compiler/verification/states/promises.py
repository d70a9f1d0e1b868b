"""What a round or a memory experiment starts from, and how the error that it leaves is weighed."""

from collections.abc import Sequence
from dataclasses import dataclass

import stim

from ....ir.program import Program
from ...codes.code import Basis, State
from ...gf2 import support, transpose
from ..limits import Meter
from ..paths.frames import Frames, Observable, observable_of
from ..weight_rule.tables import Weights
from .arrival import paired_stabilizers, paired_state


@dataclass(frozen=True)
class Balance:
    """The stabilizers that see errors of one basis, of which the first `checks` are the code's."""

    errors: Basis
    stabilizers: tuple[Observable, ...]
    checks: int
    weights: Weights


@dataclass(frozen=True)
class Promise:
    """Qubits are numbered from the data on: then come the references, the others of `qubits`, and a spare.

    `qubits` has the index in `program` of each but the spare. A reference's index is past the program's own.
    """

    program: Program
    state: State
    arrives: bool
    qubits: tuple[int, ...]
    balances: tuple[Balance, ...]

    @property
    def kept(self) -> int:
        """The number of data and reference qubits."""
        return self.state.n + self.state.code.k * self.arrives

    def start(self, xs: Sequence[int] = (), zs: Sequence[int] = ()) -> Frames:
        """The state before the program, with these forms as the X and the Z error on each data qubit."""
        frames = Frames.zeros(len(self.qubits) + 1)
        if self.arrives:
            frames.reference.do_tableau(paired_state(self.state.code), list(range(self.kept)))
        frames.x[: len(xs)], frames.z[: len(zs)] = xs, zs
        return frames


def promise_of(program: Program, state: State, arrives: bool, used: int, meter: Meter) -> Promise:
    """`used` marks the qubits that the program acts on."""
    references = range(program.num_qubits, program.num_qubits + state.code.k * arrives)
    others = sorted(set(support(used)).difference(program.data))
    balances = tuple(_balance(state, basis, arrives, meter) for basis in Basis)
    return Promise(program, state, arrives, (*program.data, *references, *others), balances)


def _balance(state: State, errors: Basis, arrives: bool, meter: Meter) -> Balance:
    code, seeing = state.code, errors.dual
    if arrives:
        logicals = code.logical_x if seeing is Basis.X else code.logical_z
        rows = (*code.rows(seeing), *(operator.support for operator in logicals))
        paulis = paired_stabilizers(code, seeing)
    else:
        rows = state.rows(seeing)
        paulis = [stim.PauliString(op.text(state.n)) for op in state.stabilizers if op.basis is seeing]
    stabilizers = tuple(map(observable_of, paulis))
    return Balance(
        errors, stabilizers, len(code.rows(seeing)), Weights(transpose(rows, state.n), len(rows), meter)
    )
