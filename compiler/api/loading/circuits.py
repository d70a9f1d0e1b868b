"""Read a logical circuit, in any form in which a caller may hand it over."""

import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

import stim

from ....ir.errors import InputError, located
from ....ir.passes.renumber import map_ops, renumber_bits
from ....ir.program import (
    Gate,
    Idle,
    Measure,
    Op,
    Program,
    Register,
    Reset,
    is_barrier,
    qubits_of,
    register_spans,
    walk,
)
from ....ir.validate import validate
from ....targets.readers import read_program
from ...gadgets.circuit import SCRATCH, checked_circuit
from .programs import ProgramLike, format_of, source_name, text_of

MAX_CHARACTERS = 2_000_000
_POSTSELECTION = re.compile(
    r"ketzero (?:postselect|discard):|^[ \t]*(?:reject |discard = |output\(.discard)", re.MULTILINE
)


class QiskitCircuit(Protocol):
    @property
    def num_clbits(self) -> int: ...


CircuitLike: TypeAlias = ProgramLike | QiskitCircuit


def load_circuit(source: CircuitLike) -> Program:
    """The circuit as `checked_circuit` gives it, with notes on what was ignored.

    An error names the file and the line, or for an object the position of the instruction, counted from 0.
    """
    with located(circuit_name(source)):
        if isinstance(source, Program):
            validate(source)
            return _circuit(source)
        if isinstance(source, stim.Circuit):
            return _of_object(lambda: _read(str(source)), lambda line: _stim_instruction(source, line))
        if (qiskit := sys.modules.get("qiskit.circuit")) and isinstance(source, qiskit.QuantumCircuit):
            return _of_qiskit(source)
        return _read(text_of(source, "a path, its text, a Qiskit QuantumCircuit or a stim.Circuit"))


def circuit_name(source: object) -> str:
    return "<circuit>" if (name := source_name(source)) == "<program>" else name


def _read(text: str) -> Program:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the circuit has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}")
    format = format_of(text, "", None)
    program = read_program(text, "", format, logical=True)
    if format in ("stim", "qir"):
        program = _without_restoration(program)
    if format not in ("ir", "schedule"):
        program = _with_scratch_last(program)
    found = _POSTSELECTION.search(text)
    return _circuit(program, found and text.count("\n", 0, found.start()) + 1)


def _of_qiskit(circuit: Any) -> Program:
    from ....targets.readers.qiskit_circuit import read_qiskit

    return _of_object(
        lambda: _circuit(_with_scratch_last(read_qiskit(circuit))),
        lambda line: (line - 1, circuit.data[line - 1].operation.name),
    )


def _of_object(read: Callable[[], Program], instruction_at: Callable[[int], tuple[int, str]]) -> Program:
    """The caller has no text to which lines could refer."""
    try:
        circuit = read()
    except InputError as error:
        place = "instruction {} ({}): ".format(*instruction_at(error.line)) if error.line else ""
        raise InputError(place + error.message) from None
    return replace(circuit, body=map_ops(circuit.body, lambda op: replace(op, line=0)))


def _stim_instruction(circuit: stim.Circuit, line: int) -> tuple[int, str]:
    """Stim indents what a REPEAT block holds, and the block counts as one instruction."""
    lines = str(circuit).split("\n")[:line]
    return sum(each[:1].isalpha() for each in lines) - 1, re.split(r"\W", lines[-1].strip())[0]


def _circuit(program: Program, line_of_postselection: int | None = None) -> Program:
    circuit = checked_circuit(program, line_of_postselection)
    return replace(circuit, notes=(*program.notes, *_ignored(program)))


def _ignored(program: Program) -> Iterator[str]:
    if program.metadata:
        yield "The circuit's `ketzero` header is ignored: all its qubits are logical, and start in 0."
    if any(isinstance(op, Idle) and not is_barrier(op) for op in walk(program.body)):
        yield "The circuit's delays are ignored. A barrier gives its qubits rounds of error correction."


def _without_restoration(program: Program) -> Program:
    """Without the gates and resets that end a measurement such as `MRX`, if the qubit is not used again."""
    lines = {op.line for op in program.body if isinstance(op, Measure) and op.line}
    used, kept = set[int](), list[Op]()
    for op in reversed(program.body):
        if isinstance(op, Gate | Reset) and op.line in lines and used.isdisjoint(qubits_of(op)):
            continue
        kept.append(op)
        if isinstance(op, Reset):
            used.discard(op.qubit)
        elif not isinstance(op, Idle):
            used.update(qubit for inner in walk((op,)) for qubit in qubits_of(inner))
    return replace(program, body=tuple(reversed(kept)))


def _with_scratch_last(program: Program) -> Program:
    """With the `result_bits` first, in their registers, and all others in one register after them."""
    results = program.result_bits
    spans = register_spans(program.bit_registers).items()
    registers = [Register(name, size) for name, span in spans if (size := len(results.intersection(span)))]
    if any(each.name == SCRATCH for each in registers):
        raise InputError(f"the name `{SCRATCH}` is reserved for bits that are no results: choose another")
    if spare := program.num_bits - len(results):
        registers.append(Register(SCRATCH, spare))
    order = sorted(range(program.num_bits), key=lambda bit: bit not in results)
    body = renumber_bits(program.body, {bit: place for place, bit in enumerate(order)})
    return replace(program, bit_registers=tuple(registers), body=body)
