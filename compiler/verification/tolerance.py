"""Decide whether a program meets its specification: the one entry to all provers."""

from dataclasses import replace
from typing import Protocol

from ...ir.errors import BudgetSpent, InputError
from ...ir.loss import check_loss_order
from ...ir.program import Program, While, walk
from ...ir.validate import validate
from ..gadgets import GadgetSpec
from ..progress import Progress
from .data_qubits import assumed_in, data_qubits, readings_of
from .fault_free import discarded_by_readout
from .guesses.readout_bases import Reading
from .limits import Limits, Meter
from .path_proof import OutputCheck, PathProver
from .verdict import Counterexample, Failure, Verdict


class _Prover(Protocol):
    def at_order(self, order: int) -> Counterexample | None: ...
    def holds_from(self, order: int) -> bool: ...
    def on_any_input(self) -> Counterexample | None: ...


def prove(
    program: Program, spec: GadgetSpec, *, limits: Limits | None = None, progress: Progress | None = None
) -> Verdict:
    """Check the runs without a fault, then every set of faults up to the specification's order.

    A counterexample has as few faults as any, where an input error counts as many as its weight. That is not
    promised for an experiment with recovery in software, which is judged by its shots.
    Raises `BudgetSpent` if the proof would pass `limits`.
    """
    faults, loss = spec.faults.order, spec.faults.loss
    if faults < 0:
        raise InputError(f"the number of faults cannot be negative, but it is {faults}")
    validate(program, magic=bool(spec.magic))
    if spec.magic and (loss or spec.recovery == "software"):
        feature = "the loss of qubits (--loss)" if loss else "recovery in software"
        raise InputError(f"a magic state cannot be proved with {feature} yet")
    if loss:
        check_loss_order(faults)
    meter = Meter(limits or Limits(), progress)
    # The blocks of a circuit come and go, and its header lists their readouts.
    data = program.data if spec.circuit else data_qubits(program, spec.n)
    if spec.recovery == "software":
        from .distance.proof import prove_experiment

        return prove_experiment(replace(program, data=data), spec, meter)
    check, order = OutputCheck(spec, meter), 0
    try:
        # A final readout may be open to several readings; the one that holds the state is the one meant.
        tried: list[tuple[Counterexample | None, _Prover, Reading]] = []
        for reading in _readings(replace(program, data=data), spec):
            prover = _prover(reading[0], check)
            tried.append((prover.at_order(0), prover, reading))
            if tried[-1][0] is None:
                break
        found, prover, (before, readout) = min(tried, key=lambda each: (bool(each[0]), not each[2][1]))
        if found is None and (steps := discarded_by_readout(program, before, meter.limits)):
            found = Counterexample(Failure.REJECTED, program, spec, data, steps)
        while found is None and order < faults and not prover.holds_from(order + 1):
            order += 1
            meter.report("orders", order - 1, faults)
            found = prover.at_order(order)
        # This is part of every order, but a light input error is the better counterexample.
        order = 0
        found = found or prover.on_any_input()
    except BudgetSpent as spent:
        advice = (
            f"Order {order - 1} holds: ask for that with --faults {order - 1}"
            if order
            else "Prepare fewer blocks at once, or measure their checks between the layers of rotations"
            if spec.magic
            else "Shorten the program, or let fewer branches depend on random outcomes"
        )
        raise BudgetSpent(f"no verdict at order {order}: {spent}. {advice}") from None
    meter.report("orders", faults, faults)
    return Verdict(
        faults,
        found,
        meter.paths,
        meter.fault_sets,
        bool(program.rejects),
        any(isinstance(op, While) for op in walk(before.body)),
        readout,
        loss=loss,
        assumed=assumed_in(before, program),
        spec=spec,
    )


def _readings(program: Program, spec: GadgetSpec) -> list[Reading]:
    """A state that is prepared may be read out at the end. A round is judged whole."""
    if spec.inputs:
        return [(program, None)]
    return readings_of(program, program.data, spec.state)


def _prover(program: Program, check: OutputCheck) -> _Prover:
    """A preparation has few paths and a great many states. Whatever decodes a syndrome has the opposite."""
    if check.spec.magic:
        from .magic.proof import MagicProver

        return MagicProver(program, check.spec, check.meter)
    if check.spec.gadget == "prepare":
        return PathProver(program, check)
    from .states.proof import StateProver

    return StateProver(program, check)
