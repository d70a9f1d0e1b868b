"""A device's own noise, operation by operation."""

from math import expm1

from ...ir.gates import GLOBAL_PREFIX
from ...ir.program import Gate, Idle, Measure, Op, Reset, is_barrier
from .model import Device


def channel(device: Device, op: Op) -> tuple[float, ...]:
    """The chances of the faults that follow an operation; empty where there are none.

    One number for `Measure` and `Reset`: the chance of a flip. Three for a one-qubit gate, and for each qubit
    of an `Idle` on its own: X, Y, Z. Fifteen for a two-qubit gate, in the order of stim's PAULI_CHANNEL_2.
    """
    errors = device.errors
    match op:
        case Measure():
            return (errors.measure,)
        case Reset():
            return (errors.reset,)
        case Gate(qubits=(_, _)):
            return (errors.two_qubit / 15,) * 15
        case Gate(name):
            if device.atoms and name.startswith(GLOBAL_PREFIX):
                return _depolarizing(device.atoms.global_pulse_error)
            return () if device.gates.is_virtual(name) else _depolarizing(errors.one_qubit)
        case Idle() if not is_barrier(op):
            return _idle_channel(device, op)
        case _:
            return ()


def _idle_channel(device: Device, idle: Idle) -> tuple[float, ...]:
    if device.atoms and idle.cause == "transfer":
        once = device.atoms.transfer_error
        # An atom changes tweezers twice in a move, and a third of all pairs of Paulis cancel.
        return _depolarizing(2 * once - 4 * once**2 / 3)
    if device.atoms and idle.cause == "rydberg":
        return _depolarizing(device.atoms.lone_atom_error)
    if (trap := device.chain or device.qccd) and idle.cause == "readout":
        return _depolarizing(trap.bystander_error)
    rate = device.errors.transport_per_second if idle.cause == "transport" else device.errors.idle_per_second
    # Phase flips arrive at random at this rate, and an odd number of them shows.
    return (0.0, 0.0, -expm1(-2e-6 * rate * idle.microseconds) / 2)


def _depolarizing(probability: float) -> tuple[float, ...]:
    return (probability / 3,) * 3
