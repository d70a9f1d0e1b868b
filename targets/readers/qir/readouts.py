"""What the rest of a program says about its readouts: whether bases are named, and which may find a loss."""

import re
from collections.abc import Mapping, Sequence

from .listing import LlvmInstruction

_READ_LOSS = "@__quantum__rt__read_loss"
# Whether it resets, and its basis.
READOUT = re.compile(r"m(reset)?([xyz])?__body")
_READOUT = re.compile(r"void @__quantum__qis__m(?:reset)?[xyz]?__body\((ptr [^,]+), (ptr [^,]+)\)")
_IN_X_OR_Y = re.compile(r"void @__quantum__qis__m(?:reset)?[xy]__body")
_POINTER = re.compile(r"ptr (?:null|inttoptr \([^()]*\))")

# A basic block, and a place in it.
Place = tuple[str, int]
_Blocks = Mapping[str, Sequence[LlvmInstruction]]


def names_bases(blocks: _Blocks) -> bool:
    """Most tools write a readout in X as `h` and `mz`. So `mz` names its basis only beside `mx` or `my`."""
    return any(_IN_X_OR_Y.match(each.operands) for block in blocks.values() for each in block)


def three_outcome_readouts(blocks: _Blocks) -> dict[Place, bool]:
    """Those of whose result the QDK's `read_loss` asks, and whether each one's qubit may be used again."""
    places = [(name, at) for name, block in blocks.items() for at in range(len(block))]
    if not any(blocks[name][at].callee == _READ_LOSS for name, at in places):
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
    if instruction.callee == _READ_LOSS:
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
    predecessors: dict[str, list[str]] = {name: [] for name in blocks}
    for name, block in blocks.items():
        for target in block[-1].targets:
            predecessors[target].append(name)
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
            todo.update(dict.fromkeys(predecessors[name]))
    return after
