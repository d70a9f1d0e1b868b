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


@pytest.mark.slow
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


def test_no_single_fault_breaks_a_proved_round_on_the_five_qubit_code():
    def first_order(faults):
        found = compile("five_qubit", gadget="ec", method="heuristic", faults=faults)
        return simulate(found, 1e-3, estimator="exact").coefficient.first_order

    assert first_order(1) == 0 and first_order(0) > 1


def test_a_teleporting_round_needs_its_frame_and_survives_a_loss():
    """Each qubit moves to an ancilla and back, so a fault or a loss stays on that one qubit."""
    text = "".join(f"R 5\nCX {q} 5\nMX {q}\nR {q}\nCX 5 {q}\nMX 5\n" for q in range(5))
    options = {"code": "five_qubit", "gadget": "ec", "data": "0-4", "precision": 0.3}
    with pytest.raises(VerificationError, match="--up-to-frame"):
        simulate(text, 1e-3, **options)
    found = simulate(text, 1e-3, up_to_frame=True, loss=True, **options)
    assert found.coefficient.first_order == 0 < found.estimates[0].low


@pytest.mark.slow
@pytest.mark.parametrize(("code", "state", "blocks"), [("five_qubit", "0", 1), ("steane", "XX,ZZ", 2)])
def test_guards_on_a_general_state_remove_the_first_order_of_loss(code, state, blocks):
    def first_order(loss):
        found = compile(code, state=state, blocks=blocks, method="heuristic", loss=loss)
        return simulate(found, 1e-3, loss=True, shots=100).coefficient.first_order

    assert first_order(True) == 0 < first_order(False)
