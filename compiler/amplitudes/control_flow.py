"""A program as a list of nodes, what is live before each, and which parities decide the fate of a run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain, product
from typing import NamedTuple

from ...ir.conditions import And, Expr, Not, Or, Xor, as_parity
from ...ir.passes.feedback import is_feedback
from ...ir.passes.liveness import Live, live_before
from ...ir.program import (
    Assign,
    Block,
    Comment,
    Gate,
    If,
    Measure,
    Op,
    Program,
    Reset,
    While,
    is_barrier,
    qubits_of,
    walk,
    written_bits,
)
from ..gf2 import echelon, from_support

# Where a run goes that is sure to be discarded.
DISCARD = -1


class Fault(NamedTuple):
    """A letter of `paulis` on each of the `qubits` after an operation, and a flip of the `bit`, if any."""

    qubits: tuple[int, ...]
    paulis: str
    bit: int | None = None


FaultsOf = Callable[[Op], Sequence[Fault]]


def every_fault(op: Op) -> list[Fault]:
    """A Pauli on an idle qubit equals one just after its last operation, which may be a readout."""
    if isinstance(op, Gate):
        return [Fault(op.qubits, "".join(each)) for each in product("IXYZ", repeat=len(op.qubits))][1:]
    if isinstance(op, Measure):
        return [Fault((), "", op.bit), Fault((op.qubit,), "X")]
    return [Fault((op.qubit,), "X")] if isinstance(op, Reset) else []


@dataclass(frozen=True, eq=False)
class Stretch:
    """Operations that act linearly on signs and bits.

    The faults of `ops[i]` are `faults[starts[i] : starts[i + 1]]`.
    """

    position: int
    ops: Block
    faults_of: FaultsOf
    begins_pass: bool

    @cached_property
    def _by_op(self) -> list[Sequence[Fault]]:
        return [self.faults_of(op) for op in self.ops]

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        return tuple(chain(*self._by_op))

    @cached_property
    def starts(self) -> tuple[int, ...]:
        return tuple(accumulate(map(len, self._by_op), initial=0))


class Branch(NamedTuple):
    """A run goes on to the next node if the condition holds."""

    op: If | While
    otherwise: int


class Jump(NamedTuple):
    target: int


Node = Stretch | Assign | Branch | Jump


class Alarms(NamedTuple):
    """The detectors that settle a run as soon as they fire.

    A run that ends a stretch with one of the `parities` at its value is sure to come to the `target`.
    That is `DISCARD`, or a stretch that reads nothing of the past. A parity is a mask of bits.
    """

    parities: tuple[tuple[int, bool], ...] = ()
    target: int = DISCARD


class ControlFlow:
    """Nodes are in text order, and a run ends after the last.

    What is live among the bits is a space of parities, so that random outcomes whose sum alone matters
    need not be listed. For the same reason Paulis that depend on a parity are part of their stretch.
    """

    def __init__(self, program: Program, watched: Sequence[Expr], faults_of: FaultsOf) -> None:
        self._program, self._faults_of = program, faults_of
        self.qubits = sorted({*program.data, *(q for op in walk(program.body) for q in qubits_of(op))})
        self.nodes: list[Node] = []
        self._add(_with_first_resets(program.body, set(self.qubits), set(program.data)))
        self.live_qubits = [0] * len(self.nodes) + [from_support(program.data)]
        ends = (mask for expr in (*program.rejects, *watched) for mask in _parities(expr))
        self.live_parities = [list[int]() for _ in self.nodes] + [echelon(ends)]
        self._loops = [
            (node.target, at)
            for at, node in enumerate(self.nodes)
            if isinstance(node, Jump) and node.target < at
        ]
        while self._update_liveness() and self._loops:
            pass
        self._writes = [from_support(written_bits(_ops_of(node))) for node in self.nodes]

    def _add(self, block: Block, begins_pass: bool = False) -> None:
        """Every pass of a loop begins with a stretch, if only an empty one, where its state is compared."""
        nodes, ops = self.nodes, list[Op]()
        for op in (*block, None):
            if isinstance(op, Comment):
                continue
            if op is not None and _is_linear(op, bool(ops)):
                ops.append(op)
                continue
            if ops or begins_pass:
                nodes.append(Stretch(len(nodes), tuple(ops), self._faults_of, begins_pass))
                ops, begins_pass = [], False
            if isinstance(op, Assign):
                nodes.append(op)
            elif isinstance(op, If | While):
                start = len(nodes)
                nodes.append(Jump(0))
                self._add(op.then if isinstance(op, If) else op.body, isinstance(op, While))
                nodes.append(Jump(start))
                nodes[start] = Branch(op, otherwise := len(nodes))
                if isinstance(op, If):
                    self._add(op.otherwise)
                    nodes[otherwise - 1] = Jump(len(nodes))

    def _update_liveness(self) -> bool:
        changed = False
        for at, node in reversed(list(enumerate(self.nodes))):
            following = node.target if isinstance(node, Jump) else at + 1
            qubits, parities = self.live_qubits[following], self.live_parities[following]
            if isinstance(node, Branch):
                qubits |= self.live_qubits[node.otherwise]
                more = {*self.live_parities[node.otherwise], *_parities(node.op.condition)}.difference(
                    parities
                )
                parities = echelon((*parities, *more)) if more else parities
            elif not isinstance(node, Jump):
                qubits = live_before(_ops_of(node), Live(qubits), one_qubit_gates_read=True).qubits
                parities = _parities_before(_ops_of(node), parities)
            changed |= (qubits, parities) != (self.live_qubits[at], self.live_parities[at])
            self.live_qubits[at], self.live_parities[at] = qubits, parities
        return changed

    def alarms_after(self, stretch: Stretch) -> Alarms:
        """Those of the target that has the most."""
        by_target: dict[int, list[tuple[int, bool]]] = {DISCARD: []}
        start = stretch.position + 1
        # A run that is discarded in the end may still be caught in a loop before that.
        if all(end < start for _, end in self._loops):
            later = _union(self._writes[start:])
            by_target[DISCARD] = [each for each in self._discarding if not each[0] & later]
        for each in product(dict.fromkeys(self._next_tested(start)), (False, True)):
            if (target := self._restart(start, dict([each]))) is not None:
                by_target.setdefault(target, []).append(each)
        target = max(by_target, key=lambda target: len(by_target[target]))
        return Alarms(tuple(by_target[target]), target)

    @cached_property
    def _discarding(self) -> list[tuple[int, bool]]:
        return [
            each
            for reject in self._program.rejects
            for each in product(_parities(reject), (False, True))
            if _known(reject, dict([each]))
        ]

    def _next_tested(self, position: int) -> Iterator[int]:
        while position < len(self.nodes) and not isinstance(node := self.nodes[position], Stretch):
            if isinstance(node, Branch):
                yield from _parities(node.op.condition)
                return
            yield from _parities(node.value) if isinstance(node, Assign) else ()
            position = node.target if isinstance(node, Jump) else position + 1

    def _restart(self, position: int, given: dict[int, bool]) -> int | None:
        """The stretch that a run with these parities comes to next, if all that is live there is still 0."""
        while position < len(self.nodes):
            node = self.nodes[position]
            if isinstance(node, Stretch):
                reach = max([position, *(end for start, end in self._loops if start < position < end)])
                written = _union(self._writes[:reach])
                fresh = not (self.live_qubits[position] or _union(self.live_parities[position]) & written)
                return position if fresh else None
            if isinstance(node, Jump):
                position = node.target
            elif isinstance(node, Branch):
                if (value := _known(node.op.condition, given)) is None:
                    return None
                position = position + 1 if value else node.otherwise
            else:
                value = _known(node.value, given)
                given = {mask: each for mask, each in given.items() if not mask >> node.bit & 1}
                given |= {} if value is None else {1 << node.bit: value}
                position += 1
        return None


def _is_linear(op: Op, after_others: bool) -> bool:
    """An assignment begins no stretch, so that what it computes can still lead to an alarm."""
    if isinstance(op, Assign):
        return after_others and as_parity(op.value) is not None
    return is_feedback(op) if isinstance(op, If) else not isinstance(op, While)


def _union(masks: Sequence[int]) -> int:
    total = 0
    for mask in masks:
        total |= mask
    return total


def _ops_of(node: Node) -> Block:
    return node.ops if isinstance(node, Stretch) else (node,) if isinstance(node, Assign) else ()


def _with_first_resets(block: Block, fresh: set[int], later: set[int]) -> Block:
    """With a reset of each `fresh` qubit just before its first use, so that it is not live until then.

    Those that are used `later`, after the block, have had one by its end.
    """
    used = [{q for each in walk((op,)) if not is_barrier(each) for q in qubits_of(each)} for op in block]
    last = {qubit: at for at, qubits in enumerate(used) for qubit in qubits}
    ops: list[Op] = []
    fresh = set(fresh)
    for at, op in enumerate(block):
        first = used[at] & fresh
        fresh -= first
        if isinstance(op, If) and (inside := {q for q in first - later if last[q] == at}):
            then, otherwise = (_with_first_resets(arm, inside, set()) for arm in (op.then, op.otherwise))
            op, first = replace(op, then=then, otherwise=otherwise), first - inside
        ops += (op,) if isinstance(op, Reset) else (*map(Reset, sorted(first)), op)
    return (*ops, *map(Reset, sorted(fresh & later)))


def _parities(expr: Expr) -> Iterator[int]:
    """The largest parts of a condition that are sums of bits, as masks."""
    if (parity := as_parity(expr)) is not None:
        yield from (from_support(parity.bits),) if parity.bits else ()
    elif isinstance(expr, Not):
        yield from _parities(expr.operand)
    elif isinstance(expr, And | Or | Xor):
        for operand in expr.operands:
            yield from _parities(operand)


def _parities_before(ops: Block, after: list[int]) -> list[int]:
    live = after
    for op in reversed(ops):
        if isinstance(op, If):
            live = [*live, *_parities(op.condition)]
        elif isinstance(op, Measure | Assign) and any(mask >> op.bit & 1 for mask in live):
            read = list(_parities(op.value)) if isinstance(op, Assign) else []
            summed = sum(read) if isinstance(op, Assign) and as_parity(op.value) is not None else 0
            live = [mask ^ 1 << op.bit ^ summed if mask >> op.bit & 1 else mask for mask in live]
            live += [] if summed else read
    return after if live is after else echelon(live)


def _known(expr: Expr, given: Mapping[int, bool]) -> bool | None:
    """The condition's value, if the values of these parities decide it."""
    if (parity := as_parity(expr)) is not None:
        value = given.get(from_support(parity.bits)) if parity.bits else False
        return None if value is None else value != parity.inverted
    if isinstance(expr, Not):
        value = _known(expr.operand, given)
        return None if value is None else not value
    values = [_known(operand, given) for operand in expr.operands] if isinstance(expr, And | Or | Xor) else []
    if isinstance(expr, Xor):
        return None if None in values else values.count(True) % 2 == 1
    deciding = isinstance(expr, Or)
    return deciding if deciding in values else None if None in values else not deciding
