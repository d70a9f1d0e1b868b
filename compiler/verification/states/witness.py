"""From an input error and some faults to a whole run that shows the harm.

The faults are written into the program, which the symbolic verifier then follows. So a counterexample is
reported only if both methods find it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ....ir.conditions import Bit, Not
from ....ir.program import Assign, Block, Gate, If, Measure, Op, qubits_of
from ...codes.code import Basis
from ...gf2 import dot
from ..limits import Meter
from ..paths.control_flow import control_flow_of
from ..paths.pauli_faults import PauliFaults, explore
from ..paths.random_outcomes import spread_of
from ..paths.runs import Run
from ..paths.trace import steps_of
from ..verdict import Counterexample, Failure, Fault, Residual
from .findings import RoundCounterexample
from .promises import Balance, Promise


def witness(
    promise: Promise,
    failure: Failure,
    error: Mapping[Basis, int],
    faults: Sequence[Fault],
    meter: Meter,
    strays: bool = False,
) -> Counterexample:
    """`error` is on the data as they arrive. A run that `strays` is judged by the code's checks alone."""
    program, n = promise.program, promise.state.n
    struck: defaultdict[int, list[Fault]] = defaultdict(list)
    for fault in faults:
        struck[id(fault.op)].append(fault)
    added: set[int] = set()
    graph = control_flow_of(
        replace(program, body=_with_faults(program.body, struck, added)), promise.qubits, meter.limits
    )
    frames = promise.start(*([error.get(basis, 0) >> qubit & 1 for qubit in range(n)] for basis in Basis))
    for run in explore(graph, Run(graph.entry, frames), PauliFaults(0, Meter(meter.limits))):
        if run.loop or run.accepted == (failure is Failure.REJECTED):
            continue
        forms = [[run.frames.observe(each) for each in balance.stabilizers] for balance in promise.balances]
        forms = [[run.facts.reduce(form) for form in some] for some in forms]
        for columns in _harmful(promise, run, forms, len(faults), strays):
            steps = tuple(
                replace(step, faults=tuple(struck.get(id(step.op), ())))
                for step in steps_of(run, columns)
                if id(step.op) not in added
            )
            if sum(len(step.faults) for step in steps) < len(faults):
                break
            left = tuple(_residual(balance, some, columns) for balance, some in zip(promise.balances, forms))
            random = any(form & run.frames.random_outcomes for some in forms for form in some)
            given = tuple(Residual(b, error.get(b, 0), error.get(b, 0).bit_count()) for b in Basis)
            found = (failure, program, promise.state, program.data, steps, left * run.accepted, random)
            return (
                RoundCounterexample(*found, input_error=given, strays=strays)
                if promise.arrives
                else Counterexample(*found)
            )
    raise AssertionError("the run that breaks the promise was not found again")


def _harmful(promise: Promise, run: Run, forms: list[list[int]], allowed: int, strays: bool) -> Iterator[int]:
    """Values of the random outcomes with which a path fails."""
    if not run.accepted:
        yield 0
        return
    for balance, some in zip(promise.balances, forms):
        spread = spread_of(some[: balance.checks] if strays else some, run.frames.random_outcomes)
        certain = sum((form & 1) << index for index, form in enumerate(spread.forms))
        for change, columns in spread.throws():
            if not balance.weights.at_most(certain ^ change, allowed):
                yield columns


def _residual(balance: Balance, forms: list[int], columns: int) -> Residual:
    syndrome = sum(dot(form, columns | 1) << index for index, form in enumerate(forms))
    return Residual(balance.errors, *balance.weights.lightest(syndrome))


def _with_faults(block: Block, struck: Mapping[int, list[Fault]], added: set[int]) -> Block:
    ops: list[Op] = []
    for op in block:
        if isinstance(op, If):
            then, otherwise = (_with_faults(arm, struck, added) for arm in (op.then, op.otherwise))
            op = replace(op, then=then, otherwise=otherwise)
        ops.append(op)
        for fault in struck.get(id(op), ()):
            hits = zip(fault.paulis, qubits_of(op))
            gates = [Gate(letter.lower(), (qubit,)) for letter, qubit in hits if letter != "I"]
            added.update(map(id, gates))
            ops += gates
            if fault.kind == "readout" and isinstance(fault.op, Measure):
                ops.append(Assign(fault.op.bit, Not(Bit(fault.op.bit))))
    return tuple(ops)
