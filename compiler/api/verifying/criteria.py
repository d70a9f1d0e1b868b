"""What a caller asks of a program beyond its specification, and the work that a proof may take."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

from ....ir.costs import Costs
from ....ir.errors import InputError, whole
from ...verification import Limits
from ..report_fields import figure

if TYPE_CHECKING:
    from .report import Report


@dataclass(frozen=True)
class Criteria:
    """What is asked of a program. `faults=None` asks for the order that the program or its code states."""

    faults: int | None = None
    deterministic: bool = False
    max_cnots: int | None = None
    max_worst_cnots: int | None = None
    max_depth: int | None = None
    max_qubits: int | None = None
    max_duration: float | None = None
    max_fault_free_duration: float | None = None
    up_to_frame: bool = False
    loss: bool = False

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None and not value >= 0:
                raise InputError(f"--{name.replace('_', '-')} must be 0 or more, not {value}")


def limits_at(effort: int) -> Limits:
    """The work allowed for a proof. Memory does not grow with the effort."""
    if whole("effort", effort) < 1:
        raise InputError(f"effort must be 1 or more, not {effort}")
    base = Limits()
    return replace(
        base, paths=base.paths * effort, steps=base.steps * effort, fault_sets=base.fault_sets * effort
    )


def unmet_bounds(report: "Report", wanted: Criteria) -> tuple[str, ...]:
    """A sentence for each bound that the program exceeds."""
    cost = report.costs
    # Where the worst path is only bounded from above, exceeding a bound with it proves nothing.
    known = cost.worst.cnots if cost.exact or not cost.bounded else cost.always_run.cnots
    bounds: list[tuple[str, float, float | None]] = [
        ("the always-run CNOT count", cost.always_run.cnots, wanted.max_cnots),
        (
            "the worst-path CNOT count" if known == cost.worst.cnots else "the CNOT count of one path",
            known,
            wanted.max_worst_cnots,
        ),
        ("the always-run CNOT depth", cost.always_run.depth, wanted.max_depth),
        ("the number of qubits", cost.qubits, wanted.max_qubits),
    ]
    if times := report.durations:
        bounds += [
            ("the worst-case duration in us", times.worst_case_us, wanted.max_duration),
            ("the fault-free duration in us", times.fault_free_us, wanted.max_fault_free_duration),
        ]
    unmet = [
        f"{name} is {figure(value, 3)}, over the bound of {figure(bound, 3)}"
        for name, value, bound in bounds
        if bound is not None and value > bound
    ]
    if wanted.deterministic and not report.verdict.deterministic:
        unmet.append("the program is required to be deterministic, and is not")
    return tuple(unmet)


def check_worst_path(cost: Costs, wanted: Criteria) -> None:
    """Refuse to pass a program whose worst path is not known to be within its bound."""
    if wanted.max_worst_cnots is not None and cost.worst.cnots > wanted.max_worst_cnots:
        raise InputError(
            f"--max-worst-cnots {wanted.max_worst_cnots} cannot be judged: the conditions are too tangled to "
            f"follow, and the worst path is only known to have at most {figure(cost.worst.cnots)} CNOTs"
        )
