"""What the benchmarks share: the reference data, Markdown tables, and timing of whole commands."""

import argparse
import json
import os
import random
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from ketzero.compiler import load_code, simulate

CHECKOUT = Path(__file__).resolve().parents[1]
NINE = ("steane", "shor", "surface3", "11_1_3", "tetrahedral", "hamming15", "carbon", "16_2_4", "tesseract")
# That of Weilandt et al., arXiv:2601.13313.
PUBLISHED_NOISE = "one-qubit=1,two-qubit=1,reset=1,readout=2/3,layer-idle=0.01"


def parser_with_data(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    default = CHECKOUT.parent / "shared" / "data"
    parser.add_argument("--data", type=Path, default=default, help="the folder of reference data")
    return parser


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*columns):
    print()
    row(*columns)
    row("---", *["---:"] * (len(columns) - 1))


def print_table(columns, rows):
    header(*columns)
    for cells in rows:
        row(*cells)
    print()


def measured_rate(program, p=1e-3, precision=0.03, **settings):
    """The logical error rate, to `precision`. An estimate that falls short of that ends the benchmark."""
    result = simulate(program, p, precision=precision, **settings)
    (estimate,) = result.estimates
    if result.imprecise:
        sys.exit(f"a rate is known only to lie between {estimate.low:.2e} and {estimate.high:.2e}")
    return estimate.logical_error_rate


def shuffled(name, seed=1):
    """A code with its qubits permuted and its generators mixed, spelt as a CODE argument."""
    code, rng = load_code(name), random.Random(seed)
    places = rng.sample(range(code.n), code.n)
    lines = []
    for letter in "XZ":
        rows = [check.support for check in code.checks if check.basis.value == letter]
        for _ in range(2 * len(rows) if len(rows) > 1 else 0):
            changed, other = rng.sample(range(len(rows)), 2)
            rows[changed] ^= rows[other]
        lines += ["".join(letter if support >> place & 1 else "I" for place in places) for support in rows]
    return ",".join(rng.sample(lines, len(lines)))


@dataclass(frozen=True)
class Run:
    """`megabytes` is the peak resident size of the largest process."""

    report: dict
    seconds: float
    megabytes: float

    @property
    def always_run(self):
        return self.report["costs"]["always_run"]["cnots"]

    @property
    def worst(self):
        return self.report["costs"]["worst"]["cnots"]

    @property
    def error_rate(self):
        """As the summary gives it, which is not for every program."""
        found = self.report.get("error_rate")
        return f"{found['rate']:.0e}" if found else ""


def ketzero(*arguments):
    """Run a command, start-up included. Any failure, of verification too, ends the benchmark."""
    command = [str(Path(sys.executable).with_name("ketzero")), *map(str, arguments), "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return Run(json.loads(output), time.perf_counter() - start, usage.ru_maxrss / 1024)


def compiled(code, *flags, output=os.devnull):
    return ketzero("compile", code, *flags, "--quiet", "-o", output)
