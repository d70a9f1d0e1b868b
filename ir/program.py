"""The IR: immutable operations with nested feed-forward branches.

Qubits and bits are flat indices. Every qubit starts in |0> and every bit as 0. `line` is the line of the
text an operation was read from (0 if it was not read) and takes no part in equality.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby
from typing import TypeVar

from .conditions import Expr


@dataclass(frozen=True, slots=True)
class Gate:
    """A gate on one or two qubits; one fault location. It is a Clifford, unless it prepares a magic state.

    `angles` are in units of pi/4, and whole unless the gate is no Clifford. A Clifford outside the table in
    `gates` carries its own action as `images`: the signed Pauli strings that X and Z on its first qubit, then
    on its second, become.
    """

    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()
    images: tuple[str, ...] = ()
    line: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Reset:
    """Put the qubit in |0>."""

    qubit: int
    line: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Measure:
    """Read the qubit out in the Z basis.

    `basis` is X, Y or Z if the text named one, as stim's does. For X and Y, the qubit's last gate is then the
    change of basis. Like `line`, it takes no part in equality and is not stored.
    """

    qubit: int
    bit: int
    line: int = field(default=0, compare=False)
    basis: str = field(default="", compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Assign:
    """Noiseless classical logic."""

    bit: int
    value: Expr
    line: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Idle:
    """Time that qubits spend outside gates on a device. It does nothing but attract noise."""

    qubits: tuple[int, ...]
    microseconds: float
    cause: str = "idle"
    line: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Comment:
    """A heading for the operations that follow."""

    text: str
    line: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class If:
    condition: Expr
    then: "Block"
    otherwise: "Block" = ()
    line: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class While:
    """Repeat until success. A program that holds one is not deterministic."""

    condition: Expr
    body: "Block"
    line: int = field(default=0, compare=False)


QuantumOp = Gate | Reset | Measure | Idle
Op = QuantumOp | Assign | Comment | If | While
Block = tuple[Op, ...]
_Moved = TypeVar("_Moved", bound=QuantumOp)


@dataclass(frozen=True, slots=True)
class Register:
    """A name for `size` consecutive indices. Registers follow one another from index 0."""

    name: str
    size: int


@dataclass(frozen=True, slots=True)
class Program:
    """`data` lists the data qubits in the code's order (empty if a file that was read does not say).

    A run is discarded if any of `rejects` is true at its end. `metadata` holds single-line key and value
    pairs that every format stores: the code, the state, the order and the options. `notes` say what a reader
    had to interpret, and `result_bits` are those that the text declares an observable or an output; no
    writer stores either.
    """

    qubit_registers: tuple[Register, ...]
    bit_registers: tuple[Register, ...]
    body: Block
    data: tuple[int, ...] = ()
    rejects: tuple[Expr, ...] = ()
    metadata: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    result_bits: frozenset[int] = field(default=frozenset(), compare=False, repr=False)

    @property
    def num_qubits(self) -> int:
        return sum(register.size for register in self.qubit_registers)

    @property
    def num_bits(self) -> int:
        return sum(register.size for register in self.bit_registers)


def barrier(qubits: Iterable[int], line: int = 0) -> Idle:
    """A wait of no length, across which nothing on these qubits may be merged, moved or cancelled."""
    return Idle(tuple(qubits), 0.0, "barrier", line)


def is_barrier(op: Op) -> bool:
    return isinstance(op, Idle) and op.cause == "barrier"


def barrier_text(qubits: Iterable[int]) -> str:
    """The comment or label that stands for a barrier in a format that has none."""
    groups = groupby(enumerate(sorted(qubits)), lambda pair: pair[1] - pair[0])
    runs = ([qubit for _, qubit in group] for _, group in groups)
    return "Barrier on qubits " + ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def walk(block: Block) -> Iterator[Op]:
    """Every operation in text order, those inside branches and loops included."""
    for op in block:
        yield op
        if isinstance(op, If):
            yield from walk(op.then)
            yield from walk(op.otherwise)
        elif isinstance(op, While):
            yield from walk(op.body)


def qubits_of(op: Op) -> tuple[int, ...]:
    """The qubits an operation itself acts on; none for control flow."""
    if isinstance(op, Gate | Idle):
        return op.qubits
    return (op.qubit,) if isinstance(op, Reset | Measure) else ()


def renumbered(op: _Moved, numbers: Mapping[int, int] | Sequence[int]) -> _Moved:
    """The operation with each qubit q moved to `numbers[q]`."""
    if isinstance(op, Gate | Idle):
        return replace(op, qubits=tuple(numbers[qubit] for qubit in op.qubits))
    return replace(op, qubit=numbers[op.qubit])


def written_bits(block: Block) -> set[int]:
    return {op.bit for op in walk(block) if isinstance(op, Measure | Assign)}


def register_spans(registers: Sequence[Register]) -> dict[str, range]:
    """The flat indices of each register."""
    starts = accumulate((register.size for register in registers), initial=0)
    return {each.name: range(start, start + each.size) for each, start in zip(registers, starts)}


def name_of(registers: tuple[Register, ...], index: int) -> str:
    """A flat index as the program spells it, such as `anc[1]`."""
    offset = index
    for register in registers:
        if offset < register.size:
            return f"{register.name}[{offset}]"
        offset -= register.size
    raise IndexError(index)
