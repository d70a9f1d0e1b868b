"""Magic states: every estimator against density matrices and the exact rates of published circuits."""

import re
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from math import sqrt
from random import Random

import numpy as np
import pytest
from ketzero.compiler import simulate as simulate_file
from ketzero.compiler.codes.build import code_from_paulis, state_of
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.pauli import Pauli
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.simulation import error_rate, leading_coefficient, simulate
from ketzero.compiler.simulation.engine.idling import with_idle_layers
from ketzero.compiler.simulation.engine.packed import unpacked
from ketzero.compiler.simulation.estimators import whole_shots
from ketzero.compiler.simulation.job import Job
from ketzero.compiler.simulation.noise import Rates
from ketzero.compiler.simulation.reports import contribution_text
from ketzero.ir import Gate, If, Measure, Reset, While
from ketzero.ir.conditions import Bit, Or
from ketzero.ir.errors import BudgetSpent, InputError, VerificationError
from ketzero.ir.program import Program, Register, renumbered
from support.density_matrices import final_mixture, kept_and_infidelity

NOISE = Rates(one_qubit=0.5, two_qubit=1, reset=0.7, readout=1.3)
ESTIMATORS = ("exact", "subset", "splitting", "monte-carlo")


def gates(text):
    """`ry:1 0` turns qubit 0 by pi/4."""
    ops = []
    for head, *qubits in map(str.split, text.split(";")):
        name, *angles = head.split(":")
        qubits = tuple(map(int, qubits))
        special = {"reset": Reset, "measure": Measure}.get(name)
        ops.append(special(*qubits) if special else Gate(name, qubits, tuple(map(float, angles))))
    return tuple(ops)


def case(checks, xs, zs, pattern, qubits, body, rejects=()):
    checks, xs, zs = (
        [Pauli.from_letters(w.lstrip("-"), w[0] == "-") for w in each.split()] for each in (checks, xs, zs)
    )
    n = max(each.support for each in (*checks, *xs)).bit_length()
    state = state_of(
        replace(code_from_paulis(n, checks, "small"), logical_x=tuple(xs), logical_z=tuple(zs)), pattern
    )
    return Program((Register("q", qubits),), (Register("c", 3),), body, tuple(range(n)), rejects), state


REPETITION = ("ZZI IZZ", "XXX", "ZII")
ENCODER = gates("reset 0; reset 1; reset 2; h 0; t 0; cx 0 1; cx 1 2")
# The logical (X + Y) / sqrt 2, and then a check.
CHECKS = gates(
    "reset 3; h 3; tdg 1; cx 3 0; cx 3 1; cx 3 2; t 1; h 3; measure 3 0; reset 3; cx 0 3; cx 2 3; measure 3 1"
)
FIRED = Or((Bit(0), Bit(1)))
CCZ = "cx 1 2; tdg 2; cx 0 2; t 2; cx 1 2; tdg 2; cx 0 2; t 1; t 2; cx 0 1; t 0; tdg 1; cx 0 1"
CASES = {
    "restarts": case(
        *REPETITION, "t", 4, (*ENCODER, *CHECKS, If(FIRED, (*ENCODER, *CHECKS, If(FIRED, ENCODER))))
    ),
    # The check makes the state from |0>, half of the time.
    "loop": case(*REPETITION, "t", 4, (*CHECKS, While(FIRED, (*ENCODER[:3], *CHECKS)))),
    "teleported": case(
        *REPETITION,
        "t",
        4,
        (
            *gates("h 0; cx 0 1; cx 0 2; h 3; t 3; cx 1 3; measure 3 2"),
            If(Bit(2), gates("s 2")),
            *CHECKS,
            If(Bit(1), gates("x 0")),
        ),
        (Bit(0),),
    ),
    "any angles": case(
        "-ZZI IZZ",
        "XXX",
        "ZII",
        "h",
        3,
        gates("r:0.4:2 0; cx 0 1; rxx:0.3 0 2; rxx:-0.3 2 0; cx 0 1; ry:0.6 0; cx 0 1; x 1; cx 1 2"),
    ),
    "not CSS": case("ZYI IYZ", "XZX", "ZII", "h", 3, gates("ry:1 0; cx 0 1; cx 0 2; h 1; s 1")),
    "ccz": case(
        "IIZZ",
        "XIII IXII IIXX",
        "ZIII IZII IIZI",
        "ccz",
        4,
        gates(f"h 0; h 1; h 2; {CCZ}; cx 2 3"),
    ),
    # Amplitudes that were apart at the branch, and on alternating qubits, meet after it.
    "joined factors": case(
        "IIZZ",
        "XIII IXII IIXX",
        "ZIII IZII IIZI",
        "tht",
        4,
        (
            *gates("h 0; t 0; ry:1 1; h 2; rz:0.5 2; rzz:0.7 0 2; measure 3 0"),
            If(Bit(0), gates("x 3")),
            *gates("rxx:1 1 2; rxx:-1 2 1; rzz:-0.7 0 2; rz:0.5 2; cx 2 3"),
        ),
    ),
    "mixed letters": case(
        "IIZZ",
        "XIII IXII IIXX",
        "ZIII IZII IIZI",
        "h1t",
        4,
        gates("ry:1 0; x 1; h 2; cx 2 3; cx 1 0; t 3; x 0"),
    ),
}


