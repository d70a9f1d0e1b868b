"""Every kind of gadget, with loss and with each use, against a plain simulation of one shot at a time."""

import random
from dataclasses import replace
from math import sqrt

import pytest
import stim
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gadgets import (
    FaultModel,
    correction_round,
    memory,
)
from ketzero.compiler.simulation import leading_coefficient, simulate
from ketzero.compiler.simulation.failure import FailureTest, use_refusal
from ketzero.compiler.simulation.noise import Rates, loss_noise
from ketzero.compiler.simulation.on_device import on_device
from ketzero.compiler.simulation.rates import Rate, per_round
from ketzero.compiler.simulation.reports import report
from ketzero.ir import And, Bit, Gate, If, InputError, Measure, Not, Reset
from ketzero.ir.errors import VerificationError
from ketzero.ir.loss import LossRules
from ketzero.targets.devices import load_device
from support.gadget_shots import (
    fails_ideally,
    knill_correction,
    plain_rate,
    reading,
    steane_correction,
)
from support.general_codes import checked_program, strings, turned
from support.noisy_programs import cx, making, on, program_of
from support.textbook_rounds import STEANE, flagged_round, round_of

FIVE, FOUR = load_code("five_qubit"), load_code("XXXX,ZZZZ")
# The surface code of distance 3 with a Hadamard on every other qubit, and Steane's with any Cliffords.
XZZX, TURNED = load_code("xzzx:3"), turned(STEANE, 3)
FAULTS = FaultModel()
NOISE = Rates(one_qubit=0.5, two_qubit=1, reset=0.7, readout=1.3)
LOSSY = replace(NOISE, loss=0.6)
X7, Y7, Z7 = "X" * 7, "Y" * 7, "Z" * 7
CHECKERED, OPPOSITE = "ZXZXZXZXZ", "XZXZXZXZX"


def prepared(code, pattern, blocks=1, checks=0):
    state = state_of(code, pattern, blocks)
    return checked_program(random.Random(0), state, checks, False), making(state)


def measured(pauli, ancilla, bit, start=0):
    gates = [Gate("cx", (ancilla, start + q)) for q in pauli.pauli_indices("X")]
    gates += [Gate("cz", (ancilla, start + q)) for q in pauli.pauli_indices("Z")]
    assert not pauli.pauli_indices("Y") and pauli.sign == 1
    return (Reset(ancilla), *on("h", ancilla), *gates, *on("h", ancilla), Measure(ancilla, bit))


def five_qubit_round(blocks=1):
    """Each check once and without a flag, then the error on one qubit that fits."""
    checks, body = strings(FIVE.checks, 5), []
    for start in range(0, 5 * blocks, 5):
        body += (op for bit, check in enumerate(checks) for op in measured(check, 5 * blocks, bit, start))
        for error in stim.PauliString.iter_all(5, min_weight=1, max_weight=1):
            fits = And(tuple(Not(Bit(i)) if error.commutes(c) else Bit(i) for i, c in enumerate(checks)))
            (qubit,) = error.pauli_indices()
            body.append(If(fits, on("_xyz"[error[qubit]], start + qubit)))
    return program_of(*body, qubits=5 * blocks + 1, bits=4, n=5 * blocks), correction_round(
        FIVE, blocks, FAULTS
    )


def teleporting(rules=None):
    """Moves each qubit to an ancilla and back, each time by a measurement, so the data are read and reset."""

    def move(source, target):
        gates = (Reset(target), cx(source, target), *on("h", source))
        return (*gates, Measure(source, 0), If(Bit(0), on("z", target)))

    body = (op for qubit in range(5) for op in (*move(qubit, 5), *move(5, qubit)))
    return program_of(*body, qubits=6, n=5), correction_round(FIVE, 1, FaultModel(1, rules))


