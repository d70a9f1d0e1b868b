"""Copies of the first attempt side by side, for atoms, whose gates and readouts run in parallel.

If the first copy fails, one that passed is moved to the data qubits. Nothing checks that move, so copies win
only under a bound on the duration that leaves no time for enough attempts in a row.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from .....ir.conditions import Bit, Or, junction
from .....ir.program import Block, Comment, Gate, If, Measure, Op, Program, QuantumOp, Register, renumbered
from ...model.protocol import count_cnots
from ...ranking import Candidate, Request
from .chains import AttemptChain, Link, chain_of
from .pieces import Piece, joined

_MOST_COPIES = 4
_ATTEMPTS_TRIED = 3
# About how much more often a copy fails once it has been moved.
_MOVED = 8


@dataclass(frozen=True, eq=False)
class SideBySide(Candidate):
    """The protocol's first attempt, of one stage, in `count` copies. Its retry runs if all raise an alarm."""

    count: int

    @cached_property
    def program(self) -> Program:
        single, n = Candidate(self.request, self.protocol).program, self.request.state.n
        position, decision = next((at, op) for at, op in enumerate(single.body) if isinstance(op, If))
        head, width, bits = list(single.body[:position]), single.num_qubits, self.protocol.bits
        # The restart is a comment, the resets, and then the retry.
        resets, rest = decision.then[: n + 1], decision.then[n + 1 :]
        for copy in range(1, self.count):
            first_bit = single.num_bits + (copy - 1) * bits
            head += [Comment(f"Copy {copy + 1}"), *_shifted(single.body[:position], width, copy, first_bit)]
            pairs = (pair for q in range(n) for pair in ((copy * width + q, q), (q, copy * width + q)))
            move = (Comment(f"Take copy {copy + 1}"), *(Gate("cx", pair) for pair in pairs))
            rest = (If(junction(Or, [Bit(first_bit + bit) for bit in range(bits)]), rest, move),)
        alarms = (Register(f"copy_alarm{copy + 1}", bits) for copy in range(1, self.count))
        return replace(
            single,
            qubit_registers=(*single.qubit_registers, Register("copies", (self.count - 1) * width)),
            bit_registers=(*single.bit_registers, *alarms),
            body=(*head, replace(decision, then=(*resets, *rest)), *single.body[position + 1 :]),
        )

    @cached_property
    def cnots(self) -> tuple[int, int, float]:
        one, worst, _ = Candidate(self.request, self.protocol).cnots
        after = max(worst - one, 2 * self.request.state.n)
        return self.count * one, self.count * one + after, after

    @property
    def excess(self) -> int:
        most = self.request.options.max_ancillas
        return 0 if most is None else max(0, self.ancillas - most)


def _shifted(ops: Block, width: int, copy: int, first_bit: int) -> Iterator[Op]:
    places = {qubit: copy * width + qubit for qubit in range(width)}
    for op in (renumbered(op, places) for op in ops if isinstance(op, QuantumOp)):
        yield replace(op, bit=first_bit + op.bit) if isinstance(op, Measure) else op


def copies_within_bounds(
    request: Request, links: Sequence[Link[Piece]], front: Sequence[AttemptChain[Piece]]
) -> Iterator[Candidate]:
    """For each number of copies, the most promising program that fits. The first length is the duration."""
    firsts = [link for link in links if link.rejection and not link.earliest and _reads_bits(link.piece)]
    for count in range(2, _MOST_COPIES + 1):
        endings = [chain_of([link]) for link in links if link.rejection is None and link.earliest <= count]
        quickest = min(endings, key=lambda chain: chain.lengths, default=None)
        if not quickest:
            continue
        found = _fitting(request, firsts, count, quickest, [*endings, *front])
        if not found:
            return
        yield found


def _reads_bits(piece: Piece) -> bool:
    """Whether each readout is a detector. Those of a given circuit may be parities."""
    protocol = piece.protocol
    return set(protocol.detectors) == set(map(Bit, range(protocol.bits)))


def _fitting(
    request: Request,
    firsts: Sequence[Link[Piece]],
    count: int,
    quickest: AttemptChain[Piece],
    rests: Sequence[AttemptChain[Piece]],
) -> Candidate | None:
    def built(first: Link[Piece], rest: AttemptChain[Piece]) -> Candidate:
        return SideBySide(request, joined([link.piece for link in (first, *rest.links)]), count)

    def promise(link: Link[Piece]) -> float:
        alarm = link.rejection or 0
        return link.failure * (1 + _MOVED * alarm) + alarm**count * quickest.rate

    ranked = sorted(firsts, key=promise)
    for _ in range(_ATTEMPTS_TRIED):
        if not ranked:
            break
        first = ranked[0]
        if (short := built(first, quickest)).fits:
            room = (request.options.max_duration or 0) - short.durations[0] + quickest.lengths[0]
            best = min((rest for rest in rests if rest.lengths[0] <= room), key=lambda rest: rest.rate)
            return longer if (longer := built(first, best)).fits else short
        size = count_cnots(first.piece.protocol.ops)
        ranked = [link for link in ranked if count_cnots(link.piece.protocol.ops) < size]
    return None
