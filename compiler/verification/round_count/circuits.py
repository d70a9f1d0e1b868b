"""The rounds of a logical circuit, counted as the checks that a run without a fault measures.

Every block starts in the code space. So a round has, for each check, a readout whose value follows from the
earlier ones. Most formats keep no barrier, so only the total is counted, and not where the rounds are.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

import stim

from ....ir.conditions import Parity, bits_of
from ....ir.gadgets import discards_any
from ....ir.header import stated_readouts
from ....ir.program import Gate, Measure, Program, Reset, is_barrier, qubits_of
from ...experiments import Path, fault_free_path
from ...experiments.steps import instruction
from ...gadgets import GadgetSpec
from .count import RoundCount


def barriers_on_blocks(circuit: Program, k: int) -> int:
    """The pairs of a barrier and a block that it covers, if a later measurement depends on that block."""
    live, pairs = set[int](), 0
    for op in reversed(circuit.body):
        if isinstance(op, Measure):
            live.add(op.qubit)
        elif isinstance(op, Reset):
            live.discard(op.qubit)
        elif isinstance(op, Gate) and not live.isdisjoint(op.qubits):
            live.update(op.qubits)
        elif is_barrier(op):
            pairs += len({qubit // k for qubit in qubits_of(op)} & {qubit // k for qubit in live})
    return pairs


def rounds_of_circuit(program: Program, spec: GadgetSpec) -> RoundCount:
    """On single blocks. `most` also counts the readouts that look like flags."""
    assert spec.circuit
    code, path = spec.code, fault_free_path(program)
    final = (each.bits for each in stated_readouts(program.metadata) if each.basis != "bell")
    # In stim, the rounds of a program that only detects cannot be told from its preparations' checks. There
    # every detector is a test that discards, even one on the readout of a block.
    listed = {bit for each in stated_readouts(program.metadata) for bit in each.bits}
    lists_all = discards_any(program) and any(listed & bits_of(each) for each in program.rejects)
    discards = () if lists_all else path.discards
    others = (*map(path.in_records, map(Parity, final)), *(each for _, each in path.tests), *discards)
    apart = {record for each in others if each for record in each.bits}
    flags = [is_flag for record, is_flag in _foreseen_readouts(path) if record not in apart]
    # A Bell measurement that teleports is a round. One that reads a block for good is none.
    read = (
        0 if code.is_css else len({op.qubit // code.k for op in spec.circuit.body if isinstance(op, Measure)})
    )
    least, most = (max(0, each // len(code.checks) - read) for each in (flags.count(False), len(flags)))
    return RoundCount(least, most)


def _foreseen_readouts(path: Path) -> Iterator[tuple[int, bool]]:
    """Each record that the earlier ones decide, and whether its qubit met each partner twice, as flags do."""
    simulator, waiting, record = stim.TableauSimulator(seed=0), list[str](), 0
    met = defaultdict[int, set[int]](set)
    for step in path.steps:
        if isinstance(step, Measure):
            simulator.do(stim.Circuit("\n".join(waiting)))
            waiting.clear()
            partners = met.pop(step.qubit, None)
            if simulator.peek_z(step.qubit):
                yield record, not partners
            else:
                simulator.measure(step.qubit)
            record += 1
        elif isinstance(step, Reset):
            waiting.append(instruction(step, record))
            met.pop(step.qubit, None)
        elif isinstance(step, Gate):
            waiting.append(instruction(step, record))
            for one, other in permutations(step.qubits, 2):
                met[one] ^= {other}
