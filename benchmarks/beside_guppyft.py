"""A Bell pair and teleportation on Steane's code, by ketzero and by guppyft, on Selene.

pip install guppyft==0.4.0 'guppylang<1.2'
python benchmarks/beside_guppyft.py [CIRCUIT...] [--by COMPILER]... [--p RATE] [--shots N]

Selene turns every program into its native gates, and adds depolarizing noise to each of those. Two-qubit
gates, resets and readouts err with probability p. One-qubit gates do too in the first model, and a tenth as
often in the second. Gates are counted by Selene in a run without noise, and intervals are at 95%.
"""

import argparse
import importlib
import sys
import tempfile
from pathlib import Path

from common import header, row
from guppyft.code.steane import logical
from guppyft.code.steane.encode import SteaneBuilder
from guppylang import guppy
from guppylang.emulator import EmulatorBuilder
from guppylang.std.builtins import output
from ketzero.compiler import compile, decode
from ketzero.compiler.simulation.estimators.monte_carlo import wilson
from selene_sim import DepolarizingErrorModel

ONE_QUBIT_SHARES = (1, 0.1)
START = 'OPENQASM 3.0; include "stdgates.inc"; qubit[{0}] q; bit[{0}] c;'
BELL_PAIR = START.format(2) + "h q[0]; cx q[0], q[1]; c = measure q;"
TELEPORTATION = START.format(3) + (
    "h q[1]; cx q[1], q[2]; barrier q; cx q[0], q[1]; h q[0]; c[0] = measure q[0]; c[1] = measure q[1];"
    "if (c[1]) x q[2]; if (c[0]) z q[2]; c[2] = measure q[2];"
)
CALLER = """
from guppylang import guppy
from guppylang.std.builtins import output
from {module} import prepare

@guppy
def main() -> None:
    output("shot", prepare())
"""


@guppy
def bell_pair() -> None:
    first, second = logical.Qubit(), logical.Qubit()
    first.h()
    logical.cx(first, second)
    output("failed", first.measure_z().decode() != second.measure_z().decode())


def teleportation(rounds):
    @guppy
    def teleport() -> None:
        source, middle, target = logical.Qubit(), logical.Qubit(), logical.Qubit()
        middle.h()
        logical.cx(middle, target)
        for _ in range(rounds):
            source.qec_cycle()
            middle.qec_cycle()
            target.qec_cycle()
        logical.cx(source, middle)
        source.h()
        # Paulis on the last block are left to software, as ketzero leaves them, so they add no noise.
        source.measure_z().decode()
        output("failed", middle.measure_z().decode() != target.measure_z().decode())

    return teleport


# A title, the circuit for ketzero with its rounds, and the same for guppyft with its blocks.
CIRCUITS = {
    "bell": ("Bell pair", BELL_PAIR, 0, bell_pair, 2),
    "teleport0": ("Teleportation, no round", TELEPORTATION, 0, teleportation(0), 3),
    "teleport1": ("Teleportation, one round", TELEPORTATION, 1, teleportation(1), 3),
}
COMPILERS = {
    "guppyft": ("guppyft", None),
    "generic": ("ketzero", {}),
    "native": ("`--target ion-qccd`", {"target": "ion-qccd"}),
    "error": ("and `--minimize error`", {"target": "ion-qccd", "minimize": "error"}),
}


def by_guppyft(function, blocks):
    """The emulator, and what counts its failures and discards. A discarded shot has no output."""
    package = SteaneBuilder().build(n_blocks=blocks).implement_ops(function.compile(), as_bytes=True)

    def count(result, noise):
        kept = [shot["failed"][0] for shot in result.collated_shots() if "failed" in shot]
        return sum(kept), len(result.results) - len(kept)

    return EmulatorBuilder().build(package, 7 * (blocks + 1) + 1), count


def by_ketzero(circuit, rounds, options, folder):
    program = compile("steane", circuit=circuit, rounds=rounds, format="guppy", **options)
    # Guppy reads a function's source, so both modules must be files.
    module = f"program{len(list(folder.iterdir()))}"
    program.write(folder / f"{module}.py")
    (folder / f"{module}_caller.py").write_text(CALLER.format(module=module), encoding="utf-8")
    importlib.invalidate_caches()
    main = importlib.import_module(f"{module}_caller").main.with_minimal_opt()

    def count(result, noise):
        found = decode(program, result, noise=noise)
        return found.failures, found.discarded

    return main.emulator(n_qubits=program.costs.qubits), count


def cells(emulator, count, p, shots):
    emulator = emulator.stabilizer_sim().with_seed(1)
    (metrics,) = emulator.with_metrics().run().metrics()
    gates = metrics["post_runtime"]
    yield gates["rzz_individual_count"]
    yield gates["rxy_individual_count"] + gates["rz_individual_count"]
    discards = []
    for share in ONE_QUBIT_SHARES:
        model = DepolarizingErrorModel(random_seed=2, p_1q=share * p, p_2q=p, p_meas=p, p_init=p)
        result = emulator.with_error_model(model).with_shots(shots).run()
        failures, discarded = count(result, f"one-qubit={share * p},two-qubit={p},reset={p},readout={p}")
        low, high = wilson(failures, shots - discarded)
        yield f"{failures / (shots - discarded):.2%} ({low:.2%} to {high:.2%})"
        discards.append(str(discarded))
    yield ", ".join(discards)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("circuits", nargs="*", metavar="CIRCUIT", help=", ".join(CIRCUITS))
    parser.add_argument("--by", action="append", choices=COMPILERS)
    parser.add_argument("--p", type=float, default=5e-3)
    parser.add_argument("--shots", type=int, default=6000)
    settings = parser.parse_args()
    if unknown := set(settings.circuits) - CIRCUITS.keys():
        parser.error(f"there is no circuit {min(unknown)}")
    header("Circuit", "Compiler", "Two-qubit gates", "One-qubit", "Uniform", "One-qubit p/10", "Discarded")
    with tempfile.TemporaryDirectory() as folder:
        sys.path.insert(0, folder)
        for title, circuit, rounds, function, blocks in map(CIRCUITS.get, settings.circuits or CIRCUITS):
            for name, options in map(COMPILERS.get, settings.by or COMPILERS):
                if options is None:
                    emulator, count = by_guppyft(function, blocks)
                else:
                    emulator, count = by_ketzero(circuit, rounds, options, Path(folder))
                row(title, name, *cells(emulator, count, settings.p, settings.shots))


if __name__ == "__main__":
    main()
