"""The shallowest circuits against those of Schmid and Wille (arXiv:2611.25107), on shuffled codes.

python benchmarks/depth.py [layers] [atoms]

Every program listed passes the verifier. The exit status is 1 if a published circuit is not matched.
"""

import sys
import time
from unittest import mock

from common import header, parser_with_data, row, shuffled
from ketzero.compiler import compile, verify
from ketzero.compiler.executors import open_executor
from ketzero.compiler.synthesis.prepare import joint
from ketzero.compiler.synthesis.prepare.reliability import chain_attempts

# The order, then the CNOTs and the layers of the shallowest published circuit.
CODES = {
    "color17": (2, 74, 5),
    "surface5": (2, 85, 5),
    "20_2_6": (2, 130, 6),
    "24_4_5": (2, 134, 7),
    "golay": (3, 209, 8),
    "31_1_7": (3, 227, 7),
    "49_1_7": (3, 276, 8),
}
ON_ATOMS = ("steane", "carbon", "color17")


def layers(arguments, executor):
    header("Code", "Order", "Published", "CNOTs in layers, from the shallowest", "Qubits", "Seconds")
    for name in arguments.only or CODES:
        order, cnots, depth = CODES[name]
        code, start = shuffled(arguments.data / "codes" / f"{name}.txt"), time.perf_counter()
        found = compile(
            code,
            faults=order,
            minimize="depth",
            mode="postselect",
            effort=arguments.effort,
            executor=executor,
        )
        seconds, front = time.perf_counter() - start, []
        for each in found.trade_offs:
            if not front or each.always_run_cnots < front[-1].always_run_cnots:
                front.append(each)
        if not all(verify(each.program, code=code, faults=order).passed for each in front[1:]):
            sys.exit(f"a trade-off of {name} is not fault tolerant")
        listed = ", ".join(f"{each.always_run_cnots} in {each.depth}" for each in front)
        row(name, order, f"{cnots} in {depth}", listed, found.costs.qubits, f"{seconds:.0f}")
        if not any(each.always_run_cnots <= cnots and each.depth <= depth for each in front):
            yield name


def on_atoms(name, objective, executor):
    found = compile(name, minimize=objective, target="atom-zoned", format="schedule", executor=executor)
    best, times = found.trade_offs[0], found.durations
    duration = f"{times.fault_free_us / 1000:.2f}/{times.worst_case_us / 1000:.2f} ms"
    figure = duration if objective == "duration" else f"{best.error_rate.rate:.1e}"
    return f"{figure} ({best.always_run_cnots} in {best.depth})"


def atoms(arguments, executor):
    """What the shallow circuits gain on neutral atoms, against the same search with them left out."""
    header("Code", "Objective", "Without", "With")
    for objective, user in (("duration", joint), ("error", chain_attempts)):
        for name in ON_ATOMS:
            with mock.patch.object(user, "shallow_circuits", return_value=[]):
                without = on_atoms(name, objective, executor)
            row(name, objective, without, on_atoms(name, objective, executor))
    return ()


def main():
    tables = {"layers": layers, "atoms": atoms}
    parser = parser_with_data(__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--effort", type=int, default=1)
    parser.add_argument("--only", nargs="+", choices=CODES, help="of the table of layers")
    arguments = parser.parse_args()
    with open_executor() as executor:
        missed = [name for table in arguments.tables for name in tables[table](arguments, executor)]
    if missed:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
