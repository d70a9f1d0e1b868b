"""Qubit allocation: each use of an ancilla onto a small pool, and skipped numbers out of a program."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace

from .errors import InputError
from .program import Block, If, Op, Program, QuantumOp, Register, Reset, While, qubits_of, renumbered, walk


def occupied_qubits(program: Program) -> list[int]:
    """The data and the qubits that some operation names, in order. Any other number is no qubit."""
    return sorted({*program.data, *(qubit for op in walk(program.body) for qubit in qubits_of(op))})


def without_gaps(program: Program) -> Program:
    """The program on its occupied qubits alone, in their order, as a device would hold it."""
    numbers = {qubit: number for number, qubit in enumerate(occupied_qubits(program))}
    if len(numbers) == program.num_qubits:
        return program
    return replace(
        program,
        qubit_registers=(Register(program.qubit_registers[0].name, len(numbers)),),
        body=_moved(program.body, numbers),
        data=tuple(numbers[qubit] for qubit in program.data),
    )


def _moved(block: Block, numbers: Mapping[int, int]) -> Block:
    def moved(op: Op) -> Op:
        if isinstance(op, If):
            return replace(op, then=_moved(op.then, numbers), otherwise=_moved(op.otherwise, numbers))
        if isinstance(op, While):
            return replace(op, body=_moved(op.body, numbers))
        return renumbered(op, numbers) if isinstance(op, QuantumOp) else op

    return tuple(map(moved, block))


def allocate_ancillas(program: Program, limit: int | None = None, spread: bool = False) -> Program:
    """Reuse ancillas as early as possible or, with `spread`, as late as the limit allows.

    The data must be the first qubits. A use of an ancilla starts with its reset and ends before the next
    branch. Reuse changes no fault, as the reset wipes whatever the last use left behind.
    """
    n = len(program.data)
    body = _allocate(program.body, n, limit, spread)
    size = max((qubit + 1 for op in walk(body) for qubit in qubits_of(op)), default=0) - n
    if limit is not None and size > limit:
        raise InputError(
            f"the program needs --max-ancillas {size} or more, and has {limit}", option="max_ancillas"
        )
    registers = (Register("data", n), Register("anc", size)) if size > 0 else (Register("data", n),)
    return replace(program, qubit_registers=registers, body=body)


def _last_uses(block: Block, n: int) -> list[list[int]]:
    """For each operation, the ancillas whose use ends with it."""
    needed: set[int] = set()
    endings: list[list[int]] = []
    for op in reversed(block):
        ancillas = [qubit for qubit in qubits_of(op) if qubit >= n]
        endings.append([qubit for qubit in ancillas if qubit not in needed])
        needed.update(ancillas)
        if isinstance(op, Reset):
            needed.discard(op.qubit)
        elif needed and isinstance(op, If | While):
            raise ValueError("an ancilla is in use across a branch")
    if needed:
        raise ValueError("an ancilla is used without a reset")
    return endings[::-1]


def _allocate(block: Block, n: int, limit: int | None, spread: bool) -> Block:
    place = {qubit: qubit for qubit in range(n)}
    free: deque[int] = deque()
    size = 0
    ops: list[Op] = []
    for op, ending in zip(block, _last_uses(block, n)):
        if isinstance(op, Reset) and op.qubit >= n:
            if not free or (spread and (limit is None or size < limit)):
                free.appendleft(n + size)
                size += 1
            place[op.qubit] = free.popleft()
        if isinstance(op, QuantumOp):
            op = renumbered(op, place)
        elif isinstance(op, If):
            then, otherwise = (_allocate(arm, n, limit, spread) for arm in (op.then, op.otherwise))
            op = replace(op, then=then, otherwise=otherwise)
        elif isinstance(op, While):
            op = replace(op, body=_allocate(op.body, n, limit, spread))
        ops.append(op)
        free.extend(place.pop(qubit) for qubit in ending)
    return tuple(ops)
