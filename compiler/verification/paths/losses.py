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
from .control_flow import ControlFlow, Node
from .fresh_starts import FreshStart, FreshStarts
from .pauli_faults import Covered, PauliFaults, operate
from .runs import LostBefore, Run, Skipped


def lose(run: Run, node: Node, qubit: int, graph: ControlFlow) -> None:
    """Spend a fault on losing the qubit just before the node's operation."""
    run.lost |= 1 << qubit
    run.spent += 1
    run.events.append(LostBefore(node.op, value=graph.qubits[qubit]))


def operate_with_loss(run: Run, node: Node, noisy: bool, rules: LossRules) -> None:
    """As `operate`, on a run in which some qubits may be lost."""
    op, qubits = node.op, node.qubits
    if not (run.lost >> qubits[0] | run.lost >> qubits[-1]) & 1:
        operate(run, node, noisy)
    elif isinstance(op, Measure):
        # The columns are those of any readout, and the second still flips it.
        column = run.frames.add_columns(2) if noisy else 0
        run.bits[op.bit] = rules.reads ^ noisy << column + 1
        run.events.append(Skipped(op, column, rules.reads))
    elif isinstance(op, Reset) and rules.reset_restores:
        run.lost ^= 1 << qubits[0]
        operate(run, node, noisy)
    else:
        if isinstance(rules, SpreadingLoss):
            run.lost |= from_support(qubits)
        run.events.append(Skipped(op))


@dataclass(frozen=True)
class LossFaults(PauliFaults):
    """Without `new_losses` the qubits that are lost already follow the rules, and no other is lost."""

    graph: ControlFlow
    rules: LossRules
    new_losses: bool = True

    def operator(self, left: int, forks: list[Run]) -> Callable[[Run, Node], None]:
        return partial(self._operate, left, forks)

    def _operate(self, left: int, forks: list[Run], run: Run, node: Node) -> None:
        if self.is_covered(run, left):
            raise Covered
        if left and self.new_losses and (len(node.qubits) == 2 or isinstance(node.op, Measure)):
            for qubit in node.qubits:
                if not run.lost >> qubit & 1 and self._may_matter(run, qubit):
                    forks.append(run.copy())
                    lose(forks[-1], node, qubit, self.graph)
                    self.meter.add_steps(4 + run.unshared // 20_000)
        operate_with_loss(run, node, left > 0, self.rules)

    def _may_matter(self, run: Run, qubit: int) -> bool:
        return True


@dataclass(frozen=True)
class LossFaultsInPreparation(LossFaults):
    """For a whole program that has no input. What follows a restart is followed once, not for every loss."""

    @cached_property
    def _fresh(self) -> FreshStarts:
        return FreshStarts(self.graph, self.rules)

    @cached_property
    def _followed(self) -> dict[FreshStart, int]:
        """The most faults that a run had left when it went on from each fresh start."""
        return {}

    def needs_judging(self, run: Run) -> bool:
        """The proof for Pauli faults comes first, and has judged the runs without a loss."""
        return run.spent > 0

    def is_covered(self, run: Run, left: int) -> bool:
        # The passes of a loop are told apart by the states that they start in instead.
        start = None if run.origin else self._fresh.at(run.position, run.lost)
        if start is None:
            return False
        if self._followed.get(start, -1) >= left:
            return True
        self._followed[start] = left
        return False

    def _may_matter(self, run: Run, qubit: int) -> bool:
        """Whether losing the qubit now can lead anywhere new."""
        if run.origin or run.spent + 1 < self.order:
            return True
        # This loss is the last fault, so a bit that holds no random outcome has its constant value.
        bits, random_outcomes = run.bits, run.frames.random_outcomes
        forms = {bit: v for bit, v in bits.items() if isinstance(v, int) and not v & random_outcomes}
        ones = from_support(bit for bit, form in forms.items() if form & 1)
        known = ~from_support(bits.keys() - forms.keys())
        ahead = self._fresh.ahead(run.position, run.lost | 1 << qubit, known, ones)
        return ahead is None or not ahead <= self._followed.keys()
