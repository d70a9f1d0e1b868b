"""What a program with rotations does without a fault."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....ir.conditions import Bit, Expr, Not, Or, bits_of, negation
from ....ir.program import Assign, Block, If, Measure, Op, Program, Register, While, walk
from ...amplitudes import Target
from ...amplitudes.vectors import Flags
from ...codes.code import State
from ...codes.pauli import Pauli, product
from ...gf2 import independent, support
from ..limits import Limits, Meter
from ..verdict import Step, counted
from .search import PATH, FaultSearch, engine_for
from .spans import shares
from .witness import replay


def _no_faults(_: Op) -> tuple[()]:
    return ()


def _search(
    program: Program, limits: Limits, watched: Sequence[Expr] = (), by_path: bool = False
) -> FaultSearch:
    meter = Meter(limits)
    engine = engine_for(replace(program, data=()), meter, None, watched, _no_faults)
    return FaultSearch(engine, 0, meter, by_path)


def paths(program: Program, limits: Limits) -> Iterator[tuple[Step, ...]]:
    """A run along each path to the end, kept or discarded."""
    search, meter, seen = (
        _search(replace(program, rejects=()), limits, by_path=True),
        Meter(limits),
        set[int](),
    )
    for ends in search.ends():
        for tags in ends.tags:
            if int(tags[PATH]) not in seen:
                seen.add(int(tags[PATH]))
                meter.add_path()
                yield replay(search.engine, search.records(tags)).steps


def discarded_run(program: Program, limits: Limits) -> tuple[Step, ...] | None:
    """One of the runs, if all are discarded."""
    search, tags = _search(program, limits), None
    for ends in search.ends():
        if ends.kept:
            return None
        tags = ends.tags[0]
    return None if tags is None else replay(search.engine, search.records(tags)).steps


def values(program: Program, expressions: Sequence[Expr], limits: Limits) -> Flags:
    """A row for each way in which a kept run can end, with a column for each expression."""
    tables = (ends.values for ends in _search(program, limits, expressions).ends() if ends.kept)
    return np.concatenate([np.zeros((0, len(expressions)), np.bool_), *tables])


def vectors_of(table: Flags) -> list[int]:
    """Each column as a vector. Some add up to 0 exactly if they do so in every row."""
    return [int.from_bytes(column.tobytes()) for column in np.packbits(table, axis=0).T]


def frame_vectors(program: Program, conditions: Sequence[Expr], state: State, limits: Limits) -> list[int]:
    """Over the kept runs: each condition's vector, and then those of the Pauli by which the data are off.

    That is given by the operators of `framed_spec`. If it is no Pauli, the last vector is no sum of others.
    """
    meter, target = Meter(limits), Target(state)
    checks, magic = len(target.measured), len(target.magic_qubits)
    size = len(conditions) + checks + 2 * magic
    tables = [np.zeros((0, size), np.bool_)]
    for ends in FaultSearch(engine_for(program, meter, target, conditions, _no_faults), 0, meter).ends():
        if ends.kept:
            fidelities = np.array([shares(target, vector) for vector in ends.vectors])
            if fidelities.max(axis=1).min() < 1 - 1e-9:
                return [0] * (size - 1) + [1]
            logicals = fidelities.argmax(axis=1)[ends.states, None] >> np.arange(2 * magic) & 1
            syndromes = np.unpackbits(ends.syndromes.view(np.uint8), 1, checks, "little")
            tables.append(np.hstack((ends.values, syndromes == 1, logicals == 1)))
    return vectors_of(np.concatenate(tables))


def stabilizers(program: Program, limits: Limits) -> list[Pauli]:
    """Generators of the Paulis that fix the state after one kept run. The data must be all the qubits."""
    meter = Meter(limits)
    search = FaultSearch(engine_for(program, meter, None, (), _no_faults), 0, meter)
    if (ends := next((each for each in search.ends() if each.kept), None)) is None:
        return []
    _, generators, signs, vector = replay(search.engine, search.records(ends.tags[0]))
    signed = [Pauli(each.x, each.z, signs >> at & 1 == 1) for at, each in enumerate(generators.every)]
    dormant, size = len(generators.stabilizers), len(vector)
    meter.expect_memory(64 * size * size)
    # The mean of X^x Z^z is the Walsh transform of row x at z.
    means = vector[np.arange(size)[:, None] ^ np.arange(size)].conj() * vector
    for bit in range(size.bit_length() - 1):
        low, high = np.moveaxis(means.reshape(size, -1, 2, 1 << bit), 2, 0)
        low[:], high[:] = low + high, low - high
    fixed = [x + z * size for x, z in np.argwhere(np.abs(means) > 1 - 1e-9).tolist()]
    found = signed[:dormant]
    for mask in (fixed[at] for at in independent(fixed)):
        turns = round(-np.angle(means[mask % size, mask // size]) * 2 / np.pi)
        found.append(product((signed[dormant + at] for at in support(mask)), turns))
    return found


def readings(program: Program, limits: Limits) -> dict[int, set[bool]]:
    """For each bit that a decision may depend on, the values that a readout can write to it."""
    ops = list(walk(program.body))
    conditions = [op.condition for op in ops if isinstance(op, If | While)]
    tested = bits_of(Or((*conditions, *(op.value for op in ops if isinstance(op, Assign)))))
    bits = sorted({op.bit for op in ops if isinstance(op, Measure)} & tested)
    # Two more bits for each say whether it has read 0, and whether 1.
    marks = {bit: program.num_bits + 2 * at for at, bit in enumerate(bits)}

    def marking(block: Block) -> Iterator[Op]:
        for op in block:
            if isinstance(op, If):
                op = replace(op, then=tuple(marking(op.then)), otherwise=tuple(marking(op.otherwise)))
            yield replace(op, body=tuple(marking(op.body))) if isinstance(op, While) else op
            if isinstance(op, Measure) and op.bit in marks:
                for mark, test in enumerate((Not(Bit(op.bit)), Bit(op.bit)), marks[op.bit]):
                    yield Assign(mark, Or((Bit(mark), test)))

    registers = (*program.bit_registers, Register("has_read", 2 * len(bits)))
    marked = replace(program, bit_registers=registers, body=tuple(marking(program.body)), rejects=())
    read = values(marked, list(map(Bit, range(program.num_bits, marked.num_bits))), limits)
    return {
        bit: {each for each in (False, True) if read[:, 2 * at + each].any()} for at, bit in enumerate(bits)
    }


def with_silent_detectors(program: Program, count: int, limits: Limits) -> Program:
    """Its first `count` rejects are the bare parities of stim's detectors. Those always 1 are negated."""
    detectors, notes = program.rejects[:count], program.notes
    table = values(replace(program, rejects=()), detectors, limits)
    silent = (negation(each) if column.all() else each for each, column in zip(detectors, table.T))
    if random := sum(bool(column.any() and not column.all()) for column in table.T):
        notes += (
            f"{counted(random, 'detector')} can be 0 or 1 without any fault. A run is kept only if it has 0.",
        )
    return replace(program, rejects=(*silent, *program.rejects[count:]), notes=notes)
