"""Rounds of error correction: their sizes, their error rates, and how a memory experiment scales.

python benchmarks/rounds.py [sizes] [orders] [general] [rates] [memory]

Seconds are CPU time in this process.
"""

import argparse
from time import process_time

import stim
from common import NINE, header, row
from ketzero.compiler import compile, load_code, simulate, verify
from ketzero.compiler.synthesis.rounds.error_sets import error_sets
from ketzero.compiler.synthesis.rounds.extractions import bare_extraction, flagged_extraction

# Poór, Rodatz and Kissinger, arXiv:2511.13700: their noise, and their rates for the two bases.
NOISE = "two-qubit=1,readout=1,layer-dephasing=0.1"
PUBLISHED = ("2.45e-04", "4.54e-04")


def timed(function, *arguments, **keywords):
    start = process_time()
    return function(*arguments, **keywords), f"{process_time() - start:.1f}"


def cnots(result):
    return f"{result.costs.always_run.cnots} / {result.costs.worst.cnots:.0f}"


def against_flags(names, order):
    """Flagged extraction has to be repeated `order` times, for an input error and a fault together."""
    header("Code", "Order", "Bare", "Flagged", "ketzero", "Ancillas", "Lines", "Seconds")
    for name in names:
        code = load_code(name)
        sets = error_sets(code)
        textbook = bare_extraction(sets), flagged_extraction(sets, order)
        result, seconds = timed(compile, code, gadget="ec", faults=order)
        figures = result.costs.qubits - code.n, len(result.text.splitlines()), seconds
        row(name, order, *(len(each.gates) for each in textbook), cnots(result), *figures)


def eleven_qubit_code():
    """[[11,1,5]]: of the cyclic state [[12,0,6]], the stabilizers that leave the last qubit alone."""
    word = "XZIZIIZIIZIZ"
    rows = [stim.PauliString(word[shift:] + word[:shift]) for shift in range(12)]
    for letters in ((1, 2), (2, 3)):
        pivot = next(each for each in rows if each[11] in letters)
        rows = [each * pivot if each[11] in letters else each for each in rows if each is not pivot]
    return load_code([each[:11] for each in rows], name="11_1_5")


def general():
    """Order 1 on codes that are not CSS. The rate is at p = 1e-3 under uniform noise, to 3%."""
    header("Code", "Options", "Gates / worst", "One-qubit gates", "Qubits", "Seconds", "Error rate")
    codes = [*map(load_code, ("five_qubit", "8_3_3", "xzzx:3")), eleven_qubit_code()]
    cases = [(code, options) for code in codes for options in ({"method": "heuristic"}, {})]
    cases[2:2] = [(codes[0], {"minimize": "error"}), (codes[0], {"max_ancillas": 2})]
    for code, options in cases:
        result, seconds = timed(compile, code, gadget="ec", faults=1, **options)
        flags = "".join(f"`--{name.replace('_', '-')} {value}`" for name, value in options.items())
        rate = simulate(result, 1e-3, precision=0.03).estimates[0].logical_error_rate
        always = result.costs.always_run
        row(
            code.name,
            flags,
            cnots(result),
            always.gates - always.cnots,
            result.costs.qubits,
            seconds,
            f"{rate:.2e}",
        )


def rates():
    header("Steane's round", "CNOTs", "Zero", "Plus", "Seconds")
    row("Poór et al.", "28", *PUBLISHED, "")
    for label, options in (("default", {}), ("`--minimize error`", {"minimize": "error"})):
        result, seconds = timed(compile, "steane", gadget="ec", noise=NOISE, use="readout", **options)
        found = (
            simulate(result, 1e-3, state=state, noise=NOISE, use="readout", precision=0.02).estimates[0]
            for state in ("zero", "plus")
        )
        row(label, cnots(result), *(f"{each.logical_error_rate:.2e}" for each in found), seconds)


def memory():
    header("Rounds", "Lines", "Compile, seconds", "Verify, seconds", "Error per round")
    for rounds in (1, 25, 50, 100):
        result, compiling = timed(
            compile, "steane", gadget="memory", rounds=rounds, readout="z", verify=False
        )
        report, verifying = timed(verify, result.text)
        if not report:
            raise SystemExit(report.describe())
        (share,) = simulate(result, 1e-3, use="readout", failures=400).per_round
        row(rounds, len(result.text.splitlines()), compiling, verifying, f"{share.rate:.1e}")


TABLES = {
    "sizes": lambda: against_flags(NINE, 1),
    "orders": lambda: against_flags(("color17", "surface5"), 2),
    "general": general,
    "rates": rates,
    "memory": memory,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", choices=[[], *TABLES])
    compile("steane", gadget="ec", method="heuristic")  # loads the search, and compiles it if need be
    for table in parser.parse_args().tables or TABLES:
        TABLES[table]()
