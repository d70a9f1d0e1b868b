"""A branch for each outcome of the detectors that a single fault can cause."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

from .....ir.conditions import Expr
from .....ir.program import Block
from ....codes.code import Basis
from ...model.fault_table import css_faults
from ...model.protocol import Branch, Correction, Protocol, Recovery, Stage, branch_size
from ...model.sector import Sectors
from ...options import Options
from ...solvers.covers import Measurements, Work
from .adaptive import adaptive_tree, fixed_tree
from .optimal import Splitter, greedy_correction, optimal_correction

_NODES_PER_EFFORT = 6000
_NODES_IN_SEARCH = 300
_ADAPTIVE_NODES = 40


class Corrector:
    """Finds corrections, and remembers them: many protocols share error sets."""

    def __init__(self, sectors: Sectors, options: Options, adaptive: bool = False) -> None:
        self.sectors = sectors
        self._options = options
        self._adaptive = adaptive
        self._known: dict[tuple[Basis, tuple[int, ...]], Correction] = {}

    @cached_property
    def non_adaptive(self) -> "Corrector":
        """The corrector that takes the fewest measurements, whatever their CNOTs."""
        return Corrector(self.sectors, self._options) if self._adaptive else self

    def correction(self, basis: Basis, errors: Collection[int]) -> Correction:
        if all(error in self.sectors[basis].ball(self._options.faults) for error in errors):
            return Correction(basis, Recovery(0), True)
        key = (basis, tuple(sorted(errors)))
        if key not in self._known:
            splitter = Splitter(self.sectors[basis], key[1], self._options.faults)
            found = self._measurements(splitter)
            tree = fixed = fixed_tree(splitter, found.supports)
            if self._adaptive:
                tree = adaptive_tree(splitter, fixed, Work(_ADAPTIVE_NODES))
            self._known[key] = Correction(basis, tree, found.optimal and tree is fixed)
        return self._known[key]

    def _measurements(self, splitter: Splitter) -> Measurements:
        options = self._options
        if options.solver == "z3":
            from .sat import sat_correction

            return sat_correction(splitter, options.faults, options.effort)
        if options.method == "heuristic":
            supports = greedy_correction(splitter)
            return Measurements(supports, not supports)
        # Long searches are for a proof, which neither a sampled group nor an adaptive tree would keep.
        provable = splitter.sector.stabilizers.complete and not self._adaptive
        return optimal_correction(
            splitter, Work(_NODES_PER_EFFORT * options.effort if provable else _NODES_IN_SEARCH)
        )


def with_corrections(protocol: Protocol, corrector: Corrector) -> Protocol:
    """Each branch's errors come from propagating every fault through the real operations."""
    ops: Block = ()
    detectors: tuple[Expr, ...] = ()
    exits = 0  # the earlier detectors after which this stage is not reached
    mended = dict.fromkeys(Basis, 0)  # the earlier detectors after which a basis is already corrected
    stages: list[Stage] = []
    for stage in protocol.stages:
        offset, checks = len(detectors), (1 << len(stage.checks)) - 1
        ops, detectors = ops + stage.ops, detectors + stage.detectors
        errors: dict[int, dict[Basis, set[int]]] = {}
        for fault in css_faults(ops, detectors, corrector.sectors) if stage.detectors else ():
            outcome = fault.detectors >> offset
            if outcome and not fault.detectors & exits:
                outcome = outcome & ~checks or outcome
                if outcome not in errors:
                    bases = [stage.corrects] if stage.corrects and outcome <= checks else Basis
                    errors[outcome] = {basis: set() for basis in bases}
                for basis, found in errors[outcome].items():
                    if not fault.detectors & mended[basis]:
                        found.add(fault.syndrome(basis))
        branches: list[Branch] = []
        for outcome, sets in sorted(errors.items()):
            corrections = (corrector.correction(basis, found) for basis, found in sets.items())
            branches.append(Branch(outcome, tuple(fix for fix in corrections if fix.tree != Recovery(0))))
        stages.append(replace(stage, branches=tuple(branches)))
        exits |= ((1 << len(stage.detectors)) - 1) << offset
        if stage.corrects:
            exits ^= checks << offset
            mended[stage.corrects] |= checks << offset
    return replace(protocol, stages=tuple(stages))


def restarting(protocol: Protocol, outcomes: Collection[tuple[int, int]]) -> Protocol:
    """Restart instead of correcting in the given (stage, outcome) branches."""
    stages = (
        replace(
            stage,
            branches=tuple(
                Branch(branch.outcome, restart=True) if (index, branch.outcome) in outcomes else branch
                for branch in stage.branches
            ),
        )
        for index, stage in enumerate(protocol.stages)
    )
    return replace(protocol, stages=tuple(stages))


def branches_longer_than(protocol: Protocol, size: tuple[int, int]) -> list[tuple[int, int]]:
    """The (stage, outcome) branches that take more CNOTs, then measurements, than `size`."""
    return [
        (index, branch.outcome)
        for index, stage in enumerate(protocol.stages)
        for branch in stage.branches
        if branch_size(branch, protocol) > size
    ]
