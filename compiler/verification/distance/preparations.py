"""Find the preparations inside an experiment.

A preparation is whatever a branch or a discard depends on, back to fresh qubits. All that the rest of the
program sees of the faults in it is an error on its outputs, so its branches need not be multiplied with those
of the others. How the program is divided only decides whether the proof succeeds: what it then says is true
of any division.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass

import stim

from ....ir.conditions import Expr, bits_of
from ....ir.passes.dependencies import Dependencies, Groups, wires_of
from ....ir.passes.renumber import renumber_bits, renumber_condition, renumber_qubits
from ....ir.program import (
    Assign,
    Block,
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
from ...codes.pauli import Pauli
from ...gf2 import from_support
from ..fault_free import runs_without_fault
from ..limits import Limits
from ..paths.control_flow import control_flow_of
from ..paths.frames import observable_of


class Unproved(Exception):
    """A sufficient condition does not hold, which does not show that the program is wrong."""


@dataclass(frozen=True)
class Preparation:
    """`positions` are those of its operations, and each output has the position of its last one.

    `alone` is the preparation as a program, numbered so that its copies are equal. Its data are the outputs.
    """

    positions: tuple[int, ...]
    outputs: tuple[tuple[int, int], ...]
    rejects: tuple[Expr, ...]
    alone: Program


def preparations_in(
    body: Block,
    rejects: Sequence[Expr],
    data: Sequence[int],
    results: Container[int],
    cuts: Sequence[int] = (),
) -> list[Preparation]:
    """They hold every branch and these `rejects`, and write none of the `results`. Raises `Unproved`.

    None takes in the gates that follow it beyond one of the `cuts`, which are positions in order.
    """
    dependencies = Dependencies(body, (bit for each in rejects for bit in bits_of(each)))
    groups, writers = Groups(dependencies), defaultdict[int, list[int]](list)
    for position, op in enumerate(body):
        if isinstance(op, If | While | Assign):
            groups.join([position])
        for bit in () if isinstance(op, Gate | Reset) else written_bits((op,)):
            writers[bit].append(position)
    tested = [(each, [p for bit in bits_of(each) for p in writers[bit]]) for each in rejects]
    for _, positions in tested:
        groups.join(positions)
    # Every operation that reads a bit is in a group by now, so the sources of the others are on qubits.
    for position, (op, sources) in enumerate(zip(body, dependencies.sources)):
        around = set(map(groups.of, sources.values()))
        if groups.of(position) is not None or not (inside := [each for each in around if each is not None]):
            continue
        own = len(around) == 1 and len(sources) == len(qubits_of(op))
        own &= bisect_right(cuts, position) == bisect_right(cuts, min(sources.values()))
        live = dependencies.live_after[position]
        unused = isinstance(op, Measure) and op.qubit not in live and op.bit not in results
        # The encoder may have gates that no check depends on, and a check may be read and never tested.
        if max(inside) > position or (own and (isinstance(op, Gate) or unused)):
            groups.join([position])
    outputs: dict[int | None, list[tuple[int, int]]] = defaultdict(list)
    for position, sources in enumerate(dependencies.sources):
        for qubit, earlier in sources.items() if groups.of(position) is None else ():
            outputs[groups.of(earlier)].append((qubit, earlier))
    discards: dict[int | None, list[Expr]] = defaultdict(list)
    for reject, positions in tested:
        discards[groups.of(positions[0]) if positions else None].append(reject)
    for bit, positions in writers.items():
        if (owners := set(map(groups.of, positions))) - {None} and (None in owners or bit in results):
            raise Unproved(
                f"{place_of(body[positions[-1]])}a branch or a discard depends on more than a preparation"
            )
    found: list[Preparation] = []
    for group, positions in groups.members().items():
        # Blocks are told apart by the order in which their qubits are used, unless they are the data.
        ends = outputs[group]
        if {qubit for qubit, _ in ends} == set(data):
            ends = sorted(ends, key=lambda each: data.index(each[0]))
        alone = _alone(body, positions, dependencies, discards[group], ends)
        found.append(Preparation(tuple(positions), tuple(ends), tuple(discards[group]), alone))
    return found


def place_of(op: Op) -> str:
    return f"at line {op.line}, " if op.line else ""


def _alone(
    body: Block,
    positions: Sequence[int],
    dependencies: Dependencies,
    rejects: Sequence[Expr],
    outputs: Sequence[tuple[int, int]],
) -> Program:
    qubits: dict[int, int] = {}
    bits: dict[int, int] = {}
    ops = tuple(body[position] for position in positions)
    for op in walk(ops):
        for qubit in qubits_of(op):
            qubits.setdefault(qubit, len(qubits))
        if isinstance(op, Measure | Assign):
            bits.setdefault(op.bit, len(bits))
    last = {wire: position for position in positions for wire in dependencies.used[position]}
    if any(last[qubit] != position for qubit, position in outputs):
        raise Unproved(f"{place_of(ops[0])}a preparation begins that takes one of its outputs again")
    read = {~wire for wire in wires_of(ops) if wire < 0}.union(*map(bits_of, rejects))
    for bit in sorted(read):
        bits.setdefault(bit, len(bits))
    return Program(
        (Register("q", len(qubits)),) * bool(qubits),
        (Register("c", len(bits)),) * bool(bits),
        renumber_bits(renumber_qubits(ops, qubits), bits),
        tuple(qubits[qubit] for qubit, _ in outputs),
        tuple(renumber_condition(each, bits) for each in rejects),
    )


def stabilizers_of(program: Program, limits: Limits) -> tuple[Pauli, ...]:
    """Those of the data after one run without a fault. They are fewer if other qubits share the state."""
    n, graph = len(program.data), control_flow_of(program, program.data, limits)
    for run in runs_without_fault(program, graph, limits):
        if run.accepted and not run.loop:
            # Canonical generators list those last that avoid the first qubits, so the data are put last.
            frames, others = run.frames, len(run.frames.x) - n
            moved = [each[n:] + each[:n] for each in frames.reference.canonical_stabilizers()]
            canonical = stim.Tableau.from_stabilizers(moved).to_stabilizers(canonicalize=True)
            own = (each[others:] + stim.PauliString(others) for each in canonical if not each[:others].weight)
            return tuple(
                Pauli(
                    from_support(each.xs),
                    from_support(each.zs),
                    bool(run.facts.reduce(frames.observe(each)) & 1),
                )
                for each in map(observable_of, own)
            )
    raise no_one_state(program)


def no_one_state(program: Program) -> Unproved:
    where = place_of(program.body[0])
    return Unproved(f"{where}a preparation begins that leaves no one state without a fault")
