"""Places where a program starts afresh, and runs that are sure to get there.

Nearly every loss fires a detector, and every detector leads to the same restart. What follows it depends on
nothing but the faults that are left, so it is followed once.
"""

from functools import cached_property

from ....ir.conditions import Const, Expr, simplified
from ....ir.loss import LossRules
from ....ir.program import Assign, Gate, If, Measure, Reset, While
from ...gf2 import from_support, support
from .control_flow import END, ControlFlow, Node

# A position, and the lost qubits that still matter there.
FreshStart = tuple[int, int]
# A position, the lost qubits, the bits that are known, and those of them that are 1.
_Knowledge = tuple[int, int, int, int]
# Working out a run's future is given up where it has more turns than this, for each node.
_TURNS = 2


class FreshStarts:
    """A position is fresh if no bit is live there, and no qubit that any path has touched before."""

    def __init__(self, graph: ControlFlow, rules: LossRules) -> None:
        self._graph, self._rules = graph, rules
        self._futures: dict[_Knowledge, frozenset[FreshStart] | None] = {}

    @cached_property
    def _missed(self) -> dict[int, int]:
        """For each fresh position, the qubits whose absence would be noticed after it."""
        graph, fresh = self._graph, dict[int, int]()
        touched = _touched_before(graph)
        for position in range(len(graph.nodes)):
            qubits, bits = graph.live(position)
            if not bits and not qubits & touched[position]:
                fresh[position] = qubits if self._rules.reset_restores else _used_from(graph, position)
        return fresh

    @cached_property
    def _stops(self) -> list[int]:
        """For each node, the first from there on that is fresh or no gate. The last entry is for END."""
        stops = [*range(len(self._graph.nodes)), END]
        # A gate is always listed after the node that follows it.
        for position, node in enumerate(self._graph.nodes):
            if isinstance(node.op, Gate) and position not in self._missed:
                stops[position] = stops[node.following]
        return stops

    def at(self, position: int, lost: int) -> FreshStart | None:
        missed = self._missed.get(position)
        return None if missed is None else (position, lost & missed)

    def ahead(self, position: int, lost: int, known: int, ones: int) -> frozenset[FreshStart] | None:
        """The fresh starts, one of which a run without further faults must reach unless it is discarded.

        None if it might do neither. Only the readouts of lost qubits are taken as known.
        """
        start = self._narrowed(position, lost, known, ones)
        if start not in self._futures:
            self._futures[start] = self._follow(start)
        return self._futures[start]

    def _narrowed(self, position: int, lost: int, known: int, ones: int) -> _Knowledge:
        position = self._stops[position]
        known &= self._graph.live(position)[1]
        return position, lost, known, ones & known

    def _follow(self, start: _Knowledge) -> frozenset[FreshStart] | None:
        nodes, stops, missed = self._graph.nodes, self._stops, self._missed
        reached: set[FreshStart] = set()
        pending, seen = [start], {start}
        while pending:
            position, lost, known, ones = pending.pop()
            while position != END and position not in missed:
                node = nodes[position]
                op = node.op
                if isinstance(op, If | While) and node.join is None:
                    break
                if isinstance(op, Measure | Assign):
                    if isinstance(op, Assign):
                        value = _value(op.value, known, ones)
                    else:
                        value = self._rules.reads if lost >> node.qubits[0] & 1 else None
                    known = known & ~(1 << op.bit) | (value is not None) << op.bit
                    ones = ones & ~(1 << op.bit) | bool(value) << op.bit
                elif isinstance(op, Reset) and self._rules.reset_restores:
                    lost &= ~(1 << node.qubits[0])
                position = stops[node.following if node.join is None else node.join]
            if position in missed:
                reached.add((position, lost & missed[position]))
            elif position == END:
                if not _value(self._graph.rejected, known, ones):
                    return None
            else:
                node = nodes[position]
                sides = _sides(node, known, ones)
                if isinstance(node.op, While) and node.following in sides and node.following not in missed:
                    return None
                turns = {self._narrowed(side, lost, known, ones) for side in sides} - seen
                seen |= turns
                pending += turns
                if len(seen) > _TURNS * len(nodes):
                    return None
        return frozenset(reached)


def _value(expr: Expr, known: int, ones: int) -> bool | None:
    folded = simplified(expr, {bit: bool(ones >> bit & 1) for bit in support(known)})
    return folded.value if isinstance(folded, Const) else None


def _sides(node: Node, known: int, ones: int) -> tuple[int, ...]:
    taken = _value(node.op.condition, known, ones) if isinstance(node.op, If | While) else None
    return _successors(node) if taken is None else (node.following if taken else node.otherwise,)


def _successors(node: Node) -> tuple[int, ...]:
    return (node.following, node.otherwise) if isinstance(node.op, If | While) else (node.following,)


def _touched_before(graph: ControlFlow) -> list[int]:
    touched = [0] * (len(graph.nodes) + 1)
    settled = False
    while not settled:
        before = touched.copy()
        for position in reversed(range(len(graph.nodes))):
            node = graph.nodes[position]
            for successor in _successors(node):
                touched[successor] |= touched[position] | from_support(node.qubits)
        settled = before == touched
    return touched


def _used_from(graph: ControlFlow, position: int) -> int:
    """The data, and the qubits that meet another or are read out on some path from here."""
    used, pending, seen = (1 << graph.num_data) - 1, [position], {position, END}
    while pending:
        node = graph.nodes[pending.pop()]
        if len(node.qubits) > 1 or isinstance(node.op, Measure):
            used |= from_support(node.qubits)
        pending += (new := set(_successors(node)) - seen)
        seen |= new
    return used
