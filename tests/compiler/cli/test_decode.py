"""`ketzero decode` and `decode`."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import stim
from ketzero.compiler import InputError, compile, decode, load_program
from support.cli import ketzero, quick, report
from support.decoded_shots import software_memory

ZERO, ONE, NEAR_ZERO = "0000000", "1111111", "0010000"


def saved(program, lines, name="shots.01"):
    Path("program.qasm").write_text(program.text)
    Path(name).write_text("".join(f"{line}\n" for line in lines))
    return "program.qasm", name


def postselected():
    """Its shot is one check, and then the data."""
    return quick(readout="z", mode="postselect")


SHOTS = ["0" + ZERO, "0" + ONE, "1" + ZERO, "0" + NEAR_ZERO]


def test_each_shot_gets_a_line_and_a_logical_error_shows():
    found = report("decode", *saved(postselected(), SHOTS), "-o", "out.txt")
    assert Path("out.txt").read_text().split() == ["0", "1", "discarded", "0"]
    assert [found[key] for key in ("shots", "discarded", "counts", "failures")] == [4, 1, {"0": 2, "1": 1}, 1]
    assert found["low"] < found["logical_error_rate"] == 1 / 3 < found["high"]
    strict = ketzero("decode", "program.qasm", "-", "--discard", "any", "-o", "-", input="\n".join(SHOTS))
    assert strict.stdout.split() == ["0", "1", "discarded", "discarded"]


def test_counts_run_right_to_left_and_get_a_line_for_each_shot():
    counts = {SHOTS[1][::-1]: 2, SHOTS[2][::-1]: 1, SHOTS[0]: 0}
    found = decode(postselected(), counts, output="out.txt")
    assert Path("out.txt").read_text().split() == ["1", "1", "discarded"]
    assert (found.counts, found.logical_bits) == ({"1": 2}, None)


def test_shots_in_memory_keep_their_logical_bits():
    found = decode(postselected(), np.array([list(map(int, shot)) for shot in SHOTS]))
    assert found.kept.tolist() == [True, True, False, True]
    assert found.logical_bits[found.kept].tolist() == [[False], [True], [False]]


def test_a_shot_of_another_program_is_refused_and_the_old_output_stays():
    Path("out.txt").write_text("old")
    files = saved(quick(readout="z"), ["00" + ZERO, "", "01" + ZERO])
    error = report("decode", *files, "-o", "out.txt", status=2)["error"]
    assert (error["source"], error["line"]) == ("shots.01", 3)
    assert "cannot come from this program" in error["message"] and "did not run" in error["message"]
    assert Path("out.txt").read_text() == "old" and len(list(Path().iterdir())) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("program.qasm", "empty.01"), "no shots"),
        (("program.qasm", "missing.01"), "no such file"),
        (("program.qasm", "shots.01", "-o", "shots.01"), "overwrite"),
        (("program.qasm", "shots.01", "--plot", "plot.doc"), "must end in"),
        (("unread.qasm", "shots.01"), "--readout"),
        (("-", "-"), "only one"),
    ],
)
def test_refusals(arguments, message):
    saved(postselected(), SHOTS)
    Path("empty.01").touch()
    quick().write("unread.qasm")
    assert message in ketzero("decode", *arguments, status=2).stderr


def test_a_function_that_returns_only_its_data_is_decoded_from_them():
    words = [list(map(int, shot)) for shot in SHOTS]
    flagged = decode(quick(readout="z", mode="postselect", format="squin"), words)
    assert (flagged.shots, flagged.discarded, flagged.counts) == (4, 1, {"0": 2, "1": 1})
    plain = decode(quick(readout="z", format="guppy"), [word[1:] for word in words])
    assert plain.counts == {"0": 3, "1": 1} and "--record" in plain.notes[-1]
    with pytest.raises(InputError, match="shot 1: it has 8 bits"):
        decode(quick(readout="z", format="guppy"), words)


def sampled(bad_qubit=None, shots=20_000, rate=0.02, p=2e-3):
    """Shots from stim, in which one qubit may have extra errors after each of its two-qubit gates."""
    program, circuit = software_memory(rounds=3, format="stim", p=p), stim.Circuit()
    for step in stim.Circuit(program.text).flattened():
        circuit.append(step)
        if step.name == "DEPOLARIZE2" and stim.GateTarget(bad_qubit or 99) in step.targets_copy():
            circuit.append("DEPOLARIZE1", [bad_qubit], rate)
    return program, circuit.compile_sampler(seed=1).sample(shots)


def test_good_qubits_do_not_stand_out_even_if_the_priors_are_off():
    for p in (2e-3, 5e-4):
        found = decode(*sampled(), p=p)
        assert not found.suspects and not any(check.stands_out for check in found.checks)


@pytest.mark.parametrize("qubit", [4, 8, 10])
def test_a_bad_qubit_is_named(qubit):
    assert f"q[{qubit}]" in decode(*sampled(qubit), p=2e-3).suspects


def test_the_summary_and_the_plot_show_a_bad_qubit():
    program, shots = sampled(4)
    files = saved(program, ["".join(map(str, shot)) for shot in shots.astype(int)[:5000]])
    text = ketzero("decode", *files, "--p", "2e-3", "--plot", "checks.svg").stdout
    assert re.search(r"Logical error rate: .*95%.*\nPer round, of 3: ", text) and " *\n" in text
    assert "qubit q[4] would best explain" in text
    assert "suspect: q[4]" in Path("checks.svg").read_text()


def lines(shots):
    return ["".join(map(str, shot)) for shot in shots.astype(int)]


def test_a_file_that_turns_foreign_is_refused_at_that_line_unless_p_allows_it():
    program, shots = sampled(shots=1500)
    shots[1200:] = np.random.default_rng(0).integers(0, 2, shots[1200:].shape)
    files = saved(program, ["# a comment", *lines(shots)])
    error = report("decode", *files, "-o", "out.txt", status=2)["error"]
    assert error["source"] == "shots.01" and abs(error["line"] - 1202) <= 1 and not Path("out.txt").exists()
    assert "fire at random" in error["message"]
    found = decode(program, shots, p=float(re.search(r"--p (\S+)", error["message"])[1]))
    assert found.shots == 1500
    with pytest.raises(InputError, match=r"shot 1,?20[012]: .* at random"):
        decode(program, (shots[at : at + 50] for at in range(0, 1500, 50)))
    with pytest.raises(InputError, match="at random"):
        decode(program, Counter(line[::-1] for line in lines(shots[1200:])))


def test_reversed_shots_and_those_of_the_other_basis_are_refused():
    program, shots = sampled(shots=500)
    with pytest.raises(InputError, match=r"shot 1: .* right to left"):
        decode(program, shots[:, ::-1])
    options = {"gadget": "memory", "rounds": 3, "recovery": "software", "format": "stim", "p": 1e-3}
    other = stim.Circuit(compile("surface3", state="plus", readout="x", **options).text)
    with pytest.raises(InputError, match="cannot come from this program"):
        decode(program, other.compile_sampler(seed=1).sample(500))


def test_a_poor_machine_and_planted_faults_are_decoded():
    program, shots = sampled(shots=1500, p=1e-2)
    random, cases = np.random.default_rng(0), [shots, shots[:10] ^ True]
    cases += [sampled(qubit, 1500, rate=0.75)[1] for qubit in (4, 10)]
    for count, among in ((2, shots.shape[1]), (3, 9)):
        cases.append(planted := sampled(shots=1500)[1])
        planted[:, -among:] ^= random.random((1500, among)).argsort(axis=1) < count
    assert [decode(program, each).shots for each in cases] == list(map(len, cases))


def test_a_few_random_shots_get_a_warning():
    program = software_memory(rounds=3, format="stim", p=2e-3)
    noise = np.random.default_rng(0).integers(0, 2, (30, load_program(program).num_bits))
    assert "another program" in decode(program, noise).notes[-1]
