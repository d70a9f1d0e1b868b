"""A program in a device's own gates, or the reason why the device cannot run it."""

from dataclasses import replace

from ...ir.program import If, Program, While, walk
from ..devices import Device
from .refusal import refusal
from .renaming import without_resets
from .rewriting import in_native_gates


def lower(program: Program, device: Device) -> Program:
    """The same program, branch for branch, with one native entangler for each CNOT."""
    program = fit(program, device)
    return replace(program, body=in_native_gates(program, device.gates))


def fit(program: Program, device: Device) -> Program:
    """Refuse what the device cannot do, and put fresh qubits in place of resets where it has none."""
    if not device.control.feed_forward and any(isinstance(op, If | While) for op in walk(program.body)):
        raise refusal(
            f"{device.name} has no feed-forward (control.feed_forward = false), and this program branches "
            "on its readouts",
            "use --mode postselect",
        )
    check_size(program.num_qubits, len(program.data), device)
    if device.control.reset:
        return program
    program = without_resets(program, device.name)
    if program.num_qubits > device.qubits:
        raise refusal(
            f"{device.name} has {device.qubits} qubits and no reset, and with a fresh qubit for each use of "
            f"an ancilla the program needs {program.num_qubits}",
            "use --mode postselect or a larger device",
        )
    return program


def check_size(num_qubits: int, num_data: int, device: Device) -> None:
    if num_qubits <= device.qubits:
        return
    room = device.qubits - num_data
    way_out = f"try --max-ancillas {room}, or use" if num_data and room > 0 else "use"
    split = f" ({num_data} data, {num_qubits - num_data} ancilla)" if num_data else ""
    raise refusal(
        f"{device.name} has {device.qubits} qubits and the program needs {num_qubits}{split}",
        f"{way_out} a device with more `qubits`",
    )
