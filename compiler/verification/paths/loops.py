"""Repeat-until-success loops, by a fixed point over the *loop states*: those in which a pass can start.

A loop state holds the live qubits' stabilizers, the live bits and the lost qubits. Its faults are fixed.
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from ....ir.program import Reset
from ...gf2 import echelon, reduce, support
from .control_flow import ControlFlow
from .facts import Value, as_form
from .fault_sets import fault_sets
from .frames import Frames, observable_of
from .pauli_faults import PauliFaults, explore
from .random_outcomes import split_random
from .runs import Event, Origin, Run


def all_paths(graph: ControlFlow, start: Run, model: PauliFaults) -> Iterator[Run]:
    """Every path to the program's end, and each new loop state, as a run whose `loop` is set.

    A loop state met before with no more faults is dropped: all that can follow it has been judged already,
    against a bound at least as strict.
    """
    fewest: dict[Hashable, int] = {}
    pending = [explore(graph, start, model)]
    while pending:
        for run in pending.pop(0):
            if run.loop is None:
                yield run
                continue
            for key, loop_state in _loop_states(graph, run, model):
                if key not in fewest or loop_state.spent < fewest[key]:
                    fewest[key] = loop_state.spent
                    model.meter.expect_memory(len(fewest) * (4000 + 4 * loop_state.footprint))
                    yield loop_state
                    pending.append(explore(graph, _resumed(loop_state), model))


def _resumed(loop_state: Run) -> Run:
    return replace(loop_state.copy(), loop=None)


def _loop_states(graph: ControlFlow, run: Run, model: PauliFaults) -> Iterator[tuple[Hashable, Run]]:
    """The run with its faults fixed, once per state of what is live. Random outcomes stay open."""
    frames, facts = run.frames, run.facts
    live_qubits, live_bits = graph.live(run.position)
    for index, qubit in enumerate(graph.qubits):
        if not live_qubits >> index & 1:
            width, outcome = frames.width, frames.reset(index)
            if frames.width > width:
                run.events.append(Event(Reset(qubit), 0, outcome))
    # Negative indices are the probes of `stuck_outcomes`, which are always live.
    names = sorted(bit for bit in run.bits if bit < 0) + support(live_bits)
    stabilizers = [observable_of(pauli) for pauli in frames.reference.canonical_stabilizers()]
    signs = [facts.reduce(frames.flips(each) ^ (each.pauli.sign == -1)) for each in stabilizers]
    bits = [facts.reduce(as_form(run.bits.get(bit, 0))) for bit in names]
    split = split_random(signs + bits, frames.random_outcomes)
    changes = tuple(echelon(split.changes))
    unsigned = (run.position, run.lost, tuple((each.xs, each.zs) for each in stabilizers), changes)
    parts = [facts.reduce(form) for form in (*frames.x, *frames.z)] + bits
    # The random outcomes that matter become columns 1, 2, ... of the new run.
    carried = [
        sum(2 << index for index, column in enumerate(split.columns) if form & column) for form in parts
    ]
    size, width = len(frames.x), len(split.columns) + 1
    for faults, values in fault_sets(facts, split.forms, model.order - run.spent, model.meter):
        model.meter.add_steps(20 + len(parts) // 4)
        forms = [random | (form & (faults | 1)).bit_count() & 1 for form, random in zip(parts, carried)]
        loop_state = Run(
            run.position,
            Frames(frames.reference, forms[:size], forms[size : 2 * size], width, (1 << width) - 2),
            bits=dict[int, Value](zip(names, forms[2 * size :])),
            spent=run.spent + faults.bit_count(),
            origin=Origin(run, faults, tuple(split.columns)),
            loop=run.loop,
            lost=run.lost,
        )
        yield (unsigned, reduce(changes, values)), loop_state


def stuck_outcomes(graph: ControlFlow, loop_state: Run, model: PauliFaults) -> int | None:
    """Values of a loop state's random outcomes from which no fault-free run ends, or None if one always can.

    There are finitely many loop states, so if each can end then the program ends with probability 1.
    """
    faultless = replace(model, order=loop_state.spent)
    cases = [(loop_state.facts, [1 << column for column in support(loop_state.frames.random_outcomes)])]
    while cases:
        facts, open_outcomes = cases.pop()
        start = replace(_resumed(loop_state), facts=facts)
        # Probes remember the open random outcomes, to show whether a way out serves all of their values.
        probes = range(-len(open_outcomes), 0)
        start.bits.update(zip(probes, open_outcomes))
        ends = False
        for run in all_paths(graph, start, faultless):
            if run.loop is None:
                ends = True
                forms = [run.facts.reduce(as_form(run.bits[probe])) for probe in probes]
                if len(split_random(forms, run.frames.random_outcomes).columns) == len(probes):
                    break
        else:
            if not ends:
                return facts.complete(0)
            column, *rest = open_outcomes
            cases += [(facts.with_zeros((column ^ value,), column), rest) for value in (0, 1)]
    return None
