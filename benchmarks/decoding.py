"""The speed of `decode` beside pymatching's own, and its memory on ten million shots.

python benchmarks/decoding.py [--shots N] [--many N] [PROGRAM...]

Times are CPU seconds of a whole process: starting Python, building the decoder and reading the file.
Given programs, it instead times the decoding step alone, on --shots simulated shots of each.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stim
from common import header, row
from ketzero.compiler import compile
from ketzero.compiler.api.decoders import decoder_of
from ketzero.compiler.api.loading.subjects import load_subject

PYMATCHING = """
import sys, pymatching, stim
circuit = stim.Circuit.from_file(sys.argv[1])
model = circuit.detector_error_model(decompose_errors=True)
correlated = sys.argv[3] == "correlated"
matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=correlated)
shots = stim.read_shot_data_file(
    path=sys.argv[2], format="b8", num_measurements=circuit.num_measurements, bit_packed=True
)
fired, flips = circuit.compile_m2d_converter().convert(
    measurements=shots, separate_observables=True, bit_packed=True
)
guesses = matching.decode_batch(
    fired, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=correlated
)
print((guesses != flips).any(axis=1).sum())
"""
KETZERO = Path(sys.executable).with_name("ketzero")


def measured(*command):
    """The output, the CPU seconds and the peak memory in MB."""
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return output, f"{usage.ru_utime + usage.ru_stime:.1f}", round(usage.ru_maxrss / 1024)


def decoded(name, program, shots):
    output, seconds, memory = measured(KETZERO, "decode", program, shots, "-o", os.devnull)
    count, _, failures = output.partition("\n")[0].split(", ")
    row(name, "`ketzero decode`", count.split()[0], failures.split()[0], seconds, memory)


def decoding_steps(programs, count):
    header("Program", "Decoder", "Shots", "Failures", "Microseconds a shot")
    for program in programs:
        decoder, _ = decoder_of(load_subject(program))
        shots = decoder.sampled(count)
        decoder.judge(shots[:200])
        start = time.process_time()
        failures = decoder.judge(shots)[1].sum()
        row(
            program,
            decoder.name,
            f"{count:,}",
            failures,
            f"{(time.process_time() - start) / count * 1e6:.1f}",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--shots", type=int, default=10**6)
    parser.add_argument("--many", type=int, default=10**7)
    parser.add_argument("programs", nargs="*")
    arguments = parser.parse_args()
    if arguments.programs:
        return decoding_steps(arguments.programs, arguments.shots)
    header("Experiment", "Decoder", "Shots", "Failures", "CPU seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        program, shots = Path(folder, "program"), Path(folder, "shots.b8")
        memory = {"gadget": "memory", "rounds": 5, "recovery": "software", "format": "stim", "p": 1e-3}
        compile("surface5", readout="z", **memory).write(program)
        sampler = stim.Circuit.from_file(program).compile_sampler(seed=1)
        sampler.sample_write(arguments.shots, filepath=str(shots), format="b8")
        decoded("surface5, 5 rounds", program, shots)
        for kind in ("correlated", "plain"):
            failures, *costs = measured(sys.executable, "-c", PYMATCHING, program, shots, kind)
            row("", f"pymatching, {kind}", f"{arguments.shots:,}", failures.strip(), *costs)

        compile("steane", readout="z").write(program)
        shots = Path(folder, "shots.01")
        measured(KETZERO, "simulate", program, "--p", 1e-3, "--shots", arguments.shots, "--save-shots", shots)
        decoded("steane, zero state", program, shots)
        repeated = Path(folder, "many.01")
        with repeated.open("wb") as file:
            file.writelines(shots.read_bytes() for _ in range(arguments.many // arguments.shots))
        decoded("The same, repeated", program, repeated)


if __name__ == "__main__":
    main()
