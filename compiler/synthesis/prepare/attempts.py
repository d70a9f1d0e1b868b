"""From a searched circuit to the stages of a protocol."""

from collections.abc import Sequence
from dataclasses import replace

from ....ir.conditions import Bit, Expr
from ....ir.passes.renumber import renumber_bits, renumber_condition, renumber_qubits, shifted_by
from ....ir.program import Gate, Measure, Op, qubits_of
from ... import gf2
from ..model.circuit import Circuit, lifetimes, live_ancillas, operations, oriented
from ..model.protocol import Protocol, Stage
from ..model.sector import Sector, Sectors


def attempt_of(circuit: Circuit, given: Protocol | None, title: str) -> Protocol:
    """One stage: the given operations, if any, then the circuit. Its ancillas are numbered as read out."""
    first_bit = given.bits if given else 0
    checks = tuple(Bit(first_bit + index) for index in range(len(circuit.ancillas)))
    stage = Stage(title, operations(circuit, first_bit), checks)
    if given:
        stage = Stage(title, given.ops + stage.ops, given.detectors + checks)
    return Protocol((stage,), first_bit + len(checks))


def on_blocks(attempts: Sequence[Protocol], size: int) -> Protocol:
    """One stage, in which each attempt prepares its own block of so many qubits."""
    n, bits, ops, detectors = size * len(attempts), 0, list[Op](), list[Expr]()
    for block, attempt in enumerate(attempts):
        ancillas = max((qubit + 1 for op in attempt.ops for qubit in qubits_of(op)), default=0) - size
        qubits = [*range(block * size, (block + 1) * size), *range(n, n + ancillas)]
        ops += renumber_bits(renumber_qubits(attempt.ops, qubits), shifted_by(bits))
        detectors += (renumber_condition(each, shifted_by(bits)) for each in attempt.detectors)
        bits += attempt.bits
    return Protocol((Stage(attempts[0].stages[0].title, tuple(ops), tuple(detectors)),), bits)


def with_early_exits(attempt: Protocol, circuit: Circuit, sectors: Sectors) -> Protocol | None:
    """Cut the attempt wherever the state is complete and no ancilla is in use. None if it never is."""
    (stage,) = attempt.stages
    cuts = {len(circuit.gates) - time for time in _exit_points(circuit, sectors)}
    stages: list[Stage] = []
    end, last_detector, gates, read = len(stage.ops), len(stage.checks), 0, 0
    for position in reversed(range(len(stage.ops))):
        op = stage.ops[position]
        if isinstance(op, Measure) and gates in cuts:
            cuts.remove(gates)
            detectors = stage.checks[last_detector - read : last_detector]
            stages.append(Stage("Further checks", stage.ops[position + 1 : end], detectors))
            end, last_detector, read = position + 1, last_detector - read, 0
        read += isinstance(op, Measure)
        gates += isinstance(op, Gate) and len(op.qubits) == 2
    if not stages:
        return None
    stages.append(replace(stage, ops=stage.ops[:end], checks=stage.checks[:last_detector]))
    return replace(attempt, stages=tuple(reversed(stages)))


def _exit_points(circuit: Circuit, sectors: Sectors) -> set[int]:
    """The gate counts, short of all, after which the last live ancilla is read and the data are right."""
    spans = lifetimes(circuit).values()
    live = live_ancillas(circuit)
    times = {end + 1 for _, end in spans if live[end] == sum(last == end for _, last in spans)}
    for sector in sectors.values():
        values = _first_values(circuit, sector)
        for time, (source, sink) in enumerate(oriented(circuit.gates, sector.basis), 1):
            values[sink] ^= values[source]
            if time in times and any(gf2.combine(values, row) for row in sector.rows):
                times.remove(time)
    return times - {len(circuit.gates)}


def _first_values(circuit: Circuit, sector: Sector) -> list[int]:
    """What each wire holds at the start, as a parity of random bits."""
    basis = sector.basis
    values = [1 << wire if start is basis else 0 for wire, start in enumerate(circuit.starts)]
    if circuit.starts[0] is None:
        values[: sector.n] = gf2.transpose(sector.own_rows, sector.n)
    return values
