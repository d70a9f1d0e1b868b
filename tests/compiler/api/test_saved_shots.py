"""`decode` reads what `simulate` saves, also where a stack returns other bits than the program has."""

import pytest
from ketzero.compiler import compile, decode, simulate


@pytest.mark.parametrize(
    "format, flags",
    [
        ("guppy", {}),
        ("squin", {"gadget": "memory", "mode": "postselect"}),
        pytest.param("qir", {"gadget": "memory"}, marks=pytest.mark.slow),
    ],
)
def test_decoding_the_saved_shots_gives_the_simulated_counts(tmp_path, format, flags):
    program = compile("steane", state="one", readout="z", method="heuristic", format=format, **flags)
    (estimate,) = simulate(program, 2e-2, shots=2000, save_shots=tmp_path / "shots.01").estimates
    result = decode(program, tmp_path / "shots.01", p=2e-2)
    assert result.shots == 2000 and (result.discarded > 0) == ("mode" in flags)
    assert result.counts["0"] == result.failures > 0
    assert result.logical_error_rate == pytest.approx(estimate.logical_error_rate)


def test_a_recorded_readout_without_logical_bits_is_simulated_as_a_preparation():
    compiled = compile("five_qubit", readout="z", record=True, method="heuristic")
    report = simulate(compiled, p=0.01, shots=2000)
    assert 0 < report.estimates[0].logical_error_rate < 0.1
