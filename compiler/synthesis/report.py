"""A protocol's costs per layer and branch, in the columns of the paper's Table I."""

from .layers import FLAG_CNOTS
from .protocol import Protocol, Stage, branch_size, count_cnots, retry_size
from .result import BranchCost, LayerCost


def layer_costs(protocol: Protocol, encoder_cnots: int, deterministic: bool) -> tuple[LayerCost, ...]:
    """A retry with checks of its own follows as further layers, with its encoder counted among them."""
    layers: list[LayerCost] = []
    unassigned = -encoder_cnots
    for stage in protocol.stages:
        unassigned += count_cnots(stage.ops)
        if stage.alarms:
            name = "Checks" if stage is protocol.stages[0] and encoder_cnots else stage.title
            flag_cnots = FLAG_CNOTS * len(stage.flags)
            branches = _branch_costs(stage, protocol) if deterministic else ()
            layers.append(
                LayerCost(
                    name,
                    len(stage.checks),
                    len(stage.flags),
                    unassigned - flag_cnots,
                    flag_cnots,
                    branches,
                )
            )
            unassigned = 0
    if deterministic and protocol.retry:
        layers += layer_costs(protocol.retry, 0, deterministic)
    return tuple(layers)


def _branch_costs(stage: Stage, protocol: Protocol) -> tuple[BranchCost, ...]:
    if not stage.branches:
        cnots, measurements = retry_size(protocol)
        return (BranchCost("*", "restart", False, measurements, cnots, False),)
    costs: list[BranchCost] = []
    for branch in stage.branches:
        cnots, measurements = branch_size(branch, protocol)
        digits = "".join(str(branch.outcome >> index & 1) for index in range(len(stage.alarms)))
        flagged = branch.outcome >> len(stage.checks) != 0
        optimal = not branch.restart and all(correction.optimal for correction in branch.corrections)
        kind = "restart" if branch.restart else "correct"
        costs.append(BranchCost(digits, kind, flagged, measurements, cnots, optimal))
    return tuple(costs)