CASES = {
    "round, not CSS": lambda: (*five_qubit_round(), NOISE, "ideal", fails_ideally),
    "round, two blocks": lambda: (*five_qubit_round(2), NOISE, "ideal", fails_ideally),
    "round, loss": lambda: (*five_qubit_round(), LOSSY, "ideal", fails_ideally),
    "round, known state": lambda: (
        five_qubit_round()[0],
        correction_round(FIVE, 1, FAULTS, state_of(FIVE, "l")),
        LOSSY,
        "ideal",
        fails_ideally,
    ),
    "flagged round, loss": lambda: (
        round_of(STEANE, flagged_round(STEANE)),
        correction_round(STEANE, 1, FAULTS),
        LOSSY,
        "readout",
        reading(([X7], 0), ([Z7], 1)),
    ),
    "teleporting": lambda: (*teleporting(), NOISE, "ideal", fails_ideally),
    "teleporting, loss": lambda: (*teleporting(), LOSSY, "ideal", fails_ideally),
    "teleporting, lasting loss": lambda: (*teleporting(LossRules(0, False)), LOSSY, "ideal", fails_ideally),
    "five-qubit state, loss": lambda: (*prepared(FIVE, "r", checks=1), LOSSY, "ideal", fails_ideally),
    "Bell pair, loss": lambda: (*prepared(FOUR, "XIXI,ZIZI,IXIX,IZIZ", 2), LOSSY, "ideal", fails_ideally),
    "Bell pair, read": lambda: (
        *prepared(STEANE, "XX,-ZZ", 2),
        NOISE,
        "readout",
        reading(([X7, X7], 0), ([Z7, Z7], 1)),
    ),
    "two bases, read": lambda: (*prepared(STEANE, "1+", 2), NOISE, "readout", reading(([Z7, X7], 0, 1))),
    "Y, read": lambda: (*prepared(STEANE, "r"), LOSSY, "readout", reading(([Y7], 0))),
    "XZZX, read": lambda: (*prepared(XZZX, "0"), NOISE, "readout", reading(([CHECKERED], 0))),
    "five-qubit state, read": lambda: (*prepared(FIVE, "1"), NOISE, "readout", reading((["ZZZZZ"], 0))),
    "three letters, read": lambda: (
        *prepared(STEANE, "XXZ,ZIX,YIY", 3),
        Rates(two_qubit=0.1, readout=4),
        "readout",
        reading(([X7, X7, Z7], 0), ([Z7, X7, X7], 1), ([Y7, X7, Y7], 2)),
    ),
    "two ancillas": lambda: (
        *prepared(STEANE, "0+", 2),
        NOISE,
        "ancilla",
        steane_correction((Z7, X7), (X7, Z7)),
    ),
    "Y ancilla": lambda: (*prepared(STEANE, "l"), NOISE, "ancilla", steane_correction((Y7, X7))),
    "XZZX ancilla": lambda: (
        *prepared(XZZX, "0"),
        NOISE,
        "ancilla",
        steane_correction((CHECKERED, OPPOSITE)),
    ),
    "Knill, CSS": lambda: (*prepared(STEANE, "XX,ZZ", 2), NOISE, "ancilla", knill_correction),
    "Knill, not CSS": lambda: (*prepared(FIVE, "XX,ZZ", 2), LOSSY, "ancilla", knill_correction),
}
QUICK = ("teleporting, loss", "round, not CSS", "Y, read", "Knill, not CSS")


def assert_rates_agree(name, shots, estimators):
    program, spec, noise, use, fails = CASES[name]()
    p = 0.012
    plain, kept = plain_rate(
        program, spec, noise, loss_noise(noise, False, spec.faults.loss), p, shots, fails
    )
    for estimator in estimators:
        goal = {"shots": 20 * shots} if estimator == "monte-carlo" else {"precision": 0.05}
        (found,) = simulate(program, spec, p, noise=noise, use=use, estimator=estimator, **goal).estimates
        error = 3.5 * sqrt(found.high * (1 - found.high) / kept)
        assert plain > 0.02 and found.low - error < plain < found.high + error


