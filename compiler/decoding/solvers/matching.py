"""Matching with correlations, by pymatching, for a model whose errors fall into edges of separate graphs."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import stim

from ... import gf2
from ...experiments import Mechanism
from ...simulation.engine.packed import Bytes, Flags
from .solution import Solution


def graphlike_model(circuit: stim.Circuit) -> tuple[stim.DetectorErrorModel, list[Mechanism]] | None:
    """The circuit's model with its errors split into edges, and its mechanisms; None if matching would lose.

    Stim splits whatever it can. But two edges of one graph, as a colour code needs, make one fault look like
    two, and that halves the distance. So an error may have only two detectors in each connected graph.
    """
    try:
        model = circuit.detector_error_model(
            decompose_errors=True,
            approximate_disjoint_errors=True,
            block_decomposition_from_introducing_remnant_edges=True,
        ).flattened()
    except ValueError:
        return None
    graph = list(range(model.num_detectors))

    def root(detector: int) -> int:
        while graph[detector] != detector:
            graph[detector] = graph[graph[detector]]
            detector = graph[detector]
        return detector

    mechanisms: list[Mechanism] = []
    for line in str(model).split("\n"):
        if not line.startswith("error"):
            continue
        probability, _, targets = line.partition("(")[2].partition(") ")
        detectors, observables = set[int](), 0
        for edge in targets.split(" ^ "):
            ends: list[int] = []
            for target in edge.split():
                if target[0] == "D":
                    ends.append(int(target[1:]))
                else:
                    observables ^= 1 << int(target[1:])
            detectors.symmetric_difference_update(ends)
            if len(ends) == 2:
                graph[root(ends[0])] = root(ends[1])
        mechanisms.append(Mechanism(tuple(sorted(detectors)), observables, float(probability), 1))
    roots = list(map(root, range(len(graph))))
    crowded = (
        max(Counter([roots[detector] for detector in each.detectors]).values()) > 2
        for each in mechanisms
        if len(each.detectors) > 2
    )
    return None if any(crowded) or any(m.probability >= 0.5 for m in mechanisms) else (model, mechanisms)


def with_more_observables(
    model: stim.DetectorErrorModel, mechanisms: Iterable[Mechanism], known: int, total: int
) -> stim.DetectorErrorModel:
    """Beyond the `known` observables, each edge gets those of the likeliest mechanism with its detectors."""
    more = {
        frozenset(f"D{index}" for index in each.detectors): gf2.support(each.observables >> known)
        for each in sorted(mechanisms, key=lambda each: each.probability)
        if len(each.detectors) <= 2
    }

    def extended(edge: str) -> str:
        ends = frozenset(target for target in edge.split() if target[0] == "D")
        return " ".join([edge, *(f"L{known + index}" for index in more.get(ends, ()))])

    lines = (
        " ^ ".join(map(extended, line.split(" ^ "))) if line.startswith("error") else line
        for line in str(model).split("\n")
    )
    return stim.DetectorErrorModel("\n".join([*lines, f"logical_observable L{total - 1}"]))


class Matching:
    name = "matching with correlations"
    faults_a_batch = 1 << 19

    def __init__(self, model: stim.DetectorErrorModel) -> None:
        import pymatching  # pyright: ignore[reportMissingTypeStubs]

        library: Any = pymatching
        self._matching: Any = library.Matching.from_detector_error_model(model, enable_correlations=True)

    def observed(self, detectors: int) -> Flags:
        """The detectors of the graphs in which some edge flips an observable."""
        neighbours: list[list[int]] = [[] for _ in range(detectors)]
        found, waiting = np.zeros(detectors, dtype=bool), list[int]()
        edges: list[tuple[int, int | None, dict[str, Any]]] = self._matching.edges()
        for one, other, data in edges:
            if other is not None:
                neighbours[one].append(other)
                neighbours[other].append(one)
            if data["fault_ids"]:
                waiting.append(one)
        while waiting:
            if not found[detector := waiting.pop()]:
                found[detector] = True
                waiting += neighbours[detector]
        return found

    def solve(self, fired: Bytes) -> Solution:
        flips, costs = self._matching.decode_batch(
            fired,
            return_weights=True,
            bit_packed_shots=True,
            bit_packed_predictions=True,
            enable_correlations=True,
        )
        return Solution(np.asarray(flips, dtype=np.uint8), np.asarray(costs, dtype=np.float64))
