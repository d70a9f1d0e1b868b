"""Experiments as stim files: in stim, in sinter, and read back."""

from dataclasses import replace
from pathlib import Path

import pytest
import stim
from ketzero.compiler import compile, verify
from ketzero.compiler.experiments import detectors_of, false_claim, first_resets, noisy_circuit, stim_text
from ketzero.ir import InputError
from ketzero.ir.conditions import Bit, Parity
from ketzero.ir.header import stated_parities
from ketzero.ir.program import Gate, If
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program
from ketzero.targets.writers.stim_circuit import gate_lines
from support.experiments import as_experiment, compiled, teleporting, uniform

SAMPLES = Path(__file__).parents[2] / "samples"


def surface_memory(rounds):
    options = {"gadget": "memory", "recovery": "software", "readout": "z", "verify": False}
    return as_experiment(compile("surface3", rounds=rounds, **options).program)


def test_a_round_of_four_layers_shows_four():
    circuit = stim.Circuit(stim_text(surface_memory(3)))
    layers = [list(stim.Circuit(text)) for text in str(circuit).split("TICK")]
    assert sum(any(each.name in ("CX", "CZ") for each in layer) for layer in layers) == 12
    for layer in layers:
        qubits = [t.value for each in layer for t in each.targets_copy() if t.is_qubit_target]
        assert len(qubits) == len(set(qubits))
    assert (circuit.num_detectors, circuit.num_observables) == (24, 1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: teleporting(2, mode="postselect"),
        lambda: compiled(readout="x", state="minus", mode="postselect", target="ion-chain"),
        lambda: compiled(readout="z", mode="postselect", loss=True),
    ],
)
def test_the_file_has_the_errors_of_the_experiment_and_reads_back_as_it(make):
    experiment = as_experiment(make())
    text = stim_text(experiment, uniform, gate_lines)
    whole = replace(experiment.program, body=(*first_resets(experiment.program), *experiment.program.body))
    written, meant = stim.Circuit(text), noisy_circuit(as_experiment(whole), uniform)
    assert written.detector_error_model().num_errors == meant.detector_error_model().num_errors
    totals = [
        sum(each.args_copy()[0] for each in circuit.detector_error_model() if each.type == "error")
        for circuit in (written, meant)
    ]
    assert totals[0] == pytest.approx(totals[1])
    marks = [bool(each[3]) for each in written.get_detector_coordinates().values()]
    assert marks == [each.discards for each in detectors_of(experiment)]
    back = as_experiment(read_program(text))
    assert (false_claim(back), len(back.program.rejects)) == (None, sum(marks))


def test_feedback_is_stims_own_and_part_of_the_detectors():
    program = compiled(readout="z", mode="postselect")
    flip = If(Bit(0), (Gate("x", (0,)),))
    at = len(program.body) - 7
    experiment = as_experiment(
        replace(program, body=(*program.body[:at], flip, *program.body[at:]), rejects=())
    )
    text = stim_text(experiment, lambda op: (0.25,) if getattr(op, "bit", None) == 0 else ())
    assert "CX rec[-1] 0" in text
    (error,) = (each for each in stim.Circuit(text).detector_error_model() if each.type == "error")
    assert len(error.targets_copy()) > 1


def test_only_our_header_line_keeps_a_detector_from_discarding():
    text = stim_text(as_experiment(compiled(readout="z", mode="postselect")))
    assert verify(read_program(text)).passed
    foreign = "\n".join(line for line in text.split("\n") if "ketzero detectors" not in line)
    assert [len(read_program(each).rejects) for each in (text, foreign)] == [1, 4]
    with pytest.raises(InputError, match="can only be"):
        read_program(text.replace("only those", "none of those"))


def test_a_program_that_branches_is_refused():
    with pytest.raises(InputError, match="cannot branch"):
        stim_text(as_experiment(compiled(readout="z")))


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "qir", "guppy", "squin", "ir"])
def test_the_logical_bits_survive_every_format(format):
    program = teleporting(1)
    program = replace(program, metadata=(*program.metadata, ("recovery", "software"), ("record", "yes")))
    text = write_program(program, format)
    assert "ketzero format: 3" in text
    assert false_claim(as_experiment(read_program(text))) is None


@pytest.mark.parametrize("name", ["steane-teleported-3.qasm", "steane-teleported-3.stim"])
def test_the_samples_of_format_3_open(name):
    experiment = as_experiment(read_program((SAMPLES / name).read_text()))
    assert (experiment.spec.recovery, false_claim(experiment)) == ("software", None)
    assert stated_parities(experiment.program.metadata) == (Parity((3, 4, 5, 17, 18, 19)),)
    assert sum(each.discards for each in detectors_of(experiment)) == 3


@pytest.mark.slow
def test_sinter_runs_the_file_as_it_is(tmp_path):
    import subprocess
    import sys

    sinter = pytest.importorskip("sinter")
    files = {"memory": surface_memory(3), "kept": as_experiment(compiled(readout="z", mode="postselect"))}
    for name, experiment in files.items():
        (tmp_path / f"{name}.stim").write_text(stim_text(experiment, uniform))
    command = (
        "collect --circuits memory.stim kept.stim --decoders pymatching --max_shots 100000 --processes 1 "
        "--postselect_detectors_with_non_zero_4th_coord --metadata_func path --save_resume_filepath s.csv"
    )
    program = Path(sys.executable).with_name("sinter")
    subprocess.run([program, *command.split()], cwd=tmp_path, check=True, capture_output=True, timeout=120)
    stats = {each.json_metadata: each for each in sinter.read_stats_from_csv_files(tmp_path / "s.csv")}
    memory, kept = stats["memory.stim"], stats["kept.stim"]
    assert memory.discards == 0 and 5 < memory.errors < 150
    assert 800 < kept.discards < 1600
