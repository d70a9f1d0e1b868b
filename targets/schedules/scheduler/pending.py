"""The operations of a block without branches that are still to be scheduled, and what each waits for."""

from collections import deque
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush

from ....ir.program import Gate, Measure, Reset, qubits_of

Action = Gate | Measure | Reset


def wires_of(action: Action) -> tuple[int, ...]:
    """Its qubits, and ~b for a bit b that it writes."""
    return (action.qubit, ~action.bit) if isinstance(action, Measure) else qubits_of(action)


def is_entangler(action: Action) -> bool:
    return isinstance(action, Gate) and len(action.qubits) == 2


class PendingActions:
    """Actions are named by their index.

    Those on one qubit keep their order even where they commute: the order of CNOTs decides how faults spread.
    """

    def __init__(self, actions: Sequence[Action]) -> None:
        self.actions = actions
        self.wires = [wires_of(action) for action in actions]
        self.queues: dict[int, deque[int]] = {}
        for index, wires in enumerate(self.wires):
            for wire in wires:
                self.queues.setdefault(wire, deque()).append(index)
        # Those that have actions left. A long block has far more bits than qubits.
        self._qubits = dict.fromkeys(wire for wire in self.queues if wire >= 0)
        # The longest chain of entanglers and readouts that starts at each action.
        self.priority = [0] * len(actions)
        chains: dict[int, int] = {}
        for index in reversed(range(len(actions))):
            wires = self.wires[index]
            self.priority[index] = max(chains.get(wire, 0) for wire in wires) + (len(wires) == 2)
            chains.update(dict.fromkeys(wires, self.priority[index]))

    def __bool__(self) -> bool:
        return bool(self.queues)

    def is_ready(self, index: int) -> bool:
        return all(self.queues[wire][0] == index for wire in self.wires[index])

    def ready(self) -> list[int]:
        """The actions that wait for no other, the most urgent first."""
        heads = {self.queues[qubit][0] for qubit in self._qubits}
        return sorted(filter(self.is_ready, heads), key=self.rank)

    def rank(self, index: int) -> tuple[int, int]:
        return -self.priority[index], index

    def pop(self, index: int) -> Action:
        for wire in self.wires[index]:
            self.queues[wire].popleft()
            if not self.queues[wire]:
                del self.queues[wire]
                self._qubits.pop(wire, None)
        return self.actions[index]

    def next_alone(self, qubit: int) -> int | None:
        """The qubit's next action, if it is ready and needs no other qubit."""
        if queue := self.queues.get(qubit):
            index = queue[0]
            if not is_entangler(self.actions[index]) and self.is_ready(index):
                return index
        return None

    def next_entangler(self, qubit: int) -> int | None:
        """The qubit's next entangler, if only actions that it can do alone come before it."""
        for index in self.queues.get(qubit, ()):
            if is_entangler(self.actions[index]):
                return index
            if any(self.queues[wire][0] != index for wire in self.wires[index][1:]):
                break
        return None

    def entanglers_in_reach(self) -> list[int]:
        """In order, the entanglers that wait for no readout and no reset."""
        found: list[int] = []
        stopped: set[int] = set()
        # The qubits' queues are merged, each until it is stopped, so the rest of the block costs nothing.
        queues = {qubit: iter(self.queues[qubit]) for qubit in self._qubits}
        heads = sorted((next(queue), qubit) for qubit, queue in queues.items())
        while heads:
            index, qubit = heappop(heads)
            wires = self.wires[index]
            if not isinstance(self.actions[index], Gate) or not stopped.isdisjoint(wires):
                stopped.update(wires)
                continue
            if wires[1:] == (qubit,):
                found.append(index)
            if (following := next(queues[qubit], None)) is not None:
                heappush(heads, (following, qubit))
        return found

    def qubits(self) -> Iterator[int]:
        return iter(self._qubits)
