import pytest
from ketzero.compiler import InputError, VerificationError, compile, simulate
from ketzero.ir.program import Gate
from support.cli import ketzero, report
from support.textbook_rounds import STEANE, flagged_round, round_of

ROUND = round_of(STEANE, flagged_round(STEANE))


def coefficient(program=ROUND, **options):
    return simulate(program, 1e-3, code=STEANE, estimator="exact", **options).coefficient


def test_either_logical_error_counts_unless_a_state_is_named():
    either, zero, plus = (coefficient(state=state) for state in (None, "zero", "plus"))
    assert not either.first_order and max(zero.c, plus.c) * 1.3 < either.c <= zero.c + plus.c


@pytest.mark.parametrize(("state", "pairs"), [("zero", 21), ("plus", 21), (None, 42)])
def test_the_input_is_perfect_and_a_readout_has_its_noise(state, pairs):
    """Of a round that does nothing, only the pairs of flipped readouts are left."""
    assert coefficient(round_of(STEANE, ()), state=state).c == 0
    assert coefficient(round_of(STEANE, ()), state=state, use="readout").c == pytest.approx(pairs)


def test_arriving_data_idle_from_the_first_layer():
    """Six layers on an ancilla, and each of 21 pairs of data qubits has 6 x 6 ways to dephase."""
    waiting = round_of(STEANE, [Gate("h", (7,))] * 6)
    assert coefficient(waiting, noise="layer-dephasing=1").c == pytest.approx(21 * 36)


def test_a_logical_phase_is_no_round():
    spoilt = round_of(STEANE, [Gate("z", (qubit,)) for qubit in range(3)])
    with pytest.raises(VerificationError, match="does not keep the state"):
        coefficient(spoilt)


def test_a_round_is_no_ancilla():
    with pytest.raises(InputError, match="--use"):
        coefficient(use="ancilla")


def test_the_error_per_round_hardly_depends_on_the_rounds(tmp_path):
    paths = [tmp_path / f"{rounds}.ir" for rounds in (3, 9)]
    for path in paths:
        compile(
            "steane", gadget="memory", rounds=int(path.stem), method="heuristic", format="ir", verify=False
        ).write(path)
    flags = ("--p", 3e-3, "--failures", 1000, "--workers", 1)
    short, long = report("simulate", *paths, *flags)["results"]
    assert long["logical_error_rate"] > 2.5 * short["logical_error_rate"]
    assert long["per_round"]["rate"] == pytest.approx(short["per_round"]["rate"], rel=0.25)
    assert (1 - 2 * long["per_round"]["rate"]) ** 9 == pytest.approx(1 - 2 * long["logical_error_rate"])
    output = ketzero("simulate", *paths, *flags, "--plot", tmp_path / "plot.svg").output
    assert (
        "Error per round of 9" in output
        and "rounds of error correction" in (tmp_path / "plot.svg").read_text()
    )
