"""Each use of a state, against a simulation that carries it out qubit by qubit on a real second block."""

from dataclasses import replace
from math import sqrt

import pytest
import stim
from ketzero.compiler import gf2
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.simulation import leading_coefficient, simulate
from ketzero.compiler.simulation.noise import Rates
from ketzero.compiler.simulation.reports import report
from ketzero.ir import Gate, Reset
from support.checked_blocks import encoder
from support.noisy_programs import PROGRAMS, STEANE, cx, making, program_of
from support.shots import FirstLightest, noisy_circuit

NOISE = Rates(one_qubit=0.5, two_qubit=1, reset=0.7, readout=1.3)


def product(basis, support, start):
    return "*".join(f"{basis.value}{start + qubit}" for qubit in gf2.support(support))


def plain_failures(state, use, p, shots):
    """The block is half of a perfect Bell pair with qubit 2n, so that both of its logical errors show."""
    code, n, basis = state.code, state.n, state.logicals[0].basis
    logicals = {Basis.X: code.logical_x[0].support, Basis.Z: code.logical_z[0].support}
    tables = {b: FirstLightest(code.rows(b), n) for b in Basis}
    circuit = noisy_circuit([*map(Reset, range(n)), *encoder(state)], NOISE, p)
    own = " ".join(map(str, range(n)))
    if use == "readout":
        circuit += stim.Circuit(f"M{basis.value}({p * NOISE.readout}) {own}")
        words = (
            gf2.from_support(bits.nonzero()[0].tolist())
            for bits in circuit.compile_sampler(seed=1).sample(shots)
        )
        decoded = (word ^ tables[basis][gf2.syndrome(code.rows(basis), word)] for word in words)
        return sum(gf2.dot(word, logicals[basis]) for word in decoded)

    bell = [Gate("h", (2 * n,)), *(cx(2 * n, n + qubit) for qubit in gf2.support(logicals[Basis.X]))]
    circuit += noisy_circuit([*encoder(state_of(code), n), *bell], NOISE, 0)
    circuit += noisy_circuit([cx(q, n + q) if basis is Basis.Z else cx(n + q, q) for q in range(n)], NOISE, p)
    circuit += stim.Circuit(f"M{basis.dual.value}({p * NOISE.readout}) {own}")
    for b in Basis:
        checks = " ".join(product(b, row, n) for row in code.rows(b))
        circuit += stim.Circuit(f"MPP {checks} {product(b, logicals[b], n)}*{b.value}{2 * n}")
    failures = 0
    for bits in circuit.compile_sampler(seed=1).sample(shots):
        record = gf2.from_support(bits.nonzero()[0].tolist())
        record, word = divmod(record, 1 << n)
        failed = False
        for b in Basis:
            rows = code.rows(b)
            record, signs = divmod(record, 2 << len(rows))
            if b is basis.dual:
                signs ^= gf2.syndrome((*rows, logicals[b]), tables[b][gf2.syndrome(rows, word)])
            failed |= signs != gf2.syndrome((*rows, logicals[b]), tables[b][signs % (1 << len(rows))])
        failures += failed
    return failures


@pytest.mark.parametrize("use", ["readout", "ancilla"])
@pytest.mark.parametrize(("name", "pattern"), [("steane", "0"), ("shor", "0"), ("surface3", "+")])
def test_a_use_fails_as_often_as_when_it_is_carried_out(name, pattern, use):
    state, p, shots = replace(state_of(builtin(name)), pattern=pattern), 0.03, 20_000
    program = program_of(*encoder(state), qubits=state.n, n=state.n)
    plain = plain_failures(state, use, p, shots) / shots
    (ideal,) = simulate(program, making(state), p, noise=NOISE).estimates
    assert ideal.high < 0.9 * plain
    for estimator in ("monte-carlo", "subset", "splitting"):
        result = simulate(
            program, making(state), p, noise=NOISE, use=use, estimator=estimator, precision=0.02
        )
        assert result.estimates[0].logical_error_rate == pytest.approx(plain, abs=4.5 * sqrt(plain / shots))


@pytest.mark.parametrize("use", ["readout", "ancilla"])
def test_the_coefficient_and_the_budget_count_the_use(use):
    program = PROGRAMS["restart"]
    result = simulate(program, STEANE, 1e-5, use=use, estimator="subset", budget=True, precision=0.03)
    c = leading_coefficient(program, STEANE, use=use).c
    assert result.estimates[0].logical_error_rate == pytest.approx(c * 1e-10, rel=0.06)
    assert c > 1.5 * leading_coefficient(program, STEANE).c
    (fields,) = report([("p", result)])["programs"]
    assert (fields["use"], fields["c"]) == (use, pytest.approx(c))
    assert fields["budget_by_kind"]["readout"] > 0.05
    assert "the use's readouts" in [entry["operation"] for entry in fields["budget"]]


def test_readout_errors_alone_fail_in_every_pair_on_the_steane_code():
    assert leading_coefficient(PROGRAMS["bare"], STEANE, Rates(readout=1), use="readout").c == pytest.approx(
        21
    )
    # A wrong recovery on a block that has no error is undone by the perfect decoding.
    assert leading_coefficient(PROGRAMS["bare"], STEANE, Rates(readout=1), use="ancilla").c == 0


def test_a_checkpoint_keeps_the_uses_apart(tmp_path):
    def rate(use, checkpoint):
        return simulate(PROGRAMS["bare"], STEANE, 0.02, use=use, shots=4000, checkpoint=checkpoint).estimates

    for use in ("ideal", "readout", "ancilla"):
        assert rate(use, tmp_path / "counts.json") == rate(use, None)
