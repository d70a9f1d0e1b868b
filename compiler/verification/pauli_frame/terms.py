"""A frame as a list of conditions and Paulis, and the programs that it is found on and appended to."""

from collections.abc import Sequence
from dataclasses import replace

from ....ir.conditions import TRUE, Bit, Expr
from ....ir.program import Comment, Gate, If, Measure, Op, Program, Register, name_of
from ...codes.code import Basis
from ...codes.low_weight import lighten
from ...codes.pauli import AnyOperator, Pauli, from_vector, swapped, vector_of
from ...gadgets import GadgetSpec
from ...gf2 import solve, syndrome, transpose
from ..paths.frames import Observable, observable_on
from ..verdict import FrameTerm, spelt

# Each condition with the Pauli that it calls for, as a letter for each data qubit.
Frame = tuple[tuple[Expr, str], ...]


def frame_flipping(
    spec: GadgetSpec, flips: Sequence[tuple[Expr, int]], fixing: Sequence[AnyOperator] | None = None
) -> Frame:
    """For each condition, a light Pauli on the data that flips just its mask over `spec.after`.

    If not all of those fix the state, `fixing` has the ones that do.
    """
    n, masks, data = spec.n, [mask for _, mask in flips], (1 << spec.n) - 1
    # A stabilizer that involves a reference is a logical operator on the data, which cannot lighten a Pauli.
    harmless = [op for op in (spec.after if fixing is None else fixing) if op.support <= data]
    if spec.is_css:
        parts: list[list[int]] = []
        for basis in (Basis.X, Basis.Z):
            seeing = [at for at, op in enumerate(spec.after) if op.basis is basis.dual]
            columns = transpose([spec.after[at].support & data for at in seeing], n)
            errors = [solve(columns, syndrome([1 << at for at in seeing], mask)) or 0 for mask in masks]
            parts.append(lighten(errors, [op.support for op in harmless if op.basis is basis]))
        paulis = [Pauli(x, z) for x, z in zip(*parts)]
    else:
        columns = transpose([swapped(vector, n) for vector in on_data(spec.after, n)], 2 * n)
        errors = lighten([solve(columns, mask) or 0 for mask in masks], on_data(harmless, n))
        paulis = [from_vector(error, n) for error in errors]
    return tuple((condition, pauli.text(n)[1:]) for (condition, _), pauli in zip(flips, paulis))


def on_data(operators: Sequence[AnyOperator], n: int) -> list[int]:
    """The part of each operator that acts on the n data qubits, as a vector."""
    return [vector_of(Pauli(op.x % (1 << n), op.z % (1 << n)), n) for op in operators]


def with_frame(program: Program, frame: Frame, kind: type[Gate] = Gate) -> Program:
    body: list[Op] = [*program.body, Comment("Pauli frame")]
    for condition, paulis in frame:
        gates = tuple(kind(p.lower(), (qubit,)) for p, qubit in zip(paulis, program.data) if p != "I")
        body += gates if condition == TRUE else [If(condition, gates)]
    return replace(program, body=tuple(body))


def printable_terms(frame: Frame, program: Program) -> tuple[FrameTerm, ...]:
    names = tuple(name_of(program.qubit_registers, qubit) for qubit in program.data)
    return tuple(
        FrameTerm(None if condition == TRUE else spelt(condition, program), paulis, names)
        for condition, paulis in frame
    )


def with_references(program: Program, spec: GadgetSpec) -> Program:
    """The program with the specification's reference qubits after its data, as `first_run_on` wants them."""
    references = range(program.num_qubits, program.num_qubits + spec.references)
    registers = (*program.qubit_registers, Register("reference", spec.references))
    return replace(program, qubit_registers=registers, data=(*program.data, *references))


def output_observables(spec: GadgetSpec) -> list[Observable]:
    return [observable_on(spec.n + spec.references, op.x, op.z, op.negative) for op in spec.after]


def with_random_input_error(program: Program, spec: GadgetSpec, block: int) -> tuple[Program, list[Expr]]:
    """The program after a random Pauli on one block, and the bits that say which: its X part, then its Z."""
    size, coin = spec.code.n, program.num_qubits
    factors = [Gate(name, (qubit,)) for name in "xz" for qubit in program.data[block * size :][:size]]
    bits = range(program.num_bits, program.num_bits + len(factors))
    error: list[Op] = []
    for bit, factor in zip(bits, factors):
        error += (Gate("h", (coin,)), Measure(coin, bit), If(Bit(bit), (factor,)))
    struck = replace(
        program,
        qubit_registers=(*program.qubit_registers, Register("coin", 1)),
        bit_registers=(*program.bit_registers, Register("error", len(bits))),
        body=(*error, *program.body),
    )
    return struck, [Bit(bit) for bit in bits]
