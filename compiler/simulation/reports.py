"""A simulation as plain data, for JSON and CSV."""

import csv
import io
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import zip_longest
from math import isnan

from ...ir.conditions import And, Expr, Not, de_morgan, negation
from ...ir.gadgets import gadget_of, rounds_of
from ...ir.header import is_magic
from ...ir.program import Comment, Gate, Idle, If, Measure, Op, Program, QuantumOp, name_of, qubits_of
from ...ir.text import to_text
from .decoder import HEAVY
from .estimators.error_budget import Contribution
from .estimators.tally import Estimate
from .noise import LOSS, READOUT, describe
from .results import BranchSide, Simulation

WEIGHTS = (*map(str, range(HEAVY)), f"{HEAVY}+")
_COLUMNS = (
    "p",
    "logical_error_rate",
    "low",
    "high",
    "estimator",
    "runs",
    "failures",
    "acceptance",
    "attempts",
    "undecoded",
)

Named = Sequence[tuple[str, Simulation]]


def report(simulations: Named) -> dict[str, object]:
    """`results` has an entry for each program and p, and `programs` what holds for all p."""
    return {
        "results": [
            {
                "program": name,
                **_fields(estimate),
                "none_accepted": estimate.none_accepted,
                "imprecise": estimate.p in simulation.imprecise,
                "per_round": asdict(share) if share and not estimate.none_accepted else None,
            }
            for name, simulation in simulations
            for estimate, share in zip_longest(simulation.estimates, simulation.per_round)
        ],
        "programs": [_program_fields(name, simulation) for name, simulation in simulations],
    }


def _fields(estimate: Estimate) -> dict[str, object]:
    """Without an accepted run there is no rate, and 0 would read as a perfect one."""
    return {**asdict(estimate), **({"logical_error_rate": None} if estimate.none_accepted else {})}


def _program_fields(name: str, simulation: Simulation) -> dict[str, object]:
    program, coefficient = simulation.program, simulation.coefficient
    budget = coefficient.budget if coefficient else ()
    return {
        "program": name,
        "noise": describe(simulation.noise),
        "use": simulation.use,
        "use_description": simulation.use_description,
        "decoder": simulation.decoder or None,
        "gadget": gadget_of(program),
        "rounds": rounds_of(program) if gadget_of(program) == "memory" else None,
        "loss": simulation.loss and asdict(simulation.loss),
        "assumed": list(simulation.assumed),
        "slope": simulation.slope,
        "c": None if coefficient is None or isnan(coefficient.c) else coefficient.c,
        "first_order": coefficient and coefficient.first_order,
        "branches": [
            {"line": branch.operation.line or None, "branch": branch_text(program, branch)}
            for branch in simulation.branches
        ],
        "budget": [
            {
                "line": entry.operation.line or None,
                "operation": contribution_text(program, entry),
                "share": entry.share,
            }
            for entry in budget
        ],
        "budget_by_kind": shares_by_kind(budget),
    }


def to_csv(simulations: Named) -> str:
    """A row for each program and p."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    shared = ["per_round"] * any(simulation.per_round for _, simulation in simulations)
    writer.writerow(
        ["program", *_COLUMNS, *(f"{basis}_weight_{w}" for basis in "xz" for w in WEIGHTS), *shared]
    )
    for name, simulation in simulations:
        # A spreadsheet would run a cell that begins like a formula.
        cell = f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name
        for estimate, share in zip_longest(simulation.estimates, simulation.per_round):
            last = [share.rate if share and not estimate.none_accepted else ""] * len(shared)
            values = map(_fields(estimate).get, _COLUMNS)
            writer.writerow([cell, *values, *estimate.x_weights, *estimate.z_weights, *last])
    return text.getvalue()


def shares_by_kind(budget: Sequence[Contribution]) -> dict[str, float]:
    shares: defaultdict[str, float] = defaultdict(float)
    for entry in budget:
        shares[_kind(entry.operation)] += entry.share
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def _kind(op: QuantumOp) -> str:
    if isinstance(op, Gate):
        return "two-qubit" if len(op.qubits) == 2 else "one-qubit"
    return op.cause if isinstance(op, Idle) else "readout" if isinstance(op, Measure) else "reset"


def contribution_text(program: Program, entry: Contribution) -> str:
    if isinstance(entry.operation, Idle) and entry.operation.cause == LOSS:
        return "loss, with or without another fault"
    if not entry.in_use:
        return _operation_text(program, entry.operation)
    if isinstance(entry.operation, Idle) and entry.operation.cause == READOUT:
        return "the use's readouts"
    (qubit,) = set(qubits_of(entry.operation)) & set(program.data)
    return f"the use's CNOT on {name_of(program.qubit_registers, qubit)}"


def _operation_text(program: Program, op: Op) -> str:
    """The first line of the operation in the IR's text form."""
    frame = Program(program.qubit_registers, program.bit_registers, ())
    if isinstance(op, Gate):
        op = replace(op, images=())
    elif isinstance(op, Idle):
        op = replace(op, microseconds=round(op.microseconds, 2))
    text = to_text(replace(frame, body=(op,))).removeprefix(to_text(frame)).partition("\n")[0]
    if isinstance(op, Gate) and op.angles and is_magic(program.metadata):
        # Where an angle need not be a Clifford's, `ry(1)` would be taken for one radian.
        angles = ", ".join(f"{angle / 4:g}*pi" for angle in op.angles)
        return f"{op.name}({angles}){text.partition(')')[2]}"
    return text


def branch_text(program: Program, branch: BranchSide) -> str:
    """The condition on which the branch runs, and the comment that heads it if there is one."""
    op = branch.operation
    if isinstance(op, If):
        block = op.then if branch.taken else op.otherwise
        bare = If(op.condition if branch.taken else _negated(op.condition), (), ())
    else:
        block, bare = op.body, replace(op, body=())
    heading = f": {block[0].text}" if isinstance(block[0], Comment) else ""
    return _operation_text(program, bare).removesuffix(" {") + heading


def _negated(condition: Expr) -> Expr:
    """Without double negatives: the else of `register == 0` is an OR of its bits."""
    if isinstance(condition, And) and all(isinstance(part, Not) for part in condition.operands):
        return de_morgan(condition)
    return negation(condition)
