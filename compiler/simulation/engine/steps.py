"""Cuts a program into basic blocks and branches, and finds which qubits and bits are live after each.

A basic block is a run of operations with no branch among them.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....ir.conditions import And, Bit, Expr, Not, Or, Xor, as_parity, bits_of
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
    Op,
    Program,
    QuantumOp,
    Reset,
    While,
    qubits_of,
    renumbered,
    walk,
)
from ...gf2 import from_support, support
from ..noise import Channel, Noise, channel
from .packed import Test, Words, compile_test
from .segments import BasicBlock, RowLayout

MAX_QUBITS = 1_000
MAX_BITS = 4_000


class Probe(NamedTuple):
    """A signed Pauli with a letter for each of its qubits."""

    negative: bool
    letters: str
    qubits: tuple[int, ...]


class MagicEnding(NamedTuple):
    """What turns a magic state into a stabilizer state, once the first probes, so many `checks`, are read.

    From their outcomes, `decode` gives a word whose bits choose among the `corrections`. The `rotations` come
    next, each by its angle in radians.
    """

    checks: int
    decode: Callable[[Words], Words]
    corrections: tuple[Probe, ...]
    rotations: tuple[tuple[Probe, float], ...]


class Surroundings(NamedTuple):
    """What is simulated around a program.

    The `encoder` makes its input, without noise. The operations of the `use` follow it, each with noise of
    its own, and last the `probes` are measured perfectly. With `whole_shots` every bit is kept to the end.
    """

    encoder: tuple[QuantumOp, ...]
    use: tuple[tuple[QuantumOp, Channel], ...]
    probes: tuple[Probe, ...]
    whole_shots: bool = False
    magic: MagicEnding | None = None


@dataclass(frozen=True, eq=False)
class Arm:
    """One side of an `if`, or the body of a loop."""

    op: If | While
    taken: bool


@dataclass(frozen=True)
class Store:
    slot: int
    value: Test
    op: Assign


@dataclass(frozen=True)
class Branch:
    test: Test
    sides: tuple[tuple[Arm, "Steps"], tuple[Arm, "Steps"]]


@dataclass(frozen=True)
class Loop:
    test: Test
    arm: Arm
    body: "Steps"
    first_pass_is_retry: bool


Steps = tuple[BasicBlock | Store | Branch | Loop, ...]


@dataclass(frozen=True)
class LoweredProgram:
    """The steps of a program. They number the qubits without gaps: qubit i is `qubits[i]` in the program.

    The `encoder` is the first step and the `use` the last, if there are any. `probes` are signed Pauli
    strings. `parities` are the masks of the slots whose sums the program tests.
    """

    steps: Steps
    layout: RowLayout
    qubits: tuple[int, ...]
    basic_blocks: tuple[BasicBlock, ...]
    rejected: Test
    probes: tuple[str, ...]
    parities: tuple[int, ...]
    encoder: BasicBlock | None
    use: BasicBlock | None


def lower_to_blocks(program: Program, noise: Noise, around: Surroundings, spare: int) -> LoweredProgram:
    """`spare` bits at the top of each row are left to the estimator."""
    ops = list(walk(program.body))
    kept = {*program.data, *(qubit for probe in around.probes for qubit in probe.qubits)}
    given = {qubit for op in around.encoder for qubit in qubits_of(op)}
    qubits = tuple(sorted({*kept, *given, *(qubit for op in ops for qubit in qubits_of(op))}))
    rejection = Or(program.rejects)
    tested = [rejection, *(op.condition for op in ops if isinstance(op, If | While))]
    tested += [op.value for op in ops if isinstance(op, Assign)]
    read = bits_of(Or(tuple(tested)))
    for amount, limit, what in (
        (len(qubits), MAX_QUBITS, "qubits"),
        (0 if around.whole_shots else len(read), MAX_BITS, "bits that it tests"),
    ):
        if amount > limit:
            raise InputError(
                f"too large to simulate: the program has {amount:,} {what}; the limit is {limit:,}"
            )
    results = [Bit(bit) for bit in range(program.num_bits * around.whole_shots)]
    if around.whole_shots:
        read = range(program.num_bits)
    slots = {bit: slot for slot, bit in enumerate(sorted(read), start=len(qubits))}
    layout = RowLayout(len(qubits), slots, (len(qubits) + len(slots) + spare + 63) // 64)

    lowering = _Lowering(noise, qubits, slots, _loops_that_begin_with_a_retry(ops))
    live, encoder, use = live_at_end(kept, (rejection, *results)), None, None
    if around.use:
        closing, channels = zip(*around.use)
        use, live = lowering.basic_block(closing, live, channels), _live_before(closing, live)
    # Every qubit that is not given begins with a reset, which can fail like any other.
    steps, live = lowering.lower(
        (*(Reset(qubit) for qubit in qubits if qubit not in given), *program.body), live
    )
    if given:
        encoder = lowering.basic_block(around.encoder, live, ((),) * len(around.encoder))
    return LoweredProgram(
        tuple(step for step in (encoder, *steps, use) if step is not None),
        layout,
        qubits,
        tuple(lowering.basic_blocks),
        compile_test(rejection, slots),
        tuple(pauli_string(probe, qubits) for probe in around.probes),
        tuple(dict.fromkeys(lowering.slots_of(bits_of(each)) for each in _parities(Or(tuple(tested))))),
        encoder,
        use,
    )


def pauli_string(probe: Probe, qubits: Sequence[int]) -> str:
    letters = dict(zip(probe.qubits, probe.letters))
    return "+-"[probe.negative] + "".join([letters.get(qubit, "_") for qubit in qubits])


def _parities(expr: Expr) -> Iterator[Expr]:
    """The largest parts of a condition that are sums of bits."""
    if isinstance(expr, Not):
        yield from _parities(expr.operand)
    elif as_parity(expr):
        yield expr
    elif isinstance(expr, And | Or | Xor):
        for operand in expr.operands:
            yield from _parities(operand)


def arms(steps: Steps) -> Iterator[Arm]:
    """The arms that do something, in text order."""
    for step in steps:
        if isinstance(step, Branch | Loop):
            for arm, body in step.sides if isinstance(step, Branch) else [(step.arm, step.body)]:
                if body:
                    yield arm
                    yield from arms(body)


def _live_before(ops: Sequence[Op], after: Live) -> Live:
    return live_before(ops, after, one_qubit_gates_read=True)


class _Lowering:
    """Liveness is kept in the program's own numbers of qubits and bits."""

    def __init__(self, noise: Noise, qubits: Sequence[int], slots: Mapping[int, int], retrying: set[int]):
        self._noise, self._slots, self._retrying = noise, slots, retrying
        self._numbers = {qubit: number for number, qubit in enumerate(qubits)}
        self._has_gaps = qubits[-1] >= len(qubits)
        self._every_bit_has_a_slot = max(slots, default=-1) < len(slots)
        self.basic_blocks: list[BasicBlock] = []

    def slots_of(self, bits: Iterable[int]) -> int:
        return sum([1 << self._slots[bit] for bit in bits])

    def lower(self, block: Block, live: Live) -> tuple[Steps, Live]:
        """The steps of a block and what is live before it, found from its end."""
        steps: list[BasicBlock | Store | Branch | Loop] = []
        pending: list[QuantumOp] = []
        for op in (*reversed(block), None):
            if isinstance(op, (Gate, Reset, Measure, Idle)):
                pending.append(op)
                continue
            if pending and not isinstance(op, Comment):
                pending.reverse()
                steps.append(self.basic_block(pending, live))
                live, pending = _live_before(pending, live), []
            if isinstance(op, Assign) and live.bits >> op.bit & 1:
                steps.append(Store(self._slots[op.bit], compile_test(op.value, self._slots), op))
                live = _live_before([op], live)
            elif isinstance(op, (If, While)):
                step, live = self._decision(op, live)
                steps.append(step)
        return tuple(reversed(steps)), live

    def basic_block(
        self, ops: Sequence[QuantumOp], live: Live, channels: tuple[Channel, ...] = ()
    ) -> BasicBlock:
        channels, qubits = channels or tuple([channel(self._noise, op) for op in ops]), live.qubits
        if self._has_gaps:
            ops = [renumbered(op, self._numbers) for op in ops]
            qubits = from_support(self._numbers[qubit] for qubit in support(qubits))
        slots = (
            live.bits << len(self._numbers)
            if self._every_bit_has_a_slot
            else self.slots_of(support(live.bits))
        )
        self.basic_blocks.append(BasicBlock(tuple(ops), channels, qubits, slots))
        return self.basic_blocks[-1]

    def _decision(self, op: If | While, live: Live) -> tuple[Branch | Loop, Live]:
        test = compile_test(op.condition, self._slots)
        if isinstance(op, While):
            live = _live_before([op], live)
            return Loop(test, Arm(op, True), self.lower(op.body, live)[0], id(op) in self._retrying), live
        then, before_then = self.lower(op.then, live)
        otherwise, before_otherwise = self.lower(op.otherwise, live)
        branch = Branch(test, ((Arm(op, True), then), (Arm(op, False), otherwise)))
        return branch, before_then.union(before_otherwise).union(live_at_end((), [op.condition]))


def _loops_that_begin_with_a_retry(ops: Sequence[object]) -> set[int]:
    """A loop that is entered on a constant holds the first attempt too; one entered on a readout does not."""
    measured: set[int] = set()
    loops: set[int] = set()
    for op in ops:
        if isinstance(op, Measure) or (isinstance(op, Assign) and measured & bits_of(op.value)):
            measured.add(op.bit)
        elif isinstance(op, Assign):
            measured.discard(op.bit)
        elif isinstance(op, While) and measured & bits_of(op.condition):
            loops.add(id(op))
    return loops
