"""Rounds on prepared blocks, run on concrete states: their logical bits, their qubits and their limits."""

import random
from dataclasses import replace
from functools import partial

import pytest
from ketzero.compiler import compile, gf2, load_code, verify
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.gadgets import FaultModel, ReadoutBasis, memory, preparation
from ketzero.compiler.simulation import UNIFORM
from ketzero.compiler.synthesis import Options, synthesize
from ketzero.compiler.synthesis.recording.kind import Request
from ketzero.compiler.synthesis.recording.teleporting.knill import KNILL
from ketzero.compiler.synthesis.recording.teleporting.steane import STEANE
from ketzero.ir import InputError, Measure, Reset
from ketzero.ir.conditions import Parity
from ketzero.ir.header import stated_parities
from ketzero.ir.loss import LossRules
from ketzero.ir.program import qubits_of, walk
from ketzero.ir.readout import with_readout
from ketzero.ir.validate import validate
from ketzero.targets.writers.qasm3 import needs_expressions
from support.codes import random_css_code
from support.devices import variant
from support.gadget_shots import Shot
from support.general_codes import random_code


def built(kind, state, basis="z", rules=None, asked=None, **settings):
    """At order 0, whose preparations take no time. Returns the memory for each number of rounds."""
    faults = FaultModel(0, rules)
    options = Options(0, "heuristic", readout=basis, loss=bool(rules), stack_loss=rules, **settings)

    def prepare(wanted, options):
        if asked is not None:
            asked.append(wanted)
        return synthesize(preparation(wanted, faults), options)

    initial = partial(prepare, state, replace(options, readout=None))
    spec = replace(memory(state, 1, faults), readout=ReadoutBasis(basis.upper()))
    return kind.build(Request(spec, options, None, None, prepare, initial)).with_rounds


def logical_bits(program, state, basis, seed):
    parities = stated_parities(program.metadata)
    if not parities:
        first, program = program.num_bits, with_readout(program, basis)
        operators = state.whole.logical_x if basis == "x" else state.whole.logical_z
        parities = [Parity([first + q for q in gf2.support(op.support)], op.negative) for op in operators]
    validate(program)
    ones = Shot(program, preparation(state, FaultModel()), UNIFORM, None, 0, random.Random(seed)).bits
    return [(len(ones.intersection(each.bits)) + each.inverted) % 2 for each in parities]


def signed_css_code(seed):
    """With signs on its logical operators too."""
    code, rng = random_css_code(seed, 6, 2, signed=True), random.Random(seed)
    xs, zs = (
        tuple(replace(op, negative=rng.random() < 0.5) for op in ops)
        for ops in (code.logical_x, code.logical_z)
    )
    return replace(code, logical_x=xs, logical_z=zs)


CASES = [
    *(pytest.param(KNILL, random_code(seed, 4, 2), id=f"Knill, any code {seed}") for seed in range(3)),
    *(
        pytest.param(kind, signed_css_code(seed), id=f"{kind.name}, CSS code {seed}")
        for kind in (KNILL, STEANE)
        for seed in range(3)
    ),
]


@pytest.mark.parametrize(("kind", "code"), CASES)
@pytest.mark.parametrize(("basis", "letters"), [("z", "01"), ("x", "+-")])
def test_the_logical_bits_are_those_of_the_state(kind, code, basis, letters):
    bits = [0, 1, 1, 1] if basis == "z" else [1, 0]
    state = state_of(code, "".join(letters[bit] for bit in bits), len(bits) // 2)
    with_rounds = built(kind, state, basis)
    for rounds in (1, 2, 3):
        assert all(logical_bits(with_rounds(rounds), state, basis, seed) == bits for seed in range(2))


@pytest.mark.parametrize(("kind", "code"), CASES[::3])
def test_rounds_measure_no_logical_operator(kind, code):
    """Of a Bell pair only the parity is certain, in either basis."""
    state = state_of(code, "XX,-ZZ")
    for basis, expected in (("x", {(0, 0), (1, 1)}), ("z", {(0, 1), (1, 0)})):
        program = built(kind, state, basis)(2)
        assert {tuple(logical_bits(program, state, basis, seed)) for seed in range(10)} == expected


@pytest.mark.parametrize(("kind", "code"), CASES[::3])
def test_each_state_is_synthesized_once_and_the_qubits_do_not_grow(kind, code):
    asked = []
    with_rounds = built(kind, state_of(code), asked=asked)
    short, long = with_rounds(2), with_rounds(9)
    assert len(asked) <= 3 and short.num_qubits == long.num_qubits
    written = [op.bit for op in walk(long.body) if isinstance(op, Measure)]
    assert written == list(range(long.num_bits))


@pytest.mark.parametrize("rounds", [1, 2])
def test_the_data_end_on_the_first_qubits_and_are_read_last(rounds):
    program = built(KNILL, state_of(load_code("five_qubit")))(rounds)
    assert program.body[-5:] == tuple(Measure(q, program.num_bits - 5 + q) for q in range(5))


def test_no_qubit_is_used_twice_where_a_lost_one_stays_lost():
    state = state_of(load_code("steane"), "1")
    program = built(KNILL, state, rules=LossRules(reset_restores=False))(3)
    used = set()
    for op in program.body:
        assert not (isinstance(op, Reset) and op.qubit in used)
        used.update(qubits_of(op))
    assert logical_bits(program, state, "z", 0) == [1]


@pytest.mark.parametrize(("kind", "needed"), [(STEANE, 7), (KNILL, 14)])
def test_the_blocks_count_as_ancillas(kind, needed):
    state = state_of(load_code("steane"))
    assert built(kind, state, max_ancillas=needed)(3).num_qubits == 7 + needed
    with pytest.raises(InputError, match=f"need {needed} ancillas"):
        built(kind, state, max_ancillas=needed - 1)


@pytest.mark.parametrize(
    "settings",
    [
        {"code": "five_qubit", "state": "minus", "readout": "x"},
        {"code": "steane", "loss": True, "readout": "z"},
        pytest.param({"code": "8_3_3", "readout": "z", "mode": "postselect"}, marks=pytest.mark.slow),
        pytest.param(
            {"code": "five_qubit", "loss": True, "readout": "z", "blocks": 2}, marks=pytest.mark.slow
        ),
    ],
    ids=str,
)
def test_a_compiled_memory_verifies_from_its_text_and_needs_no_classical_logic(settings):
    result = compile(**settings, gadget="memory", rounds=3, recovery="software", method="heuristic")
    assert result.round_kind == "Knill" and not needs_expressions(result.program)
    assert verify(result.text).passed


def test_a_block_restarts_on_a_device_without_a_reset():
    device = variant("ion-qccd", control={"reset": False})
    flags = {"gadget": "memory", "readout": "z", "recovery": "software", "method": "heuristic"}
    result = compile("five_qubit", **flags, target=replace(device, qubits=100))
    assert result.verdict.passed and not any(isinstance(op, Reset) for op in walk(result.program.body))
