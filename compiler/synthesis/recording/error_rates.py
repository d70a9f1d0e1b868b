"""The error rate of an experiment whose shots are decoded, at the noise that the options state."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ....ir.passes.record import recorded
from ....ir.program import Program
from ....ir.readout import with_readout
from ...gadgets import FaultModel, GadgetSpec
from ..error_rates import counts_loss, noise_of, on_device, scheduled
from ..options import Options
from ..result import Synthesis

if TYPE_CHECKING:
    from ...simulation import ErrorRate


def decoded_rate(
    program: Program, spec: GadgetSpec, options: Options, precision: float, work: int, reported: bool = True
) -> "ErrorRate":
    """For a program that is `on_device`. Rates that are `reported` and those to choose by share no seed."""
    from ...decoding import experiment_error_rate

    noise, p = noise_of(options)
    return experiment_error_rate(
        program,
        replace(spec, faults=FaultModel(spec.faults.order, options.loss_rules)),
        noise,
        p,
        loss=counts_loss(options),
        seed=2 * abs(options.seed) + reported,
        precision=precision,
        work=work,
    )


def rate_over(
    rounds: int, found: Synthesis, spec: GadgetSpec, options: Options, precision: float, work: int
) -> "ErrorRate":
    """Of the memory at another length, for comparing it with others."""
    assert found.with_rounds and spec.readout
    program = found.with_rounds(rounds)
    if "readout" not in dict(program.metadata):
        program = with_readout(program, spec.readout.value)
    return rate_to_choose_by(recorded(program), replace(spec, rounds=rounds), options, precision, work)


def rate_to_choose_by(
    program: Program, spec: GadgetSpec, options: Options, precision: float, work: int
) -> "ErrorRate":
    noisy = on_device(program, scheduled(program, options), options)
    return decoded_rate(noisy, spec, options, precision, work, reported=False)
