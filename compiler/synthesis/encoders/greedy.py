"""Heuristic encoders: take the state apart one CNOT at a time, then run the gates backwards.

A CSS state is a bipartite graph between the qubits that start in |+> and those that start in |0>. One CNOT
removes an edge, or adds one qubit's neighbours to those of another on the same side. Pivoting on an edge
gives another graph for the same state and costs nothing.
"""

import random

from ... import gf2
from ...codes.code import Basis
from ...time_limit import until_late
from ..model.circuit import Circuit, Cnot, depth
from ..model.sector import Sectors
from .large_graphs import biadjacency, neighbours, take_apart, thin

# Up to this many qubits, bit masks are quicker than matrices.
_FEW_QUBITS = 64


def _random_graph(sectors: Sectors, rng: random.Random) -> tuple[int, list[int]]:
    """The qubits that start in |+>, and the neighbours of each qubit."""
    n = sectors[Basis.X].n
    rows = gf2.echelon(sectors[Basis.X].own_rows)
    plus = sum(row & -row for row in rows)
    edges = [0] * n
    for row in rows:
        pivot, *others = gf2.support(row)
        for qubit in others:
            _toggle(edges, pivot, 1 << qubit)
    for qubit in rng.sample(range(n), n):
        if edges[qubit]:
            plus ^= _pivot(edges, qubit, rng.choice(gf2.support(edges[qubit])))
    return plus, edges


def sparse_graph(sectors: Sectors, rng: random.Random, sweeps: int) -> tuple[int, list[int]]:
    """A graph of the state with few edges, in the form of `_random_graph`."""
    plus, edges = _random_graph(sectors, rng)
    if len(edges) > _FEW_QUBITS:
        graph = biadjacency(plus, edges)
        thin(graph, rng, sweeps * len(edges) // 4)
        return gf2.from_support(graph.controls), neighbours(graph)
    for _ in range(sweeps):
        plus ^= _thin(edges, plus, rng)
    return plus, edges


def random_encoder(sectors: Sectors, rng: random.Random) -> Circuit:
    plus, edges = _random_graph(sectors, rng)
    n = len(edges)
    gates: list[Cnot] = []
    if n > _FEW_QUBITS:
        graph = biadjacency(plus, edges)
        gates = take_apart(graph, rng)
        plus, edges = gf2.from_support(graph.controls), []
    while any(edges):
        plus ^= _thin(edges, plus, rng)
        kept, changed = _best_move(edges, plus, rng)
        same_side = (plus >> kept ^ plus >> changed) & 1 == 0
        _toggle(edges, changed, edges[kept] if same_side else 1 << kept)
        gates.append((changed, kept) if plus >> changed & 1 else (kept, changed))
    starts = tuple(Basis.X if plus >> qubit & 1 else Basis.Z for qubit in range(n))
    return Circuit(starts, (None,) * n, tuple(reversed(gates)))


def heuristic_encoder(sectors: Sectors, seed: int, tries: int) -> Circuit:
    """The shortest, then the shallowest, of some random greedy encoders."""
    rng = random.Random(seed)
    encoders = (random_encoder(sectors, rng) for _ in range(tries))
    return min(until_late(encoders), key=lambda found: (len(found.gates), depth(found.gates, found.n)))


def _toggle(edges: list[int], qubit: int, others: int) -> None:
    edges[qubit] ^= others
    for other in gf2.support(others):
        edges[other] ^= 1 << qubit


def _pivot(edges: list[int], u: int, v: int) -> int:
    """Pivot on the edge (u, v), which changes the side of both. Returns their mask."""
    near_u, near_v = edges[u] ^ 1 << v, edges[v] ^ 1 << u
    for qubit in gf2.support(near_v):
        _toggle(edges, qubit, near_u)
    _toggle(edges, u, near_u | near_v)
    _toggle(edges, v, near_u | near_v)
    return 1 << u | 1 << v


def _thin(edges: list[int], plus: int, rng: random.Random) -> int:
    """Pivot wherever that removes edges, and at random where it keeps their number. Returns who moved."""
    moved = 0
    pivots = gf2.support(plus)
    for u in rng.sample(pivots, len(pivots)):
        for v in gf2.support(edges[u]):
            rest = edges[u] ^ 1 << v
            others = gf2.support(edges[v] ^ 1 << u)
            growth = len(others) * rest.bit_count() - 2 * sum([(edges[w] & rest).bit_count() for w in others])
            if growth < 0 or (growth == 0 and rng.random() < 0.3):
                moved ^= _pivot(edges, u, v)
                break
    return moved


def _best_move(edges: list[int], plus: int, rng: random.Random) -> tuple[int, int]:
    """The (kept, changed) pair whose CNOT removes the most edges."""
    active = [(qubit, near) for qubit, near in enumerate(edges) if near]
    best = 1
    moves = [(qubit, other) for qubit, near in active if plus >> qubit & 1 for other in gf2.support(near)]
    for kept, near in active:
        size = near.bit_count()
        if size < best:
            continue
        for changed, other in active:
            if near & other and changed != kept and (gain := 2 * (near & other).bit_count() - size) >= best:
                if gain > best:
                    best, moves = gain, []
                moves.append((kept, changed))
    return rng.choice(moves)
