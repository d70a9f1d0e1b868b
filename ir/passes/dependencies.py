"""What each operation of a body depends on, back to the resets.

A *wire* is a qubit q or a bit, which is numbered ~b. An operation's *place* is its index in the body, and a
branch or a loop counts as one operation.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..conditions import bits_of
from ..program import Assign, Block, Gate, Idle, If, Measure, Op, Reset, While, walk
from .liveness import Live, live_before


def wires_of(block: Sequence[Op]) -> set[int]:
    """All that the block reads or writes. Idling uses no wire."""
    wires = set[int]()
    for op in walk(tuple(block)):
        if isinstance(op, Gate):
            wires.update(op.qubits)
        elif isinstance(op, Reset | Measure):
            wires.add(op.qubit)
        elif isinstance(op, Assign | If | While):
            wires.update(~bit for bit in bits_of(op.value if isinstance(op, Assign) else op.condition))
        if isinstance(op, Measure | Assign):
            wires.add(~op.bit)
    return wires


def _live_among(wires: Iterable[int], live: Live) -> set[int]:
    return {wire for wire in wires if (live.qubits >> wire if wire >= 0 else live.bits >> ~wire) & 1}


class Usage(NamedTuple):
    """Of the wires that are `used`, the earlier value of some is `needed`, and of some `replaced` unread."""

    needed: set[int]
    replaced: set[int]
    used: set[int]


def usage_of(block: Sequence[Op]) -> Usage:
    used = wires_of(block)
    needed, passed_on = (
        _live_among(used, live_before(block, after, one_qubit_gates_read=True))
        for after in (Live(), Live(-1, -1))
    )
    return Usage(needed, used - passed_on, used)


class Dependencies:
    """For each place: the wires `used`, those of them that are `live_after` it, and their `sources`.

    The source of a wire is the place at which it was last used, and it has none if that value is dead. The
    `observed` bits are the ones that matter at the end.
    """

    def __init__(self, body: Block, observed: Iterable[int]) -> None:
        self.used = [set(op.qubits) if isinstance(op, Idle) else wires_of((op,)) for op in body]
        self.live_after: list[set[int]] = []
        live, taken_up = Live(0, sum(1 << bit for bit in set(observed))), list[set[int]]()
        for op, wires in zip(reversed(body), reversed(self.used)):
            self.live_after.append(_live_among(wires, live))
            live = live_before((op,), live, one_qubit_gates_read=True)
            taken_up.append(_live_among(wires, live))
        self.live_after.reverse()
        self.sources: list[dict[int, int]] = []
        latest: dict[int, int] = {}
        for place, wires in enumerate(self.used):
            self.sources.append({wire: latest[wire] for wire in taken_up.pop() if wire in latest})
            latest.update(dict.fromkeys(wires, place))


class Groups:
    """Disjoint sets of operations, each with all that it depends on, and named by its last place."""

    def __init__(self, dependencies: Dependencies) -> None:
        self._sources = dependencies.sources
        self._parent: dict[int, int] = {}

    def of(self, place: int) -> int | None:
        if (root := self._parent.get(place)) is None:
            return None
        while self._parent[root] != root:
            self._parent[root] = root = self._parent[self._parent[root]]
        self._parent[place] = root
        return root

    def join(self, places: Iterable[int]) -> None:
        """Put these in one group, with all that they depend on and every group that holds any of that."""
        roots, pending = set[int](), list(places)
        while pending:
            if (root := self.of(place := pending.pop())) is None:
                self._parent[place] = root = place
                pending += self._sources[place].values()
            roots.add(root)
        self._parent.update(dict.fromkeys(roots, max(roots, default=0)))

    def members(self) -> dict[int | None, list[int]]:
        """The places of each group, in order."""
        members = defaultdict[int | None, list[int]](list)
        for place in sorted(self._parent):
            members[self.of(place)].append(place)
        return members
