"""Measurements that nothing uses, flag qubits that nothing measures, and what they read without a fault."""

from collections.abc import Sequence
from dataclasses import replace

import stim

from ....ir.conditions import TRUE, Bit, Xor, bits_of, junction
from ....ir.gadgets import gadget_of
from ....ir.gates import has_rotations
from ....ir.program import (
    Assign,
    Gate,
    If,
    Measure,
    Op,
    Program,
    Register,
    Reset,
    While,
    qubits_of,
    walk,
    written_bits,
)
from ....ir.readout import TURNS, final_readout, partial_readout
from ...codes.header import state_from_metadata
from ...gf2 import support
from ..data_qubits import ending_measured
from ..fault_free import accepted_runs, final_values, relations, without_faults
from ..limits import Limits
from ..paths.frames import observable_of


def _before_readout(program: Program) -> tuple[Program, set[int]]:
    """The program up to any final readout, and the bits measured there that may be detectors.

    Discarding on a result would hide logical errors, so neither a readout nor an observable is among them.
    """
    readout = final_readout(program, program.data) or partial_readout(program)
    before = readout.before if readout else program
    measured = {op.bit for op in walk(before.body) if isinstance(op, Measure)} - _results(program)
    return before, measured - readout.outputs if readout else measured


def _results(program: Program) -> set[int]:
    """The bits of observables, and those that learn of the data only once an observable is being read.

    Such a bit is too late to check the preparation, and may repeat the result.
    """
    results, late, begun = set(program.result_bits), set(program.data), False
    for op in walk(program.body) if results else ():
        if isinstance(op, Measure):
            begun |= op.bit in results
            if begun and op.qubit in late:
                results.add(op.bit)
        elif begun and isinstance(op, Gate) and late.intersection(op.qubits):
            late.update(op.qubits)
    return results


def unused_bits(program: Program) -> list[int]:
    """The bits that are measured into, but reach no decision on the qubits and no post-selection."""
    before, measured = _before_readout(program)
    used = {bit for reject in before.rejects for bit in bits_of(reject)}
    sources: dict[int, set[int]] = {}
    for op in walk(before.body):
        if isinstance(op, Assign):
            sources.setdefault(op.bit, set()).update(bits_of(op.value))
        elif isinstance(op, While) or (isinstance(op, If) and any(map(qubits_of, walk((op,))))):
            used |= bits_of(op.condition)
        elif isinstance(op, If):
            for bit in written_bits((op,)):
                sources.setdefault(bit, set()).update(bits_of(op.condition))
    pending = list(used)
    while pending:
        fresh = sources.get(pending.pop(), set[int]()) - used
        used |= fresh
        pending += fresh
    return sorted(measured - used)


def fixed_parities(program: Program, unused: Sequence[int], limits: Limits) -> list[tuple[list[int], bool]]:
    """The checks that the unused bits add: bits whose parity is fixed without a fault, and that parity."""
    before, measured = _before_readout(program)
    bits = [*sorted(measured.difference(unused)), *unused]
    found = relations(final_values(before, [TRUE, *map(Bit, bits)], (), limits))[1:]
    parities = [
        ([*(bits[index] for index in support(selection >> 1)), bit], bool(selection & 1))
        for bit, selection in list(zip(bits, found))[len(bits) - len(unused) :]
        if selection is not None
    ]
    return [each for each in parities if not _reads_the_memory(before, each[0], unused, limits)]


