"""CPU time to read OpenQASM, beside the reference parser alone, and to refuse programs past the limits.

Run it as `python benchmarks/reading.py`.
"""

import random
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import openqasm3
from ketzero.ir.errors import InputError
from ketzero.targets.readers import read_program

START = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[50] q;\nbit[50] c;\n'
DOUBLING = "".join(f"gate g{k + 1} a, b, d {{ g{k} a, b, d; g{k} a, b, d; }}\n" for k in range(60))
TOO_LARGE = {
    "qubit 10^9": "H 1000000000",
    "recursive gate": START + "gate g a { g a; }",
    "10^9 rounds": START + "for int i in [1:1000000000] h q[0];",
    "1000^3 rounds": START + "for int i in [1:1000] " * 3 + "h q[0];",
    "endless loop": START + "while (true) { }",
    "2^60 gates": START + "gate g0 a, b, d { h a; }\n" + DOUBLING + "g60 q[0], q[1], q[2];",
    "2**10**10": START + "int n = 2 ** 10 ** 10;",
    "10^5 brackets": START + "h q[" + "(" * 100_000 + "0" + ")" * 100_000 + "];",
    "15 MB of gates": START + "h q[0]; h q[1]; h q[2]; h q[3];\n" * 470_000,
}


def program(lines: int) -> str:
    """Stabilizer measurements, each followed by a branch, in ten lines."""
    rng = random.Random(0)
    text = [START]
    for _ in range(lines // 10):
        ancilla, *data = rng.sample(range(50), 6)
        text += [f"reset q[{ancilla}];\n", *(f"cx q[{qubit}], q[{ancilla}];\n" for qubit in data)]
        text.append(f"c[{ancilla}] = measure q[{ancilla}];\nif (c[{ancilla}]) {{\n  x q[{data[0]}];\n}}\n")
    return "".join(text)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def refuse(text: str) -> None:
    with suppress(InputError):
        read_program(text)
        raise SystemExit("a program past the limits was read")


def main() -> None:
    # Both parsers build their prediction tables on first use.
    read_program(program(100))
    openqasm3.parse(program(100))
    print("lines   seconds  peak MB  reference parser alone")
    for lines in (500, 5_000, 50_000):
        text = program(lines)
        ours = seconds(partial(read_program, text))
        tracemalloc.start()
        read_program(text)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        ratio = f"{seconds(partial(openqasm3.parse, text)) / ours:.0f}x" if lines <= 5_000 else ""
        print(f"{lines:6,}  {ours:7.2f}  {peak:7.1f}  {ratio}")
    print("\nrefused         seconds")
    for name, text in TOO_LARGE.items():
        print(f"{name:15} {seconds(partial(refuse, text)):7.2f}")


if __name__ == "__main__":
    main()
