"""Measures every figure in the README's results, and exits with 1 if one is wrong. It needs only the clone.

python benchmarks/headlines.py

ketzero's figures are the bold ones. A count must be equal to the README's. A rate is estimated to 1%, and the
estimate must be within 3% of the README's on either side, which leaves room for rounding to two digits. Any
other number there must be a setting or a published figure that is listed below.
"""

import re
import sys
from math import isclose

from common import CHECKOUT, NINE, PUBLISHED_NOISE, header, measured_rate, row
from ketzero.compiler import compile

NUMBER = r"\d+(?:\.\d+)?(?:e-\d+)?"
PRECISION, TOLERANCE = 0.01, 0.03
QUOTED = {
    "1e-3": "the physical error rate",
    "237": "for each code the lesser of Table I of arXiv:2501.05527 and mqt.qecc 2.0.0; see search.py",
    "171": "arXiv:2611.25107",
    "8.0e-8": "arXiv:2601.13313",
    "21": "the same, which accepts 79% of runs",
}


def rate(program, p=1e-3, use="readout", **settings):
    return measured_rate(program, p, PRECISION, use=use, **settings)


def on_a_trap():
    plain, bare, guarded = (
        compile("steane", target="ion-qccd", format="schedule", **options)
        for options in ({}, {"faults": 0}, {"loss": True})
    )
    yield "Steane on ion-qccd, read out", rate(plain, 1, noise="device")
    yield "its bare encoder", rate(bare, 1, noise="device")
    yield "with leakage", rate(plain, 1, noise="device", loss=True)
    yield "guarded against leakage", rate(guarded, 1, noise="device", loss=True)


def nine_codes():
    costs = [compile(code).costs for code in NINE]
    yield "nine codes, always run", sum(each.always_run.cnots for each in costs)
    yield "nine codes, worst paths", sum(each.worst.cnots for each in costs)


def golay():
    program = compile("golay")
    yield "Golay, always run", program.costs.always_run.cnots
    yield "Golay, worst path", program.costs.worst.cnots
    yield "Golay, read out", rate(program)


def lowest_error():
    lowest = compile("color17", minimize="error", noise=PUBLISHED_NOISE, p=1e-3)
    plain = compile("color17")
    yield "color17, always run", plain.costs.always_run.cnots
    yield "color17, read out", rate(plain, noise=PUBLISHED_NOISE)
    yield "lowest error, always run", lowest.costs.always_run.cnots
    yield "lowest error, worst path", lowest.costs.worst.cnots
    yield "lowest error, read out", rate(lowest, noise=PUBLISHED_NOISE)
    yield "lowest error, decoded perfectly", rate(lowest, use="ideal", noise=PUBLISHED_NOISE)


def claims(readme):
    """The bold figures of the results in order, and the other numbers that nothing accounts for."""
    section = readme.partition("\n## Results\n")[2].partition("\n## ")[0]
    bold = rf"\*\*({NUMBER})\*\*"
    # Commands, the targets of links, and the parameters of codes are names.
    rest = re.sub(rf"{bold}|`[^`]*`|\]\([^)]*\)|\[\[[\d,]+\]\]", "", section)
    return re.findall(bold, section), [each for each in re.findall(NUMBER, rest) if each not in QUOTED]


def agrees(claimed, measured):
    return isclose(float(claimed), measured, rel_tol=0 if isinstance(measured, int) else TOLERANCE)


def main():
    claimed, unknown = claims((CHECKOUT / "README.md").read_text("utf-8"))
    if unknown:
        sys.exit(f"the README has figures that are neither measured nor quoted: {', '.join(unknown)}")
    figures = (each for measure in (on_a_trap, nine_codes, golay, lowest_error) for each in measure())
    header("Figure", "README", "Measured")
    wrong = []
    for (label, measured), stated in zip(figures, claimed, strict=True):
        row(label, stated, measured if isinstance(measured, int) else f"{measured:.2e}")
        wrong += [] if agrees(stated, measured) else [label]
    if wrong:
        sys.exit(f"wrong in the README: {'; '.join(wrong)}")


if __name__ == "__main__":
    main()
