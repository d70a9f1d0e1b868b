"""From a protocol to an IR program."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from ....ir.conditions import Bit, Expr, Not, Or, Xor, junction
from ....ir.passes.allocate import allocate_ancillas
from ....ir.program import Block, Comment, If, Measure, Op, Program, Register, Reset, While, walk
from ... import gf2
from ...codes.code import Basis
from ..options import Options
from .circuit import on_prepared_data, operations, paulis, with_measurement
from .protocol import Branch, MeasurementRound, Protocol, Recovery

Choice = TypeVar("Choice")


def emit(protocol: Protocol, n: int, signs: Block, options: Options) -> Program:
    """`signs` are the Paulis that turn the all-positive state into the target."""
    attempts = [protocol]
    while options.mode == "deterministic" and attempts[-1].retry:
        attempts.append(attempts[-1].retry)
    sizes = [attempt.bits for attempt in attempts if attempt.bits]
    registers = [Register(f"alarm{index + 1}", size) for index, size in enumerate(sizes)]
    if options.mode == "deterministic":
        body = _stages(protocol, 0, n, 0, sum(sizes))
    else:
        body = tuple(op for stage in protocol.stages for op in (Comment(stage.title), *stage.ops))
    if extra := max((op.bit + 1 for op in walk(body) if isinstance(op, Measure)), default=0) - sum(sizes):
        registers.append(Register("syndrome", extra))
    program = Program((), tuple(registers), body, tuple(range(n)))
    program = allocate_ancillas(program, options.max_ancillas, spread=options.minimize == "depth")
    if options.mode == "postselect":
        program = replace(program, rejects=protocol.detectors)
    elif options.mode == "repeat" and protocol.detectors:
        program = repeated(program, protocol.detectors, n)
    return replace(program, body=(*program.body, Comment("Set the signs"), *signs)) if signs else program


def repeated(program: Program, detectors: tuple[Expr, ...], n: int) -> Program:
    attempt, condition = program.body, junction(Or, detectors)
    if all(isinstance(detector, Bit) for detector in detectors) and len(detectors) == program.num_bits:
        # Consumers loop on one bit only, so every readout goes into it unless it is set already.
        condition, first = Bit(0), next(op for op in attempt if isinstance(op, Measure))

        def shared(op: Measure) -> Op:
            return Measure(op.qubit, 0) if op is first else If(Not(condition), (Measure(op.qubit, 0),))

        attempt = tuple(shared(op) if isinstance(op, Measure) else op for op in attempt)
        program = replace(program, bit_registers=(Register("alarm1", 1),))
    again = (Comment("Repeat until no alarm is raised"), *map(Reset, range(n)), *attempt)
    return replace(program, body=(*attempt, While(condition, again)))


def _shifted(detector: Expr, offset: int) -> Expr:
    if isinstance(detector, Bit):
        return Bit(detector.index + offset)
    return (
        Xor(tuple(_shifted(part, offset) for part in detector.operands))
        if isinstance(detector, Xor)
        else detector
    )


def _stages(protocol: Protocol, index: int, n: int, offset: int, free: int) -> Block:
    """The protocol from stage `index` on. Its bits start at `offset`, and those of corrections at `free`."""
    if index == len(protocol.stages):
        return ()
    stage = protocol.stages[index]
    ops = (replace(op, bit=op.bit + offset) if isinstance(op, Measure) else op for op in stage.ops)
    head = (Comment(stage.title), *ops)
    detectors = [_shifted(detector, offset) for detector in stage.detectors]

    def restart() -> Block:
        retry = _stages(protocol.retry, 0, n, offset + protocol.bits, free) if protocol.retry else ()
        return (Comment("An alarm was raised: start again"), *map(Reset, range(n)), *retry)

    def block(branch: Branch) -> Block:
        return restart() if branch.restart else _corrections(branch, n, free)

    def chain(positions: range, rest: Block) -> Block:
        for position in reversed(positions):
            outcomes = {
                branch.outcome: replace(branch, outcome=0)
                for branch in stage.branches
                if branch.outcome & -branch.outcome == 1 << position
            }
            then = _decide(outcomes, detectors, block)
            rest = _if(detectors[position], then, rest) if outcomes else rest
        return rest

    if detectors and not stage.branches:
        return (*head, If(junction(Or, detectors), restart(), _stages(protocol, index + 1, n, offset, free)))
    checks = range(len(stage.checks))
    if stage.corrects:
        corrections = chain(checks, ())
        quiet = corrections + _stages(protocol, index + 1, n, offset, _next_free(corrections, free))
    else:
        quiet = chain(checks, _stages(protocol, index + 1, n, offset, free))
    return head + chain(range(len(stage.checks), len(detectors)), quiet)


def _next_free(block: Block, free: int) -> int:
    return max([free, *(op.bit + 1 for op in walk(block) if isinstance(op, Measure))])


def _if(condition: Expr, then: Block, otherwise: Block) -> Block:
    if then:
        return (If(condition, then, otherwise),)
    return (If(Not(condition), otherwise),) if otherwise else ()


def _decide(choices: Mapping[int, Choice], tests: Sequence[Expr], block: Callable[[Choice], Block]) -> Block:
    """Nested single tests that tell the outcomes apart. No single fault causes the outcomes not listed."""
    distinct = list(dict.fromkeys(choices.values()))
    if len(distinct) <= 1:
        return block(distinct[0]) if distinct else ()
    splits: list[tuple[int, int, dict[int, Choice], dict[int, Choice]]] = []
    for position in range(len(tests)):
        on = {outcome: choice for outcome, choice in choices.items() if outcome >> position & 1}
        if 0 < len(on) < len(choices):
            off = {outcome: choice for outcome, choice in choices.items() if outcome not in on}
            splits.append((len(set(on.values())) + len(set(off.values())), position, on, off))
    _, position, on, off = min(splits, key=lambda split: split[:2])
    return _if(tests[position], _decide(on, tests, block), _decide(off, tests, block))


def _corrections(branch: Branch, n: int, free: int) -> Block:
    ops: Block = ()
    for correction in branch.corrections:
        tree = _tree(correction.basis, correction.tree, n, _next_free(ops, free))
        ops += (Comment(f"Correct {correction.basis.value} errors"), *tree)
    return ops


def _tree(basis: Basis, tree: Recovery | MeasurementRound, n: int, free: int) -> Block:
    if isinstance(tree, Recovery):
        return paulis(basis, tree.support)
    circuit = on_prepared_data(n)
    for support in tree.supports:
        circuit = with_measurement(circuit, basis.dual, gf2.support(support))
    after = free + len(tree.supports)
    tests = [Bit(bit) for bit in range(free, after)]
    return operations(circuit, free) + _decide(
        dict(tree.answers), tests, lambda on: _tree(basis, on, n, after)
    )
