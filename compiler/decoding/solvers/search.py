"""Decoding by the search of `search_kernel`, which leaves its hardest shots to Tesseract."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import gf2, machine_code
from ...experiments import ErrorModel, Mechanism
from ...simulation.engine.packed import Bytes, Flags
from . import search_kernel as kernel
from .solution import Solution, as_bytes, is_expected, merged, weight_of
from .windows import COST_OF_GIVING_UP, Windows, span_of

# An estimate charges a mechanism so much for each further detector that it would open, before and after it
# is chosen. Nodes are tried until their estimates exceed the best explanation by the margin.
_PENALTY, _OPENING, _MARGIN = 1.0, 1.25, 3.0
_MOST_STEPS = 2_000
_HORIZON = 1.0
# In a shot that fires no more detectors than this, a window may be as long as the longest mechanism.
_FEW_FIRED = 48
# In the search for ties, every fault costs about as much as a usual one.
_COST_OF_A_FAULT, _MARGIN_FOR_TIES, _MOST_STEPS_FOR_TIES = 8.0, 6.0, 20_000
# Tesseract has one model for all shots, in which the branches are taken to run this often.
_SHARE_OF_A_BRANCH = 0.1
# The time to explain one fault grows about as the number of mechanisms that a detector has.
_EFFORT_A_BATCH = 3_000_000
# A circuit is *long* from so many faults in a shot. Its gates spread each over many blocks, and Tesseract
# would take seconds for a shot. So a search that runs out of steps is made again with these greedier charges.
_FAULTS_IF_LONG, _GREEDIER = 2, ((2.0, 2.5), (4.0, 5.0), (12.0, 15.0))
# Its searches get so many steps at order 1, and a fault takes about so many times as long as in a memory.
_STEPS_IF_LONG, _SLOWER_IF_LONG = 400, 8


class Search:
    def __init__(self, model: ErrorModel, certain: int, is_circuit: bool = False) -> None:
        self._model, self._certain = model, certain
        self._scopes = np.array(model.detector_scopes or [0] * len(model.detectors), dtype=np.int32)
        self._span = span_of(model.mechanisms)
        self._longest = max((m.detectors[-1] - m.detectors[0] + 1 for m in model.mechanisms), default=1)
        entries = sum(len(each.detectors) for each in model.mechanisms)
        usual = [max(scope, default=-1) < 0 for scope in model.scopes]
        faults = sum(each.probability for each in model.mechanisms if usual[each.scope])
        self._is_long = is_circuit and faults >= _FAULTS_IF_LONG
        self.name = "a search for the likeliest faults" + ", with Tesseract for the hard shots" * (
            not self._is_long
        )
        effort = _EFFORT_A_BATCH // (_SLOWER_IF_LONG if self._is_long else 1)
        self.faults_a_batch = min(max(effort * len(self._scopes) // max(entries, 1), 1 << 8), 1 << 16)

    def solve(self, fired: Bytes, active: Flags | None = None) -> Solution:
        """`active` has a row for each scope, if the model has any."""
        solution, outcomes = self._run(self._by_likelihood, fired, active)
        left = np.flatnonzero(outcomes == kernel.UNSOLVED)
        if self._is_long:
            for fields in self._greedier if len(left) else ():
                again, outcomes = self._run(fields, fired[left], None if active is None else active[:, left])
                solution.flips[left], solution.costs[left] = again
                left = left[outcomes == kernel.UNSOLVED]
            solution.costs[left] += COST_OF_GIVING_UP
        elif len(left):
            common = fired.take(left, axis=0) & np.packbits(self._scopes == 0, bitorder="little")
            solution.flips[left], solution.costs[left] = self._windows.solve(common)
        return solution

    def tied(self, fired: Bytes, active: Flags | None = None) -> Flags:
        """A shot for which no explanation is found counts as a tie."""
        return np.not_equal(self._run(self._by_faults, fired, active)[1], kernel.SOLVED)

    @cached_property
    def _windows(self) -> Windows:
        model, scopes = self._model, self._scopes.tolist()
        rare = [max(scope, default=-1) >= 0 for scope in model.scopes]
        common = (
            replace(
                each,
                detectors=tuple([detector for detector in each.detectors if not scopes[detector]]),
                probability=each.probability * (_SHARE_OF_A_BRANCH if rare[each.scope] else 1),
                scope=0,
            )
            for each in model.mechanisms
        )
        return Windows(merged(common, self._certain), len(scopes), model.num_observables, model.order)

    @cached_property
    def _by_likelihood(self) -> dict[str, Any]:
        mechanisms = self._model.mechanisms
        fields = self._fields(mechanisms, [weight_of(each.probability) for each in mechanisms])
        steps = _STEPS_IF_LONG * self._model.order**2 if self._is_long else _MOST_STEPS
        return fields | {"margin": _MARGIN, "most_steps": steps}

    @cached_property
    def _greedier(self) -> list[dict[str, Any]]:
        fields = self._by_likelihood
        costs = fields["costs"].take(fields["entries"])
        detectors = (fields["entry_costs"] - costs) / _PENALTY
        return [
            fields | {"penalty": penalty, "opening": opening, "entry_costs": costs + penalty * detectors}
            for penalty, opening in _GREEDIER
        ]

    @cached_property
    def _by_faults(self) -> dict[str, Any]:
        mechanisms = list(filter(is_expected, self._model.mechanisms))
        fields = self._fields(mechanisms, [_COST_OF_A_FAULT * each.faults for each in mechanisms])
        return fields | {"margin": _MARGIN_FOR_TIES, "most_steps": _MOST_STEPS_FOR_TIES, "finds_ties": 1}

    def _fields(self, mechanisms: Sequence[Mechanism], costs: Sequence[float]) -> dict[str, Any]:
        """Those of the kernel's memory that hold the model."""
        model, count = self._model, len(mechanisms)
        sizes = np.array([len(each.detectors) for each in mechanisms], dtype=np.intp)
        members = np.fromiter(chain.from_iterable(each.detectors for each in mechanisms), dtype=np.int32)
        owners = np.arange(count, dtype=np.int32).repeat(sizes)
        scopes = np.array([each.scope for each in mechanisms], dtype=np.int64)
        keys = members.astype(np.int64) * len(model.scopes) + scopes.take(owners)
        order = keys.argsort(kind="stable")
        runs, run_starts = np.unique(keys.take(order), return_index=True)
        common = np.bincount(owners, self._scopes.take(members) == 0, count)
        hashes = np.random.default_rng(0).integers(1 << 63, size=len(self._scopes) + self._certain)
        of_observable, masks = hashes[len(self._scopes) :].tolist(), [each.observables for each in mechanisms]
        observed = {mask: gf2.combine(of_observable, mask % (1 << self._certain)) for mask in set(masks)}
        return {
            "detectors": len(self._scopes),
            "scopes": len(model.scopes),
            "flip_bytes": (model.num_observables + 7) // 8,
            "ahead": (model.order + 1) * self._span,
            "horizon": int(_HORIZON * self._span),
            "penalty": _PENALTY,
            "opening": _OPENING,
            "starts": np.append(0, sizes.cumsum()),
            "members": members,
            "costs": np.array(costs),
            "is_single": np.array([each.faults == 1 and is_expected(each) for each in mechanisms]),
            "observed": np.array([observed[mask] for mask in masks], dtype=np.int64),
            "flips": as_bytes(masks, model.num_observables).ravel(),
            "first_runs": runs.searchsorted(np.arange(len(self._scopes) + 1) * len(model.scopes)),
            "run_starts": np.append(run_starts, len(members)),
            "run_scopes": runs % len(model.scopes),
            "entries": owners.take(order),
            "entry_costs": (np.array(costs) + _PENALTY * common).astype(np.float32).take(owners.take(order)),
            "hashes": hashes[: len(self._scopes)],
            "detector_scopes": self._scopes,
        }

    def _run(self, fields: dict[str, Any], fired: Bytes, active: Flags | None) -> tuple[Solution, Bytes]:
        size, scopes = fields["flip_bytes"], fields["scopes"]
        solution = Solution(np.zeros((len(fired), size), dtype=np.uint8), np.zeros(len(fired)))
        outcomes, busy = np.full(len(fired), kernel.SOLVED, np.uint8), np.flatnonzero(fired.any(axis=1))
        if not len(busy):
            return solution, outcomes
        if (memory := _memory_with(fields)) is None:
            outcomes[busy] = kernel.UNSOLVED
            return solution, outcomes
        step = min(kernel.MAX_SHOTS, kernel.MAX_BYTES // max(fired.shape[1], size, scopes))
        groups = [(fields["ahead"], busy)]
        if self._longest > fields["ahead"]:
            # A block that waits while others work has a few mechanisms that the usual windows would cut.
            few = np.bitwise_count(fired.take(busy, axis=0)).sum(axis=1) <= _FEW_FIRED
            groups = [(self._longest, busy[few]), (fields["ahead"], busy[~few])]
        parts = (
            (ahead, shots[at : at + step]) for ahead, shots in groups for at in range(0, len(shots), step)
        )
        for memory.ahead, part in parts:
            memory.shots = count = len(part)
            memory.fired[: count * fired.shape[1]] = fired.take(part, axis=0).ravel()
            memory.active[: count * scopes] = 1 if active is None else active[:, part].T.ravel()
            memory.results[: count * size], memory.totals[:count], memory.outcomes[:count] = (
                0,
                0,
                kernel.SOLVED,
            )
            machine_code.run(kernel.enter, memory)
            solution.flips[part] = memory.results[: count * size].reshape(count, size)
            solution.costs[part], outcomes[part] = memory.totals[:count], memory.outcomes[:count]
        return solution, outcomes


def _memory_with(fields: dict[str, NDArray[Any] | float]) -> Any:
    """None if the model does not fit. Each call has its own, so workers can share a decoder."""
    memory: Any = machine_code.zeroed(kernel.Memory)
    for name, value in fields.items():
        if not isinstance(value, np.ndarray):
            memory[name] = value
        elif len(value) <= len(memory[name]):
            memory[name][: len(value)] = value
        else:
            return None
    return memory
