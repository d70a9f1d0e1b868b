"""A plan as one program on qubits and bits, with its rounds.

The plan has tracked the Pauli frames of its own steps. Two more sources of logical Paulis arise only here: a
preparation that is shared by states of different signs, and a round that teleports. Their frames are carried
through the steps to the results that they flip.
"""

from collections import Counter, defaultdict
from collections.abc import Generator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain

from .....ir.conditions import Parity
from .....ir.errors import InputError
from .....ir.gadgets import DISCARD_ANY
from .....ir.header import BlockReadout, parity_metadata, readout_metadata
from .....ir.program import Comment, Gate, Program, barrier
from .... import gf2
from ....codes.automorphisms import Automorphism
from ....codes.code import Basis
from ....codes.pauli import vector_of
from ....experiments import results_of
from ...recording.blocks import BlockProgram, in_blocks
from ...recording.kind import only_detects
from ...recording.teleporting.preparations import reuses_qubits
from ..steps import Apply, Barrier, BellRead, Cnot, Prepare, Read, Step
from .labels import heading
from .parts import Parts
from .signs import logical_cnot

# The position of a step in the plan, and a block that is alive after it.
Place = tuple[int, int]


@dataclass(frozen=True)
class Choices:
    """What the plan leaves open.

    All rounds are of one `kind`, by default the first that can be built. One round is `added` for each place
    listed, besides those at the barriers.
    """

    kind: str | None = None
    added: tuple[Place, ...] = ()


@dataclass(frozen=True)
class Span:
    """The step at a `position` of the plan, or one round that follows it.

    `ops` are its positions in the program's body, and `bits` those that it writes. `qubits` has those of each
    of its `blocks` in the code's order, as they are afterwards or when they are read.
    """

    position: int
    blocks: tuple[int, ...]
    is_round: bool
    ops: range
    bits: range
    qubits: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Assembly:
    """The program's metadata say what its readouts mean. The `choices` name a kind if there is any round."""

    program: Program
    spans: tuple[Span, ...]
    choices: Choices


def assembled(parts: Parts, choices: Choices) -> Assembly:
    """It takes linear time, once the parts that it uses have been synthesized."""
    plan, spec = parts.plan, parts.spec
    assert spec.circuit
    assembler, added = _Assembler(parts, choices), defaultdict[int, Counter[int]](Counter)
    for position, block in choices.added:
        added[position][block] += 1
    headings, gate_of = defaultdict[int, list[Comment]](list), dict[int, range]()
    for each in plan.implementations:
        headings[each.steps.start].append(Comment(heading(spec.circuit, each)))
        gate_of |= dict.fromkeys(each.steps, each.steps)
    for position, step in enumerate(plan.steps):
        assembler.program.body += headings[position]
        if (gate := gate_of.get(position, range(position, position + 1))).start == position:
            assembler.begin_gate(plan.steps[position : gate.stop])
        assembler.add_step(position, step)
        if isinstance(step, Barrier):
            assembler.add_rounds(position, dict.fromkeys(step.blocks, spec.rounds or 0), "Round")
        assembler.add_rounds(position, added[position], "Added round")
    assembler.program.body += headings[len(plan.steps)]
    return assembler.finished()


def blocks_of(step: Step) -> tuple[int, ...]:
    match step:
        case Prepare(blocks) | Barrier(blocks):
            return blocks
        case Apply(block) | Read(block):
            return (block,)
        case Cnot(first, second) | BellRead(first, second):
            return first, second


def _mask(parity: Parity) -> int:
    """The lowest bit says whether it is inverted, and the others are its bits."""
    return gf2.from_support(parity.bits) << 1 | parity.inverted


def _added(first: Sequence[int], second: Sequence[int]) -> list[int]:
    """Mask by mask, as far as the shorter list goes."""
    return [one ^ other for one, other in zip(first, second)]


