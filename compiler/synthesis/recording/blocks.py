"""Preparations, transversal CNOTs and readouts of whole blocks, collected into one program."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from ....ir.conditions import Expr
from ....ir.passes.liveness import live_at_end, live_before
from ....ir.passes.renumber import renumber_bits, renumber_condition, renumber_qubits, shifted_by
from ....ir.program import Comment, Gate, Measure, Op, Program, Register, Reset
from ....ir.readout import TURNS
from ... import gf2
from ...codes.code import Basis
from ...gadgets import ReadoutBasis

# The name of the first preparation, whose qubits need no reset.
START = "start"


@dataclass
class BlockProgram:
    """A program in the making, whose first `data` qubits are its data.

    Every readout gets a new bit. Qubits that were given back are taken again if it `reuses` any. That makes
    their next user wait. So if the work is `parallel`, a qubit is taken again only once the time `now` has
    advanced, unless there would otherwise be more than `max_ancillas`.
    """

    data: int
    reuses: bool
    parallel: bool = False
    max_ancillas: int | None = None
    now: int = 0
    qubits: int = 0
    bits: int = 0
    body: list[Op] = field(default_factory=list[Op])
    registers: list[Register] = field(default_factory=list[Register])
    rejects: list[Expr] = field(default_factory=list[Expr])
    # The time from which each is free.
    _free: dict[int, int] = field(default_factory=dict[int, int])

    @staticmethod
    def after(program: Program, reuses: bool) -> "BlockProgram":
        """Goes on from a program whose data are its first qubits, and which is done with its ancillas."""
        begun = BlockProgram(len(program.data), reuses, qubits=program.num_qubits, bits=program.num_bits)
        begun.body += program.body
        begun.registers += program.bit_registers
        begun.rejects += program.rejects
        begun.give_back(range(begun.data, begun.qubits))
        return begun

    @property
    def room(self) -> int | None:
        """How many more qubits can be taken. None if there is no limit."""
        if self.max_ancillas is None:
            return None
        return self.max_ancillas - max(0, self.qubits - self.data) + len(self._free)

    def take(self, size: int) -> list[int]:
        """Qubits that were given back, and then new ones beyond the data."""
        free, room = self._free, self.room
        # The last to become free are of the least use to work that is further behind.
        ready = sorted((q for q in free if free[q] <= self.now), key=lambda q: (-free[q], q))
        if room is not None and (lacking := size - len(ready) - (room - len(free))) > 0:
            ready += sorted((q for q in free if free[q] > self.now), key=lambda q: (free[q], q))[:lacking]
        taken = sorted(ready[:size])
        for qubit in taken:
            del free[qubit]
        start = max(self.qubits, self.data)
        self.qubits = start + size - len(taken)
        return [*taken, *range(start, self.qubits)]

    def give_back(self, qubits: Sequence[int]) -> None:
        if self.reuses:
            self._free |= dict.fromkeys(qubits, self.now + self.parallel)

    def prepare(
        self,
        program: Program,
        block: Sequence[int],
        title: str,
        name: str,
        idle: Sequence[int] = (),
        unused: bool = False,
    ) -> None:
        """Run a preparation, after the resets that it needs. A block that is still `unused` needs none."""
        start = live_before(program.body, live_at_end(program.data), one_qubit_gates_read=True)
        stale = gf2.support(0 if name == START else start.qubits)
        resets = (Reset(qubit) for qubit in stale if not unused or qubit >= len(block))
        self.body += [Comment(title)] * bool(title)
        self.run(replace(program, body=(*resets, *program.body)), block, name, idle)

    def run(self, program: Program, block: Sequence[int], name: str, idle: Sequence[int] = ()) -> None:
        """With its data on the block. Its ancillas are the `idle` qubits, and then any others.

        Its registers stay apart, with `name` before their own, so that a branch can test a whole one.
        """
        ancillas = self.take(max(0, program.num_qubits - len(block) - len(idle)))
        shift = shifted_by(self.bits)
        self.body += renumber_bits(renumber_qubits(program.body, [*block, *idle, *ancillas]), shift)
        self.rejects += (renumber_condition(condition, shift) for condition in program.rejects)
        self.registers += (Register(f"{name}_{each.name}", each.size) for each in program.bit_registers)
        self.bits += program.num_bits
        self.give_back(ancillas)

    def cnots(self, controls: Sequence[int], targets: Sequence[int], title: str = "") -> None:
        self.body += [Comment(title)] * bool(title)
        self.body += (Gate("cx", pair) for pair in zip(controls, targets, strict=True))

    def read(self, block: Sequence[int], basis: Basis | ReadoutBasis, name: str) -> range:
        """Returns the bits, which form the register `name`."""
        bits = self.new_bits(len(block), name)
        self.body += (Gate(turn, (qubit,)) for turn in TURNS[basis.value] for qubit in block)
        self.body += map(Measure, block, bits)
        return bits

    def bell_read(
        self, first: Sequence[int], second: Sequence[int], name: str, title: str = ""
    ) -> tuple[range, range]:
        """Returns the bits of XX and of ZZ at each position."""
        self.cnots(first, second, title)
        return self.read(first, Basis.X, f"{name}_x"), self.read(second, Basis.Z, f"{name}_z")

    def new_bits(self, size: int, name: str) -> range:
        self.registers.append(Register(name, size))
        self.bits += size
        return range(self.bits - size, self.bits)

    def program(self) -> Program:
        qubits = (Register("data", self.data), Register("anc", self.qubits - self.data))
        qubits, data = qubits[: 1 + (self.qubits > self.data)], tuple(range(self.data))
        return Program(qubits, tuple(self.registers), tuple(self.body), data, tuple(self.rejects))


def in_blocks(qubits: Sequence[int], size: int) -> list[Sequence[int]]:
    return [qubits[start : start + size] for start in range(0, len(qubits), size)]


def each_round(rounds: int, blocks: int) -> Iterator[tuple[int, int, str, str]]:
    """The number of each round from 1 and of each block from 0, with a title and a name for registers."""
    for number, block in product(range(1, rounds + 1), range(blocks)):
        title, name = (f", block {block}", f"b{block}") if blocks > 1 else ("", "")
        yield number, block, f"Round {number}{title}", f"r{number}{name}"
