"""The parameters of the annealer's quick estimate of the error rate, from the noise and the state's use."""

from dataclasses import replace

from .....ir.program import Gate, Idle, walk
from ....codes.code import Basis, State
from ....codes.distance import distance
from ....simulation.noise import Rates, channel
from ...anneal.objectives import Objective
from ...anneal.requirements import FailureModel, Requirements
from ...error_rates import noise_of
from ...model.sector import Sectors
from ...options import Options
from ...ranking import Candidate

# Up to this size, sets of three faults are counted even where the order asks for fewer.
_SMALL = 40
# Of a device's dephasing, about this share falls between the pulses around a gate, and ends as a bit flip.
_TURNED = 0.3
# About this share of the readouts comes after a data qubit's last check.
_LATE = 0.7


def harmful_bases(sectors: Sectors, options: Options) -> list[Basis]:
    """The bases whose errors can end in a failure."""
    flipping = [basis for basis, sector in sectors.items() if sector.num_checks < len(sector.rows)]
    return list(sectors) if flipping and options.use == "ancilla" else flipping


def operation_rates(sample: Candidate) -> Objective:
    """The error rates of operations. A device's moves and waits are averaged over the sample's schedule."""
    noise, p = noise_of(sample.request.options)
    if isinstance(noise, Rates):
        gates = (noise.two_qubit * p, noise.one_qubit * p, noise.reset * p, noise.readout * p)
        return Objective(1, 0, 0, 0, *gates, idle=(noise.layer_idle + noise.layer_dephasing / 2) * p)
    dephasing = handling = crosstalk = pulses = 0.0
    for op in walk(sample.on_device.body):
        chances = channel(noise, op)
        if isinstance(op, Gate) and len(op.qubits) == 1:
            pulses += sum(chances)
        elif isinstance(op, Idle) and op.cause == "readout":
            crosstalk = sum(chances)
        elif isinstance(op, Idle):
            handling += 3 * chances[0] * len(op.qubits)
            dephasing += (chances[2] - chances[0]) * len(op.qubits)
    # Waiting grows with the gates too, and the part of it that a shallower circuit saves goes by layers.
    waiting = 1.5 * _TURNED * dephasing
    places = max(1, sample.depth * sample.on_device.num_qubits)
    errors = noise.errors
    return Objective(
        two_qubit=errors.two_qubit * p,
        reset=errors.reset * p,
        readout=errors.measure * p,
        idle=waiting / places * p,
        handling=(handling + pulses) / max(1, 4 * sample.cnots[0]) * p,
        crosstalk=_LATE * crosstalk * p,
    )


def with_failures(
    requirements: Requirements, state: State, options: Options, rates: Objective
) -> Requirements:
    """The requirements, with the failures that a walk is to count."""
    sectors = {each.sector.basis: each.sector for each in requirements}
    order = max(each.order for each in requirements)
    per_qubit = {"ideal": 0, "readout": rates.readout, "ancilla": rates.two_qubit * 8 / 15}[options.use]

    def model(basis: Basis, slack: int) -> FailureModel:
        corrected = (distance(state.code, basis) - 1) // 2 if state.n <= _SMALL else options.faults
        depth = max(order, min(corrected + 1, max(order + 1, 2 if slack else 3)))
        if sectors[basis].num_checks < len(sectors[basis].rows):
            return FailureModel(depth, state.n * per_qubit)
        # These errors flip no logical of the state, but they mislead the correction that it serves.
        return FailureModel(depth, state.n * (per_qubit + rates.readout), tolerated=corrected)

    harmful = harmful_bases(sectors, options)
    return tuple(
        replace(each, failures=model(each.sector.basis, each.slack)) if each.sector.basis in harmful else each
        for each in requirements
    )
