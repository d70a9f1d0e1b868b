"""From a protocol that restarts on every alarm to a program that tolerates loss as well."""

from dataclasses import dataclass, replace

from .....ir.conditions import Expr, Or, junction
from .....ir.errors import InputError
from .....ir.loss import LOSS_KEY, check_loss_order
from .....ir.passes.allocate import allocate_ancillas
from .....ir.program import (
    Block,
    Comment,
    Gate,
    If,
    Measure,
    Op,
    Program,
    QuantumOp,
    Register,
    Reset,
    qubits_of,
    renumbered,
)
from ....codes.code import State
from ...options import Options
from ...result import Guards
from ..protocol import Protocol, count_cnots
from ..sector import Sectors
from ..to_ir import repeated
from .constructions import Alarms, byproduct, handover, presence_test
from .exposure import exposed_qubits, exposed_to_spreading


@dataclass(frozen=True)
class Guarded:
    """`cnots` has the count of each attempt, and `guards` are those of the first."""

    program: Program
    cnots: tuple[int, ...]
    guards: Guards


@dataclass(frozen=True)
class _Attempt:
    """`qubits` is one past the highest that it uses. Its alarms have the first of its bits."""

    ops: Block
    alarms: tuple[Expr, ...]
    qubits: int
    guards: Guards


def has_quarter_turns(options: Options) -> bool:
    return options.device is not None and options.device.gates.entangler != "cz"


def hands_over(options: Options) -> bool:
    """A handover saves an entangler, but waits for a decision, and its readout must tell a loss apart."""
    device, stack = options.device, options.stack_loss
    told_apart = device is None or (device.loss is not None and device.loss.told_apart)
    # A schedule runs on the device's own readout, and a text only if it asks for it.
    if stack and (device or stack.single_readout):
        # At order 2, the other fault could hide the third outcome.
        told_apart = told_apart and stack.told_apart and options.faults == 1
    return told_apart and options.mode == "deterministic" and options.minimize in ("cnots", "depth")


def guard_cnots(options: Options) -> int:
    return 1 if hands_over(options) else 2


def stays_lost(options: Options) -> bool:
    return not (options.can_reset and options.loss_rules.reset_restores)


def check_guardable(state: State, options: Options, encoder: Program | None) -> None:
    state.require_plain("--loss")
    check_loss_order(options.faults)
    if options.branches == "correct":
        raise InputError("no correction brings a lost qubit back, so --loss restarts: leave out --branches")
    if options.mode == "repeat" and stays_lost(options):
        raise InputError(
            "a reset does not restore a lost qubit here, so a loop would never end: use --mode postselect"
        )
    entangled: set[int] = set()
    for op in encoder.body if encoder else ():
        if isinstance(op, Measure) or (isinstance(op, Reset) and op.qubit in entangled):
            raise InputError("with --loss an encoder may hold only gates, after its resets", line=op.line)
        entangled.update(op.qubits if isinstance(op, Gate) and len(op.qubits) == 2 else ())


def guarded(protocol: Protocol, sectors: Sectors, signs: Block, options: Options) -> Guarded:
    n = next(iter(sectors.values())).n
    attempts: list[_Attempt] = []
    registers: list[Register] = []
    while True:
        # An attempt that is checked beyond the order is guarded too.
        order = max(options.faults - len(attempts), bool(protocol.detectors))
        spares = attempts[-1].qubits if attempts and stays_lost(options) else None
        attempt = _attempt(protocol, sectors, order, sum(each.size for each in registers), spares, options)
        attempts.append(attempt)
        sizes = {"alarm": len(attempt.alarms), "handover": attempt.guards.handovers}
        registers += [Register(f"{name}{len(attempts)}", size) for name, size in sizes.items() if size]
        if not attempt.alarms or options.mode != "deterministic":
            break
        retry = protocol.retry or protocol
        if len(attempts) < options.faults and stays_lost(options) and attempt.guards.handovers < n:
            # A retry may count on the fault before it having left nothing, but a lost data qubit remains.
            retry = replace(protocol, retry=retry.retry or retry)
        protocol = retry
    body = attempts[-1].ops
    for attempt in reversed(attempts[:-1]):
        again = (Comment("An alarm was raised: start again"), *map(Reset, range(n)), *body)
        body = (*attempt.ops, If(junction(Or, attempt.alarms), again))
    first, ancillas = attempts[0], max(each.qubits for each in attempts) - n
    qubits = (Register("data", n), *[Register("anc", ancillas)] * (ancillas > 0))
    metadata = ((LOSS_KEY, str(options.loss_rules)),)
    program = Program(qubits, tuple(registers), body, tuple(range(n)), metadata=metadata)
    if options.mode == "postselect":
        program = replace(program, rejects=first.alarms)
    elif options.mode == "repeat" and first.alarms:
        program = repeated(program, first.alarms, n)
    if signs:
        program = replace(program, body=(*program.body, Comment("Set the signs"), *signs))
    cnots = tuple(count_cnots(each.ops) for each in attempts)
    return Guarded(program, cnots, first.guards)


