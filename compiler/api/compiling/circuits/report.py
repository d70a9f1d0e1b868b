"""How each gate of a circuit was done and at what cost, and which rounds it got."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING

from .....ir.costs import always_run_cost
from ...loading.programs import Metadata
from ...tables import table

if TYPE_CHECKING:
    from ....synthesis.logical.building.synthesis import CircuitSynthesis
    from ....synthesis.logical.steps import Implementation, Plan

_MOST_RANGES = 4


@dataclass(frozen=True)
class GateCost:
    """The `count` operations named `gate` that were done by one `method`, on these `lines` of the circuit.

    `cnots` are the two-qubit gates that always run for all of them, before any rewriting for a device.
    """

    gate: str
    method: str
    count: int
    lines: tuple[int, ...]
    cnots: int


@dataclass(frozen=True)
class AddedRound:
    """A round on a `block` that the proof called for, within or after the `gate` on this `line`."""

    gate: str
    line: int | None
    block: int
    cnots: int


@dataclass(frozen=True)
class CircuitReport:
    """`barrier_rounds` counts a round for each block, and `barrier_cnots` are those of all of them."""

    logical_qubits: int
    gates: tuple[GateCost, ...]
    barrier_rounds: int
    barrier_cnots: int
    added_rounds: tuple[AddedRound, ...]


def circuit_report(found: "CircuitSynthesis") -> CircuitReport:
    from ....synthesis.logical.building.labels import lines_of, name_of_operation

    plan, circuit, assembly = found.parts.plan, found.parts.spec.circuit, found.assembly
    assert circuit
    owners, program = _owners(plan), assembly.program

    def name(implementation: "Implementation | None") -> str:
        operations = implementation.operations if implementation else ()
        return ", ".join(dict.fromkeys(name_of_operation(circuit.body[at]) for at in operations)) or "start"

    cnots, at_barriers, added = Counter["Implementation | None"](), list[int](), list[AddedRound]()
    waiting = Counter(assembly.choices.added)
    # At a barrier, the added rounds come last.
    for span in reversed(assembly.spans):
        cost = always_run_cost(
            replace(program, body=program.body[span.ops.start : span.ops.stop], rejects=())
        ).cnots
        owner = owners.get(span.position)
        if not span.is_round:
            cnots[owner] += cost
        elif waiting[place := (span.position, span.blocks[0])]:
            waiting[place] -= 1
            line = max(lines_of(circuit, owner.operations if owner else ()), default=None)
            added.append(AddedRound(name(owner), line, span.blocks[0], cost))
        else:
            at_barriers.append(cost)
    alike = defaultdict[tuple[str, str], list["Implementation"]](list)
    for each in plan.implementations:
        alike[name(each), each.method].append(each)
    gates = [GateCost(name(None), "preparing the blocks", 0, (), cnots[None])] * bool(cnots[None])
    for (gate, method), some in alike.items():
        operations = sorted({at for each in some for at in each.operations})
        cost = sum(cnots[each] for each in some)
        gates.append(GateCost(gate, method, len(operations), lines_of(circuit, operations), cost))
    return CircuitReport(
        circuit.num_qubits, tuple(gates), len(at_barriers), sum(at_barriers), tuple(added[::-1])
    )


def _owners(plan: "Plan") -> dict[int, "Implementation"]:
    return {position: each for each in plan.implementations for position in each.steps}


def method_metadata(found: "CircuitSynthesis") -> Metadata:
    """The lines of the header from which `draw` labels the circuit's operations."""
    plan, owners = found.parts.plan, _owners(found.parts.plan)
    methods = (
        f"{' '.join(map(str, each.operations))}: {each.method}"
        for each in plan.implementations
        if each.operations
    )
    places = (owners.get(position) for position, _ in found.assembly.choices.added)
    added = Counter(max(each.operations if each else (), default=-1) for each in places)
    return (
        *(("method", each) for each in methods),
        *(("added-rounds", f"{operation}: {count}") for operation, count in sorted(added.items())),
        *([("round-kind", found.round_kind)] if found.round_kind else []),
    )


def gate_table(report: CircuitReport) -> str:
    rows: list[Sequence[object]] = [
        (each.gate, each.count or "", _ranges(each.lines), each.cnots, each.method) for each in report.gates
    ]
    if report.barrier_rounds:
        rows.append(("round", report.barrier_rounds, "", report.barrier_cnots, "at the barriers"))
    if added := report.added_rounds:
        lines = _ranges(each.line for each in added if each.line)
        gates = ", ".join(dict.fromkeys(each.gate for each in added))
        rows.append(("round", len(added), lines, sum(each.cnots for each in added), f"added after {gates}"))
    text = table([("Operation", "Count", "Lines", "CNOTs", "Method"), *rows], "<><><")
    if not added:
        return text
    reason = "Otherwise it found two tolerated sets of faults that give one shot but different logical bits."
    return f"{text}\nThe proof called for {len(added)} added round{'s' * (len(added) > 1)}.\n  {reason}"


def _ranges(lines: Iterable[int]) -> str:
    """Such as `3-5, 9`, and cut short if that is long."""
    runs = [
        [line for _, line in run]
        for _, run in groupby(enumerate(sorted(set(lines))), lambda at: at[1] - at[0])
    ]
    spelt = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(spelt[:_MOST_RANGES] + ["..."] * (len(spelt) > _MOST_RANGES))
