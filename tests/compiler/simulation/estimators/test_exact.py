from dataclasses import replace

import pytest
import stim
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.simulation import UNIFORM, leading_coefficient, run, simulate
from ketzero.compiler.simulation.estimators import exact, pairs
from ketzero.compiler.simulation.noise import E1_1, Rates
from ketzero.compiler.simulation.on_device import on_device
from ketzero.compiler.simulation.reports import shares_by_kind
from ketzero.ir import Bit, BudgetSpent, Gate, If, InputError, Measure, Register, Reset
from ketzero.ir.conditions import evaluate
from ketzero.ir.errors import VerificationError
from ketzero.ir.gates import tableau_of
from ketzero.ir.readout import with_readout
from ketzero.targets.devices import PRESETS, load_device
from support.checked_blocks import encoder
from support.noisy_programs import ATTEMPT, PROGRAMS, REPETITION, STEANE, cx, making, on, parity, program_of
from support.shots import Judge, syndrome_circuit

CORRECTED = program_of(
    *parity((0, 1), 0, ancilla=3),
    If(Bit(0), (*parity((1, 2), 1, ancilla=3), If(Bit(1), on("x", 1), on("x", 0)))),
    qubits=4,
    n=3,
)


def run_with(program, state, faults):
    """Whether the run fails with `faults[i]` at its i-th operation, and the operations that it executes."""
    simulator, bits, executed = stim.TableauSimulator(), {}, []

    def execute(block):
        for op in block:
            if isinstance(op, If):
                execute(op.then if evaluate(op.condition, bits.get) else op.otherwise)
                continue
            fault = faults.get(len(executed), 0)
            executed.append(op)
            if isinstance(op, Measure):
                bits[op.bit] = simulator.measure(op.qubit) ^ bool(fault)
                continue
            if isinstance(op, Reset):
                simulator.reset(op.qubit)
            else:
                simulator.do_tableau(tableau_of(op), list(op.qubits))
            for place, qubit in enumerate(getattr(op, "qubits", None) or [op.qubit]):
                if pauli := fault >> 2 * place & 3:
                    getattr(simulator, "_xyz"[pauli])(qubit)

    execute([*map(Reset, range(program.num_qubits)), *program.body])
    simulator.do(syndrome_circuit(program, state))
    return Judge(state)(simulator.current_measurement_record()[-state.n :])[0], executed


def later_faults(executed, start):
    for position, op in enumerate(executed[start:], start):
        kinds = 4 ** len(op.qubits) - 1 if isinstance(op, Gate) else 1
        yield from ((position, fault, 1 / kinds) for fault in range(1, kinds + 1))


@pytest.mark.parametrize("spreading", [(), (cx(2, 1),)])
def test_the_series_equals_a_count_of_every_fault_and_pair(spreading):
    program = replace(CORRECTED, body=(*spreading, *CORRECTED.body))
    first = second = 0
    for position, fault, rate in later_faults(run_with(program, REPETITION.state, {})[1], 0):
        failed, executed = run_with(program, REPETITION.state, {position: fault})
        first += failed * rate
        second -= failed * rate * (len(executed) - 1)
        for later, other, other_rate in later_faults(executed, position + 1):
            second += (
                rate * other_rate * run_with(program, REPETITION.state, {position: fault, later: other})[0]
            )
    found = leading_coefficient(program, REPETITION)
    assert (first > 0) == bool(spreading)
    assert (found.first_order, found.c) == pytest.approx((first, second))


def test_three_idle_qubits_fail_by_any_two_flips():
    idle = program_of(qubits=3, n=3)
    assert leading_coefficient(idle, REPETITION, Rates(reset=2)).c == pytest.approx(12)
    assert leading_coefficient(idle, REPETITION, E1_1).c == 0


@pytest.mark.parametrize(
    ("name", "sampled"),
    [("steane", 60), ("shor", 101), ("surface3", 56), ("tetrahedral", 121), ("hamming15", 711)],
)
def test_published_protocols_have_their_sampled_coefficients(shared_data, name, sampled):
    subject = load_subject(
        shared_data / "peer-programs" / f"{name}.qasm", code=shared_data / "codes" / f"{name}.txt"
    )
    found = leading_coefficient(subject.program, making(subject.state))
    assert found.first_order == 0
    assert found.c == pytest.approx(sampled, rel=0.05)


def test_only_programs_with_a_check_lose_the_first_order():
    harmful = {name for name, program in PROGRAMS.items() if leading_coefficient(program, STEANE).first_order}
    assert harmful == {"bare", "feedback"}


def test_a_coin_that_rejects_half_the_runs_changes_nothing():
    lucky, plain = (leading_coefficient(PROGRAMS[name], STEANE).c for name in ("lucky", "postselect"))
    assert lucky == pytest.approx(plain)


def test_a_final_readout_and_gaps_between_the_qubits_change_nothing():
    def spread(op):
        if isinstance(op, Gate):
            return replace(op, qubits=tuple(900 - 100 * qubit for qubit in op.qubits))
        return replace(op, qubit=900 - 100 * op.qubit)

    plain = PROGRAMS["postselect"]
    sparse = replace(
        plain,
        qubit_registers=(Register("q", 901),),
        body=tuple(map(spread, plain.body)),
        data=tuple(range(900, 200, -100)),
    )
    expected = leading_coefficient(plain, STEANE, budget=True)
    found = leading_coefficient(sparse, STEANE, budget=True)
    assert found.c == pytest.approx(expected.c)
    assert {e.operation for e in found.budget} == {spread(e.operation) for e in expected.budget}
    for basis in "XZ":
        read_out = with_readout(plain, basis)
        for program in (read_out, replace(read_out, metadata=())):
            assert leading_coefficient(program, STEANE).c == pytest.approx(expected.c)


