"""A protocol's costs per layer and branch, as the summary of `compile` lists them."""

from .....ir.program import Block, qubits_of
from ...model.protocol import Protocol, Stage, branch_size, count_cnots, retry_size
from ...result import BranchCost, LayerCost
from .layers import FLAG_CNOTS


def encoder_cnots(ops: Block, n: int) -> int:
    """Checks may be woven into the encoder, so it counts as the CNOTs that touch no ancilla."""
    return count_cnots(tuple(op for op in ops if all(qubit < n for qubit in qubits_of(op))))


def layer_costs(protocol: Protocol, n: int, deterministic: bool) -> tuple[LayerCost, ...]:
    """The checks of a retry follow as further layers."""
    layers: list[LayerCost] = []
    cnots = 0
    for stage in protocol.stages:
        cnots += count_cnots(stage.ops) - encoder_cnots(stage.ops, n)
        if stage.detectors:
            flag_cnots = FLAG_CNOTS * len(stage.flags)
            counts = (len(stage.checks), len(stage.flags), cnots - flag_cnots, flag_cnots)
            branches = _branch_costs(stage, protocol) if deterministic else ()
            layers.append(LayerCost(stage.title, *counts, branches))
            cnots = 0
    if deterministic and protocol.retry:
        layers += layer_costs(protocol.retry, n, deterministic)
    return tuple(layers)


def _branch_costs(stage: Stage, protocol: Protocol) -> tuple[BranchCost, ...]:
    if not stage.branches:
        cnots, measurements = retry_size(protocol)
        return (BranchCost("*", "restart", False, measurements, cnots, False),)
    costs: list[BranchCost] = []
    for branch in stage.branches:
        cnots, measurements = branch_size(branch, protocol)
        digits = "".join(str(branch.outcome >> index & 1) for index in range(len(stage.detectors)))
        flagged = branch.outcome >> len(stage.checks) != 0
        optimal = not branch.restart and all(correction.optimal for correction in branch.corrections)
        kind = "restart" if branch.restart else "correct"
        costs.append(BranchCost(digits, kind, flagged, measurements, cnots, optimal))
    return tuple(costs)
