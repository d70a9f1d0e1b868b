"""The figures that reports share: a program's durations, and its code and costs as JSON."""

from dataclasses import asdict, dataclass
from math import isfinite
from typing import TYPE_CHECKING

from ...ir.costs import Costs, PathCost
from ..codes.code import Code, State
from ..codes.distance import distance_bounds, parameters

if TYPE_CHECKING:
    from ...targets.schedules import Schedule


@dataclass(frozen=True)
class ProgramDurations:
    """How long the program's schedule takes on `target`, in microseconds."""

    target: str
    fault_free_us: float
    worst_case_us: float

    def describe(self) -> str:
        return (
            f"{figure(self.fault_free_us)} us without a fault and {figure(self.worst_case_us)} us at worst, "
            f"on {self.target}"
        )


def durations_of(schedule: "Schedule") -> ProgramDurations:
    return ProgramDurations(schedule.device.name, schedule.fault_free_us, schedule.worst_case_us)


def figure(value: float, decimals: int = 1) -> str:
    if not isfinite(value):
        return "unbounded"
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def state_name(state: State) -> str:
    letters = set(state.pattern)
    return "zero" if letters <= {"0"} else "plus" if letters == {"+"} else state.pattern


def code_title(state: State) -> str:
    blocks = f"{state.blocks} blocks of " * (state.blocks > 1)
    return f"{blocks}{state.code.name} {parameters(state.code)}"


def state_title(state: State) -> str:
    return f"{code_title(state)}, state {state_name(state)}"


def code_fields(code: Code) -> dict[str, object]:
    """`d` is null where only bounds on it are proved."""
    bounds = distance_bounds(code)
    return {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "d": bounds.lower if bounds.exact else None,
        "d_bounds": [bounds.lower, bounds.upper],
        "checks": [check.text(code.n) for check in code.checks],
        "logical_x": [operator.text(code.n) for operator in code.logical_x],
        "logical_z": [operator.text(code.n) for operator in code.logical_z],
        **({"notes": list(code.notes)} if code.notes else {}),
    }


def state_fields(state: State) -> dict[str, object]:
    return {
        "name": state_name(state),
        "pattern": state.pattern,
        "blocks": state.blocks,
        "logicals": [operator.text(state.n) for operator in (() if state.is_magic else state.logicals)],
    }


def cost_fields(costs: Costs) -> dict[str, object]:
    """JSON has no infinity, so the worst path of a loop is null. Only a magic state has `non_clifford`."""

    def path(cost: PathCost[float]) -> dict[str, float | None]:
        figures = asdict(cost)
        if not costs.worst.non_clifford:
            del figures["non_clifford"]
        return {name: value if isfinite(value) else None for name, value in figures.items()}

    return {
        "qubits": costs.qubits,
        "branches": costs.branches,
        "always_run": path(costs.always_run),
        "mean": path(costs.mean),
        "worst": path(costs.worst),
        "exact": costs.exact,
    }
