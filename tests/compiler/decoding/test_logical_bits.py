import numpy as np
import pytest
from ketzero.compiler import compile, decode, simulate

MEMORY = {"gadget": "memory", "rounds": 3, "recovery": "software"}
slow = pytest.mark.slow


@pytest.mark.parametrize(
    "code, n, options",
    [
        ("steane", 7, {"state": "plus"}),
        pytest.param("steane", 14, {"state": "1+", "blocks": 2}, marks=slow),
        pytest.param("surface:3", 9, {"state": "plus", **MEMORY, "rounds": 5}, marks=slow),
        pytest.param("five_qubit", 10, {"state": "plus", **MEMORY, "rounds": 1}, marks=slow),
    ],
)
def test_one_wrong_readout_does_not_change_a_random_logical_bit(tmp_path, code, n, options):
    program, path = compile(code, readout="z", **options), tmp_path / "shots.01"
    simulate(program, p=1e-12, shots=24, seed=1, save_shots=path)
    shots = np.array([list(map(int, line)) for line in path.read_text().split()], dtype=np.uint8)
    width = shots.shape[1]
    errors = np.vstack([np.zeros(width, np.uint8), np.eye(width, dtype=np.uint8)[-n:]])
    found = decode(program, (errors[:, None] ^ shots).reshape(-1, width))
    bits = found.logical_bits.reshape(n + 1, len(shots), -1)
    assert found.failures == 0 and len(found.counts) == 2
    assert (bits == bits[0]).all()


def test_the_logical_bits_do_not_follow_the_state_in_the_header(tmp_path):
    text = compile("steane", state="1", readout="z").text
    true, false, shots = tmp_path / "true.qasm", tmp_path / "false.qasm", tmp_path / "shots.01"
    true.write_text(text)
    false.write_text(text.replace("state: 1", "state: 0"))
    simulate(true, p=0.02, shots=300, seed=1, save_shots=shots)
    expected, found = decode(true, shots), decode(false, shots)
    assert found.counts == expected.counts and found.failures == found.counts["1"] > 280


def test_a_readout_that_only_detects_says_how_to_drop_its_ties():
    program = compile("iceberg:4", readout="z", method="heuristic")
    shots = [
        [0] * (program.program.num_bits - 4) + [int(at == wrong) for at in range(4)] for wrong in range(4)
    ]
    guessed, dropped = decode(program, shots), decode(program, shots, discard="ambiguous")
    assert guessed.failures == 3 and "--discard ambiguous" in guessed.notes[0]
    assert dropped.discarded == 4 and not dropped.notes
    assert not decode(compile("steane", readout="z", method="heuristic"), [[0] * 9]).notes


@slow
def test_a_schedule_hands_its_blocks_over_by_feedback_while_other_atoms_idle(tmp_path):
    flags = {"gadget": "memory", "recovery": "software", "readout": "z", "method": "heuristic", "loss": True}
    program = compile("steane", state="one", target="atom-zoned", format="schedule", **flags)
    assert "handover" in program.text and program.verdict
    simulate(program, p=1e-12, shots=8, save_shots=tmp_path / "shots.01")
    assert decode(program, tmp_path / "shots.01", discard="any").counts == {"1": 8}