def spec_for(state):
    return preparation(state, FaultModel(0))


@cache
def reference(name, p):
    return kept_and_infidelity(*CASES[name], NOISE, p)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in ("loop", "teleported", "ccz")))
        for name in CASES
    ],
)
def test_every_estimator_agrees_with_a_density_matrix(name):
    (program, state), p = CASES[name], 2e-3
    kept, infidelity = reference(name, p)
    for estimator in ESTIMATORS:
        (found,) = simulate(program, spec_for(state), p, noise=NOISE, estimator=estimator).estimates
        width = found.high - found.low
        assert width < 0.15 * infidelity, estimator
        assert abs(found.logical_error_rate - infidelity) < width, estimator
        assert found.acceptance == pytest.approx(kept, abs=2e-3), estimator


@pytest.mark.parametrize("name", ["restarts", "teleported", "ccz", "joined factors"])
def test_the_series_is_that_of_a_density_matrix(name):
    program, state = CASES[name]
    found = leading_coefficient(program, spec_for(state), NOISE, budget=True)
    low, high = (reference(name, p)[1] / p for p in (1e-5, 2e-5))
    assert found.first_order == pytest.approx(2 * low - high, rel=1e-5)
    assert found.c == pytest.approx((high - low) / 1e-5, rel=1e-2)
    assert sum(each.share for each in found.budget) == pytest.approx(1)


def test_idling_and_a_readout_count_as_in_a_density_matrix():
    (program, state), noise = CASES["teleported"], replace(NOISE, layer_idle=0.3, layer_dephasing=0.2)
    _, infidelity = kept_and_infidelity(with_idle_layers(program), state, noise, 1e-4, readout=True)
    (found,) = simulate(
        program, spec_for(state), 1e-4, noise=noise, use="readout", estimator="exact"
    ).estimates
    assert found.low <= infidelity <= found.high < 1.001 * found.low


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_random_gates_that_are_undone_after_a_branch_agree_with_a_density_matrix(seed):
    random, (program, state) = Random(seed), CASES["mixed letters"]
    there, back = [], []
    for _ in range(12):
        name, angle = random.choice(["rx", "ry", "rz", "rzz", "rxx"]), random.choice([1, -1, 2, 2, 3, 0.37])
        qubits = tuple(random.sample(range(5), len(name) - 1))
        there.append(Gate(name, qubits, (angle,)))
        back.insert(0, Gate(name, qubits, (-angle,)))
    coin = (*gates("ry:1 5; measure 5 0"), If(Bit(0), gates("x 5; z 0; z 0")))
    body = (*program.body, *there, *coin, *back, Measure(4, 1))
    program = replace(program, qubit_registers=(Register("q", 6),), body=body, rejects=(Bit(1),))
    kept, infidelity = kept_and_infidelity(program, state, NOISE, 1e-5)
    (found,) = simulate(program, spec_for(state), 1e-5, noise=NOISE, estimator="exact").estimates
    assert found.low <= infidelity <= found.high < 1.0001 * found.low
    assert found.acceptance == pytest.approx(kept, abs=1e-9)


def test_the_fidelities_of_independent_blocks_multiply():
    one, state = CASES["teleported"]

    def moved(op, block):
        if isinstance(op, If):
            return If(Bit(op.condition.index + 3 * block), tuple(moved(each, block) for each in op.then))
        op = renumbered(op, [*range(3 * block, 3 * block + 3), 9])
        return replace(op, bit=op.bit + 3 * block) if isinstance(op, Measure) else op

    # The blocks share an ancilla, whose second reset makes its first harmless.
    body = tuple(moved(op, block) for block in range(3) for op in (Reset(3), *one.body))
    three = Program(
        (Register("q", 10),), (Register("c", 9),), body, tuple(range(9)), (Bit(0), Bit(3), Bit(6))
    )
    spec = spec_for(state_of(state.code, "ttt", 3))
    (found,) = simulate(three, spec, 1e-5, noise=NOISE, estimator="exact").estimates
    assert found.low <= 1 - (1 - reference("teleported", 1e-5)[1]) ** 3 <= found.high < 1.001 * found.low


class NoFailures:
    name, faults_a_batch = "nothing", 1 << 16


