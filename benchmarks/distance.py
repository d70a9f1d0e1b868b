"""CPU time to prove the distance of large codes, with their qubits in a random order.

Run it as `python benchmarks/distance.py`.
"""

import random
import time

from ketzero.compiler import gf2
from ketzero.compiler.codes.build import code_from_rows
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis, Code
from ketzero.compiler.codes.distance import parameters


def bicycle(rows: int, columns: int) -> Code:
    """The bivariate bicycle code with A = x^3 + y + y^2 and B = y^3 + x + x^2 (Bravyi et al., 2024)."""
    a, b = ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0))
    sites = [(i, j) for i in range(rows) for j in range(columns)]

    def half(terms: tuple[tuple[int, int], ...], i: int, j: int, sign: int) -> int:
        return gf2.from_support((i + sign * x) % rows * columns + (j + sign * y) % columns for x, y in terms)

    hx = [half(a, i, j, 1) | half(b, i, j, 1) << len(sites) for i, j in sites]
    hz = [half(b, i, j, -1) | half(a, i, j, -1) << len(sites) for i, j in sites]
    return code_from_rows(2 * len(sites), hx, hz, f"bicycle {rows}x{columns}")


def renumbered(code: Code) -> Code:
    places = random.Random(0).sample(range(code.n), code.n)
    hx, hz = ([gf2.from_support(places[q] for q in gf2.support(row)) for row in code.rows(b)] for b in Basis)
    return code_from_rows(code.n, hx, hz, code.name)


def main() -> None:
    names = ("golay", "hamming:7", "color:11", "surface:15")
    print("| Code | Proved | CPU seconds |\n| --- | --- | --- |")
    for code in map(renumbered, [*map(builtin, names), bicycle(6, 6), bicycle(9, 6), bicycle(12, 6)]):
        start = time.process_time()
        proved = parameters(code)
        print(f"| {code.name} | {proved} | {time.process_time() - start:.2f} |")


if __name__ == "__main__":
    main()