@pytest.mark.parametrize("name", ["restart", "coin", "bare"])
def test_a_share_of_the_budget_is_how_the_leading_term_follows_that_rate(name):
    order = 1 if name == "bare" else 2

    def leading(noise):
        found = leading_coefficient(PROGRAMS[name], STEANE, noise)
        return found.first_order or found.c

    shares = shares_by_kind(leading_coefficient(PROGRAMS[name], STEANE, budget=True).budget)
    for kind in ("two_qubit", "reset", "readout"):
        slope = (leading(replace(UNIFORM, **{kind: 1.5})) - leading(replace(UNIFORM, **{kind: 0.5}))) / order
        assert shares.get(kind.replace("_", "-"), 0) == pytest.approx(slope / leading(UNIFORM), abs=1e-9)


@pytest.mark.parametrize(("name", "words"), [("repeat", 1000), ("feedback", 4000)])
def test_counting_in_shards_gives_the_same(name, words, monkeypatch):
    whole = simulate(PROGRAMS[name], STEANE, 1e-3, estimator="exact", budget=True)
    counted = []
    start = pairs.Expansion.__init__
    monkeypatch.setattr(pairs.Expansion, "__init__", lambda *a, **k: counted.append(a[2]) or start(*a, **k))
    monkeypatch.setattr(pairs, "_WORDS_AT_ONCE", words)
    parts = simulate(PROGRAMS[name], STEANE, 1e-3, estimator="exact", budget=True)
    assert max(shard.number for shard in counted) >= 3
    assert parts.coefficient.c == pytest.approx(whole.coefficient.c)
    assert parts.estimates[0].branches == pytest.approx(whole.estimates[0].branches)
    assert shares_by_kind(parts.coefficient.budget) == pytest.approx(shares_by_kind(whole.coefficient.budget))


@pytest.mark.parametrize("preset", PRESETS)
def test_on_a_device_c_is_the_failure_probability_to_second_order(preset):
    device = load_device(preset)
    program, _ = on_device(PROGRAMS["restart"], STEANE, device)
    found = leading_coefficient(program, STEANE, device, budget=True)
    (sampled,) = simulate(program, STEANE, noise=device, estimator="monte-carlo", precision=0.15).estimates
    assert (sampled.p, found.first_order) == (1, 0)
    assert sampled.logical_error_rate == pytest.approx(found.c, rel=0.3)
    assert set(shares_by_kind(found.budget)) - {"one-qubit", "two-qubit", "reset", "readout"}


def test_too_many_random_outcomes_are_refused_and_sampled_instead():
    coins = [op for bit in range(30) for op in (Reset(7), *on("h", 7), Measure(7, bit + 1))]
    tosses = [If(Bit(bit + 1), on("id", 0)) for bit in range(30)]
    program = program_of(*ATTEMPT, *coins, *tosses, bits=31, rejects=(Bit(0),))
    with pytest.raises(BudgetSpent, match="--estimator subset"):
        leading_coefficient(program, STEANE)
    result = simulate(program, STEANE, 2e-3, precision=0.2)
    assert (result.coefficient, result.estimates[0].estimator, result.imprecise) == (None, "subset", ())


def test_single_faults_are_still_settled_where_pairs_are_too_many(monkeypatch):
    monkeypatch.setattr(pairs, "_WORDS_AT_ONCE", 100)
    monkeypatch.setattr(run, "_AUTOMATIC_SHARDS", 1)
    checked, bare = (simulate(PROGRAMS[name], STEANE, [1e-9, 1e-8]) for name in ("restart", "bare"))
    assert (checked.coefficient, checked.imprecise, bare.imprecise) == (None, (), ())
    assert (checked.slope, bare.slope) == pytest.approx((2, 1), abs=0.01)


@pytest.mark.parametrize("estimate", [leading_coefficient, simulate])
@pytest.mark.parametrize(
    ("program", "spec", "error", "message"),
    [
        (PROGRAMS["restart"], making(state_of(STEANE.code, "plus")), VerificationError, "does not prepare"),
        (program_of(*ATTEMPT, *on("z", 0)), STEANE, VerificationError, "does not prepare"),
        (program_of(*ATTEMPT, cx(0, 7)), STEANE, VerificationError, "does not prepare"),
        (program_of(*on("x", 7), Measure(7, 0), rejects=(Bit(0),)), STEANE, VerificationError, "every run"),
        (PROGRAMS["restart"], REPETITION, InputError, "7 data qubits"),
    ],
)
def test_a_program_that_is_wrong_without_faults_is_refused(estimate, program, spec, error, message):
    with pytest.raises(error, match=message):
        estimate(program, spec)


def test_a_count_that_the_decoder_would_hold_up_is_refused_and_left_to_samples(monkeypatch):
    monkeypatch.setattr(exact, "_CANDIDATES_A_SHARD", 10)
    state = state_of(builtin("surface:7"))
    program = program_of(*encoder(state), qubits=49, n=49)
    with pytest.raises(BudgetSpent, match="beyond the decoder's table"):
        leading_coefficient(program, making(state), Rates(two_qubit=1))
    result = simulate(program, making(state), 1e-3, precision=0.3)
    assert (result.coefficient, result.imprecise) == (None, ())