def _attempt(
    protocol: Protocol, sectors: Sectors, order: int, first_bit: int, spares: int | None, options: Options
) -> _Attempt:
    """With `spares`, all the work is done on the qubits from that one on, which no earlier loss has taken."""
    n, quarter_turns = next(iter(sectors.values())).n, has_quarter_turns(options)
    exposed = exposed_qubits(protocol.ops, sectors, order, quarter_turns) if order else []
    rules = options.loss_rules
    if order and rules.may_spread:
        exposed = exposed_to_spreading(protocol.ops, n, exposed)
    # Where a qubit can be read only once, a presence test stands in for each further readout.
    readouts = min(order, 1) if rules.single_readout else order
    tester = 1 + max((qubit for op in protocol.ops for qubit in qubits_of(op)), default=n)

    def checked(tested: list[int]) -> tuple[Program, Alarms]:
        alarms = Alarms(first_bit, rules.reads)
        ops: list[Op] = []
        for stage in protocol.stages:
            ops += [Comment(stage.title)] * bool(stage.ops)
            for op in stage.ops:
                if not isinstance(op, Measure):
                    ops.append(op)
                    continue
                for _ in range(order - readouts):
                    ops += (*presence_test(op.qubit, tester, quarter_turns), *alarms.of(tester, 1))
                ops += alarms.of(op.qubit, readouts)
        ops += [Comment("Test that the qubits are there")] * bool(tested)
        for qubit in tested * order:
            ops += (*presence_test(qubit, n, quarter_turns), *alarms.of(n, 1))
        program = Program((), (), tuple(ops), tuple(range(n)))
        return allocate_ancillas(program, options.max_ancillas, spread=options.minimize == "depth"), alarms

    reread = exposed if hands_over(options) else []
    if reread and options.max_ancillas is not None and spares is None:
        room = options.max_ancillas + n - checked([])[0].num_qubits
        if room < len(reread):
            reread = reread[: options.max_ancillas + n - checked(exposed[:1])[0].num_qubits]
    tested = [qubit for qubit in exposed if qubit not in reread]
    program, alarms = checked(tested)

    carried = reread if spares is None else range(n)
    start = n if spares is None else spares
    ancillas = range(start, start + program.num_qubits - n)
    carriers = {qubit: ancillas.stop + index for index, qubit in enumerate(carried)}
    places = [*(carriers.get(qubit, qubit) for qubit in range(n)), *ancillas]
    ops: list[Op] = [Reset(carrier) for carrier in carriers.values()]
    ops += [renumbered(op, places) if isinstance(op, QuantumOp) else op for op in program.body]
    if carriers:
        asked, reread = (reread, []) if rules.told_apart else ([], reread)
        second_readouts = [op for qubit in reread for op in alarms.of(carriers[qubit], order)]
        bits = list(enumerate(carriers, first_bit + len(alarms.raised) + len(asked)))
        ops.append(Comment("Hand the state over to the data"))
        for bit, qubit in bits:
            carrier = carriers[qubit]
            ops += handover(carrier, qubit)
            ops += alarms.told_apart(carrier, bit) if qubit in asked else (Measure(carrier, bit),)
        ops += [byproduct(carriers[qubit], qubit, bit, qubit in reread) for bit, qubit in bits]
        ops += second_readouts
    qubits = ancillas.stop + len(carriers)
    tests = len(tested) * order + (order - readouts) * sum(isinstance(op, Measure) for op in protocol.ops)
    return _Attempt(tuple(ops), tuple(alarms.raised), qubits, Guards(tests, len(carriers)))
