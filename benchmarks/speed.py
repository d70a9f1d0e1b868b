"""Synthesis time against mqt.qecc 2.0.0 on the published encoders. Needs the `benchmark` extra.

python benchmarks/speed.py
"""

import time
from statistics import geometric_mean, median

from common import compiled, header, parser_with_data, row
from ketzero.compiler import load_code, load_program
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.synthesis import Options, synthesize
from mqt.qecc.circuit_synthesis import CNOTCircuit, DeterministicVerificationHelper, FaultyStatePrepCircuit
from qiskit import QuantumCircuit

ENCODERS = (
    "steane.opt",
    "shor.opt",
    "surface3.opt",
    "11_1_3.heuristic",
    "tetrahedral.opt",
    "hamming15.opt",
    "carbon.opt",
    "16_2_4.heuristic",
    "tesseract.heuristic",
)
# Where the peer's global search is known to end within minutes.
GLOBAL = ("steane.opt", "shor.heuristic", "tetrahedral.opt", "carbon.opt")


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def ours(path, method):
    """The median of five runs. Each builds its tables anew."""
    state, encoder = state_of(load_code(path.name.split(".")[0])), load_program(path)
    options = Options(method=method, branches="correct")
    return median(
        seconds(lambda: synthesize(preparation(state, FaultModel()), options, encoder)) for _ in range(5)
    )


def theirs(path, method):
    circuit = CNOTCircuit.from_qiskit_circuit(QuantumCircuit.from_qasm_file(str(path)), init_all=True)

    def solve():
        helper = DeterministicVerificationHelper(FaultyStatePrepCircuit(circuit, 1, 1))
        return helper.get_global_solution() if method == "global" else helper.get_solution()

    return seconds(solve)


def compare(folder, names, method):
    header(f"Encoder, `{method}`", "mqt.qecc (s)", "ketzero (ms)", "Ratio")
    peer, ratios = {}, []
    for name in names:
        path = folder / f"{name}.qasm"
        peer[name], mine = theirs(path, method), ours(path, method)
        ratios.append(peer[name] / mine)
        row(name, f"{peer[name]:.2f}", f"{1000 * mine:.1f}", f"{ratios[-1]:.0f}")
    row("geometric mean", "", "", f"{geometric_mean(ratios):.0f}")
    return peer


def main():
    folder = parser_with_data(__doc__).parse_args().data / "encoders"
    peer = compare(folder, ENCODERS, "optimal")["carbon.opt"]
    whole = median(compiled("carbon", "--encoder", folder / "carbon.opt.qasm").seconds for _ in range(3))
    print(
        f"\nThe whole command for Carbon: {whole:.2f} s, {peer / whole:.0f} times less than the peer's call."
    )
    compare(folder, GLOBAL, "global")


if __name__ == "__main__":
    main()
