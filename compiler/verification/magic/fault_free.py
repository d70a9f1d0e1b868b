"""What a program with rotations does without a fault."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....ir.conditions import Bit, Expr, Not, Or, bits_of, negation
from ....ir.program import Assign, Block, If, Measure, Op, Program, Register, While, walk
from ...amplitudes.vectors import Flags
from ..limits import Limits, Meter
from ..verdict import Step
from .search import PATH, FaultSearch, engine_for
from .witness import steps_of


def _search(
    program: Program, limits: Limits, watched: Sequence[Expr] = (), by_path: bool = False
) -> FaultSearch:
    meter = Meter(limits)
    engine = engine_for(replace(program, data=()), meter, None, watched, lambda _: ())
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
                yield steps_of(search.engine, search.records(tags))


def discarded_run(program: Program, limits: Limits) -> tuple[Step, ...] | None:
    """One of the runs, if all are discarded."""
    search, tags = _search(program, limits), None
    for ends in search.ends():
        if ends.kept:
            return None
        tags = ends.tags[0]
    return None if tags is None else steps_of(search.engine, search.records(tags))


def values(program: Program, expressions: Sequence[Expr], limits: Limits) -> Flags:
    """A row for each way in which a kept run can end, with a column for each expression."""
    tables = (ends.values for ends in _search(program, limits, expressions).ends() if ends.kept)
    return np.concatenate([np.zeros((0, len(expressions)), np.bool_), *tables])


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
    read = values(marked, list(map(Bit, range(program.num_bits, marked.num_bits))), limits).any(axis=0)
    return {bit: {each for each in (False, True) if read[2 * at + each]} for at, bit in enumerate(bits)}


def with_silent_detectors(program: Program, limits: Limits | None = None) -> Program:
    """Its `rejects` are the bare parities of stim's detectors. Those that are always 1 are negated."""
    table = values(replace(program, rejects=()), program.rejects, limits or Limits())
    always = table.all(axis=0).tolist()
    return replace(
        program, rejects=tuple(negation(r) if one else r for r, one in zip(program.rejects, always))
    )