def _with_halves_swapped(masks: list[int]) -> list[int]:
    """A logical X flips the result of Z, and a Z that of X."""
    return masks[len(masks) // 2 :] + masks[: len(masks) // 2]


class _Assembler:
    """Each block has qubits, a time from which it is ready, and a frame.

    The frame has a `_mask` for logical X on each qubit and then for logical Z. It says when the block has
    that Pauli on it beyond what the plan expects.
    """

    def __init__(self, parts: Parts, choices: Choices) -> None:
        self._parts, self._choices, self._code = parts, choices, parts.spec.code
        options, self._kind = parts.options, None
        self.program = BlockProgram(parts.spec.n, reuses_qubits(options), True, options.max_ancillas)
        self._homes = in_blocks(range(parts.spec.n), self._code.n)
        self._qubits: dict[int, Sequence[int]] = {}
        self._frames: dict[int, list[int]] = {}
        self._ready: dict[int, int] = {}
        self._gate_start = self._latest = 0
        self._results: list[int] = []
        self._readouts: list[BlockReadout] = []
        self._spans: list[Span] = []

    def begin_gate(self, steps: Sequence[Step]) -> None:
        """Its preparations may take the qubits that are free by the time that its data are ready."""
        ready = (self._ready[block] for step in steps for block in blocks_of(step) if block in self._ready)
        self._gate_start = max(ready, default=self._latest)

    def add_step(self, position: int, step: Step) -> None:
        name = f"s{position}"
        with self._span(position, blocks_of(step), False):
            match step:
                case Prepare():
                    self._prepare(step, name)
                case Apply(block, automorphism):
                    self._apply(block, automorphism)
                case Cnot(control, target):
                    self._cnot(control, target)
                case Read(block, basis):
                    self._read(block, basis, name)
                case BellRead(first, second):
                    self._bell_read(first, second, name)
                case Barrier(blocks):
                    qubits = sorted(qubit for block in blocks for qubit in self._qubits[block])
                    self.program.body += [barrier(qubits)] * bool(qubits)
        if not isinstance(step, Prepare):
            self._latest = max(self._latest, self.program.now + 1)

    def add_rounds(self, position: int, counts: dict[int, int], title: str) -> None:
        """Those on different blocks share a comment, since a stim file starts a new layer at each."""
        for done in range(max(counts.values(), default=0)):
            blocks = [block for block, count in counts.items() if count > done]
            plural = "s" * (len(blocks) > 1)
            self.program.body.append(
                Comment(f"{title}{plural} on block{plural} {', '.join(map(str, blocks))}")
            )
            for block in blocks:
                with self._span(position, (block,), True):
                    self._round(block)

    def finished(self) -> Assembly:
        parts, program = self._parts, self.program
        if program.max_ancillas is not None and program.qubits - program.data > program.max_ancillas:
            raise self._too_few_ancillas(program.qubits - program.data)
        masks = (
            gf2.combine(self._results, gf2.from_support(each.bits)) ^ each.inverted
            for each in parts.plan.outcomes
        )
        outcomes = (Parity(tuple(gf2.support(mask >> 1)), bool(mask & 1)) for mask in masks)
        discards = [DISCARD_ANY] * only_detects(parts.spec)
        metadata = (*readout_metadata(self._readouts), *parity_metadata(outcomes), *discards)
        choices = replace(self._choices, kind=self._kind or self._choices.kind)
        return Assembly(replace(program.program(), metadata=metadata), tuple(self._spans), choices)

    def _too_few_ancillas(self, needed: int) -> InputError:
        return InputError(
            f"the blocks and the rounds of this circuit need at least {needed} ancillas, and have "
            f"{self.program.max_ancillas}",
            option="max_ancillas",
        )

    @contextmanager
    def _span(self, position: int, blocks: tuple[int, ...], is_round: bool) -> Generator[None]:
        program = self.program
        program.now = max((self._ready.get(block, self._gate_start) for block in blocks), default=0)
        ops, bits = len(program.body), program.bits
        yield
        self._ready |= dict.fromkeys(blocks, program.now + 1)
        qubits = tuple(tuple(self._qubits[block]) for block in blocks)
        written = range(ops, len(program.body)), range(bits, program.bits)
        self._spans.append(Span(position, blocks, is_round, *written, qubits))

    def _prepare(self, step: Prepare, name: str) -> None:
        program, homes, k = self.program, self._homes, self._code.k
        for block in step.blocks:
            self._qubits[block] = homes[block] if block < len(homes) else program.take(self._code.n)
        if (room := program.room) is not None and room < 0:
            raise self._too_few_ancillas((program.max_ancillas or 0) - room)
        found = self._parts.preparations.prepared(step.state, room)
        qubits = [qubit for block in step.blocks for qubit in self._qubits[block]]
        program.prepare(found.program, qubits, "", name, unused=max(step.blocks) < len(homes))
        for index, block in enumerate(step.blocks):
            halves = found.error.x >> index * k, found.error.z >> index * k
            self._frames[block] = [half >> qubit & 1 for half in halves for qubit in range(k)]

    def _apply(self, block: int, automorphism: Automorphism) -> None:
        old, frame = self._qubits[block], self._frames[block]
        self.program.body += (Gate(name, (q,)) for q, names in zip(old, automorphism.gates) for name in names)
        self._qubits[block] = [qubit for _, qubit in sorted(zip(automorphism.permutation, old))]
        if any(frame):
            columns = gf2.transpose(
                [vector_of(each, self._code.k) for each in automorphism.action], len(frame)
            )
            self._frames[block] = [gf2.combine(frame, column) for column in columns]

    def _cnot(self, control: int, target: int) -> None:
        logical_cnot(self.program, self._code, self._qubits[control], self._qubits[target])
        k, first, second = self._code.k, self._frames[control], self._frames[target]
        second[:k], first[k:] = _added(first[:k], second[:k]), _added(first[k:], second[k:])

    def _read(self, block: int, basis: Basis, name: str) -> None:
        letter, frame = basis.value.lower(), self._frames[block]
        bits = self.program.read(self._qubits[block], basis, f"{name}_{letter}")
        self.program.give_back(self._qubits[block])
        self._results += _added(self._listed(letter, bits), frame[self._code.k * (basis is Basis.X) :])

    def _bell_read(self, first: int, second: int, name: str) -> None:
        qubits = self._qubits[first], self._qubits[second]
        results = self._listed("bell", *self.program.bell_read(*qubits, name))
        self.program.give_back([*qubits[0], *qubits[1]])
        both = _added(self._frames[first], self._frames[second])
        self._results += _added(results, _with_halves_swapped(both))

    def _listed(self, basis: str, *bits: range) -> list[int]:
        """List the readout for the header, and return its logical results as they are measured."""
        self._readouts.append(BlockReadout(basis, tuple(chain(*bits))))
        return list(map(_mask, results_of(self._code, self._readouts[-1])))

    def _round(self, block: int) -> None:
        self._kind, one_round = self._parts.round(self._choices.kind or self._kind, self.program.room)
        if moved := one_round.run(
            self.program, self._qubits[block], f"Block {block}", f"r{len(self._spans)}"
        ):
            results = self._listed("bell", moved.x_bits, moved.z_bits)
            self._qubits[block] = moved.block
            self._frames[block] = _added(self._frames[block], _with_halves_swapped(results))
