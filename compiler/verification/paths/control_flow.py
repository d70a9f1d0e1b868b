"""A program as a control-flow graph over the qubits it uses."""

from dataclasses import dataclass
from functools import cached_property

from ....ir.conditions import Bit, Const, Expr, Not, Or, bits_of
from ....ir.errors import InputError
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
    walk,
)
from ...gf2 import from_support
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
    def _liveness(self) -> list[int]:
        shift = len(self.qubits)

        def reads(expr: Expr) -> int:
            return from_support(bits_of(expr)) << shift

        def uses_and_overwrites(node: Node) -> tuple[int, int]:
            match node.op:
                case Gate():
                    # Liveness passes through a one-qubit gate; only an interaction or a readout starts it.
                    return from_support(node.qubits) if len(node.qubits) > 1 else 0, 0
                case Reset():
                    return 0, from_support(node.qubits)
                case Measure(_, bit):
                    return from_support(node.qubits), 1 << shift + bit
                case Assign(bit, value):
                    return reads(value), 1 << shift + bit
                case If(condition) | While(condition):
                    return reads(condition), 0

        effects = [uses_and_overwrites(node) for node in self.nodes]
        # The extra last entry is the one that END indexes.
        live = [0] * len(self.nodes) + [(1 << self.num_data) - 1 | reads(self.rejected)]
        settled = False
        while not settled:
            settled = True
            for index, (node, (uses, overwrites)) in enumerate(zip(self.nodes, effects)):
                after = live[node.following]
                if isinstance(node.op, If | While):
                    after |= live[node.otherwise]
                if (before := uses | after & ~overwrites) != live[index]:
                    live[index], settled = before, False
        return live

    def live(self, position: int) -> tuple[int, int]:
        """Masks of the qubits and of the bits whose contents can still matter just before a node."""
        live, shift = self._liveness[position], len(self.qubits)
        return live & (1 << shift) - 1, live >> shift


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
