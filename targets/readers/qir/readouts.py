"""Finds the readouts that have a third outcome: those of which the QDK's `read_loss` asks."""

import re
from collections.abc import Mapping, Sequence

from .listing import LlvmInstruction

READ_LOSS = "@__quantum__rt__read_loss"
_READOUT = re.compile(r"void @__quantum__qis__(?:m[xyz]?|mreset[xyz])__body\((ptr [^,]+), (ptr [^,]+)\)")
_POINTER = re.compile(r"ptr (?:null|inttoptr \([^()]*\))")

# A basic block, and a place in it.
Place = tuple[str, int]
_Blocks = Mapping[str, Sequence[LlvmInstruction]]


def three_outcome_readouts(blocks: _Blocks) -> dict[Place, bool]:
    """Their places, and for each whether its qubit may be used again before a reset."""
    places = [(name, at) for name, block in blocks.items() for at in range(len(block))]
    if not any(blocks[name][at].callee == READ_LOSS for name, at in places):
        return {}
    asked = _needed_after(blocks, {place: _on_results(blocks[place[0]][place[1]]) for place in places})
    used = _needed_after(blocks, {place: _on_qubits(blocks[place[0]][place[1]]) for place in places})
    return {
        (name, at): readout[1] in used[name, at]
        for name, at in places
        if (readout := _READOUT.fullmatch(blocks[name][at].operands)) and readout[2] in asked[name, at]
    }


# The pointers that an instruction reads, and those that it overwrites.
_Effect = tuple[frozenset[str], frozenset[str]]
_NONE = frozenset[str]()


def _on_results(instruction: LlvmInstruction) -> _Effect:
    if instruction.callee == READ_LOSS:
        return frozenset(_POINTER.findall(instruction.operands)), _NONE
    readout = _READOUT.fullmatch(instruction.operands)
    return _NONE, frozenset({readout[2]}) if readout else _NONE


def _on_qubits(instruction: LlvmInstruction) -> _Effect:
    if readout := _READOUT.fullmatch(instruction.operands):
        return frozenset({readout[1]}), _NONE
    if not instruction.callee.startswith("@__quantum__qis__"):
        return _NONE, _NONE
    qubits = frozenset[str](_POINTER.findall(instruction.operands))
    return (_NONE, qubits) if instruction.callee == "@__quantum__qis__reset__body" else (qubits, _NONE)


def _needed_after(blocks: _Blocks, effects: Mapping[Place, _Effect]) -> dict[Place, frozenset[str]]:
    """After each readout, the pointers that some path reads before it overwrites them."""
    at_start = dict.fromkeys(blocks, _NONE)
    sources: dict[str, list[str]] = {name: [] for name in blocks}
    for name, block in blocks.items():
        for target in block[-1].targets:
            sources[target].append(name)
    after: dict[Place, frozenset[str]] = {}
    todo = dict.fromkeys(blocks)
    while todo:
        name, _ = todo.popitem()
        needed = set[str]().union(*(at_start[target] for target in blocks[name][-1].targets))
        for at in reversed(range(len(blocks[name]))):
            reads, overwrites = effects[name, at]
            if readout := _READOUT.fullmatch(blocks[name][at].operands):
                after[name, at] = frozenset(needed.intersection(readout.groups()))
            needed -= overwrites
            needed |= reads
        if frozenset(needed) != at_start[name]:
            at_start[name] = frozenset(needed)
            todo.update(dict.fromkeys(sources[name]))
    return after
