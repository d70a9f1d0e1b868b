"""Assembled circuits, run without faults in stim, and the searches that they share."""

import random
from dataclasses import replace

import pytest
import stim
from ketzero.compiler import load_code
from ketzero.compiler.codes.code import State
from ketzero.compiler.gadgets import FaultModel, logical_circuit, preparation
from ketzero.compiler.synthesis import Options, synthesize
from ketzero.compiler.synthesis.logical.building.assembly import Choices, assembled
from ketzero.compiler.synthesis.logical.building.preparations import Preparations
from ketzero.compiler.verification import prove
from ketzero.ir import Gate, InputError, Measure, Program, Register, Reset
from ketzero.ir.costs import always_run_cost
from ketzero.ir.gates import stim_text
from ketzero.ir.header import stated_parities
from ketzero.ir.program import barrier
from ketzero.ir.validate import validate
from support.codes import random_css_code
from support.devices import variant
from support.general_codes import random_code

INVERSES = {"h": "h", "s": "sdg", "cx": "cx", "cz": "cz", "x": "x"}


def circuit_of(qubits, *ops):
    body = (*ops, *(Measure(qubit, qubit) for qubit in range(qubits)))
    return Program((Register("q", qubits),), (Register("c", qubits),), body)


def mirrored(seed, qubits, gates=4):
    """A circuit that undoes its own gates, and the bits that it then gives."""
    rng = random.Random(seed)
    names = rng.choices(list(INVERSES), k=gates)
    forth = [Gate(name, tuple(rng.sample(range(qubits), 1 + (name[0] == "c")))) for name in names]
    back = [replace(gate, name=INVERSES[gate.name]) for gate in reversed(forth)]
    bits, wall = [rng.random() < 0.5 for _ in range(qubits)], barrier(range(qubits))
    ones = (Gate("x", (qubit,)) for qubit in range(qubits) if bits[qubit])
    return circuit_of(qubits, *ones, *forth[:2], wall, *forth[2:], wall, *back), bits


def parts_of(code, circuit, rounds=1, **settings):
    """At order 0, whose preparations take no time."""
    spec = logical_circuit(code, circuit, rounds, FaultModel(0))
    return synthesize(spec, Options(0, "heuristic", **settings)).parts


def logical_bits(program):
    """Those of some shots."""
    validate(program)
    lines, order = [], []
    for op in program.body:
        if isinstance(op, Gate):
            lines.append(stim_text(op))
        elif isinstance(op, Reset | Measure):
            lines.append(f"{'R' if isinstance(op, Reset) else 'M'} {op.qubit}")
            order += [op.bit] if isinstance(op, Measure) else []
    shots = (
        dict(zip(order, row)) for row in stim.Circuit("\n".join(lines)).compile_sampler(seed=0).sample(16)
    )
    parities = stated_parities(program.metadata)
    return {tuple(sum(map(shot.get, each.bits)) % 2 != each.inverted for each in parities) for shot in shots}


def with_negative_logicals(code):
    return replace(code, logical_x=tuple(replace(op, negative=not op.negative) for op in code.logical_x))


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: load_code("steane"), marks=pytest.mark.slow),
        lambda: with_negative_logicals(random_css_code(3, n=6, k=2, min_distance=2, signed=True)),
        lambda: random_code(1, 4, 1),
        pytest.param(lambda: random_code(2, 4, 2), marks=pytest.mark.slow),
        pytest.param(lambda: load_code("surface3"), marks=pytest.mark.slow),
        pytest.param(lambda: load_code("five_qubit"), marks=pytest.mark.slow),
    ],
)
def test_every_kind_of_round_keeps_the_circuits_bits(make):
    for seed in range(2):
        circuit, bits = mirrored(seed, 3)
        parts = parts_of(make(), circuit)
        for kind in parts.kinds[seed:] or parts.kinds:
            assert logical_bits(assembled(parts, Choices(kind)).program) == {tuple(bits)}


def test_a_round_may_follow_any_step():
    circuit, bits = mirrored(5, 2)
    parts = parts_of(random_code(1, 4, 1), circuit, rounds=0)
    spans = assembled(parts, Choices()).spans
    added = tuple((span.position, block) for span in spans if not span.bits for block in span.blocks)
    assembly = assembled(parts, Choices(added=added))
    assert sum(span.is_round for span in assembly.spans) == len(added) > 0
    assert logical_bits(assembly.program) == {tuple(bits)}


@pytest.mark.slow
def test_blocks_run_side_by_side_and_their_ancillas_are_used_again():
    def program(blocks, rounds, **settings):
        parts = parts_of(load_code("steane"), circuit_of(blocks, barrier(range(blocks))), rounds, **settings)
        return assembled(parts, Choices("Steane")).program

    one, three = program(1, 2), program(3, 2)
    assert always_run_cost(three).depth == always_run_cost(one).depth
    assert three.num_qubits == program(3, 6).num_qubits == 3 * one.num_qubits
    assert program(3, 2, max_ancillas=7).num_qubits == 28
    assert program(1, 2, device=variant("ion-qccd", control={"reset": False})).num_qubits == 35
    with pytest.raises(InputError, match="need 7 ancillas"):
        program(3, 2, max_ancillas=6)


def preparations_of(code, wanted, searched):
    def search(state, options, encoder):
        searched.append(state)
        return synthesize(preparation(state, FaultModel(1)), options, encoder)

    return Preparations(code, Options(method="heuristic"), search, None, wanted)


def test_related_states_share_one_search_and_stay_fault_tolerant():
    code, searched = load_code("steane"), []
    wanted = [State(code, "0"), State(code, "-"), State(code, "+XX,-ZZ", 2)]
    preparations = preparations_of(code, wanted, searched)
    for state in wanted:
        program = preparations.with_signs(state, Options()).program
        assert prove(program, preparation(state, FaultModel(1))).passed
    assert searched == wanted[:1]
