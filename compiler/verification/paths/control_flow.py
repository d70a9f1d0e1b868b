"""A program as a control-flow graph over the qubits it uses."""

from dataclasses import dataclass
from functools import cached_property

from ....ir.conditions import Bit, Const, Expr, Not, Or, bit_mask
from ....ir.errors import InputError
from ....ir.passes.liveness import Live, live_at_end, live_before
from ....ir.program import (
    Assign,
    Block,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Program,
    Reset,
    While,
    qubits_of,
    renumbered,
    walk,
)
from ..limits import Limits
from .frames import Action, action_of

END = -1
Executed = Gate | Reset | Measure | Assign | If | While


@dataclass(frozen=True, slots=True)
class Node:
    """`following` is the next node, or the first if a condition holds; `otherwise` is the first if not.

    `join` is the node after an `If` that holds nothing but Pauli gates, and None for every other node.
    `size` is the work of evaluating its expression.
    """

    op: Executed
    qubits: tuple[int, ...]
    action: Action | None
    following: int
    otherwise: int = END
    join: int | None = None
    size: int = 1


@dataclass(frozen=True)
class ControlFlow:
    """Qubits are renumbered with the data first: `qubits[i]` is the program's index of qubit i."""

    nodes: tuple[Node, ...]
    entry: int
    qubits: tuple[int, ...]
    num_data: int
    rejected: Expr

    @cached_property
    def has_loop(self) -> bool:
        return any(isinstance(node.op, While) for node in self.nodes)

    @cached_property
    def _liveness(self) -> list[Live]:
        number = {qubit: index for index, qubit in enumerate(self.qubits)}
        ops = [
            renumbered(n.op, number) if isinstance(n.op, Gate | Reset | Measure) else n.op for n in self.nodes
        ]
        # The extra last entry is the one that END indexes.
        live = [Live()] * len(ops) + [live_at_end(range(self.num_data), (self.rejected,))]
        while True:
            known = live.copy()
            # A node is listed after those that follow it, except at the head of a loop.
            for index, (node, op) in enumerate(zip(self.nodes, ops)):
                if isinstance(op, If | While):
                    after = live[node.following].union(live[node.otherwise])
                    live[index] = after.union(Live(0, bit_mask(op.condition)))
                else:
                    live[index] = live_before((op,), live[node.following])
            if not self.has_loop or live == known:
                return live

    def live(self, position: int) -> Live:
        """The qubits and the bits whose contents can still matter just before a node."""
        return self._liveness[position]


def size_of(expr: Expr) -> int:
    if isinstance(expr, Bit | Const):
        return 1
    return size_of(expr.operand) if isinstance(expr, Not) else sum(map(size_of, expr.operands)) + 1


def control_flow_of(program: Program, data: tuple[int, ...], limits: Limits) -> ControlFlow:
    used = {qubit for op in walk(program.body) if not isinstance(op, Idle) for qubit in qubits_of(op)}
    qubits = (*data, *sorted(used.difference(data)))
    if len(qubits) > limits.qubits:
        raise InputError(f"the program uses {len(qubits):,} qubits; the verifier takes {limits.qubits:,}")
    number = {qubit: index for index, qubit in enumerate(qubits)}
    nodes: list[Node] = []

    def link(block: Block, following: int) -> tuple[int, bool]:
        """The block's first node, and whether it does nothing but apply Pauli gates."""
        only_paulis = True
        for op in reversed(block):
            if isinstance(op, Idle | Comment):
                continue
            if isinstance(op, While):
                head = len(nodes)
                nodes.append(Node(op, (), None, END))
                nodes[head] = Node(
                    op, (), None, link(op.body, head)[0], following, size=size_of(op.condition)
                )
                following, only_paulis = head, False
                continue
            if isinstance(op, If):
                (then, first), (otherwise, second) = link(op.then, following), link(op.otherwise, following)
                if then == otherwise:
                    continue
                join = following if first and second else None
                nodes.append(Node(op, (), None, then, otherwise, join, size_of(op.condition)))
                only_paulis &= first and second
            elif isinstance(op, Assign):
                nodes.append(Node(op, (), None, following, size=size_of(op.value)))
                only_paulis = False
            else:
                action = action_of(op) if isinstance(op, Gate) else None
                nodes.append(Node(op, tuple(number[qubit] for qubit in qubits_of(op)), action, following))
                only_paulis &= action is not None and action.is_pauli
            following = len(nodes) - 1
        return following, only_paulis

    entry, _ = link(program.body, END)
    return ControlFlow(tuple(nodes), entry, qubits, len(data), Or(program.rejects))
