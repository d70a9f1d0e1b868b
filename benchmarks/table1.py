"""The paper's method on its own encoders, in the notation of its Table I.

python benchmarks/table1.py
"""

import time

from common import header, parser_with_data, row
from ketzero.compiler import compile

# Per layer, the CNOTs of each branch in the best row of Table I; after the semicolon, those after a flag.
PAPER = {
    "steane.opt": (11, "[3]"),
    "shor.opt": (13, "[3; 0]"),
    "shor.heuristic": (16, "[3, 0, 0; 0]"),
    "surface3.opt": (13, "[3; 0]"),
    "11_1_3.heuristic": (29, "[3, 5, 0] [4; 3]"),
    "tetrahedral.opt": (27, "[6; 0]"),
    "hamming15.opt": (28, "[6, 6, 0]"),
    "carbon.opt": (30, "[12] [6; 4]"),
    "carbon.heuristic": (35, "[8, 4, 4] [8; 4]"),
    "16_2_4.heuristic": (47, "[8, 8, 0] [12, 0, 4; 4, 8]"),
    "tesseract.heuristic": (43, "[8, 8, 8] [8; 8]"),
}


def branches(result):
    def layer_text(layer):
        kinds = ([str(b.cnots) for b in layer.branches if b.flagged == flagged] for flagged in (False, True))
        return "[" + "; ".join(", ".join(kind) for kind in kinds if kind) + "]"

    return " ".join(map(layer_text, result.layers))


def main():
    folder = parser_with_data(__doc__).parse_args().data / "encoders"
    header(
        "Encoder", "Table I", "Its branches", "Ours", "`optimal`", "`global`", "`global` (s)", "Not proved"
    )
    for name, paper in PAPER.items():
        settings = {"encoder": folder / f"{name}.qasm", "branches": "correct"}
        plain = compile(name.split(".")[0], method="optimal", **settings)
        start = time.perf_counter()
        best = compile(name.split(".")[0], method="global", **settings)
        seconds = time.perf_counter() - start
        cnots = sorted({plain.costs.always_run.cnots, best.costs.always_run.cnots}, reverse=True)
        unproved = "; ".join(dict.fromkeys(plain.unproved + best.unproved)) or "-"
        row(
            name,
            *paper,
            " / ".join(map(str, cnots)),
            branches(plain),
            branches(best),
            f"{seconds:.2f}",
            unproved,
        )


if __name__ == "__main__":
    main()
