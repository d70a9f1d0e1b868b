"""Where in a basic block qubits can be lost, and what is left of the basic block once they are."""

from collections.abc import Iterable
from typing import NamedTuple

from ....ir.loss import LossRules
from ....ir.program import Gate, Idle, Measure, QuantumOp, Reset
from ...gf2 import support
from ..noise import Channel, LossNoise
from .segments import BasicBlock

_NOTHING = ("+X_", "+Z_", "+_X", "+_Z")
# No row has a slot for this bit.
_UNREAD = -1


class LossSite(NamedTuple):
    """The qubit may be lost just before the operation at `position`, or at the basic block's end."""

    position: int
    qubit: int
    rate: float


def loss_sites(basic_block: BasicBlock, noise: LossNoise) -> list[LossSite]:
    """In order of time. A loss shows at the next entangler or readout, so the rates gather until then."""
    sites: list[LossSite] = []
    gathered: dict[int, float] = {}
    for position, op in enumerate(basic_block.ops):
        if isinstance(op, Idle):
            for qubit in op.qubits if op.cause == "transport" else ():
                gathered[qubit] = gathered.get(qubit, 0.0) + noise.per_move
        elif isinstance(op, Reset):
            if noise.rules.reset_restores:
                gathered.pop(op.qubit, None)
        elif isinstance(op, Measure):
            sites.append(LossSite(position, op.qubit, gathered.pop(op.qubit, 0.0)))
        elif len(op.qubits) == 2:
            sites += [LossSite(position, q, gathered.pop(q, 0.0) + noise.per_entangler) for q in op.qubits]
    sites += [LossSite(len(basic_block.ops), qubit, rate) for qubit, rate in gathered.items()]
    return [site for site in sites if site.rate]


def with_losses(
    basic_block: BasicBlock, lost: int, losses: Iterable[LossSite], rules: LossRules
) -> tuple[BasicBlock, int]:
    """The basic block with these further losses, and the mask of the qubits that are missed after it.

    A lost qubit is kept in |0>. A skipped entangler still brings its noise to the partner.
    """
    due: dict[int, list[int]] = {}
    for site in losses:
        due.setdefault(site.position, []).append(site.qubit)
    ops: list[tuple[QuantumOp, Channel]] = []
    for position, noisy in enumerate((*zip(basic_block.ops, basic_block.channels), None)):
        for qubit in due.get(position, ()):
            ops.append((Reset(qubit), ()))
            lost |= 1 << qubit
        if noisy is None:
            break
        op, channel = noisy
        if isinstance(op, Gate) and (lost >> op.qubits[0] | lost >> op.qubits[-1]) & 1:
            ops += [(Gate("skipped", op.qubits, images=_NOTHING), channel)] if len(op.qubits) == 2 else []
        elif isinstance(op, Measure) and lost >> op.qubit & 1:
            ops += [(Reset(op.qubit), ()), *[(Gate("x", (op.qubit,)), ())] * rules.reads, noisy]
        else:
            if isinstance(op, Reset) and rules.reset_restores:
                lost &= ~(1 << op.qubit)
            ops.append(noisy)
    return _with_ops(basic_block, ops), lost & basic_block.live_qubits if rules.reset_restores else lost


def with_random_states(basic_block: BasicBlock, qubits: int) -> BasicBlock:
    """The basic block after a random Pauli on each of these qubits."""
    mixing = [(op, ()) for q in support(qubits) for op in (Reset(q), Gate("h", (q,)), Measure(q, _UNREAD))]
    return _with_ops(basic_block, [*mixing, *zip(basic_block.ops, basic_block.channels)])


def _with_ops(basic_block: BasicBlock, ops: list[tuple[QuantumOp, Channel]]) -> BasicBlock:
    channels = tuple([channel for _, channel in ops])
    return BasicBlock(tuple([op for op, _ in ops]), channels, basic_block.live_qubits, basic_block.live_slots)
