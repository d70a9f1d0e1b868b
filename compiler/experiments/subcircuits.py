"""The parts of a program that its branches depend on, each as a program of its own.

A *wire* is a qubit q or a bit, which is numbered ~b. A subcircuit holds some branches and everything that
they depend on, back to the resets. So no fault outside it changes what happens in it, and what it leaves on
its wires acts linearly on the rest. The preparation of an ancilla block is one, and so is a whole memory
whose rounds correct.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...ir.conditions import bits_of
from ...ir.passes.renumber import map_ops, renumber_bits, renumber_qubits
from ...ir.program import Assign, Block, Comment, Gate, Idle, If, Measure, Op, Program, Reset, While
from .paths import Path


class Usage(NamedTuple):
    """The wires whose values are `needed`, those that are `replaced` on every path, and all that are used."""

    needed: set[int]
    replaced: set[int]
    used: set[int]


def usage_of(block: Iterable[Op]) -> Usage:
    """Idling uses no wire."""
    needed, replaced, used = whole = Usage(set(), set(), set())
    for op in block:
        reads: Iterable[int] = ()
        writes: Iterable[int] = ()
        if isinstance(op, Gate):
            reads = op.qubits
        elif isinstance(op, Reset):
            writes = (op.qubit,)
        elif isinstance(op, Measure):
            reads, writes = (op.qubit,), (~op.bit,)
        elif isinstance(op, Assign):
            reads, writes = [~bit for bit in bits_of(op.value)], (~op.bit,)
        elif isinstance(op, If | While):
            one, other = map(usage_of, (op.then, op.otherwise) if isinstance(op, If) else (op.body, ()))
            reads = {~bit for bit in bits_of(op.condition)} | one.needed | other.needed
            writes = one.replaced & other.replaced
            used.update(one.used, other.used)
        needed.update(wire for wire in reads if wire not in replaced)
        replaced.update(writes)
        used.update(reads, writes)
    return whole


@dataclass(frozen=True)
class Shape:
    """Operations on wires numbered from 0, all of which start as 0. Only the `outputs` matter afterwards."""

    body: Block
    num_qubits: int
    outputs: tuple[int, ...]


@dataclass(frozen=True)
class Subcircuit:
    """Its operations have `places` in the body. Each output leaves at a place, on a program's wire."""

    shape: Shape
    places: tuple[int, ...]
    exits: tuple[tuple[int, int], ...]


def with_separate_idling(program: Program, path: Path) -> Program:
    """The program with an `Idle` for each qubit, so that waiting for a branch does not tie a qubit to it.

    A qubit that a branch does not use idles outside it, for as long as it does on this path.
    """
    body: list[Op] = []
    for op, before, end in zip(program.body, (-1, *path.ends), path.ends):
        used = usage_of((op,)).used if isinstance(op, If | While) else set[int]()
        for step in path.steps[before + 1 : end + 1]:
            if isinstance(step, Idle):
                body += (replace(step, qubits=(qubit,)) for qubit in step.qubits if qubit not in used)
        if not isinstance(op, Idle | Comment):
            body += _idling_only(op, used) if used else (op,)
    return replace(program, body=tuple(body))


def _idling_only(op: Op, qubits: set[int]) -> Block:
    def narrowed(op: Op) -> Op:
        return replace(op, qubits=tuple(q for q in op.qubits if q in qubits)) if isinstance(op, Idle) else op

    return map_ops((op,), narrowed)


def subcircuits_of(body: Block, branches: Iterable[int], observed: Iterable[int]) -> list[Subcircuit]:
    """Those of the branches at these places. The `observed` bits are the ones that matter at the end."""
    usages = [Usage(set(), set(), set(op.qubits)) if isinstance(op, Idle) else usage_of((op,)) for op in body]
    live, live_after = {~bit for bit in observed}, list[set[int]]()
    for usage in reversed(usages):
        live_after.append(usage.used & live)
        live -= usage.replaced
        live |= usage.needed
    live_after.reverse()
    latest, sources = dict[int, int](), list[list[int]]()
    for place, (usage, kept) in enumerate(zip(usages, live_after)):
        sources.append([latest[wire] for wire in usage.needed | (kept - usage.replaced) if wire in latest])
        latest.update(dict.fromkeys(usage.used, place))
    return [_subcircuit(body, places, usages, live_after) for places in _with_sources(branches, sources)]


def _with_sources(branches: Iterable[int], sources: Sequence[Sequence[int]]) -> list[list[int]]:
    """Each branch with all that it depends on. Groups that share an operation are joined."""
    owners: dict[int, int] = {}
    joined: dict[int, int] = {}

    def group_of(branch: int) -> int:
        while (later := joined.get(branch)) is not None:
            joined[branch], branch = joined.get(later, later), later
        return branch

    for branch in branches:
        waiting = [branch]
        while waiting:
            if (place := waiting.pop()) not in owners:
                owners[place] = branch
                waiting += sources[place]
            elif (group := group_of(owners[place])) != branch:
                joined[group] = branch
    groups = defaultdict[int, list[int]](list)
    for place in sorted(owners):
        groups[group_of(owners[place])].append(place)
    return list(groups.values())


def _subcircuit(
    body: Block,
    places: list[int],
    usages: Sequence[Usage],
    live_after: Sequence[set[int]],
) -> Subcircuit:
    qubits, bits, counts = dict[int, int](), dict[int, int](), [0, 0]
    # For each of the shape's wires, the last place at which it is used and the program's wire there.
    ends: dict[int, tuple[int, int]] = {}
    ops: list[Op] = []
    for place in places:
        taken_up = usages[place].needed | (live_after[place] - usages[place].replaced)
        for wire in sorted(usages[place].used):
            numbers, index = (qubits, wire) if wire >= 0 else (bits, ~wire)
            last = ends[numbers[index] if wire >= 0 else ~numbers[index]][0] if index in numbers else None
            # A wire that went on outside, and is now used afresh, is another wire.
            if last is None or (wire in live_after[last] and wire not in taken_up):
                numbers[index] = counts[wire < 0]
                counts[wire < 0] += 1
            ends[numbers[index] if wire >= 0 else ~numbers[index]] = place, wire
        ops += renumber_bits(renumber_qubits((body[place],), qubits), bits)
    outputs = {own: (place, wire) for own, (place, wire) in ends.items() if wire in live_after[place]}
    return Subcircuit(Shape(tuple(ops), counts[0], tuple(outputs)), tuple(places), tuple(outputs.values()))
