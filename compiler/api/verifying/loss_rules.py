"""Which rules for a lost qubit a program is judged by, and notes on what that verdict leaves out."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from ....ir.errors import BudgetSpent
from ....ir.loss import LossRules, SpreadingLoss, stated_loss
from ....ir.program import Gate, walk
from ....targets.stacks import stack_of, stack_rules
from ...gadgets import FaultModel
from ...verification import Limits, Verdict, prove
from ..loading.subjects import Subject

if TYPE_CHECKING:
    from ....targets.devices import Device


def loss_rules_of(subject: Subject, device: "Device | None", stated: LossRules | None) -> LossRules:
    """Those of the stack that runs the text, else the device's, else the header's, else the generic ones."""
    given = device.loss_rules if device else stated
    # Only the QDK runs these calls, so its rules hold for the program's other readouts too.
    if re.search(r"\b(?:__quantum__rt__read_loss|mresetz_checked)\s*\(", subject.text):
        return stack_rules(subject.format, "qdk", given)
    # The only other sign of the QDK is such rules on the device that the text was made for.
    own = device and dict(subject.program.metadata).get("target") == device.name
    for_qdk = own and subject.format == "qasm3" and given != stated == stack_rules("qasm3", "qdk", given)
    return stack_rules(subject.format, "qdk" if for_qdk else None, given)


def overruled_loss_notes(subject: Subject, rules: LossRules, device: "Device | None") -> tuple[str, ...]:
    others = {"the header": stated_loss(subject.program.metadata), "the device": device and device.loss_rules}
    stack = stack_of(subject.format, None)
    place = f"in {stack.name}" if stack and device is None else "where this text runs"
    return tuple(
        f"By {whose} a lost qubit {theirs}, but {place} it {rules}, and that counts."
        for whose, theirs in others.items()
        if theirs and theirs != rules
    )


def spreading_notes(subject: Subject, verdict: Verdict, limits: Limits) -> tuple[str, ...]:
    """A note if the program fails once a loss spreads, on a stack where it may. `compile` proves that too."""
    if not (verdict.passed and verdict.loss and verdict.loss.may_spread) or verdict.frame:
        return ()
    spec = replace(subject.spec, faults=FaultModel(verdict.faults, SpreadingLoss(verdict.loss.reads)))
    with suppress(BudgetSpent):
        if found := prove(subject.program, spec, limits=limits).counterexample:
            return (f"If a loss spreads to the partner of a gate, as it can in Selene, {found.headline}.",)
    return ()


def lowering_notes(subject: Subject, device: "Device | None") -> tuple[str, ...]:
    """A note if a loss would act differently once the text's gates are lowered to the device's."""
    if device is None or subject.schedule is not None:
        return ()
    entangler = device.gates.entangler
    used = {op.name for op in walk(subject.program.body) if isinstance(op, Gate) and len(op.qubits) == 2}
    # The Hadamards around a skipped cz cancel.
    foreign = used - ({"cx", "cz"} if entangler == "cz" else {entangler})
    if not foreign:
        return ()
    return (
        f"Loss was judged on this text's {', '.join(sorted(foreign))}, and that does not carry over to the "
        f"{entangler} of {device.name}: compile with --loss and --target.",
    )
