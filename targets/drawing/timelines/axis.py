"""An elastic time axis.

A pulse can be a thousand times shorter than a move. Time runs to scale, but is stretched wherever an
operation would be too narrow to see, and shrunk where a wait would fill a row.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from ...schedules.model import Operation, TimedBlock
from ..strip import Placed


@dataclass(frozen=True)
class Scale:
    """Widths in the picture: of a typical slow operation, of the longest wait, and each one's minimum."""

    typical: int
    longest: int
    least: Callable[[Operation], int]


def lay_out(
    block: TimedBlock, speed: float, scale: Scale, least: int
) -> tuple[list[Placed[Operation]], dict[float, int]]:
    """Each operation's extent, and where each moment at which one starts or ends lies.

    `speed` is the width of a microsecond, and `least` the smallest width of the whole block.
    """
    starting: defaultdict[float, list[Operation]] = defaultdict(list)
    for op in block.operations:
        starting[round(op.start_us, 3)].append(op)
    times = sorted({0.0, round(block.duration_us, 3), *starting, *(_end(op) for op in block.operations)})
    earliest: defaultdict[float, float] = defaultdict(float)
    arrival: dict[float, int] = {}
    xs: dict[float, int] = {}
    placed: list[tuple[int, int | None, Operation]] = []
    x = 0.0
    for before, time in pairwise([0.0, *times]):
        share = (time - before) / times[-1] if times[-1] else 0
        x = max(x + max(min((time - before) * speed, scale.longest), share * (least + 0.5)), earliest[time])
        arrival[time] = int(x)
        # Operations that take no time get room of their own, between those that end and those that start.
        used: Counter[int] = Counter()
        for op in (op for op in starting[time] if _end(op) == time):
            offset = max((used[qubit] for qubit in op.qubits), default=0)
            placed.append((int(x) + offset, int(x) + offset + scale.least(op), op))
            for qubit in op.qubits:
                used[qubit] = offset + scale.least(op)
        x += max(used.values(), default=0)
        xs[time] = int(x)
        for op in (op for op in starting[time] if _end(op) > time):
            placed.append((int(x), None, op))
            earliest[_end(op)] = max(earliest[_end(op)], int(x) + scale.least(op))
    return [Placed(left, arrival[_end(op)] if right is None else right, op) for left, right, op in placed], xs


def _end(op: Operation) -> float:
    return round(op.end_us, 3)
