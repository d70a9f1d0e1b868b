"""Verdicts up to a Pauli frame: a Pauli that follows from the bits at the end, and is left to software.

The frame is read off the fault-free runs and appended to the program as feedback. The usual proof then judges
that program, so a wrong outcome applies a wrong Pauli, and a wrong frame could only make a verdict fail.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ...ir.conditions import TRUE, And, Bit, Expr, bits_of
from ...ir.errors import BudgetSpent
from ...ir.loss import LossRules
from ...ir.program import Comment, Gate, If, Op, Program, name_of, walk, written_bits
from ...ir.readout import final_readout
from ...ir.validate import validate
from ..codes.code import Basis, Code, State
from ..codes.light import lighten
from ..codes.pauli import Pauli, from_vector, swapped, vector_of
from ..gf2 import combine, solve, transpose
from ..progress import Progress
from .data_qubits import assumed_in, data_qubits, readings_of
from .fault_free import discarded_by_readout
from .final_values import final_values, relations
from .limits import Limits
from .paths.frames import action_of, observable_on
from .states.arrival import encoding, with_references
from .tolerance import verify
from .verdict import Counterexample, Failure, FrameTerm, Verdict, spelt

# Each condition with the Pauli that it calls for, as a letter for each data qubit.
_Frame = tuple[tuple[Expr, str], ...]
_MOST_PRODUCTS = 2_000


class Framed(NamedTuple):
    """A verdict, the program that it judged up to any final readout, and the frame that came after it."""

    verdict: Verdict
    before: Program
    frame: _Frame = ()

    def applied(self, kind: type[Gate] = Gate) -> Program:
        return _applied(self.before, self.frame, kind)


def verify_up_to_frame(
    program: Program,
    state: State,
    faults: int = 1,
    *,
    loss: LossRules | None = None,
    limits: Limits | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """As `verify`, after the frame. If no frame gives the state, the verdict is that without one."""
    return framed(program, state, faults, limits or Limits(), loss, progress).verdict


def framed(
    program: Program,
    state: State,
    faults: int,
    limits: Limits,
    loss: LossRules | None = None,
    progress: Progress | None = None,
) -> Framed:
    """With the first frame that passes, or else the one that takes the most faults to break."""
    validate(program)
    data = data_qubits(program, state.n)
    readout = final_readout(program, data)
    failed: list[Framed] = []
    for before, basis in readings_of(program, data, state):
        if steps := discarded_by_readout(program, before, limits):
            found = Counterexample(Failure.REJECTED, program, state, data, steps)
            return Framed(Verdict(faults, found, 0, 0, postselected=True, readout=basis), program)
        # A bit that the readout overwrites is lost to software.
        lost = {each.bit for each in readout.measurements} | readout.outputs if readout else set[int]()
        bits = sorted(written_bits(before.body) - lost)
        for frame in dict.fromkeys(_frames(before, state, bits, limits)):
            verdict = verify(
                _applied(before, frame), state, faults, loss=loss, limits=limits, progress=progress
            )
            terms = _terms(frame, replace(program, data=data))
            verdict = replace(
                verdict,
                postselected=bool(program.rejects),
                readout=basis,
                frame=terms,
                assumed=assumed_in(before, program),
            )
            if verdict.passed:
                return Framed(verdict, before, frame)
            failed.append(Framed(verdict, before, frame))
    if failed:
        return max(
            failed, key=lambda each: len(found.faults) if (found := each.verdict.counterexample) else 0
        )
    return Framed(verify(program, state, faults, loss=loss, limits=limits, progress=progress), program)


def owed_by_round(program: Program, code: Code, limits: Limits) -> tuple[FrameTerm, ...]:
    """The Pauli after which a round would hand back a perfect input unchanged; empty if there is none."""
    paired, state = with_references(replace(program, metadata=()), code)
    paired = replace(paired, body=(*encoding(code, paired.data), *program.body))
    frame = next(_frames(paired, state, sorted(written_bits(program.body)), limits), ())
    return _terms(tuple((condition, _on_data(paulis, code)) for condition, paulis in frame), program)


def _on_data(paulis: str, code: Code) -> str:
    """A Pauli on a reference qubit does what the same logical operator does on the data."""
    pauli = Pauli.from_letters(paulis, False)
    x = pauli.x % (1 << code.n) ^ combine([op.x for op in code.logical_x], pauli.x >> code.n)
    z = pauli.z % (1 << code.n) ^ combine([op.z for op in code.logical_z], pauli.z >> code.n)
    return Pauli(x, z).text(code.n)[1:]


def _terms(frame: _Frame, program: Program) -> tuple[FrameTerm, ...]:
    names = tuple(name_of(program.qubit_registers, qubit) for qubit in program.data)
    return tuple(
        FrameTerm(None if condition == TRUE else spelt(condition, program), paulis, names)
        for condition, paulis in frame
    )


def _frames(program: Program, state: State, bits: Sequence[int], limits: Limits) -> Iterator[_Frame]:
    """Bits that agree without a fault need not with one, so the last are tried and then the first."""
    plain: list[Expr] = [Bit(bit) for bit in bits]
    if found := _solved(program, state, plain, limits):
        yield from found
        return
    # The Pauli may be a different parity in each branch.
    known = set(bits)
    branches = [op for op in walk(program.body) if isinstance(op, If) and bits_of(op.condition) <= known]
    conditions = list(dict.fromkeys(op.condition for op in branches))
    splitting = dict.fromkeys(op.condition for op in branches if not _only_paulis(op))
    products = [And((condition, bit)) for condition in splitting for bit in plain]
    if conditions and len(products) <= _MOST_PRODUCTS:
        with suppress(BudgetSpent):
            yield from _solved(program, state, plain, limits, [*conditions, *products])


def _only_paulis(branch: If) -> bool:
    return all(
        isinstance(op, If) or (isinstance(op, Gate) and action_of(op).is_pauli) for op in walk((branch,))
    )


def _solved(
    program: Program, state: State, bits: Sequence[Expr], limits: Limits, further: Sequence[Expr] = ()
) -> list[_Frame]:
    """Frames that are linear in the bits and the further conditions; none if the signs are not."""
    stabilizers = [observable_on(state.n, op.x, op.z, op.negative) for op in state.stabilizers]
    conditions = [TRUE, *bits, *further]
    vectors = final_values(program, conditions, stabilizers, limits)
    signs = vectors[len(conditions) :]
    frames: list[_Frame] = []
    for preferred in (range(len(bits), 0, -1), range(1, len(bits) + 1)):
        order = [0, *preferred, *range(len(bits) + 1, len(conditions))]
        found = relations([*(vectors[index] for index in order), *signs])[len(order) :]
        selections = [selection for selection in found if selection is not None]
        if len(selections) < len(signs):
            return []
        flips = sorted((index, mask) for index, mask in zip(order, transpose(selections, len(order))) if mask)
        paulis = _paulis(state, [mask for _, mask in flips])
        frames.append(tuple((conditions[index], pauli) for (index, _), pauli in zip(flips, paulis)))
    return frames


def _paulis(state: State, flips: Sequence[int]) -> list[str]:
    """For each mask over the state's stabilizers, a light Pauli that flips just those."""
    if not state.is_css:
        n, vectors = state.n, [vector_of(op, state.n) for op in state.stabilizers]
        columns = transpose([swapped(vector, n) for vector in vectors], 2 * n)
        found = lighten([solve(columns, mask) or 0 for mask in flips], vectors)
        return [from_vector(vector, n).text(n)[1:] for vector in found]
    parts: list[list[int]] = []
    for basis in (Basis.X, Basis.Z):
        seeing = [index for index, op in enumerate(state.stabilizers) if op.basis is basis.dual]
        columns = transpose(state.rows(basis.dual), state.n)
        syndromes = (sum((mask >> index & 1) << row for row, index in enumerate(seeing)) for mask in flips)
        parts.append(lighten([solve(columns, each) or 0 for each in syndromes], state.rows(basis)))
    return ["".join("IXZY"[(x >> q & 1) + 2 * (z >> q & 1)] for q in range(state.n)) for x, z in zip(*parts)]


def _applied(program: Program, frame: _Frame, kind: type[Gate] = Gate) -> Program:
    body: list[Op] = [*program.body, Comment("Pauli frame")]
    for condition, paulis in frame:
        gates = tuple(kind(p.lower(), (qubit,)) for p, qubit in zip(paulis, program.data) if p != "I")
        body += gates if condition == TRUE else [If(condition, gates)]
    return replace(program, body=tuple(body))
