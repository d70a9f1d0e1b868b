"""The logical error rates that `--minimize error` reaches. Every program passes the verifier.

python benchmarks/error_rates.py [uniform] [uses] [devices] [published] [--codes NAME ...]
"""

import argparse
import time

from common import NINE, PUBLISHED_NOISE, header, measured_rate, row
from ketzero.compiler import compile

COLUMNS = ("Default", "`error`", "Ratio", "Attempts", "CNOTs")
USES = ("readout", "ancilla", "ideal")


def cnots(result):
    return f"{result.costs.always_run.cnots}/{result.costs.worst.cnots}"


def compared(code, noise="uniform", p=1e-3, **settings):
    """The default program, that of the lowest rate, the cells under COLUMNS, and the CPU seconds it took."""
    start = time.process_time()
    lowest = compile(code, minimize="error", **settings)
    seconds = time.process_time() - start
    plain = compile(code, **settings)
    before, after = (measured_rate(each, p, noise=noise) for each in (plain, lowest))
    attempts = sum(layer.name.startswith("Checked attempt") for layer in lowest.layers)
    ratio = after / lowest.error_rate.postselected
    cells = (f"{before:.1e}", f"{after:.1e}", f"{ratio:.1f}", attempts, cnots(lowest))
    return plain, lowest, cells, f"{seconds:.0f}"


def uniform(codes):
    """Minimized for perfect decoding. The last two columns read the same programs out with noise."""
    header("Code", *COLUMNS, "CPU seconds", "Default, read out", "`error`, read out")
    for code in codes or (*NINE, "color17", "golay"):
        *programs, cells, seconds = compared(code)
        row(code, *cells, seconds, *(f"{measured_rate(each, use='readout'):.1e}" for each in programs))


def uses(codes):
    """Minimized for the use that it is then put to."""
    header("Code", "`--use`", "Default", "`error`", "Gain", "CNOTs")
    for code in codes or ("steane",):
        plain = compile(code)
        for use in USES:
            lowest = compile(code, minimize="error", use=use)
            before, after = (measured_rate(each, use=use) for each in (plain, lowest))
            row(code, use, f"{before:.1e}", f"{after:.1e}", f"{before / after:.1f}", cnots(lowest))


def devices(codes):
    """As scheduled, under the device's own noise."""
    header("Code, device", *COLUMNS, "Worst (ms)", "CPU seconds")
    for code in codes or ("carbon",):
        for target in ("ion-qccd", "atom-zoned"):
            _, lowest, cells, seconds = compared(code, "device", 1, target=target, format="schedule")
            row(f"{code}, {target}", *cells, f"{lowest.durations.worst_case_us / 1000:.0f}", seconds)


def published(codes):
    """Under the noise of arXiv:2601.13313."""
    header("Code", "CNOTs", "Read out with noise", "Decoded perfectly")
    for code in codes or ("color17",):
        lowest = compile(code, minimize="error", noise=PUBLISHED_NOISE, p=1e-3)
        rates = (measured_rate(lowest, noise=PUBLISHED_NOISE, use=use) for use in ("readout", "ideal"))
        row(code, cnots(lowest), *(f"{rate:.2e}" for rate in rates))


def main():
    tables = {"uniform": uniform, "uses": uses, "devices": devices, "published": published}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--codes", nargs="+")
    arguments = parser.parse_args()
    for name in arguments.tables:
        tables[name](arguments.codes)


if __name__ == "__main__":
    main()
