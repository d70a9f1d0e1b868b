"""The fault model: a column for each single fault, and the paths that up to `order` of them can cause.

A Pauli on an idle qubit, or after a one-qubit gate, equals one just after the qubit's previous two-qubit
gate, reset or readout. So only those, and the implicit first resets, get columns.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from ....ir.program import Gate, Measure, Reset
from ..limits import Meter
from ..verdict import Fault
from .control_flow import ControlFlow, Node
from .facts import Facts, Undecided
from .fault_sets import fewest_faults
from .frames import Frames
from .runs import Event, Run, advance

# The simplest come last, because a counterexample shows the last of the faults that have its effect.
_PAIRS = ("YY", "YZ", "ZY", "YX", "XY", "ZX", "XZ", "ZZ", "XX", "IY", "YI", "IZ", "ZI", "IX", "XI")


def _columns_with(qubit: int, letters: str) -> int:
    return sum(1 << index for index, pair in enumerate(_PAIRS) if pair[qubit] in letters)


_PARTS = tuple((_columns_with(qubit, "XY"), _columns_with(qubit, "ZY")) for qubit in (0, 1))


def first_run(graph: ControlFlow) -> Run:
    """The run before the first operation, with a spare qubit for the final perfect measurements."""
    frames = Frames.zeros(len(graph.qubits) + 1)
    run = Run(graph.entry, frames)
    for index, qubit in enumerate(graph.qubits):
        column = frames.add_columns(1)
        frames.x[index] = 1 << column
        run.events.append(Event(Reset(qubit), column))
    return run


def least_work(qubits: int, entanglers: int, readouts: int) -> tuple[int, int]:
    """Lower bounds on the steps and the bytes that are counted for one path with faults."""
    width = len(_PAIRS) * entanglers
    return max(entanglers, entanglers * width >> 16) + readouts, (2 * qubits + readouts) * width // 8


class Covered(Exception):
    """A run may be dropped, because all that can come after it is followed from another run."""


@dataclass(frozen=True)
class PauliFaults:
    """Pauli faults. A model with other faults too gives each of those a path of its own."""

    order: int
    meter: Meter

    def operator(self, left: int, forks: list[Run]) -> Callable[[Run, Node], None]:
        """What applies operations while `left` faults can still happen. It adds to `forks` the runs that
        have spent one of them, and may raise `Covered`.
        """
        return partial(operate, noisy=left > 0)

    def is_covered(self, run: Run, left: int) -> bool:
        return False

    def needs_judging(self, run: Run) -> bool:
        return True


def operate(run: Run, node: Node, noisy: bool) -> None:
    """Without `noisy` no fault is left to spend, and the operation gets no columns."""
    frames, op, qubits = run.frames, node.op, node.qubits
    if node.action:
        frames.apply(node.action, qubits)
        column = frames.add_columns(len(_PAIRS)) if noisy and len(qubits) == 2 else 0
        if column:
            for qubit, (x_part, z_part) in zip(qubits, _PARTS):
                frames.x[qubit] ^= x_part << column
                frames.z[qubit] ^= z_part << column
        run.events.append(Event(op, column))
        return
    is_readout = isinstance(op, Measure)
    outcome = frames.measure(qubits[0]) if is_readout else frames.reset(qubits[0])
    # The first column is an X after the operation, the second a flipped readout.
    column = frames.add_columns(1 + is_readout) if noisy else 0
    frames.x[qubits[0]] ^= noisy << column
    if is_readout:
        run.bits[op.bit] = outcome ^ noisy << column + 1
    run.events.append(Event(op, column, outcome))


def _cases(run: Run, forms: frozenset[int], left: int, model: PauliFaults) -> list[tuple[Facts, int]]:
    """The cases that can occur, each saying more about whether the forms are all 0, and for each the most
    faults that can still happen after those that explain it. Until now that was `left`.
    """
    random_outcomes = run.frames.random_outcomes
    if random := [form for form in forms if form & random_outcomes]:
        # A random outcome can fall either way. Taking one at a time keeps them out of the other facts.
        return [(run.facts.with_zeros((min(random) ^ value,), random_outcomes), left) for value in (0, 1)]
    cases = (run.facts.with_zeros(forms, random_outcomes), run.facts.with_nonzero(forms, random_outcomes))
    limit = model.order - run.spent
    causes = ((facts, fewest_faults(facts, limit, model.meter)) for facts in cases)
    return [(facts, limit - cause.columns.bit_count()) for facts, cause in causes if cause is not None]


def explore(graph: ControlFlow, start: Run, model: PauliFaults) -> Iterator[Run]:
    """Each path from `start`, which is used up, to the program's end or into the next pass of a loop."""
    pending, held, meter = [(start, model.order - start.spent)], start.unshared, model.meter
    while pending:
        run, left = pending.pop()
        held -= run.unshared
        forks: list[Run] = []
        try:
            try:
                advance(graph, run, model.operator(left, forks), meter, held)
            finally:
                pending += [(fork, left - 1) for fork in forks]
                held += sum(fork.unshared for fork in forks)
        except Covered:
            continue
        except Undecided as undecided:
            cases = _cases(run, undecided.forms, left, model)
            # The first case goes on top, and takes over the run once the others have their copies.
            for index in reversed(range(len(cases))):
                branch = run.copy() if index else run
                branch.facts, left = cases[index]
                pending.append((branch, left))
                held += branch.unshared
            meter.add_steps(40 + len(run.facts.zeros) + len(run.facts.pinned) // 32 + run.unshared // 20_000)
            meter.expect_memory(held + run.footprint - run.unshared)
        else:
            if not (run.loop and model.is_covered(run, left)):
                meter.add_path()
                yield run


def faults_at(event: Event, assignment: int) -> tuple[Fault, ...]:
    """The faults of one operation whose columns are set."""
    op, chosen = event.op, assignment >> event.column if event.column else 0
    if isinstance(op, Gate):
        pairs = (pair for index, pair in enumerate(_PAIRS) if chosen >> index & 1)
        return tuple(Fault("gate", op, pair) for pair in pairs) if chosen else ()
    if isinstance(op, Measure):
        options = (Fault("idle", op, "X"), Fault("readout", op, ""))
        return tuple(fault for index, fault in enumerate(options) if chosen >> index & 1)
    return (Fault("reset", op, "X"),) if isinstance(op, Reset) and chosen & 1 else ()
