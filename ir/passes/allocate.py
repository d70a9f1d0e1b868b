"""Qubit allocation: each use of an ancilla is given a qubit from a small pool."""

from collections import deque
from dataclasses import replace

from ..errors import InputError
from ..program import Block, If, Op, Program, QuantumOp, Register, Reset, While, qubits_of, renumbered, walk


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
