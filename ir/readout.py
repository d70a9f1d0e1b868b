"""The optional final readout of the data qubits."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import stim

from .conditions import Expr, Or, bits_of
from .errors import InputError
from .gates import is_clifford, tableau_of
from .program import (
    Assign,
    Block,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Op,
    Program,
    Register,
    While,
    qubits_of,
    walk,
)

_KEY = "readout"
# The gates that take each basis to Z, and those that take it back.
TURNS = {"X": ("h",), "Y": ("sdg", "h"), "Z": ()}
_TURNS_BACK = {"X": ("h",), "Y": ("h", "s")}


def with_readout(program: Program, basis: str = "Z") -> Program:
    """Measure data qubit i into bit i of a new last register, and record the basis in the metadata."""
    basis = _checked(basis)
    if not program.data:
        raise InputError("the program does not say which qubits are its data, so they cannot be read out")
    if any(key == _KEY for key, _ in program.metadata):
        raise InputError("the program already reads its data out")
    taken = {register.name for register in program.bit_registers + program.qubit_registers}
    name = next(name for number in count() if (name := f"out{number or ''}") not in taken)
    basis_changes = [Gate(name, (qubit,)) for name in TURNS[basis] for qubit in program.data]
    readings = [Measure(qubit, bit) for bit, qubit in enumerate(program.data, start=program.num_bits)]
    return replace(
        program,
        bit_registers=(*program.bit_registers, Register(name, len(program.data))),
        body=(*program.body, Comment(f"Data readout in the {basis} basis"), *basis_changes, *readings),
        metadata=(*program.metadata, (_KEY, basis)),
    )


def readout_bits(program: Program) -> list[int]:
    """The bits that the header's readout puts the data into, in the code's order. A shot must end in them."""
    last = {op.qubit: op.bit for op in program.body if isinstance(op, Measure)}
    bits = [last[qubit] for qubit in program.data if qubit in last]
    return bits if _KEY in dict(program.metadata) and len(set(bits)) == len(program.data) else []


@dataclass(frozen=True)
class Readout:
    """A program cut at the final measurements of some qubits.

    `before` is what is left without them and all that follows from them, post-selection included. Its bits
    stay declared. `measurements` has one for each qubit, and `after` holds the gates that follow them.
    `outputs` are the bits whose last value may depend on them.
    """

    before: Program
    measurements: tuple[Measure, ...]
    after: tuple[Gate, ...]
    outputs: frozenset[int]


def final_readout(program: Program, qubits: Sequence[int]) -> Readout | None:
    """Split off the final measurements of these qubits.

    Returns None unless each qubit ends in a measurement outside all branches, and no operation on another
    qubit depends on its outcome. Classical logic may follow, and so may operations on a single measured
    qubit, such as a reset.
    """
    cuts = _last_measurements(program.body, qubits)
    if not cuts or len(cuts) < len(qubits):
        return None
    read: dict[int, Measure] = {}
    outputs: set[int] = set()
    body: list[Op] = []
    after: list[Gate] = []
    for index, op in enumerate(program.body):
        if index in cuts and isinstance(op, Measure):
            read[op.qubit] = op
        if isinstance(op, Gate) and op.qubits[0] in read:
            after.append(op)
        if (kept := _independent_ops(read, outputs, (op,)) if read else (op,)) is None:
            return None
        body += kept
    terms = (term for each in program.rejects for term in _alternatives(each, outputs))
    before = replace(
        program,
        body=tuple(body),
        rejects=tuple(term for term in terms if not bits_of(term) & outputs),
        metadata=tuple(pair for pair in program.metadata if pair[0] != _KEY),
    )
    return Readout(before, tuple(read[qubit] for qubit in qubits), tuple(after), frozenset(outputs))


def partial_readout(program: Program) -> Readout | None:
    """The final readout of those data qubits that end in one, and are not prepared anew after it."""
    cuts = (program.body[index] for index in _last_measurements(program.body, program.data))
    measured = {op.qubit for op in cuts if isinstance(op, Measure)}
    alone = (final_readout(program, (qubit,)) for qubit in program.data if qubit in measured)
    qubits = [each.measurements[0].qubit for each in alone if each and not late_gates(each)]
    return final_readout(program, qubits)


def late_gates(readout: Readout) -> list[Gate]:
    """The gates after the readout, except those that only undo its basis change."""
    ends, body = last_gates(readout.before), readout.before.body
    basis_changes = [body[places[0]] for places in ends.values() if places]
    return [gate for gate in readout.after if gate not in basis_changes]


def _last_measurements(body: Block, qubits: Sequence[int]) -> set[int]:
    """Where in the body each qubit is last measured, or first if it is measured several times in a row."""
    places: dict[int, int] = {}
    # The gates between the current operation and a qubit's measurement. Repeated measurements may have two
    # gates between them that cancel.
    between: dict[int, list[Gate]] = {}
    waiting = set(qubits)
    for index in reversed(range(len(body))):
        op = body[index]
        if not waiting:
            break
        if isinstance(op, Measure) and op.qubit in waiting:
            gates = between.pop(op.qubit, [])
            # A three-outcome readout is two measurements with an X between them, all from one source line.
            flip = gates == [Gate("x", (op.qubit,))] and gates[0].line == op.line != 0
            if not gates or flip or (op.basis in ("X", "Y") and gates[1:] == gates[:1]):
                places[op.qubit] = index
            else:
                waiting.remove(op.qubit)
            continue
        if isinstance(op, Gate) and len(op.qubits) == 1 and (qubit := op.qubits[0]) in places:
            between.setdefault(qubit, []).append(op)
            continue
        for inner in walk((op,)):
            touched = () if isinstance(inner, Idle) else qubits_of(inner)
            ends_search = len(touched) > 1 or isinstance(inner, Measure)
            waiting.difference_update(qubit for qubit in touched if ends_search or qubit in places)
    return set(places.values())


def _independent_ops(
    read: Container[int], outputs: set[int], block: Block, conditional: bool = False
) -> Block | None:
    """The operations that do not depend on the measured qubits `read`.

    Returns None if an operation on another qubit depends on their outcomes. `outputs` holds the bits that
    depend on those outcomes, and is updated in place. A block is `conditional` if its condition reads one.
    """
    kept: list[Op] = []
    for op in block:
        if isinstance(op, If):
            inside = conditional or bool(bits_of(op.condition) & outputs)
            others = set(outputs)
            then = _independent_ops(read, outputs, op.then, inside)
            otherwise = _independent_ops(read, others, op.otherwise, inside)
            if then is None or otherwise is None:
                return None
            outputs |= others
            kept += [] if inside else [replace(op, then=then, otherwise=otherwise)]
        elif isinstance(op, While):
            if (
                conditional
                or bits_of(op.condition) & outputs
                or _independent_ops(read, {*outputs}, op.body) != op.body
            ):
                return None
            kept.append(op)
        elif isinstance(op, Comment | Idle):
            kept.append(op)
        else:
            if isinstance(op, Assign):
                follows = conditional or bool(bits_of(op.value) & outputs)
            elif not (follows := qubits_of(op)[0] in read) and conditional:
                return None
            if isinstance(op, Assign | Measure):
                (outputs.add if follows else outputs.discard)(op.bit)
            kept += [] if follows else [op]
    return tuple(kept)


def _alternatives(reject: Expr, outputs: set[int]) -> list[Expr]:
    """Split a post-selection condition into its `or` terms, if it reads any of `outputs`."""
    if isinstance(reject, Or) and bits_of(reject) & outputs:
        return [term for operand in reject.operands for term in _alternatives(operand, outputs)]
    return [reject]


def last_gates(program: Program) -> dict[int, list[int]]:
    """For each data qubit, the places in the body of the one-qubit gates that it ends with, last first."""
    places: dict[int, list[int]] = {qubit: [] for qubit in program.data}
    for index, op in enumerate(program.body):
        if isinstance(op, Gate) and len(op.qubits) == 1:
            places.get(op.qubits[0], []).append(index)
            continue
        for inner in walk((op,)):
            for qubit in () if isinstance(inner, Idle) else qubits_of(inner):
                places.get(qubit, []).clear()
    return {qubit: indices[::-1] for qubit, indices in places.items()}


def spelt_turns(program: Program, basis: str) -> dict[int, list[int]]:
    """For each data qubit, the places of the gates of `TURNS` that it ends with, or none if it does not."""
    names = TURNS[basis][::-1]
    ends = ((qubit, places[: len(names)]) for qubit, places in last_gates(program).items())
    return {
        qubit: places * ([program.body[at] for at in places] == [Gate(name, (qubit,)) for name in names])
        for qubit, places in ends
    }


def check_sign_of_y(program: Program) -> None:
    """Refuse a readout in Y whose bits are 0 for the eigenvalue -1, as they are after `s; h`."""
    before = stated_readout(program).before
    for qubit, places in last_gates(before).items():
        axis = stim.PauliString("Z")
        for gate in (before.body[at] for at in places):
            if not (isinstance(gate, Gate) and is_clifford(gate)) or axis == stim.PauliString("Y"):
                break
            if (axis := tableau_of(gate).inverse()(axis)) == stim.PauliString("-Y"):
                raise InputError(
                    f"these gates read data qubit {qubit} in -Y, so its bit is inverted: for logical bits, "
                    "turn each qubit with `sdg` and then `h`",
                    line=gate.line or None,
                )


def undo_basis_changes(
    program: Program, basis_changes: Mapping[int, Sequence[int]], basis: str = "X"
) -> Program:
    """The program without the basis changes before its readout.

    `basis_changes` gives the positions of those gates in the body, for each qubit. If a qubit has none, its
    turn for the `basis` was merged into other gates, and the inverse is appended to cancel it.
    """
    dropped = {index for places in basis_changes.values() for index in places}
    kept = (op for index, op in enumerate(program.body) if index not in dropped)
    merged = (qubit for qubit, places in basis_changes.items() if not places)
    undo = (Gate(name, (qubit,)) for qubit in merged for name in _TURNS_BACK[basis])
    return replace(program, body=(*kept, *undo))


def without_basis_restoration(program: Program) -> Program:
    """The program without the gates that end its final measurements in a named basis, as in stim's `MX`."""
    readout = final_readout(program, program.data) or partial_readout(program)
    if readout is None:
        return program
    named = {each.qubit for each in readout.measurements if each.basis in ("X", "Y")}
    ends = {qubit: places[0] for qubit, places in last_gates(program).items() if places and qubit in named}
    late = late_gates(readout)
    dropped = {
        at for at in ends.values() if program.body[at] in readout.after and program.body[at] not in late
    }
    return replace(program, body=tuple(op for at, op in enumerate(program.body) if at not in dropped))


