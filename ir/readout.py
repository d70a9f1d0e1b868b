"""The optional final readout of the data qubits."""

from dataclasses import replace
from itertools import count

from .conditions import bits_of
from .errors import InputError
from .program import Assign, Comment, Gate, Idle, If, Measure, Op, Program, Register, While, qubits_of, walk

_KEY = "readout"


def with_readout(program: Program, basis: str = "Z") -> Program:
    """Measure data qubit i into bit i of a new last register, and record the basis in the metadata."""
    basis = _checked(basis)
    if not program.data:
        raise InputError("the program does not say which qubits are its data, so they cannot be read out")
    if any(key == _KEY for key, _ in program.metadata):
        raise InputError("the program already reads its data out")
    taken = {register.name for register in program.bit_registers + program.qubit_registers}
    name = next(name for number in count() if (name := f"out{number or ''}") not in taken)
    turns = [Gate("h", (qubit,)) for qubit in program.data if basis == "X"]
    readings = [Measure(qubit, bit) for bit, qubit in enumerate(program.data, start=program.num_bits)]
    return replace(
        program,
        bit_registers=(*program.bit_registers, Register(name, len(program.data))),
        body=(*program.body, Comment(f"Data readout in the {basis} basis"), *turns, *readings),
        metadata=(*program.metadata, (_KEY, basis)),
    )


def without_readout(program: Program) -> Program:
    """The program that leaves its state on the data; the same program if its metadata names no readout.

    The readout may have been lowered or scheduled since. Where its Hadamard is no longer a gate of its
    own, a second one undoes it. The readout's bits stay declared.
    """
    basis = dict(program.metadata).get(_KEY)
    if basis is None:
        return program
    turned = _checked(basis) == "X"
    unread = set(program.data)
    awaiting_turn: set[int] = set()
    undo: list[Op] = []
    tested = {bit for condition in program.rejects for bit in bits_of(condition)}
    kept: list[Op] = []
    for op in reversed(program.body):
        if isinstance(op, Measure) and op.qubit in unread and op.bit not in tested:
            unread.remove(op.qubit)
            if turned:
                awaiting_turn.add(op.qubit)
            continue
        if isinstance(op, Gate) and op == Gate("h", op.qubits) and op.qubits[0] in awaiting_turn:
            awaiting_turn.remove(op.qubits[0])
            continue
        for inner in walk((op,)):
            if isinstance(inner, If | While | Assign):
                tested |= bits_of(inner.value if isinstance(inner, Assign) else inner.condition)
            touched = () if isinstance(inner, Idle) else qubits_of(inner)
            if late := unread.intersection(touched):
                raise _unread(min(late), inner.line)
            undo += [Gate("h", (qubit,)) for qubit in touched if qubit in awaiting_turn]
            awaiting_turn.difference_update(touched)
        kept.append(op)
    if unread:
        raise _unread(min(unread), 0)
    undo += [Gate("h", (qubit,)) for qubit in sorted(awaiting_turn)]
    metadata = tuple(pair for pair in program.metadata if pair[0] != _KEY)
    return replace(program, body=(*reversed(kept), *undo), metadata=metadata)


def _checked(basis: str) -> str:
    if basis.upper() not in ("X", "Z"):
        raise InputError(f"the readout basis must be X or Z, not {basis!r}")
    return basis.upper()


def _unread(qubit: int, line: int) -> InputError:
    return InputError(
        f"the header promises a final readout, but data qubit {qubit} does not end in one: "
        "restore it, or remove the `ketzero readout` line",
        line=line or None,
    )