def _reads_the_memory(program: Program, check: Sequence[int], unused: Sequence[int], limits: Limits) -> bool:
    """Whether a parity gives a logical value after a memory's last round. A preparation may check one too.

    It does if it is no longer fixed once a random logical Pauli strikes just before it is measured.
    """
    state = state_from_metadata(program.metadata) if gadget_of(program) == "memory" else None
    body, own = program.body, set(check).intersection(unused)
    reads = [(at, op) for at, op in enumerate(body) if isinstance(op, Measure)]
    last = list({op.bit: (at, op.qubit) for at, op in reads if op.bit in own}.values())
    if state is None or not last or sum(at > max(last)[0] for at, _ in reads) >= len(state.whole.checks):
        return False
    start = min(_first_meeting(program, *each) for each in last)
    coin, strikes = program.num_qubits, list[Op]()
    for logical in (*state.whole.logical_x, *state.whole.logical_z):
        letters = zip(logical.text(state.n)[1:].lower(), program.data)
        gates = tuple(Gate(letter, (qubit,)) for letter, qubit in letters if letter in "xyz")
        strikes += (Gate("h", (coin,)), Measure(coin, program.num_bits), If(Bit(program.num_bits), gates))
    struck = replace(
        program,
        qubit_registers=(*program.qubit_registers, Register("coin", 1)),
        bit_registers=(*program.bit_registers, Register("tossed", 1)),
        body=(*body[:start], *strikes, *body[start:]),
        rejects=(),
    )
    return relations(final_values(struck, [TRUE, junction(Xor, map(Bit, check))], (), limits))[1] is None


def _first_meeting(program: Program, place: int, qubit: int) -> int:
    """Where the ancilla measured at `place` first meets another qubit in this use; a data qubit, last."""
    for at in reversed(range(place)):
        op = program.body[at]
        if isinstance(op, Reset | Measure) and op.qubit == qubit:
            break
        if isinstance(op, Gate) and len(op.qubits) > 1 and qubit in op.qubits:
            place = at
            if qubit in program.data:
                break
    return place


def unread_qubits(program: Program) -> list[int]:
    """The ancillas that meet another qubit, and are neither measured nor reset afterwards."""
    met: set[int] = set()
    for op in walk(program.body):
        if isinstance(op, Gate) and len(op.qubits) > 1:
            met.update(op.qubits)
        elif isinstance(op, Reset):
            met.discard(op.qubit)
    return sorted(met.difference(program.data, ending_measured(program)))


def final_states(program: Program, qubits: Sequence[int], limits: Limits) -> dict[int, str]:
    """Those of the qubits that end every accepted fault-free run in one pure state, such as `+Z` or `-X`."""
    if has_rotations(program):
        return _measured_states(program, qubits, limits)
    seen: dict[int, set[str | None]] = {qubit: set() for qubit in qubits}
    # A round's input goes to the first of the data.
    kept = [qubit for qubit in program.data if qubit not in qubits]
    for _, run in accepted_runs(replace(program, data=(*kept, *qubits)), limits):
        for index, qubit in enumerate(qubits, start=len(kept)):
            axis = run.frames.reference.peek_bloch(index)
            flips = run.frames.flips(observable_of(stim.PauliString(index) + axis))
            sign = without_faults(run, flips) ^ (axis.sign == -1)
            seen[qubit].add("+-"[sign] + "_XYZ"[axis[0]] if axis[0] and sign <= 1 else None)
    return {qubit: state for qubit, states in seen.items() if len(states) == 1 and (state := states.pop())}


def _measured_states(program: Program, qubits: Sequence[int], limits: Limits) -> dict[int, str]:
    """The same from readouts, where no tableau holds the state."""
    states: dict[int, str] = {}
    bits = range(program.num_bits, program.num_bits + len(qubits))
    registers = (*program.bit_registers, Register("flags", len(qubits)))
    for axis, turns in TURNS.items():
        gates = (Gate(turn, (qubit,)) for qubit in qubits for turn in turns)
        read = replace(
            program, bit_registers=registers, body=(*program.body, *gates, *map(Measure, qubits, bits))
        )
        always, *vectors = final_values(read, [TRUE, *map(Bit, bits)], (), limits)
        states |= {q: "+-"[bool(v)] + axis for q, v in zip(qubits, vectors) if always and v in (0, always)}
    return {qubit: states[qubit] for qubit in qubits if qubit in states}
