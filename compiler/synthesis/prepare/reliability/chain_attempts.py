"""The attempts that a chain can be made of, and the protocol that a chain of them makes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from .....ir.program import Gate
from .... import gf2
from ....codes.code import Basis
from ...anneal.css_search import best_circuits
from ...anneal.objectives import Objective
from ...model.circuit import Circuit, Cnot, with_measurement
from ...model.protocol import Protocol, Stage, count_cnots
from ...model.sector import Sectors
from ...options import Options
from ..attempts import attempt_of
from ..corrections.branches import Corrector, with_corrections
from ..corrections.likelihood import with_likeliest_recoveries
from ..joint import JointSearch
from ..shallow import shallow_circuits
from .surrogate_rate import harmful_bases, with_failures

# The CNOTs that the annealer pays to lower the rate by a factor e. Low prices give the short attempts.
_PRICES = (2.5, 6, 16, 50)
_RETRY_PRICES = (3, 10)
_PER_PRICE = 3
# The work, relative to that of a search for few gates which counts equally large sets of faults.
_SHARE = 1.5
_RETRY_SHARE = 0.3
# A last attempt branches on its detectors one by one, so it may have only so many.
_ENDING_DETECTORS = 7
_ENDINGS = 6
# Above this many qubits a attempt is slow to measure, so there are a third as many.
_LARGE = 25


class ChainAttempt(NamedTuple):
    """A protocol that is fault tolerant after `earliest` restarts. Unless it `is_last`, it may restart."""

    protocol: Protocol
    earliest: int
    is_last: bool


def attempts_in(protocol: Protocol) -> Iterator[ChainAttempt]:
    """A finished protocol from each of its restarts on, and each of its attempts alone."""
    rest, restarts = protocol, 0
    while rest:
        yield ChainAttempt(replace(rest, emptying=0), restarts, True)
        if rest.detectors:
            yield ChainAttempt(as_attempt(rest), restarts, False)
        rest, restarts = rest.retry, restarts + 1


def as_attempt(protocol: Protocol) -> Protocol:
    """One stage, with no branches and no retry."""
    checks = tuple(check for stage in protocol.stages for check in stage.checks)
    flags = tuple(flag for stage in protocol.stages for flag in stage.flags)
    return Protocol((Stage("Checked attempt", protocol.ops, checks, flags),), protocol.bits)


def joined(attempts: Sequence[ChainAttempt]) -> Protocol:
    """The chain as one protocol, with its attempts numbered."""
    protocols = [replace(attempt.protocol, retry=None) for attempt in attempts[:-1]]
    rest: Protocol | None = attempts[-1].protocol
    while rest:
        protocols.append(rest)
        rest = rest.retry
    for number, protocol in reversed(list(enumerate(protocols, 1))):
        first, *others = protocol.stages
        if first.title.startswith("Checked attempt") and len(protocols) > 1:
            first = replace(first, title=f"Checked attempt {number}")
        rest = replace(protocol, stages=(first, *others), retry=rest)
    assert rest
    return rest


def low_error_attempts(
    search: JointSearch, slack: int, start: Protocol | None, rates: Objective
) -> list[ChainAttempt]:
    """Attempts for after `slack` restarts, from short ones to those with the lowest rate found."""
    state, options = search.request.state, search.request.options
    prices = _RETRY_PRICES if slack else _PRICES
    task = search.task(slack, tuple(replace(rates, error=price) for price in prices))
    task = replace(
        task,
        name=f"Lowering the error rate of retry {slack}" if slack else "Lowering the error rate",
        requirements=with_failures(task.requirements, state, options, rates),
        options=task.options if options.faults else replace(task.options, max_ancillas=0),
        share=_RETRY_SHARE if slack else _SHARE,
        known=_circuit_of(start, state.n) if start and not task.pinned else task.known,
    )
    if not task.encoder.gates and options.faults:
        # A walk needs gates to move, and after a fixed circuit that meets the order there are none.
        basis = harmful_bases(search.sectors, options)[0]
        lightest = gf2.support(search.sectors[basis].stabilizers.supports[0])
        task = replace(task, encoder=with_measurement(task.encoder, basis.dual, lightest))
    pools = best_circuits(task, search.runner)
    count = _how_many(_PER_PRICE, state.n)
    # Neighbours in a pool are much alike.
    circuits = [each for pool in reversed(pools) for each in pool[:: -(-len(pool) // count)]]
    if options.device and not slack:
        # The estimate averages the waits of one schedule, and so misses much of what fewer layers save.
        plain = replace(task, requirements=search.requirements(0), share=1)
        circuits += shallow_circuits(plain, circuits, search.runner)[:count]
    attempts = (attempt_of(each, search.prefix(slack), "Checked attempt") for each in circuits)
    return [ChainAttempt(attempt, slack, not attempt.detectors) for attempt in attempts]


def _how_many(wanted: int, n: int) -> int:
    return wanted if n <= _LARGE else wanted // 3


def _circuit_of(attempt: Protocol, n: int) -> Circuit:
    """The circuit that an attempt was made from."""
    starts, readouts = ([Basis.Z] * (n + attempt.bits) for _ in range(2))
    gates: list[Cnot] = []
    begun: set[int] = set()
    for op in attempt.ops:
        if isinstance(op, Gate) and op.name == "cx":
            gates.append((op.qubits[0], op.qubits[1]))
            begun.update(op.qubits)
        elif isinstance(op, Gate):
            (readouts if op.qubits[0] in begun else starts)[op.qubits[0]] = Basis.X
    return Circuit(tuple(starts), (None,) * n + tuple(readouts[n:]), tuple(gates))


def correcting_attempts(
    attempts: Sequence[ChainAttempt], sectors: Sectors, options: Options
) -> Iterator[ChainAttempt]:
    """The shortest attempts as last ones: with corrections, or with a recovery from the detectors alone.

    Corrections bring one fault down to weight one, which is enough for the last fault that the order allows.
    """
    corrector = Corrector(sectors, replace(options, faults=1), adaptive=options.solver != "z3")
    bases = harmful_bases(sectors, options)
    few = [attempt.protocol for attempt in attempts if len(attempt.protocol.detectors) <= _ENDING_DETECTORS]
    by_length = {count_cnots(protocol.ops): protocol for protocol in reversed(few)}
    for length in sorted(by_length)[: _how_many(_ENDINGS, sectors[Basis.X].n)]:
        (stage,) = by_length[length].stages
        attempt = replace(by_length[length], stages=(replace(stage, checks=stage.detectors, flags=()),))
        corrected = with_corrections(attempt, corrector)
        # Likelihood goes by single faults, so it is for the measurement to say whether it helps.
        for ending in (corrected, with_likeliest_recoveries(corrected, sectors, bases, 1)):
            yield ChainAttempt(ending, options.faults - 1, True)
        if options.branches == "best":
            yield ChainAttempt(with_likeliest_recoveries(attempt, sectors, bases, None), options.faults, True)