def stated_bases(program: Program) -> str:
    """A letter for each data qubit, or none if the metadata names no readout. One letter stands for all."""
    stated = dict(program.metadata).get(_KEY)
    if stated is None:
        return ""
    letters, n = stated.upper(), len(program.data) or len(stated)
    if not set(letters) <= set("XYZ") or not letters or len(letters) not in (1, n):
        raise InputError(
            f"in the header, `readout` must be X, Y or Z, or one of them for each data qubit, not {stated!r}"
        )
    return letters * (n // len(letters))


def stated_readout(program: Program) -> Readout:
    """The final readout of all the data, which the metadata names."""
    if readout := final_readout(program, program.data):
        return readout
    unread = (qubit for qubit in program.data if not final_readout(program, (qubit,)))
    qubit = next(unread, program.data[0])
    lines = [op.line for op in walk(program.body) if qubit in qubits_of(op)]
    raise _missing_readout_error(qubit, lines[-1] if lines else 0)


def without_readout(program: Program) -> Program:
    """The program that leaves its state on the data; the same program if its metadata names no readout.

    The readout is in one basis, and may have been lowered or scheduled since.
    """
    if not (stated := stated_bases(program)):
        return program
    if not program.data:
        return replace(program, metadata=tuple(pair for pair in program.metadata if pair[0] != _KEY))
    basis = _checked(stated[0] if len(set(stated)) == 1 else stated)
    readout = stated_readout(program)
    named = [each for each in readout.measurements if each.basis]
    if any(each.basis != "Z" for each in named) and (odd := [m for m in named if m.basis != stated[0]]):
        raise InputError(
            f"the header promises a readout in {stated[0]}, but data qubit {odd[0].qubit} is read in "
            f"{odd[0].basis}: correct or remove the `ketzero readout` line",
            line=odd[0].line or None,
        )
    # The one gate that belongs after a readout is the Hadamard that ends stim's MX.
    if late := [gate for gate in readout.after if not (basis == "X" and gate.name == "h")]:
        raise _missing_readout_error(late[0].qubits[0], late[0].line)
    before = readout.before
    return before if basis == "Z" else undo_basis_changes(before, spelt_turns(before, basis), basis)


def _checked(basis: str) -> str:
    if basis.upper() not in TURNS:
        raise InputError(f"the readout basis must be X, Y or Z, not {basis!r}")
    return basis.upper()


def _missing_readout_error(qubit: int, line: int) -> InputError:
    return InputError(
        f"the header promises a final readout, but data qubit {qubit} does not end in one: "
        "restore it, or remove the `ketzero readout` line",
        line=line or None,
    )
