"""The parts of a program that its branches depend on, each as a program of its own.

A *wire* is a qubit q or a bit, which is numbered ~b. A subcircuit holds some branches and everything that
they depend on, back to the resets. So no fault outside it changes what happens in it, and what it leaves on
its wires acts linearly on the rest. The preparation of an ancilla block is one, and so is a whole memory
whose rounds correct.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...ir.passes.dependencies import Dependencies, Groups, wires_of
from ...ir.passes.renumber import map_ops, renumber_bits, renumber_qubits
from ...ir.program import Block, Comment, Idle, If, Op, Program, While
from .paths import Path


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
        used = wires_of((op,)) if isinstance(op, If | While) else set[int]()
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
    dependencies = Dependencies(body, observed)
    groups = Groups(dependencies)
    for place in branches:
        groups.join((place,))
    return [_subcircuit(body, places, dependencies) for places in groups.members().values()]


def _subcircuit(body: Block, places: list[int], dependencies: Dependencies) -> Subcircuit:
    live_after = dependencies.live_after
    qubits, bits, counts = dict[int, int](), dict[int, int](), [0, 0]
    # For each of the shape's wires, the last place at which it is used and the program's wire there.
    ends: dict[int, tuple[int, int]] = {}
    ops: list[Op] = []
    for place in places:
        for wire in sorted(dependencies.used[place]):
            numbers, index = (qubits, wire) if wire >= 0 else (bits, ~wire)
            last = ends[numbers[index] if wire >= 0 else ~numbers[index]][0] if index in numbers else None
            # A wire that went on outside, and is now used afresh, is another wire.
            if last is None or (wire in live_after[last] and wire not in dependencies.sources[place]):
                numbers[index] = counts[wire < 0]
                counts[wire < 0] += 1
            ends[numbers[index] if wire >= 0 else ~numbers[index]] = place, wire
        ops += renumber_bits(renumber_qubits((body[place],), qubits), bits)
    outputs = {own: (place, wire) for own, (place, wire) in ends.items() if wire in live_after[place]}
    return Subcircuit(Shape(tuple(ops), counts[0], tuple(outputs)), tuple(places), tuple(outputs.values()))