def test_whole_shots_have_the_chances_of_a_density_matrix():
    program, state = CASES["teleported"]
    program = replace(program, body=(*program.body, *gates("ry:1 0; cx 1 2; h 1; measure 1 1; measure 0 2")))
    count, job = 100_000, Job(program, spec_for(state), NOISE, decoder=NoFailures())
    shots, _ = whole_shots.draw(job, 0.02, count, np.random.default_rng(0))
    seen = Counter(frozenset(np.flatnonzero(row).tolist()) for row in unpacked(shots, 3))
    for ones, rho in final_mixture(program, NOISE, 0.02).items():
        expected = count * np.trace(rho.reshape(16, 16)).real
        assert abs(seen[ones] - expected) < 4 * sqrt(expected)


def test_a_quick_estimate_is_refused_where_runs_are_too_slow_for_it():
    program, state = CASES["any angles"]
    there = "; ".join(f"ry:1 {qubit}; rzz:1 {qubit} {qubit - 1}" for qubit in range(3, 15))
    back = tuple(replace(gate, angles=(-1,)) for gate in reversed(gates(there)))
    body = (*program.body, *gates(there), *back)
    with pytest.raises(BudgetSpent, match="16,384 amplitudes"):
        error_rate(
            replace(program, qubit_registers=(Register("q", 15),), body=body), spec_for(state), work=200_000
        )


def test_a_wrong_state_has_no_rate():
    program, state = CASES["any angles"]
    with pytest.raises(VerificationError, match="does not prepare the state"):
        error_rate(replace(program, body=(*program.body, *gates("rz:0.001 0"))), spec_for(state))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("restarts", {"loss": True}, "leave out --loss"),
        ("restarts", {"noise": replace(NOISE, loss=0.1)}, "leave out --loss"),
        ("restarts", {"use": "ancilla"}, "--use ancilla has no meaning"),
        ("not CSS", {"use": "readout"}, "--use readout has no meaning"),
    ],
)
def test_what_has_no_meaning_is_refused(name, options, message):
    program, state = CASES[name]
    with pytest.raises(InputError, match=message):
        simulate(program, spec_for(state), 1e-3, **options)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ESTIMATORS[1:])
def test_neither_workers_nor_a_pause_change_the_result(estimator, tmp_path):
    program, state = CASES["restarts"]

    def run(shots, **options):
        return simulate(program, spec_for(state), 1e-2, estimator=estimator, shots=shots, **options).estimates

    run(4096, checkpoint=tmp_path / "counts.json")
    with ProcessPoolExecutor(2) as workers:
        assert run(200_000, executor=workers, checkpoint=tmp_path / "counts.json") == run(200_000)


PUBLISHED = [
    ("steane_h_guppyft", 1e-3, 0.91600, 2.046e-5),
    ("steane_h_chamberland_cross", 1e-3, 0.91581, 1.986e-5),
    ("steane_h_40", 1e-3, 0.92436, 2.835e-5),
    ("tetrahedral_t_syqma", 1e-3, 0.94204, 4.339e-4),
    ("tetrahedral_t_syqma", 1e-4, None, 1.936e-5),
    ("tetrahedral_t_32", 1e-3, 0.94570, 4.006e-4),
    ("tetrahedral_t_32", 1e-4, None, 4.002e-6),
    ("tetrahedral_t_32_unsafe", 1e-3, 0.96099, 5.163e-4),
    ("tetrahedral_t_32_unsafe", 1e-4, None, 2.618e-5),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "p", "kept", "infidelity"), PUBLISHED)
def test_published_circuits_have_their_exact_rates(name, p, kept, infidelity, shared_data):
    path = shared_data / "magic" / f"{name}.stim"
    checks = re.findall(r"# check: (\w+)", path.read_text())
    n = len(checks[0])
    logicals = {basis: [Pauli.of(basis, (1 << n) - 1)] for basis in Basis}
    code = code_from_paulis(n, [*map(Pauli.from_letters, checks)], name, logicals)
    (found,) = simulate_file(path, p, code=code, state="h" if n == 7 else "t", precision=0.03).estimates
    assert found.high - found.low < 0.07 * infidelity
    assert abs(found.logical_error_rate - infidelity) < found.high - found.low + 3e-4 * infidelity
    assert kept is None or found.acceptance == pytest.approx(kept, abs=1e-3)


def test_the_error_budget_gives_angles_in_units_of_pi():
    code = {"checks": ["ZZ"], "logical_x": ["XX"], "logical_z": ["ZI"]}
    result = simulate_file("R_Y(0.25) 0\nCX 0 1\n", 1e-3, code=code, state="h", budget=True)
    names = [contribution_text(result.program, entry) for entry in result.coefficient.budget]
    assert "ry(0.25*pi) q[0]" in names
