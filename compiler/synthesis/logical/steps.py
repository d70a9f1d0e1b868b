"""A logical circuit as steps on whole blocks, each of which is transversal or a preparation.

Blocks are numbered in the order of their preparation, and none is used after it is read. No step is
conditional: the Paulis that measurements leave are in the parities that give the circuit's outcomes.
"""

from dataclasses import dataclass

from ....ir.conditions import Parity
from ...codes.automorphisms import Automorphism
from ...codes.code import Basis, State


@dataclass(frozen=True)
class Prepare:
    blocks: tuple[int, ...]
    state: State


@dataclass(frozen=True)
class Apply:
    block: int
    automorphism: Automorphism


@dataclass(frozen=True)
class Cnot:
    """Between equal positions of two blocks of a CSS code. It is a CNOT on each pair of logical qubits."""

    control: int
    target: int


@dataclass(frozen=True)
class Read:
    """A block of a CSS code, qubit by qubit. Its k results are the logical operators of the basis."""

    block: int
    basis: Basis


@dataclass(frozen=True)
class BellRead:
    """Two blocks of any code, position by position. Its 2k results are each logical XX, and then each ZZ."""

    first: int
    second: int


@dataclass(frozen=True)
class Barrier:
    """One of the circuit's barriers, on the blocks that hold the logical qubits which it covers."""

    blocks: tuple[int, ...]


Step = Prepare | Apply | Cnot | Read | BellRead | Barrier


@dataclass(frozen=True)
class Implementation:
    """The `steps` that carry out the circuit's `operations`, both by position, and the `method` in words."""

    operations: tuple[int, ...]
    method: str
    steps: range


@dataclass(frozen=True)
class Plan:
    """The results of all reading steps are numbered in order, and are 0 for the eigenvalue +1.

    `outcomes` has a parity of those results for each measurement of the circuit. It is what that measurement
    gives if the circuit's conditional Paulis are left out, since the decoder applies those.
    """

    steps: tuple[Step, ...]
    outcomes: tuple[Parity, ...]
    implementations: tuple[Implementation, ...]
