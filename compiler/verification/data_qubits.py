"""Which qubits are the data, and the program up to a final readout of them."""

from contextlib import suppress
from dataclasses import replace

from ...ir.errors import InputError
from ...ir.gadgets import is_native
from ...ir.program import Gate, Idle, Measure, Program, Reset, qubits_of, walk
from ...ir.readout import (
    Readout,
    final_readout,
    late_gates,
    partial_readout,
    spelt_turns,
    stated_bases,
    stated_readout,
    without_readout,
)
from ..codes.code import Basis, State
from .guesses.readout_bases import Reading, readings_before, readings_in_x
from .verdict import bases_of


def data_qubits(program: Program, n: int) -> tuple[int, ...]:
    """The program's data qubits, or its first n if it names none."""
    if not program.data and program.num_qubits < n:
        raise InputError(f"the code has {n} qubits but the program declares only {program.num_qubits}")
    data = program.data or tuple(range(n))
    if len(data) != n:
        raise InputError(
            f"the code has {n} qubits but {len(data)} data qubits are named; check --code and --data"
        )
    if len(set(data)) != n or not all(0 <= qubit < program.num_qubits for qubit in data):
        raise InputError(f"the data must be {n} different qubits from 0 to {program.num_qubits - 1}")
    return data


def readings_of(program: Program, data: tuple[int, ...], state: State | None = None) -> list[Reading]:
    """The program up to its final readout, for the bases that the readout may be in.

    Where the header names no readout, trailing measurements of the data are taken for one. Post-selection on
    them is dropped, which only adds runs. Gates can spell too many mixes of bases to list, so one that gives
    the `state` is sought.
    """
    program = replace(program, data=data)
    # That search works with stabilizers. The prover tries the likely readings all the same.
    state = None if state and state.is_magic else state
    if stated := stated_bases(program):
        if set(stated) in ({"X"}, {"Z"}):
            usual: list[Reading] = [(without_readout(program), Basis(stated[0]))]
            return (state and stated[0] == "X" and readings_in_x(stated_readout(program), state)) or usual
        if set(stated) == {"Y"}:
            return _readings_in_y(program, state)
        return readings_before(stated_readout(program), state, stated)
    if readout := final_readout(program, data):
        return readings_before(readout, state) + [(program, None)] * _may_begin(program, readout)
    whole: list[Reading] = [(program, None)]
    if (partial := partial_readout(program)) is None:
        return whole
    # Measurements of some of the data that discard runs are checks, if they leave the data in the state.
    cut = readings_before(partial, state)
    return cut + whole if partial.before.rejects == program.rejects else whole + cut


def _readings_in_y(program: Program, state: State | None) -> list[Reading]:
    """Our own turn is `sdg; h`, which a device merges into other gates. Any other must show in the text."""
    readout, letters = stated_readout(program), "Y" * len(program.data)
    is_spelt = all(spelt_turns(readout.before, "Y").values())
    if readout.after or not (is_spelt or is_native(program)):
        return readings_before(readout, state, letters)
    readings: list[Reading] = [(without_readout(program), bases_of(program, letters))]
    if not is_spelt:
        with suppress(InputError):
            readings += readings_before(readout, state, letters)
    return readings


def _may_begin(program: Program, readout: Readout) -> bool:
    """Whether measurements that a reset follows may be how a product state begins.

    They are not if all the gates on the data come before them: the reset would pass any program for |0>.
    """
    last = {op.qubit: op for op in program.body if isinstance(op, Measure | Reset)}
    if not all(isinstance(last.get(qubit), Reset) for qubit in program.data):
        return False
    gates = (op for op in walk(readout.before.body) if isinstance(op, Gate) and op not in readout.after)
    return bool(late_gates(readout)) or set(program.data).isdisjoint(q for op in gates for q in op.qubits)


def assumed_in(before: Program, program: Program) -> tuple[str, ...]:
    """What one of the program's readings assumes."""
    return before.notes[len(program.notes) :]


def ending_measured(program: Program) -> list[int]:
    """The qubits that meet no other after their last measurement, in the order of those measurements."""
    measured: dict[int, None] = {}
    for op in walk(program.body):
        if isinstance(op, Measure):
            measured.pop(op.qubit, None)
            measured[op.qubit] = None
        elif isinstance(op, Gate) and len(op.qubits) > 1:
            for qubit in op.qubits:
                measured.pop(qubit, None)
    return list(measured)


def kept_by_a_round(program: Program, qubits: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Those of the qubits that are never reset or read, and those that can carry a state in and out.

    A qubit cannot if it begins with a reset, or meets no other after its last reset or readout.
    """
    ops = list(walk(program.body))
    first = {qubit: op for op in reversed(ops) for qubit in qubits_of(op)}
    collapsing = (op for op in ops if isinstance(op, Measure | Reset) or len(qubits_of(op)) > 1)
    last = {qubit: op for op in collapsing if not isinstance(op, Idle) for qubit in qubits_of(op)}
    collapsed = {op.qubit for op in ops if isinstance(op, Measure | Reset)}
    ends = (
        q
        for q in qubits
        if not isinstance(first.get(q), Reset) and not isinstance(last.get(q), Measure | Reset)
    )
    return tuple(qubit for qubit in qubits if qubit not in collapsed), tuple(ends)
