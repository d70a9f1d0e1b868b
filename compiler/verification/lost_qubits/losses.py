"""The fault model with losses. Each loss is a path of its own, on which the Pauli faults stay symbolic.

A lost qubit stays in the simulation and is left alone, which to the others is the same as being gone. A loss
changes nothing until the qubit's next two-qubit gate or readout, so it is tried just before each of those.
One that a data qubit suffers after the last adds one fault and at most one to each weight, and breaks
nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from ....ir.loss import LossRules, SpreadingLoss
from ....ir.program import Measure, Reset
from ...gf2 import from_support
from ..paths.control_flow import ControlFlow, Node
from ..paths.pauli_faults import Covered, PauliFaults, operate
from ..paths.runs import LostBefore, Run, Skipped
from .fresh_starts import FreshStart, FreshStarts


@dataclass(frozen=True)
class LossFaults(PauliFaults):
    graph: ControlFlow
    rules: LossRules

    @cached_property
    def _fresh(self) -> FreshStarts:
        return FreshStarts(self.graph, self.rules)

    @cached_property
    def _followed(self) -> dict[FreshStart, int]:
        """The most faults that a run had left when it went on from each fresh start."""
        return {}

    def operator(self, left: int, forks: list[Run]) -> Callable[[Run, Node], None]:
        return partial(self._operate, left, forks)

    def is_covered(self, run: Run, left: int) -> bool:
        # The rounds of a loop are told apart by their situations instead.
        start = None if run.origin else self._fresh.at(run.position, run.lost)
        if start is None:
            return False
        if self._followed.get(start, -1) >= left:
            return True
        self._followed[start] = left
        return False

    def _operate(self, left: int, forks: list[Run], run: Run, node: Node) -> None:
        if self.is_covered(run, left):
            raise Covered
        op, qubits, lost = node.op, node.qubits, run.lost
        if left and (len(qubits) == 2 or isinstance(op, Measure)):
            forks += [self._losing(run, node, qubit) for qubit in qubits if self._may_matter(run, qubit)]
        if not (lost >> qubits[0] | lost >> qubits[-1]) & 1:
            operate(run, node, left > 0)
        elif isinstance(op, Measure):
            # The columns are those of any readout, and the second still flips it.
            column = run.frames.add_columns(2) if left else 0
            run.bits[op.bit] = self.rules.reads ^ (left > 0) << column + 1
            run.events.append(Skipped(op, column, self.rules.reads))
        elif isinstance(op, Reset) and self.rules.reset_restores:
            run.lost ^= 1 << qubits[0]
            operate(run, node, left > 0)
        else:
            if isinstance(self.rules, SpreadingLoss):
                run.lost |= from_support(qubits)
            run.events.append(Skipped(op))

    def _losing(self, run: Run, node: Node, qubit: int) -> Run:
        fork = run.copy()
        fork.lost |= 1 << qubit
        fork.spent += 1
        fork.events.append(LostBefore(node.op, value=self.graph.qubits[qubit]))
        self.meter.add_steps(4 + run.unshared // 20_000)
        return fork

    def _may_matter(self, run: Run, qubit: int) -> bool:
        """Whether losing the qubit now can lead anywhere new."""
        if run.lost >> qubit & 1:
            return False
        if run.origin or run.spent + 1 < self.order:
            return True
        # This loss is the last fault, so a bit that holds no random outcome has its constant value.
        bits, random_outcomes = run.bits, run.frames.random_outcomes
        forms = {bit: v for bit, v in bits.items() if isinstance(v, int) and not v & random_outcomes}
        ones = from_support(bit for bit, form in forms.items() if form & 1)
        known = ~from_support(bits.keys() - forms.keys())
        ahead = self._fresh.ahead(run.position, run.lost | 1 << qubit, known, ones)
        return ahead is None or not ahead <= self._followed.keys()