@pytest.mark.parametrize("name", QUICK)
def test_a_few_rates_are_near_those_of_a_plain_simulation(name):
    assert_rates_agree(name, 400, ["monte-carlo"])


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_every_rate_is_that_of_a_plain_simulation(name):
    assert_rates_agree(name, 3000, ["monte-carlo"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["round, not CSS", "round, loss", "three letters, read", "Knill, CSS"])
def test_the_estimators_agree_with_one_another(name):
    program, spec, noise, use, _ = CASES[name]()

    def rate(estimator):
        options = {"noise": noise, "use": use, "estimator": estimator, "precision": 0.08}
        return simulate(program, spec, 5e-4, **options).estimates[0]

    exact = rate("exact")
    for found in map(rate, ("monte-carlo", "subset", "splitting")):
        assert exact.low * 0.88 < found.logical_error_rate < exact.high * 1.12


def test_a_round_that_changes_the_logical_state_is_refused():
    program, spec = five_qubit_round()
    with pytest.raises(VerificationError, match="does not keep the state"):
        leading_coefficient(replace(program, body=(*program.body, *on("z", *range(5)))), spec)


@pytest.mark.parametrize("target", ["ion-qccd", "atom-zoned"])
def test_a_round_without_a_header_keeps_its_input_on_a_device(target):
    device, spec = load_device(target), correction_round(STEANE, 1, FAULTS)
    native, _ = on_device(
        program_of(*on("h", *range(7)) * 2, cx(0, 1), cx(0, 1), qubits=7, n=7), spec, device
    )
    assert leading_coefficient(native, spec, device).first_order > 0


@pytest.mark.parametrize(
    ("code", "pattern", "blocks", "first", "pairs"),
    [
        # Any two wrong bits of a block of Steane's code make a logical error, once in each setting.
        (STEANE, "r", 1, 0, 21),
        (TURNED, "0", 1, 0, 21),
        (STEANE, "0+", 2, 0, 42),
        (STEANE, "XX,ZZ", 2, 0, 84),
        (STEANE, "XXZ,ZIX,YIY", 3, 0, 147),
        # No check is seen, so the rate is the chance of an odd number of five wrong bits.
        (FIVE, "0", 1, 5, -20),
    ],
)
def test_wrong_bits_alone_fail_as_the_classical_code_does(code, pattern, blocks, first, pairs):
    found = leading_coefficient(*prepared(code, pattern, blocks), Rates(readout=1), use="readout")
    assert (found.first_order, found.c) == pytest.approx((first, pairs))


def test_knills_correction_is_in_the_budget_and_the_report():
    """A wrong X bit and a wrong Z bit on different qubits are two errors to the five-qubit code."""
    program, spec = prepared(FIVE, "XX,ZZ", 2)
    assert leading_coefficient(program, spec, Rates(readout=1), use="ancilla").c == pytest.approx(40)
    result = simulate(program, spec, 1e-4, use="ancilla", estimator="exact", budget=True)
    (fields,) = report([("pair", result)])["programs"]
    assert "Knill-type correction measures block 0" in fields["use_description"]


@pytest.mark.parametrize(
    ("code", "pattern", "blocks", "serves"),
    [
        (FIVE, "0", 1, False),
        (FOUR, "0+", 1, False),
        (FOUR, "XX,ZZ", 1, False),
        (STEANE, "XXX,ZZI,IZZ", 3, False),
        (STEANE, "XXXX,ZZII,IZZI,IIZZ", 4, False),
        (XZZX, "r", 1, False),
        (TURNED, "+", 1, True),
        (FIVE, "XZ,ZX", 2, True),
        (STEANE, "XIX,ZIZ,IZI", 3, True),
        (FIVE, "XXII,ZZII,IIXX,IIZZ", 4, True),
    ],
)
def test_which_states_serve_as_ancillas(code, pattern, blocks, serves):
    spec = making(state_of(code, pattern, blocks))
    assert use_refusal(spec, "readout") is None
    if serves:
        assert FailureTest(spec, "ancilla").description
    else:
        with pytest.raises(InputError, match="--use ancilla has no meaning"):
            FailureTest(spec, "ancilla")


def test_one_unfit_state_among_many_pairs_is_refused_without_trying_every_half():
    parts = [("XX", "ZZ")] * 24 + [("XXXX", "ZZII", "IZZI", "IIZZ")]
    listed = [("II" * index + each).ljust(52, "I") for index, part in enumerate(parts) for each in part]
    assert use_refusal(making(state_of(FIVE, ",".join(listed), 52)), "ancilla")


def test_the_error_per_round_counts_the_logical_qubits_of_all_blocks():
    """Each round replaces both logical bits by random ones with the chance 0.1."""
    total = 0.75 * (1 - 0.9**5)
    found = per_round(memory(state_of(STEANE, "00", 2), 5, FAULTS), Rate(total, total, 0.9))
    assert (found.rate, found.high) == pytest.approx((0.075, 0.75))
