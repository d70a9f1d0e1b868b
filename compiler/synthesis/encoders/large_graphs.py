"""The greedy encoder's two steps on a graph with many vertices, where matrix products score all moves at
once.

Rows are the qubits that start in |+> and columns those that start in |0>. The products count at most a few
thousand paths, so they are exact in floating point.
"""

import random
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import gf2
from ...time_limit import is_late
from ..model.circuit import Cnot

# Pivots that keep the number of edges, tried before each CNOT in the hope of one that lowers it.
_SIDEWAYS = 2


@dataclass(frozen=True)
class Biadjacency:
    """The matrix and the qubit of each row and column. The steps change all three in place."""

    matrix: NDArray[np.float32]
    controls: list[int]
    targets: list[int]


def biadjacency(plus: int, edges: list[int]) -> Biadjacency:
    controls, targets = gf2.support(plus), gf2.support(plus ^ (1 << len(edges)) - 1)
    rows = [[edges[control] >> target & 1 for target in targets] for control in controls]
    return Biadjacency(np.array(rows, np.float32).reshape(len(controls), len(targets)), controls, targets)


def neighbours(graph: Biadjacency) -> list[int]:
    edges = [0] * (len(graph.controls) + len(graph.targets))
    for row, column in np.argwhere(graph.matrix).tolist():
        edges[graph.controls[row]] |= 1 << graph.targets[column]
        edges[graph.targets[column]] |= 1 << graph.controls[row]
    return edges


def thin(graph: Biadjacency, rng: random.Random, sideways: int = _SIDEWAYS) -> None:
    """Pivot on the edge that removes the most others, for as long as one does."""
    matrix = graph.matrix
    while matrix.any():
        across, down = matrix.sum(axis=1, keepdims=True) - 1, matrix.sum(axis=0, keepdims=True) - 1
        present = matrix @ matrix.T @ matrix - across - down - 1
        growth = np.where(matrix > 0, across * down - 2 * present, np.inf)
        sideways -= bool(growth.min() == 0)
        if growth.min() > 0 or sideways < 0:
            return
        row, column = _any_of(growth == growth.min(), rng)
        toggled: NDArray[np.float32] = matrix[:, column, None] * matrix[row]
        toggled[row] = toggled[:, column] = 0
        np.abs(matrix - toggled, out=matrix)
        graph.controls[row], graph.targets[column] = graph.targets[column], graph.controls[row]


def take_apart(graph: Biadjacency, rng: random.Random) -> list[Cnot]:
    """The CNOTs that remove all edges, each as many as it can. After a timeout, each removes one."""
    matrix, controls, targets = graph.matrix, graph.controls, graph.targets
    gates: list[Cnot] = []
    while matrix.any():
        thin(graph, rng)
        if is_late():
            edges = np.argwhere(matrix).tolist()
            return gates + [(controls[row], targets[column]) for row, column in edges]
        sides = (matrix, matrix.T)
        gains = [2 * side @ side.T - side.sum(axis=1, keepdims=True) for side in sides]
        for gain in gains:
            np.fill_diagonal(gain, 0)
        side = int((gains[0].max(), rng.random()) < (gains[1].max(), 0.5))
        if gains[side].max() <= 1:
            row, column = _any_of(matrix > 0, rng)
            matrix[row, column] = 0
            gates.append((controls[row], targets[column]))
        else:
            kept, changed = _any_of(gains[side] == gains[side].max(), rng)
            sides[side][changed] = np.abs(sides[side][changed] - sides[side][kept])
            gates.append((targets[kept], targets[changed]) if side else (controls[changed], controls[kept]))
    return gates


def _any_of(chosen: NDArray[np.bool_], rng: random.Random) -> tuple[int, int]:
    places = np.flatnonzero(chosen)
    return divmod(int(places[rng.randrange(len(places))]), chosen.shape[1])
