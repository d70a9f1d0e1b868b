"""A protocol: stages that always run, and what to do when one of them fires a detector.

A *detector* is a readout, or a parity of readouts, that is 0 without a fault. It *fires* when it is 1.
"""

from dataclasses import dataclass, replace

from ....ir.conditions import Expr
from ....ir.program import Block, Gate, Register
from ...codes.code import Basis


@dataclass(frozen=True)
class Recovery:
    """A Pauli to apply, as a mask over the data."""

    support: int


@dataclass(frozen=True)
class MeasurementStep:
    """Stabilizers to measure, and how to go on after each outcome that a fault can cause."""

    supports: tuple[int, ...]
    answers: tuple[tuple[int, "Recovery | MeasurementStep"], ...]


@dataclass(frozen=True)
class Correction:
    """How to bring errors of one basis within the tolerated weight."""

    basis: Basis
    tree: Recovery | MeasurementStep
    optimal: bool


@dataclass(frozen=True)
class Branch:
    """`outcome` has a bit per check, then per flag. With `restart`, the protocol's retry runs."""

    outcome: int
    corrections: tuple[Correction, ...] = ()
    restart: bool = False


@dataclass(frozen=True)
class Stage:
    """Operations without branches, the detectors that they can fire, and what is done about those.

    A detector that fires ends the protocol with one of the `branches`, or with the protocol's retry if the
    stage lists none. When a flag fires, the checks are ignored. The first layer of the layered method is an
    exception: its checks' branches mend only the basis `corrects`, and the next stage runs after them.

    A `recovery` is given as operations instead. It follows `ops`, and may branch on any bit read so far.
    """

    title: str
    ops: Block
    checks: tuple[Expr, ...] = ()
    flags: tuple[Expr, ...] = ()
    corrects: Basis | None = None
    branches: tuple[Branch, ...] = ()
    recovery: Block = ()

    @property
    def detectors(self) -> tuple[Expr, ...]:
        return self.checks + self.flags


@dataclass(frozen=True)
class Copy:
    """A second run of an attempt on other qubits. If no detector of it fired, `move` fetches its state."""

    detectors: tuple[Expr, ...]
    move: Block


@dataclass(frozen=True)
class Protocol:
    """One attempt, whose stages use the first `bits` bits, and the `retry` that replaces it if it fails.

    The data are the first qubits. They start in |0> unless the protocol `takes_input`. Before the retry runs,
    the `copies` are tried, the last one first. `emptying` is the number of CNOTs that clear the data when
    this attempt runs as a retry on a device with no reset.

    `bit_registers` name all the bits of the program, where the usual names will not do. If there are
    `qubit_registers`, this attempt's ancillas have their final numbers. Otherwise the builder places them.
    """

    stages: tuple[Stage, ...]
    bits: int
    retry: "Protocol | None" = None
    emptying: int = 0
    takes_input: bool = False
    bit_registers: tuple[Register, ...] = ()
    qubit_registers: tuple[Register, ...] = ()
    copies: tuple[Copy, ...] = ()

    @property
    def attempts(self) -> "tuple[Protocol, ...]":
        """This attempt, and each retry after it."""
        return (self, *self.retry.attempts) if self.retry else (self,)

    @property
    def ops(self) -> Block:
        return tuple(op for stage in self.stages for op in stage.ops)

    @property
    def detectors(self) -> tuple[Expr, ...]:
        return tuple(detector for stage in self.stages for detector in stage.detectors)


def without_reset(protocol: Protocol, n: int) -> Protocol:
    """With the costs on a device that has no reset, where two CNOTs empty each data qubit for a retry."""
    return replace(protocol, retry=protocol.retry and without_reset(protocol.retry, n), emptying=2 * n)


def count_cnots(ops: Block) -> int:
    return sum(isinstance(op, Gate) and len(op.qubits) == 2 for op in ops)


def worst_case(tree: Recovery | MeasurementStep) -> tuple[int, int]:
    """The CNOTs and the measurements on a correction's longest path."""
    if isinstance(tree, Recovery):
        return 0, 0
    cnots, measurements = max(worst_case(answer) for _, answer in tree.answers)
    return cnots + sum(support.bit_count() for support in tree.supports), measurements + len(tree.supports)


def branch_size(branch: Branch, protocol: Protocol) -> tuple[int, int]:
    """The CNOTs and the measurements on a branch's longest path."""
    if branch.restart:
        return retry_size(protocol)
    sizes = [worst_case(correction.tree) for correction in branch.corrections]
    return sum(size[0] for size in sizes), sum(size[1] for size in sizes)


def retry_size(protocol: Protocol) -> tuple[int, int]:
    """The CNOTs and the measurements on the longest path that follows a failed attempt."""
    retry, moves = protocol.retry, [count_cnots(copy.move) for copy in protocol.copies]
    return (max([retry.emptying + worst_path(retry), *moves]), retry.bits) if retry else (0, 0)


def worst_path(protocol: Protocol) -> int:
    """The most CNOTs that any run executes, not counting those of a `recovery`."""
    rest = 0
    for stage in reversed(protocol.stages):
        longest = rest if stage.branches or not stage.detectors else max(rest, retry_size(protocol)[0])
        for branch in stage.branches:
            goes_on = stage.corrects is not None and not branch.outcome >> len(stage.checks)
            longest = max(longest, branch_size(branch, protocol)[0] + goes_on * rest)
        rest = count_cnots(stage.ops) + longest
    return rest


def mean_branch(protocol: Protocol) -> float:
    """The CNOTs of a branch, averaged over the branches."""
    sizes = [branch_size(branch, protocol)[0] for stage in protocol.stages for branch in stage.branches]
    return sum(sizes) / len(sizes) if sizes else retry_size(protocol)[0]
