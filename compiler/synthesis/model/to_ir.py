"""The one builder of programs: from a protocol to IR."""

from dataclasses import replace

from ....ir.conditions import Bit, Expr, Not, Or, junction
from ....ir.loss import LOSS_KEY
from ....ir.passes.allocate import allocate_ancillas
from ....ir.passes.decision_trees import branch, decision_tree
from ....ir.passes.renumber import renumber_bits, renumber_condition, shifted_by
from ....ir.program import Block, Comment, If, Measure, Op, Program, Register, Reset, While, walk
from ... import gf2
from ...codes.code import Basis
from ..options import Options
from .circuit import on_prepared_data, operations, paulis, with_measurement
from .protocol import Branch, MeasurementStep, Protocol, Recovery, Stage


def build_program(protocol: Protocol, n: int, signs: Block, options: Options) -> Program:
    """`signs` are the gates between the state that the protocol works on and the one that is wanted.

    The mode says what follows a detector. Only a deterministic program has branches and retries.
    """
    attempts = protocol.attempts if options.mode == "deterministic" else (protocol,)
    sizes = [attempt.bits for attempt in attempts if attempt.bits]
    if options.mode == "deterministic":
        body = _from_stage(protocol, 0, n, 0, sum(sizes), options)
    else:
        body = tuple(op for stage in protocol.stages for op in _operations(stage))
    registers = protocol.bit_registers or (
        *(Register(f"alarm{number}", size) for number, size in enumerate(sizes, 1)),
        Register("syndrome", bits_used(body) - sum(sizes)),
    )
    metadata = [("gadget", "ec")] * protocol.takes_input + [
        (LOSS_KEY, str(options.loss_rules))
    ] * options.loss
    program = Program(
        _filled(protocol.qubit_registers), _filled(registers), body, tuple(range(n)), metadata=tuple(metadata)
    )
    if not protocol.qubit_registers:
        # The error rate of a round goes largely by how long its data wait.
        shallow = options.minimize == "depth" or (protocol.takes_input and options.minimize == "error")
        program = allocate_ancillas(program, options.max_ancillas, spread=shallow)
    if options.mode == "postselect":
        program = replace(program, rejects=protocol.detectors)
    elif options.mode == "repeat" and protocol.detectors:
        program = _repeated(program, protocol.detectors, n)
    if not signs:
        return program
    if protocol.takes_input:
        before, after = (Comment("Make every check positive"), *signs), Comment("Restore the signs")
        return replace(program, body=(*before, *program.body, after, *signs))
    title = () if isinstance(signs[0], Comment) else (Comment("Set the signs"),)
    return replace(program, body=(*program.body, *title, *signs))


def with_ancillas_placed(ops: Block, n: int, options: Options) -> Program:
    """The operations of a preparation, with their ancillas where `build_program` would put them."""
    program = Program((), (), ops, tuple(range(n)))
    return allocate_ancillas(program, options.max_ancillas, spread=options.minimize == "depth")


def bits_used(block: Block) -> int:
    """One more than the highest bit that is measured."""
    return max((op.bit + 1 for op in walk(block) if isinstance(op, Measure)), default=0)


def _filled(registers: tuple[Register, ...]) -> tuple[Register, ...]:
    return tuple(register for register in registers if register.size > 0)


def _operations(stage: Stage) -> Block:
    return (*[Comment(stage.title)] * bool(stage.title), *stage.ops, *stage.recovery)


def _repeated(program: Program, detectors: tuple[Expr, ...], n: int) -> Program:
    attempt, condition = program.body, junction(Or, detectors)
    if all(isinstance(detector, Bit) for detector in detectors) and len(detectors) == program.num_bits:
        # Other tools loop on one bit only, so every readout goes into that bit unless it is set already.
        condition, first = Bit(0), next(op for op in attempt if isinstance(op, Measure))

        def shared(op: Measure) -> Op:
            return Measure(op.qubit, 0) if op is first else If(Not(condition), (Measure(op.qubit, 0),))

        attempt = tuple(shared(op) if isinstance(op, Measure) else op for op in attempt)
        program = replace(program, bit_registers=(Register("alarm1", 1),))
    again = (Comment("Repeat until no alarm is raised"), *map(Reset, range(n)), *attempt)
    return replace(program, body=(*attempt, While(condition, again)))


def _from_stage(protocol: Protocol, index: int, n: int, offset: int, free: int, options: Options) -> Block:
    """The protocol from stage `index` on. Its bits start at `offset`, and those of corrections at `free`."""
    if index == len(protocol.stages):
        return ()
    stage, shift = protocol.stages[index], shifted_by(offset)
    head = renumber_bits(_operations(stage), shift) if offset else _operations(stage)
    detectors = [renumber_condition(detector, shift) for detector in stage.detectors]

    def later_stages(free: int) -> Block:
        return _from_stage(protocol, index + 1, n, offset, free, options)

    def response(chosen: Branch) -> Block:
        return (
            _restart(protocol, n, offset, free, options) if chosen.restart else _corrections(chosen, n, free)
        )

    def tests(positions: range, otherwise: Block) -> Block:
        """A test of each of these detectors, for the outcomes in which it is the first to fire."""
        for position in reversed(positions):
            outcomes = {
                each.outcome: replace(each, outcome=0)
                for each in stage.branches
                if each.outcome & -each.outcome == 1 << position
            }
            if outcomes:
                otherwise = branch(
                    detectors[position], decision_tree(outcomes, detectors, response), otherwise
                )
        return otherwise

    if detectors and protocol.retry and not stage.branches:
        restart = _restart(protocol, n, offset, free, options)
        return (*head, If(junction(Or, detectors), restart, later_stages(free)))
    checks = range(len(stage.checks))
    if stage.corrects:
        corrections = tests(checks, ())
        unflagged = corrections + later_stages(max(free, bits_used(corrections)))
    else:
        unflagged = tests(checks, later_stages(free))
    return head + tests(range(len(stage.checks), len(detectors)), unflagged)


def _restart(failed: Protocol, n: int, offset: int, free: int, options: Options) -> Block:
    ops = _from_stage(failed.retry, 0, n, offset + failed.bits, free, options) if failed.retry else ()
    if failed.qubit_registers and failed.retry and not failed.retry.qubit_registers:
        ops = with_ancillas_placed(ops, n, options).body
    for copy in failed.copies:
        ops = (If(junction(Or, copy.detectors), ops, copy.move),)
    return (Comment("An alarm was raised: start again"), *map(Reset, range(n)), *ops)


def _corrections(chosen: Branch, n: int, free: int) -> Block:
    ops: Block = ()
    for correction in chosen.corrections:
        tree = _correction(correction.basis, correction.tree, n, max(free, bits_used(ops)))
        ops += (Comment(f"Correct {correction.basis.value} errors"), *tree)
    return ops


def _correction(basis: Basis, tree: Recovery | MeasurementStep, n: int, free: int) -> Block:
    if isinstance(tree, Recovery):
        return paulis(basis, tree.support)
    circuit = on_prepared_data(n)
    for support in tree.supports:
        circuit = with_measurement(circuit, basis.dual, gf2.support(support))
    after = free + len(tree.supports)
    outcomes = [Bit(bit) for bit in range(free, after)]
    return operations(circuit, free) + decision_tree(
        dict(tree.answers), outcomes, lambda rest: _correction(basis, rest, n, after)
    )
