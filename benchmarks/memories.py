"""Memories with recovery in software: their error per round, their gates, and how they grow with the rounds.

python benchmarks/memories.py [ROW...] [--seconds S] [--rounds R] [--bases zx]

A row is a code, a code followed by `+` for `--minimize error`, or `growth`. Each rate is sampled until it has
400 failures or has taken S seconds. Seconds are CPU time in this process, and intervals are at 95%.
"""

import argparse
import os
import re
from dataclasses import dataclass
from math import exp, sqrt
from time import process_time

import numpy as np
import pymatching
import stim
from common import compiled, header, row
from distance import bicycle
from ketzero.compiler import compile, simulate
from ketzero.compiler.gadgets import FaultModel, spec_of
from ketzero.compiler.simulation import SimulationInterrupted
from ketzero.compiler.simulation.estimators.monte_carlo import wilson
from ketzero.compiler.simulation.rates import Rate, per_round

P = 1e-3
FAILURES = 400
STATES = {"z": "zero", "x": "plus"}
WITH_IDLING = "one-qubit=1,two-qubit=1,reset=1,readout=1,layer-idle=0.1"
SURFACE_CODES = {"surface5": 5, "surface:7": 7}
ROWS = (
    *("steane", "steane+", "five_qubit", "carbon", "carbon+", "surface5", "color17", "color17+"),
    *("surface:7", "golay", "bb_72_12_6", "growth"),
)


class TimeIsUp(KeyboardInterrupt):
    """Ends a simulation as Ctrl-C does, with the shots so far."""


@dataclass(frozen=True)
class Sample:
    shots: int
    failures: int

    def per_round(self, spec):
        return per_round(spec, Rate(self.failures / self.shots, *wilson(self.failures, self.shots)))

    def text(self, spec):
        found = self.per_round(spec)
        if not self.failures:
            return f"below {found.high:.1e} (0 of {self.shots:,})"
        return f"{found.rate:.1e} ({found.low:.1e} to {found.high:.1e}; {self.failures} of {self.shots:,})"


def our_sample(result, noise, seconds):
    """The clock starts after the first batch, so that building the decoder does not count."""
    reports = []

    def stop_in_time(stage, done, planned):
        reports.append(process_time())
        if reports[-1] - reports[0] > seconds:
            raise TimeIsUp

    try:
        found = simulate(result, P, noise=noise, failures=FAILURES, progress=stop_in_time)
    except SimulationInterrupted as stopped:
        if not isinstance(stopped.__context__, TimeIsUp):
            raise
        found = stopped.partial
    (estimate,) = found.estimates
    return Sample(estimate.runs, estimate.failures)


def generated_memory(distance, basis, rounds, idling):
    """Stim's rotated memory under the same noise. Its layers are those between its ticks."""
    circuit = stim.Circuit.generated(
        f"surface_code:rotated_memory_{basis}",
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=P,
        after_reset_flip_probability=P,
        before_measure_flip_probability=P,
    )
    if not idling:
        return circuit
    qubits = set(map(str, circuit.get_final_qubit_coordinates()))
    layers = str(circuit.flattened()).split("TICK\n")
    for index, layer in enumerate(layers[:-1]):
        busy = " ".join(re.findall(r"^(?:H|CX|RX?|MR|MX?) (.*)$", layer, re.MULTILINE)).split()
        layers[index] += f"DEPOLARIZE1({P / 10}) {' '.join(sorted(qubits.difference(busy)))}\n"
    return stim.Circuit("TICK\n".join(layers))


def peer_sample(circuit, seconds):
    matching = pymatching.Matching.from_detector_error_model(
        circuit.detector_error_model(decompose_errors=True)
    )
    sampler, shots, failures, start = circuit.compile_detector_sampler(seed=0), 0, 0, process_time()
    while failures < FAILURES and process_time() - start < seconds:
        fired, flips = sampler.sample(1 << 14, separate_observables=True, bit_packed=True)
        guesses = matching.decode_batch(fired, bit_packed_shots=True, bit_packed_predictions=True)
        shots, failures = shots + len(fired), failures + int(np.any(guesses != flips, axis=1).sum())
    return Sample(shots, failures)


def ratio(ours, peer, spec):
    """The logarithm of a count of n rare events has a variance of about 1 / n."""
    if not (ours.failures and peer.failures):
        return "too few failures"
    value = ours.per_round(spec).rate / peer.per_round(spec).rate
    spread = exp(1.96 * sqrt(1 / ours.failures + 1 / peer.failures))
    return f"{value:.2f} ({value / spread:.2f} to {value * spread:.2f})"


def memory_rows(name, settings):
    code, minimize = name.removesuffix("+"), "error" if name.endswith("+") else "cnots"
    rounds, seconds = settings.rounds, settings.seconds
    for basis in settings.bases:
        start = process_time()
        result = compile(
            bicycle(6, 6) if code == "bb_72_12_6" else code,
            state=STATES[basis],
            gadget="memory",
            rounds=rounds,
            readout=basis,
            recovery="software",
            minimize=minimize,
        )
        compiling, always = process_time() - start, result.costs.always_run
        spec = spec_of(result.program, result.state, FaultModel())
        gates = result.round_kind, f"{always.cnots / rounds:.0f}", f"{always.depth / rounds:.0f}"
        for noise in ("uniform", WITH_IDLING) if code in SURFACE_CODES else ("uniform",):
            ours, idling, compared = our_sample(result, noise, seconds), noise == WITH_IDLING, ("", "")
            if code in SURFACE_CODES:
                peer = peer_sample(generated_memory(SURFACE_CODES[code], basis, rounds, idling), seconds)
                compared = peer.text(spec), ratio(ours, peer, spec)
            label = code + ", `--minimize error`" * (minimize == "error") + ", idling" * idling
            row(label, basis, *gates, f"{compiling:.0f}", ours.text(spec), *compared)


def growth():
    """Whole commands, proof included. Their seconds are CPU time too."""
    header("Code", "Rounds", "Seconds", "MB")
    for code in ("surface5", "five_qubit"):
        for rounds in (10, 100, 1000):
            flags = "--gadget", "memory", "--rounds", rounds, "--readout", "z", "--recovery", "software"
            before = sum(os.times()[2:4])
            run = compiled(code, *flags)
            row(code, rounds, f"{sum(os.times()[2:4]) - before:.1f}", f"{run.megabytes:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", default=ROWS)
    parser.add_argument("--seconds", type=float, default=60, help="for sampling each rate")
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--bases", choices=["z", "x", "zx"], default="zx")
    settings = parser.parse_args()
    if memories := [name for name in settings.rows if name != "growth"]:
        columns = "Code", "Basis", "Rounds of", "CNOTs", "Layers", "Compile, seconds", "Error per round"
        header(*columns, "Stim and pymatching", "Ratio")
    for name in memories:
        memory_rows(name, settings)
    if "growth" in settings.rows:
        growth()
