"""The schedule format: timed blocks joined by look-up tables. docs/schedules.md gives the rules."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Literal

from ..devices.model import MAX_QUBITS, Device, Place
from ..devices.records import FieldBounds, Many, Record, since

SCHEDULE_FORMAT = "ketzero-schedule"
SCHEDULE_VERSION = 3
# Version 3 adds gates that are not Cliffords. Schedules without them stay at the version before.
CLIFFORD_VERSION = 2
MAX_BITS = 100_000
MAX_ROWS = 4096
MAX_NESTING = 32

Time = Annotated[float, FieldBounds(ge=0, le=1e12)]
Qubit = Annotated[int, FieldBounds(ge=0, le=MAX_QUBITS - 1)]
BitIndex = Annotated[int, FieldBounds(ge=0, le=MAX_BITS - 1)]
Index = Annotated[int, FieldBounds(ge=0)]
Kind = Literal["gate", "global", "rydberg", "measure", "reset", "move", "merge", "split", "cool"]
TRANSPORT = ("move", "merge", "split")


@dataclass(frozen=True, kw_only=True)
class Operation(Record):
    """One action of the machine on `qubits`, which stand at `places` when it starts.

    A `gate`, or a `global` pulse on a whole zone, names its `gate` and its `angles` in units of pi. A
    `rydberg` pulse lists its qubits pair by pair. A `measure` writes `bits`. A `move` ends at `to`, and
    atoms fly there through the waypoints of `via`, each shaped like `to`.
    """

    op: Kind
    start_us: Time
    duration_us: Time
    gate: str = ""
    angles: Many[Annotated[float, FieldBounds(ge=-4, le=4)]] = ()
    qubits: Many[Qubit]
    places: Many[Place]
    via: Many[Many[Place]] = field(default=(), metadata=since(2))
    to: Many[Place] = ()
    bits: Many[BitIndex] = ()

    @property
    def end_us(self) -> float:
        return self.start_us + self.duration_us

    @property
    def stops(self) -> tuple[tuple[Place, ...], ...]:
        """Where a move's qubits are at its start, at each waypoint and at its end."""
        return self.places, *self.via, self.to


@dataclass(frozen=True, kw_only=True)
class Row(Record):
    """`pattern` has a 0, a 1 or a - (either) for each bit of the decision."""

    pattern: Annotated[str, FieldBounds(pattern="^[01-]*$")]
    branch: Index


@dataclass(frozen=True, kw_only=True)
class Decision(Record):
    """Run the branch of the one row that matches `bits`, or the `default` branch if none does."""

    bits: Many[BitIndex]
    table: Many[Row]
    default: Index
    branches: "Many[Many[TimedBlock]]"

    @property
    def fault_free_branch(self) -> int:
        """The branch for bits that are all 0."""
        return next((row.branch for row in self.table if "1" not in row.pattern), self.default)


@dataclass(frozen=True, kw_only=True)
class TimedBlock(Record):
    """Operations in order of their start, timed from the block's own. The decision, if any, is at its end."""

    label: str = ""
    duration_us: Time
    operations: Many[Operation]
    decision: Decision | None = None


@dataclass(frozen=True, kw_only=True)
class BitRegister(Record):
    name: Annotated[str, FieldBounds(min_length=1)]
    size: Annotated[int, FieldBounds(ge=1, le=MAX_BITS)]


@dataclass(frozen=True, kw_only=True)
class Schedule(Record):
    """Qubit q starts in |0> at `placement[q]`. A run is discarded if a bit of `postselect` ends as 1."""

    format: Literal["ketzero-schedule"]
    version: int
    metadata: Many[tuple[str, str]] = ()
    fault_free_us: Time
    worst_case_us: Time
    device: Device
    data: Many[Qubit]
    bit_registers: Many[BitRegister]
    postselect: Many[BitIndex] = ()
    placement: Many[Place]
    blocks: Many[TimedBlock]


def all_blocks(blocks: tuple[TimedBlock, ...]) -> Iterator[TimedBlock]:
    """Every block in the order of the file, those inside branches included."""
    for block in blocks:
        yield block
        for branch in block.decision.branches if block.decision else ():
            yield from all_blocks(branch)
