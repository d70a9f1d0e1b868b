"""Two designs with several blocks of the code, beside what `--minimize error` finds with one.

python benchmarks/several_blocks.py [blocks] [copies]
"""

import sys
from dataclasses import replace

from common import header, row
from ketzero.compiler import compile
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.gf2 import support
from ketzero.compiler.simulation import error_rate
from ketzero.compiler.verification import prove
from ketzero.ir import Bit, Comment, Gate, Measure, Program, Register, Xor
from ketzero.ir.costs import costs
from ketzero.ir.program import renumbered

TRIALS = 3


def side_by_side(programs):
    """The operations of programs without branches, and for each its data qubits and its bits."""
    ops, blocks, alarms, qubits, bits = [], [], [], 0, 0
    for program in programs:
        places = {qubit: qubits + qubit for qubit in range(program.num_qubits)}
        for op in (renumbered(op, places) for op in program.body if not isinstance(op, Comment)):
            ops.append(replace(op, bit=op.bit + bits) if isinstance(op, Measure) else op)
        blocks.append([places[qubit] for qubit in program.data])
        alarms.append([Bit(bits + bit) for bit in range(program.num_bits)])
        qubits, bits = qubits + program.num_qubits, bits + program.num_bits
    return ops, blocks, alarms, qubits, bits


def checked_blocks(programs, state, checks):
    """Each check is (kept, read, basis): transversal CNOTs, then one block is read out in that basis."""
    ops, blocks, alarms, qubits, bits = side_by_side(programs)
    rejects = [bit for some in alarms for bit in some]
    for kept, read, basis in checks:
        for position, pair in enumerate(zip(blocks[kept], blocks[read])):
            ops += [Gate("cx", pair)] if basis is Basis.Z else [Gate("cx", pair[::-1]), Gate("h", pair[1:])]
            ops.append(Measure(pair[1], bits + position))
        rejects += [Xor(tuple(Bit(bits + qubit) for qubit in support(each))) for each in state.rows(basis)]
        bits += state.n
    registers = (Register("q", qubits),), (Register("c", bits),)
    return Program(*registers, tuple(ops), tuple(blocks[0]), tuple(rejects))


def blocks():
    """After arXiv:2601.13313, with whole transversal CNOTs: the best of a few choices of the blocks."""
    X, Z = Basis.X, Basis.Z
    designs = {
        "two": [(0, 1, Z)],
        "four, X errors first": [(0, 1, Z), (2, 3, Z), (0, 2, X)],
        "four, X errors last": [(0, 1, X), (2, 3, X), (0, 2, Z)],
    }
    header("Code, blocks", "Of bare encoders", "CNOTs", "Of checked attempts", "CNOTs")
    for code in ("steane", "color17"):
        bare = [compile(code, faults=0, method="heuristic", seed=seed).program for seed in range(4 * TRIALS)]
        found = compile(code, mode="postselect")
        for name, checks in designs.items():
            count, cells = len(checks) + 1, []
            for choices in ([bare[4 * i : 4 * i + count] for i in range(TRIALS)], [[found.program] * count]):
                programs = (checked_blocks(each, found.state, checks) for each in choices)
                spec = preparation(found.state, FaultModel())
                rate, best = min(((error_rate(p, spec).rate, p) for p in programs), key=lambda e: e[0])
                verdict = prove(best, preparation(found.state, FaultModel(found.faults)))
                mark = "" if verdict.passed else " (not fault tolerant)"
                cells += [f"{rate:.1e}{mark}", costs(best).always_run.cnots]
            row(f"{code}, {name}", *cells)


def copies():
    """Under a bound that leaves little time. Copies come first if they win, and then the best chain."""
    header("`--pick`", "Rate", "Worst (ms)", "CNOTs", "Ancillas")
    found = compile("carbon", minimize="error", target="atom-zoned", max_duration=8200, format="schedule")
    for pick, each in enumerate(found.trade_offs[:2]):
        cnots = f"{each.always_run_cnots} / {each.worst_path_cnots}"
        row(pick, f"{each.error_rate.rate:.1e}", f"{each.duration_us / 1000:.1f}", cnots, each.ancillas)


if __name__ == "__main__":
    for table in sys.argv[1:] or ("blocks", "copies"):
        {"blocks": blocks, "copies": copies}[table]()
