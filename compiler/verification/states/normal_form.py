"""A program as the state prover takes it. Loops are unrolled, and guarded lines are nested again."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, replace

from ....ir.conditions import And, Expr, as_literal, bits_of, having, simplified
from ....ir.errors import InputError
from ....ir.program import (
    Assign,
    Block,
    Comment,
    Idle,
    If,
    Measure,
    Op,
    Program,
    Reset,
    While,
    qubits_of,
    walk,
    written_bits,
)
from ...gf2 import support
from ..fault_free import input_state
from ..path_proof import OutputCheck
from ..paths.frames import Frames

_Literal = tuple[int, bool]
_DEEPEST = 100


@dataclass(frozen=True)
class NormalForm:
    """`body` begins with the implicit first resets.

    No operation occurs twice in it, so its `id` names a fault location. `qubits` lists the program's index
    of the data, the references and then the ancillas. The references come after the program's own qubits.
    """

    program: Program
    check: OutputCheck
    body: Block
    qubits: tuple[int, ...]

    def start(self, x: int = 0, z: int = 0) -> Frames:
        """The state before the program, with this error on the data, and one spare qubit at the end."""
        frames = Frames.zeros(len(self.qubits) + 1)
        frames.reference.do_tableau(*input_state(self.check.spec))
        for part, mask in ((frames.x, x), (frames.z, z)):
            for qubit in support(mask):
                part[qubit] = 1
        return frames


def normal_form(program: Program, check: OutputCheck, passes: int) -> NormalForm:
    """Each loop runs so many `passes` as a branch, and is then left as an empty loop that none may enter."""
    spec, most = check.spec, check.meter.limits.qubits
    used = {qubit for op in walk(program.body) if not isinstance(op, Idle) for qubit in qubits_of(op)}
    ancillas = sorted(used.difference(program.data))
    added = range(program.num_qubits, program.num_qubits + check.size - spec.n)
    qubits = (*program.data, *added, *ancillas)
    if len(qubits) > most:
        raise InputError(f"the program uses {len(qubits):,} qubits; the verifier takes {most:,}")
    fresh = (*program.data[spec.code.n * spec.inputs :], *ancillas)
    body = _unrolled((*map(Reset, fresh), *program.body), passes)
    writes = Counter(op.bit for op in walk(body) if isinstance(op, Measure | Assign))
    body = _nested(body, {bit for bit, count in writes.items() if count == 1}, 0)
    return NormalForm(program, check, body, qubits)


def _unrolled(block: Block, passes: int) -> Block:
    ops: list[Op] = []
    for op in block:
        if isinstance(op, If):
            then, otherwise = _unrolled(op.then, passes), _unrolled(op.otherwise, passes)
            ops.append(If(simplified(op.condition), then, otherwise, op.line))
        elif isinstance(op, While):
            ops += _unrolled((If(op.condition, op.body, (), op.line),) * passes, passes)
            ops.append(replace(op, body=()))
        elif not isinstance(op, Comment | Idle):
            ops.append(replace(op))
    return tuple(ops)


def _needs(op: Op, once: Container[int]) -> list[_Literal]:
    """The operation does nothing unless all of these hold. A bit written just once is 0 until then."""
    if isinstance(op, If) and not op.otherwise:
        condition = op.condition
    elif isinstance(op, Assign) and op.bit in once:
        condition = simplified(op.value)
    else:
        return []
    terms = condition.operands if isinstance(condition, And) else (condition,)
    return [literal for literal in map(as_literal, terms) if literal]


def _run_end(block: Block, start: int, literal: _Literal, once: Container[int]) -> int:
    """Where the operations end that all need the literal, directly or through a guard bit."""
    implying = {literal}
    for end in range(start, len(block)):
        op = block[end]
        if implying.isdisjoint(_needs(op, once)) or literal[0] in written_bits((op,)):
            return end
        if isinstance(op, Assign):
            implying.add((op.bit, True))
    return len(block)


def _given(op: Op, literal: _Literal) -> Block:
    def folded(expr: Expr) -> Expr:
        return simplified(expr, dict([literal])) if literal[0] in bits_of(expr) else expr

    if isinstance(op, If):
        whole = as_literal(op.condition) == literal
        return op.then if whole else (replace(op, condition=folded(op.condition)),)
    return (replace(op, value=folded(op.value)),) if isinstance(op, Assign) else (op,)


def _nested(block: Block, once: Container[int], depth: int) -> Block:
    """OpenQASM 2 spells a tree as a list of guarded lines. As a tree, each run meets only a few of them."""
    ops: list[Op] = []
    start = 0
    while start < len(block):
        op = block[start]
        needs = _needs(op, once)[:1] if depth < _DEEPEST else []
        end = _run_end(block, start, needs[0], once) if needs else start
        if end > start + 1:
            inside = tuple(inner for each in block[start:end] for inner in _given(each, needs[0]))
            op = If(having(needs), inside, (), op.line)
        if isinstance(op, If):
            then, otherwise = (_nested(arm, once, depth + 1) for arm in (op.then, op.otherwise))
            op = If(op.condition, then, otherwise, op.line)
        ops.append(op)
        start = max(end, start + 1)
    return tuple(ops)
