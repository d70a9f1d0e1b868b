"""Which operations of a circuit may come next. They keep their order on each qubit, and at each barrier."""

import heapq
from collections.abc import Callable, Iterable

from .....ir.program import Gate, Measure, Op, Program, Reset, is_barrier, qubits_of
from .gates import is_pauli


class Order:
    """Operations are named by their positions. A barrier holds every qubit of the blocks that it covers."""

    def __init__(self, circuit: Program, k: int) -> None:
        self.ops, self._k = circuit.body, k
        self.blocks = -(-circuit.num_qubits // k)
        self.qubits = [self._held(op) for op in self.ops]
        self.paulis = {at for at, op in enumerate(self.ops) if isinstance(op, Gate) and is_pauli(op)}
        self.done: set[int] = set()
        self._queues: list[list[int]] = [[] for _ in range(self.blocks * k)]
        for at, qubits in enumerate(self.qubits):
            for qubit in qubits:
                self._queues[qubit].append(at)
        self._next = [0] * len(self._queues)
        self._uses = [self._next_uses(queue) for queue in self._queues]

    def _held(self, op: Op) -> tuple[int, ...]:
        if is_barrier(op):
            blocks = sorted({qubit // self._k for qubit in qubits_of(op)})
            return tuple(qubit for block in blocks for qubit in self.in_block(block))
        return qubits_of(op) if isinstance(op, Gate | Measure | Reset) else ()

    def _next_uses(self, queue: list[int]) -> list[Op | None]:
        uses: list[Op | None] = [None]
        for at in reversed(queue):
            uses.append(uses[-1] if at in self.paulis or is_barrier(self.ops[at]) else self.ops[at])
        return uses[::-1]

    def in_block(self, block: int) -> range:
        return range(block * self._k, (block + 1) * self._k)

    def blocks_of(self, at: int) -> list[int]:
        return list(dict.fromkeys(qubit // self._k for qubit in self.qubits[at]))

    def is_gate(self, at: int) -> bool:
        return isinstance(self.ops[at], Gate)

    def finish(self, operations: Iterable[int]) -> None:
        for at in operations:
            self.done.add(at)
            for qubit in self.qubits[at]:
                self._next[qubit] += 1

    def upcoming(self, qubit: int, count: int) -> list[int]:
        return self._queues[qubit][self._next[qubit] : self._next[qubit] + count]

    def next_use(self, qubit: int) -> Op | None:
        """Its next operation that is neither a Pauli nor a barrier."""
        return self._uses[qubit][self._next[qubit]]

    def is_needed(self, qubit: int) -> bool:
        """Whether anything still depends on its state."""
        return isinstance(self.next_use(qubit), Gate | Measure)

    def gathered(self, first: int, accepts: Callable[[int], bool], most: int) -> list[int]:
        """`first`, and then the accepted operations on its blocks that wait for no others, earliest first."""
        ahead = {
            qubit: self._next[qubit] for block in self.blocks_of(first) for qubit in self.in_block(block)
        }

        def front(qubit: int) -> int | None:
            queue = self._queues[qubit]
            return queue[ahead[qubit]] if qubit in ahead and ahead[qubit] < len(queue) else None

        found: list[int] = []
        waiting = [-1, *sorted(at for qubit in ahead if (at := front(qubit)) is not None)]
        while waiting and len(found) < most:
            at = first if (at := heapq.heappop(waiting)) < 0 else at
            if accepts(at) and all(front(qubit) == at for qubit in self.qubits[at]):
                found.append(at)
                for qubit in self.qubits[at]:
                    ahead[qubit] += 1
                    if (following := front(qubit)) is not None:
                        heapq.heappush(waiting, following)
        return found

    def gates_on(self, blocks: list[int], operations: Iterable[int]) -> tuple[Gate, ...]:
        """The gates, with the logical qubits of these blocks numbered from 0."""
        k, gates = self._k, (op for at in operations if isinstance(op := self.ops[at], Gate))
        return tuple(
            Gate(op.name, tuple(blocks.index(q // k) * k + q % k for q in op.qubits), op.angles, op.images)
            for op in gates
        )
