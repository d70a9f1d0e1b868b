import random
from dataclasses import replace

import pytest
import stim
from ketzero.compiler import compile
from ketzero.compiler.amplitudes import Engine, Target
from ketzero.compiler.amplitudes.vectors import squared_norms
from ketzero.compiler.codes.build import state_of, with_mixed_check
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.verification import Failure, Limits, prove
from ketzero.compiler.verification.limits import Meter
from ketzero.compiler.verification.magic.proof import MagicProver
from ketzero.compiler.verification.magic.spans import Spans
from ketzero.ir import Gate, If, Measure, While
from support import state_vectors as plain
from support.injection import follow
from support.magic_programs import checked_preparation, program_of, repetition_code
from support.random_programs import cat_state, random_attempts, random_program

slow = pytest.mark.slow


def really_breaks(found):
    """Whether the counterexample's run can happen on state vectors, and leaves the data outside the span."""
    body, faults, ones = [], {}, set()
    for bit, step in enumerate(each for each in found.steps if not isinstance(each.op, If | While)):
        body.append(replace(step.op, bit=bit) if isinstance(step.op, Measure) else replace(step.op))
        ones |= {bit} if step.value else set()
        for fault in step.faults:
            body.append(Gate("id", (0,)))
            faults[id(body[-1])] = (fault.qubits, fault.paulis, None)
    runs = plain.outcomes(replace(found.program, body=tuple(body)), faults)
    return any(
        o == ones and not plain.is_within(found.state, v, found.data, len(found.faults)) for o, v in runs
    )


def fewest_faults(program, state, order):
    """As the prover has it, once the plain state vectors have agreed."""
    found = prove(program, preparation(state, FaultModel(order))).counterexample
    if found and found.failure is Failure.ENDLESS:
        return "endless"
    ours = found and (-1 if found.failure is Failure.REJECTED else len(found.faults))
    assert ours == plain.fewest_breaking_faults(program, state, order if ours is None else max(ours, 0))
    assert ours in (None, -1) or really_breaks(found)
    return ours


@pytest.mark.parametrize(
    ("n", "order", "seeds", "verdicts"),
    [
        (4, 1, range(6), {None, 0, 1}),
        pytest.param(4, 1, range(6, 40), {None, 0, 1}, marks=slow),
        pytest.param(6, 2, range(12), {0, 1, 2}, marks=slow),
    ],
)
def test_branching_programs_get_the_verdict_of_the_definition(n, order, seeds, verdicts):
    code = repetition_code(n)
    states = [state_of(each, "t") for each in (code, code, code, with_mixed_check(code))]
    found = [fewest_faults(checked_preparation(seed, n), states[seed % 4], order) for seed in seeds]
    assert verdicts <= set(found), found


@slow
def test_a_compiled_steane_state_and_damaged_copies():
    compiled = compile("steane", state="h", mode="postselect", method="heuristic")
    program, state = compiled.program, state_of(load_code("steane"), "h")
    assert fewest_faults(program, state, 1) is None
    for at in range(len(program.rejects)):
        assert fewest_faults(
            replace(program, rejects=program.rejects[:at] + program.rejects[at + 1 :]), state, 1
        )


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 40), marks=slow)])
def test_on_clifford_programs_the_search_agrees_with_the_prover_of_paths(seeds):
    verdicts = set()
    for seed in seeds:
        rng, (n, order) = random.Random(seed), ((6, 2), (8, 3), (4, 1), (6, 2))[seed % 4]
        program = random_program(rng, n, loops=True) if seed % 4 > 1 else random_attempts(rng, n, order)
        program, spec = replace(program, data=tuple(range(n))), preparation(cat_state(n), FaultModel(order))
        prover = MagicProver(program, spec, Meter(Limits()))
        ours = next((faults for faults in range(order + 1) if prover.at_order(faults)), None)
        theirs = prove(program, spec).counterexample
        assert ours == (theirs and len(theirs.faults)), seed
        verdicts.add((order, ours))
    assert len(seeds) < 10 or verdicts >= {(2, None), (2, 2), (2, 1), (1, 0)}, verdicts


def encoder(state):
    """Rotations on the first qubits, and then a Clifford that takes those to the logical qubits."""
    code = state.whole
    zs = [stim.PauliString(op.text(code.n)) for op in (*code.logical_z, *code.checks)]
    some = stim.Tableau.from_stabilizers(zs)
    xs = [stim.PauliString(op.text(code.n)) for op in code.logical_x]
    for at in range(code.k, code.n):
        xs.append(some.x_output(at))
        for x, z in zip(xs[: code.k], zs):
            xs[at] *= stim.PauliString(code.n) if x.commutes(xs[at]) else z
        xs[at].sign = 1
    steps = stim.Tableau.from_conjugated_generators(xs=xs, zs=zs).to_circuit()
    first = {"h": [("ry", (1,))], "t": [("h", ()), ("t", ())], "0": [], "r": [("h", ()), ("s", ())]}
    gates = [
        Gate(name, (q,), angles) for q, letter in enumerate(state.pattern) for name, angles in first[letter]
    ]
    for step in steps:
        gates += (Gate(step.name.lower(), tuple(t.value for t in group)) for group in step.target_groups())
    return gates


@pytest.mark.parametrize(
    ("code", "pattern", "blocks"),
    [
        ("iceberg:4", "h0", 1),
        ("iceberg:4", "tr", 1),
        ("iceberg:4", "ht", 1),
        (["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], "t", 1),
        pytest.param("steane", "h", 1, marks=slow),
        pytest.param("iceberg:4", "h0t0", 2, marks=slow),
    ],
)
def test_the_span_is_that_of_all_light_errors(code, pattern, blocks):
    state, rng, verdicts = state_of(load_code(code), pattern, blocks), random.Random(1), set()
    target = Target(state)
    spans = Spans(preparation(state, FaultModel()), target, Meter(Limits()))
    for axes in (["rx"], ["ry"], ["rz"], ["rx", "ry", "rz"]) * 3:
        errors = [
            Gate(rng.choice(axes), (rng.randrange(state.n),), (rng.choice((1, 2, 4, 4)),))
            for _ in range(rng.randrange(4))
        ]
        program = program_of((*encoder(state), *errors), state.n, 0, range(state.n))
        ((_, vector),), (ends,) = plain.outcomes(program, {}), follow(Engine(program, target))
        for weight in (0, 1):
            rests = [
                squared_norms(spans.outside(spans.allowed(found, weight), ends.vectors[[at]]))[0]
                for found, at in zip(ends.syndromes[:, 0].tolist(), ends.states)
            ]
            verdicts.add((weight, within := plain.is_within(state, vector, program.data, weight)))
            assert (max(rests) < 1e-12) == within, errors
    assert {(0, True), (0, False), (1, True)} <= verdicts
    assert (1, False) in verdicts or not state.code.is_css or blocks > 1
