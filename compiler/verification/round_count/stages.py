"""Pull apart rounds that overlap, as they do in a schedule."""

from collections.abc import Container, Iterator, Sequence

from ....ir.program import Gate, Measure, Reset, qubits_of

Physical = Gate | Reset | Measure


def stages(ops: Sequence[Physical], data: Container[int]) -> Iterator[list[int]]:
    """The operations in an equivalent order, in the smallest groups between which no ancilla is in use."""
    earlier: list[list[int]] = []
    last: dict[int, int] = {}
    first: dict[int, int] = {}
    for at, op in enumerate(ops):
        earlier.append([last[qubit] for qubit in qubits_of(op) if qubit in last])
        for qubit in qubits_of(op):
            last[qubit] = at
            if isinstance(op, Reset):
                first.pop(qubit, None)
            if qubit not in data:
                # This closes a cycle through the whole use of the ancilla.
                earlier[first.setdefault(qubit, at)].append(at)
            if isinstance(op, Measure):
                first.pop(qubit, None)
    return _components(earlier)


def _components(edges: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """The strongly connected components by Gabow's search, each after those that it points to."""
    depth: dict[int, int] = {}
    path, starts, done = list[int](), list[int](), set[int]()
    pending = [(node, False) for node in reversed(range(len(edges)))]
    while pending:
        node, leaving = pending.pop()
        if leaving and starts[-1] == depth[node]:
            start = starts.pop()
            done.update(path[start:])
            yield sorted(path[start:])
            del path[start:]
        elif node not in depth:
            depth[node] = len(path)
            starts.append(len(path))
            path.append(node)
            pending += [(node, True), *((other, False) for other in edges[node])]
        elif not leaving and node not in done:
            while starts[-1] > depth[node]:
                starts.pop()
