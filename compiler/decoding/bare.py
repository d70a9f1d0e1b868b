"""The error rate of a logical circuit that runs on bare qubits, to set beside that of its encoding."""

from dataclasses import dataclass, replace

import numpy as np

from ...ir.conditions import Bit
from ...ir.program import Assign, Measure, Op, Program, Register
from ..codes.code import Basis, Code, Operator
from ..experiments import first_resets
from ..experiments.circuit_bits import circuit_bits
from ..gadgets import FaultModel, logical_circuit
from ..simulation import UNIFORM, ErrorRate
from ..simulation.engine.idling import with_idle_layers
from ..simulation.engine.packed import Bytes, Flags, unpacked
from ..simulation.goal import rates_of
from ..simulation.job import Job
from ..simulation.noise import Noise, Rates, layer_rates, loss_noise, typical_p
from .error_rates import DEFAULT_WORK, sampled_error_rate

_ONE_QUBIT = Code("a bare qubit", 1, (), (Operator(Basis.X, 1),), (Operator(Basis.Z, 1),))


def bare_error_rate(
    circuit: Program,
    noise: Noise = UNIFORM,
    p: float | None = None,
    *,
    loss: bool = False,
    seed: int = 0,
    precision: float = 0.03,
) -> ErrorRate:
    """The share of shots whose bits no run without a fault gives.

    Every qubit starts with a reset that can fail, and conditional Paulis are gates. A device runs the circuit
    in its native gates, without idling or movement.
    """
    program, spec = _recording(circuit), logical_circuit(_ONE_QUBIT, circuit, 0, FaultModel(0))
    if not isinstance(noise, Rates):
        from ...targets.native.rewriting import in_native_gates

        program = replace(program, body=in_native_gates(program, noise.gates))
    program = replace(program, body=(*first_resets(program), *program.body))
    if layer_rates(noise):
        program = with_idle_layers(program)
    job = Job(program, spec, noise, "ideal", loss_noise(noise, loss, None), _Judge(circuit))
    (p,) = rates_of(job, typical_p(noise) if p is None else p)
    return sampled_error_rate(job, p, seed, precision, DEFAULT_WORK)


def _recording(circuit: Program) -> Program:
    """The circuit with a further bit for each measurement, which keeps what that read."""
    body, bits = list[Op](), circuit.num_bits
    for op in circuit.body:
        if isinstance(op, Measure):
            body += (replace(op, bit=bits), Assign(op.bit, Bit(bits)))
            bits += 1
        else:
            body.append(op)
    return Program(circuit.qubit_registers, (Register("c", bits),), tuple(body))


@dataclass(frozen=True)
class _Judge:
    circuit: Program
    name = "no decoder"
    faults_a_batch = 1 << 17

    def judge(self, bits: Bytes) -> tuple[Flags, Flags]:
        meaning, first = circuit_bits(self.circuit), self.circuit.num_bits
        measured = unpacked(bits, first + meaning.num_outcomes)[:, first:]
        return np.zeros(len(bits), dtype=np.bool_), meaning.failed(meaning.outcomes_from(measured))
