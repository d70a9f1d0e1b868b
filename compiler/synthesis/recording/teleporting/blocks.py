"""Preparations, transversal CNOTs and readouts of whole blocks, collected into one program."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from .....ir.conditions import Expr
from .....ir.passes.liveness import live_at_end, live_before
from .....ir.passes.renumber import renumber_bits, renumber_condition, renumber_qubits, shifted_by
from .....ir.program import Comment, Gate, Measure, Op, Program, Register, Reset
from .... import gf2
from ....codes.code import Basis

# The name of the first preparation, whose qubits need no reset.
START = "start"


@dataclass
class BlockProgram:
    """A program in the making, which ends with the data on its first `data` qubits.

    Every readout gets a new bit. Qubits that were given back are taken again if it `reuses` any.
    """

    data: int
    reuses: bool
    qubits: int = 0
    bits: int = 0
    body: list[Op] = field(default_factory=list[Op])
    registers: list[Register] = field(default_factory=list[Register])
    rejects: list[Expr] = field(default_factory=list[Expr])
    _free: list[int] = field(default_factory=list[int])

    def take(self, size: int) -> list[int]:
        """Qubits other than the first `data`."""
        taken, self._free = self._free[:size], self._free[size:]
        start = max(self.qubits, self.data)
        self.qubits = start + size - len(taken)
        return [*taken, *range(start, self.qubits)]

    def give_back(self, qubits: Sequence[int]) -> None:
        if self.reuses:
            self._free = sorted([*self._free, *qubits])

    def prepare(
        self, program: Program, block: Sequence[int], title: str, name: str, idle: Sequence[int] = ()
    ) -> None:
        """Its ancillas are the `idle` qubits, and then any others.

        Its registers stay apart, with `name` before their own, so that a branch can test a whole one.
        """
        ancillas = self.take(max(0, program.num_qubits - len(block) - len(idle)))
        shift = shifted_by(self.bits)
        start = live_before(program.body, live_at_end(program.data), one_qubit_gates_read=True)
        body = (*map(Reset, gf2.support(0 if name == START else start.qubits)), *program.body)
        self.body += [Comment(title)] * bool(title)
        self.body += renumber_bits(renumber_qubits(body, [*block, *idle, *ancillas]), shift)
        self.rejects += (renumber_condition(condition, shift) for condition in program.rejects)
        self.registers += (Register(f"{name}_{each.name}", each.size) for each in program.bit_registers)
        self.bits += program.num_bits
        self.give_back(ancillas)

    def cnots(self, controls: Sequence[int], targets: Sequence[int], title: str = "") -> None:
        self.body += [Comment(title)] * bool(title)
        self.body += (Gate("cx", pair) for pair in zip(controls, targets, strict=True))

    def read(self, block: Sequence[int], basis: Basis, name: str) -> range:
        """Returns the bits, which form the register `name`."""
        bits = self.new_bits(len(block), name)
        self.body += (Gate("h", (qubit,)) for qubit in block if basis is Basis.X)
        self.body += map(Measure, block, bits)
        return bits

    def new_bits(self, size: int, name: str) -> range:
        self.registers.append(Register(name, size))
        self.bits += size
        return range(self.bits - size, self.bits)

    def program(self) -> Program:
        qubits = (Register("data", self.data), Register("anc", self.qubits - self.data))
        data = tuple(range(self.data))
        return Program(qubits, tuple(self.registers), tuple(self.body), data, tuple(self.rejects))


def in_blocks(qubits: Sequence[int], size: int) -> list[Sequence[int]]:
    return [qubits[start : start + size] for start in range(0, len(qubits), size)]


def each_round(rounds: int, blocks: int) -> Iterator[tuple[int, int, str, str]]:
    """The number of each round from 1 and of each block from 0, with a title and a name for registers."""
    for number, block in product(range(1, rounds + 1), range(blocks)):
        title, name = (f", block {block}", f"b{block}") if blocks > 1 else ("", "")
        yield number, block, f"Round {number}{title}", f"r{number}{name}"
