"""Steps a second of one annealing walk, from a circuit that meets the order, in CPU time on one core.

python benchmarks/kernel.py
"""

import time

from common import header, row
from ketzero.compiler import load_code
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.synthesis.anneal.common.layout import ANNEAL
from ketzero.compiler.synthesis.anneal.css_walk import Walk, anneal_by_order, repaired, run_phase
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.anneal.requirements import requirements_of
from ketzero.compiler.synthesis.anneal.walk import Cooling
from ketzero.compiler.synthesis.model.sector import sectors_of

# The code, the order and the cooling.
CASES = (
    ("tesseract", 1, (0.35, 0.25, 0.6, 0.1, 0.995)),
    ("color17", 2, (0.35, 0.25, 0.6, 0.25, 0.997)),
    ("golay", 3, (0.35, 0.25, 4, 1, 0.995)),
)


def main():
    header("Code", "Order", "Steps a second")
    for name, order, cooling in CASES:
        requirements = requirements_of(sectors_of(state_of(load_code(name), "zero")), order, 0)
        start = anneal_by_order(Walk(Objective(), Cooling(*cooling), 0, 10**8, requirements, None))[0][1]
        annealer = repaired(Walk(Objective(), Cooling(*cooling), 0, 10**9, requirements, start))
        began = time.process_time()
        run_phase(annealer, ANNEAL)
        row(name, order, f"{annealer.steps / (time.process_time() - began):,.0f}")


if __name__ == "__main__":
    main()
