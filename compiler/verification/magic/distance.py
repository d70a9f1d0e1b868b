"""The circuit distance of a circuit with rotations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....ir.conditions import Bit, Xor
from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Gate, Idle, Measure, Op, Program, Reset
from ...amplitudes import Fault
from ...amplitudes.control_flow import FaultsOf, every_fault
from ..distance.circuit_distance import CircuitDistance, LocatedFault
from ..limits import Meter
from .fault_free import values, with_silent_detectors
from .search import FaultSearch, engine_for
from .witness import as_fault


def distance_with_rotations(
    program: Program,
    detectors: Sequence[Sequence[int]],
    observables: Sequence[Sequence[int]],
    noise: FaultsOf | None,
    wanted: int,
    meter: Meter,
) -> CircuitDistance:
    """The fewest faults after which a kept run can have a flipped observable, if that is less than `wanted`.

    Without `noise` of the circuit's own, every fault counts. Raises `BudgetSpent`, with the bound reached.
    """
    rejects, watched = ([Xor(tuple(map(Bit, bits))) for bits in each] for each in (detectors, observables))
    program = replace(program, data=(), rejects=tuple(rejects))
    program = with_silent_detectors(program, len(rejects), meter.limits)
    table = values(program, watched, meter.limits)
    if not len(table):
        raise InputError("a detector fires in every run without a fault, so there is no circuit distance")
    if (random := table.any(axis=0) != table.all(axis=0)).any():
        raise InputError(f"observable {random.argmax()} is random without any fault")
    engine = engine_for(program, meter, None, watched, noise or every_fault)
    for order in range(1, wanted):
        meter.report("faults", order - 1, wanted - 1)
        search = FaultSearch(engine, order, meter)
        try:
            for ends in search.ends():
                if ends.kept and (flips := ends.values != table[0]).any():
                    run = flips.any(axis=1).argmax()
                    faults = (
                        _located(record.stretch.ops[at], fault, program)
                        for record in search.records(ends.tags[run])
                        for at, fault in record.located()
                    )
                    return CircuitDistance(order, tuple(faults), tuple(np.flatnonzero(flips[run]).tolist()))
        except BudgetSpent as spent:
            raise BudgetSpent(
                f"the circuit distance is at least {order}. Whether it reaches {wanted} is open: {spent}"
            ) from None
    return CircuitDistance(wanted, (), ())


def _located(op: Op, fault: Fault, program: Program) -> LocatedFault:
    if isinstance(op, Gate | Reset | Measure):
        return LocatedFault(op.line, as_fault(op, fault).describe(program))
    assert isinstance(op, Idle)  # It stands for a noise channel, which is its cause.
    parts = [
        f"{letter} on qubit {qubit}" for qubit, letter in zip(fault.qubits, fault.paulis) if letter != "I"
    ]
    parts += [] if fault.bit is None else [f"measurement {fault.bit} is flipped"]
    return LocatedFault(op.line, f"line {op.line}: {' and '.join(parts)}, by {op.cause}")
