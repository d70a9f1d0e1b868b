"""Gates taken apart, for formats that lack them."""

from collections.abc import Collection
from dataclasses import replace

from ...ir.gadgets import is_recorded
from ...ir.gates import GLOBAL_PREFIX, is_clifford, rotations_of, tableau_of
from ...ir.loss import stated_loss
from ...ir.passes.feedback import is_feedback, pauli_of
from ...ir.passes.renumber import map_ops
from ...ir.program import Block, Gate, If, Op, Program, While


def elementary_steps(gate: Gate) -> list[Gate]:
    """The gate as h, s and cx."""
    steps: list[Gate] = []
    for line in str(tableau_of(gate).to_circuit()).splitlines():
        name, *words = line.split()
        qubits = [gate.qubits[int(word)] for word in words]
        operands = zip(qubits[::2], qubits[1::2]) if name == "CX" else zip(qubits)
        steps += [Gate(name.lower(), tuple(each)) for each in operands]
    return steps


def decompose_into(gate: Gate, names: Collection[str]) -> list[Gate]:
    """Decompose a gate into the gates `names`, which must include h, s, cx, cz, rx and rz.

    The steps of a Clifford gate are Cliffords, and a Clifford entangler stays a single two-qubit gate.
    """
    if gate.name in names and not gate.images:
        return [gate]
    return [step for part in _parts(gate) for step in decompose_into(part, names)]


def with_common_rotations(program: Program) -> Program:
    """The program without `u3` and global pulses, which only a reader gives, and not every format has."""

    def spelt(op: Op) -> Block:
        if isinstance(op, If):
            return (replace(op, then=block(op.then), otherwise=block(op.otherwise)),)
        if isinstance(op, While):
            return (replace(op, body=block(op.body)),)
        if not isinstance(op, Gate) or op.images:
            return (op,)
        return (
            rotations_of(op) if op.name == "u3" else (replace(op, name=op.name.removeprefix(GLOBAL_PREFIX)),)
        )

    def block(ops: Block) -> Block:
        return tuple(step for op in ops for step in spelt(op))

    return replace(program, body=block(program.body))


def with_whole_paulis(program: Program, names: Collection[str]) -> Program:
    """The program with x, y or z for each Pauli of its feedback that `decompose_into` would take apart.

    The guards against loss apply Paulis on random outcomes. Spelt as several turns, those would be read back
    as a real branch, and the shots of the experiment could not be decoded.
    """
    if not (is_recorded(program) and stated_loss(program.metadata)):
        return program

    def whole(op: Op) -> Op:
        if isinstance(op, Gate) and (letter := pauli_of(op)) and len(decompose_into(op, names)) > 1:
            return Gate(letter.lower(), op.qubits)
        return op

    def changed(op: Op) -> Op:
        return map_ops((op,), whole)[0] if isinstance(op, If) and is_feedback(op) else op

    return replace(program, body=map_ops(program.body, changed))


def _parts(gate: Gate) -> list[Gate]:
    qubits = gate.qubits
    match "" if gate.images else gate.name, gate.angles:
        case "id", _:
            return []
        case "sx", _:
            return [Gate("rx", qubits, (2,))]
        case "r", angles:
            return [Gate("U1q", qubits, angles)]
        case (("gpi" | "gpi2"), (phase,)):
            return [Gate("U1q", qubits, (4 if gate.name == "gpi" else 2, phase))]
        case "U1q", (angle, phase) if phase % 2 == 0:
            return [Gate("ry" if phase % 4 else "rx", qubits, (angle if phase % 8 < 4 else -angle,))]
        case "ry", angles:
            return [Gate("rz", qubits, (-2,)), Gate("rx", qubits, angles), Gate("rz", qubits, (2,))]
        case "ms", (first, second, angle) if first % 2 == second % 2 == 0:
            frames = [(qubit, phase) for qubit, phase in zip(qubits, (first, second)) if phase]
            before, after = ([Gate("rz", (at,), (sign * phase,)) for at, phase in frames] for sign in (-1, 1))
            return [*before, Gate("rxx", qubits, (angle,)), *after]
        case "rxx", angles:
            turns = [Gate("h", (qubit,)) for qubit in qubits]
            return [*turns, Gate("rzz", qubits, angles), *turns]
        case "zz", angles:
            return [Gate("rzz", qubits, angles)]
        case "rzz", (angle,) if angle % 2:
            return [Gate("cx", qubits), Gate("rz", qubits[1:], (angle,)), Gate("cx", qubits)]
        case "rzz", (angle,):
            return [*[Gate("cz", qubits)] * bool(angle % 4), *(Gate("rz", (at,), (angle,)) for at in qubits)]
        case _:
            return elementary_steps(gate) if is_clifford(gate) else list(rotations_of(gate))
