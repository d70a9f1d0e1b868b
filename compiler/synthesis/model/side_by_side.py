"""Copies of a protocol's first attempt that run at the same time, on qubits of their own."""

from dataclasses import replace

from ....ir.passes.renumber import renumber_bits, renumber_condition, renumber_qubits, shifted_by
from ....ir.program import Comment, Gate, QuantumOp, Register
from ..options import Options
from .protocol import Copy, Protocol, Stage
from .to_ir import build_program, with_ancillas_placed


def side_by_side(protocol: Protocol, count: int, n: int, options: Options) -> Protocol:
    """The first attempt, which has one stage, in `count` copies. The retry runs only if all of them fail."""
    (stage,), single = protocol.stages, build_program(protocol, n, (), options)
    ops, width = with_ancillas_placed(stage.ops, n, options).body, single.num_qubits
    gates = tuple(op for op in ops if isinstance(op, QuantumOp))
    stages, copies = [Stage(stage.title, ops)], list[Copy]()
    for index in range(1, count):
        qubits, bits = shifted_by(index * width), shifted_by(single.num_bits + (index - 1) * protocol.bits)
        stages.append(Stage(f"Copy {index + 1}", renumber_bits(renumber_qubits(gates, qubits), bits)))
        # Two CNOTs move a state onto a qubit in |0>.
        move = (Gate("cx", pair) for q in range(n) for pair in ((qubits[q], q), (q, qubits[q])))
        detectors = tuple(renumber_condition(detector, bits) for detector in stage.detectors)
        copies.append(Copy(detectors, (Comment(f"Take copy {index + 1}"), *move)))
    registers = (Register(f"copy_alarm{index + 1}", protocol.bits) for index in range(1, count))
    return replace(
        protocol,
        stages=(*stages, Stage("", (), stage.detectors)),
        bit_registers=(*single.bit_registers, *registers),
        qubit_registers=(*single.qubit_registers, Register("copies", (count - 1) * width)),
        copies=tuple(copies),
    )
