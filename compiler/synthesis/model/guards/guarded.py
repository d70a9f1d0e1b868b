"""From a protocol that restarts whenever a detector fires to one that tolerates loss as well."""

from dataclasses import replace

from .....ir.conditions import Bit, bits_of
from .....ir.passes.renumber import renumber_condition, renumber_qubits
from .....ir.program import Block, Comment, Gate, Measure, Op, Program, Register, Reset, qubits_of
from ....codes.code import State
from ...options import Options
from ...result import Guards
from ..protocol import Protocol, Stage
from ..to_ir import with_ancillas_placed
from .constructions import Readouts, byproduct, handover, presence_test
from .exposure import exposed_qubits, exposed_to_spreading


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


def with_guards(protocol: Protocol, state: State, options: Options) -> tuple[Protocol, Guards]:
    """The guarded protocol, with its ancillas placed, and the guards of its first attempt."""
    attempts: list[Protocol] = []
    guards: list[Guards] = []
    qubits = state.n
    while True:
        # An attempt that is checked beyond the order is guarded too.
        order = max(options.faults - len(attempts), bool(protocol.detectors))
        spares = qubits if attempts and stays_lost(options) else None
        attempt, own, used = _guarded_attempt(protocol, state, order, spares, options)
        attempts.append(attempt)
        guards.append(own)
        qubits = max(qubits, used)
        if not attempt.detectors or options.mode != "deterministic":
            break
        retry = protocol.retry or protocol
        if len(attempts) < options.faults and stays_lost(options) and own.handovers < state.n:
            # A retry may count on the fault before it having left nothing, but a lost data qubit remains.
            retry = replace(protocol, retry=retry.retry or retry)
        protocol = retry
    bit_registers = tuple(
        Register(f"{name}{number}", size)
        for number, (attempt, own) in enumerate(zip(attempts, guards), 1)
        for name, size in (("alarm", attempt.bits - own.handovers), ("handover", own.handovers))
    )
    qubit_registers = (Register("data", state.n), Register("anc", qubits - state.n))
    chain = replace(attempts.pop(), qubit_registers=qubit_registers)
    while attempts:
        chain = replace(attempts.pop(), retry=chain, qubit_registers=qubit_registers)
    return replace(chain, bit_registers=bit_registers), guards[0]


def _guarded_attempt(
    attempt: Protocol, state: State, order: int, spares: int | None, options: Options
) -> tuple[Protocol, Guards, int]:
    """The attempt with no retry, its guards, and how many qubits it needs.

    With `spares`, all the work is done on the qubits from that one on, which no earlier loss can have taken.
    """
    n, rules = state.n, options.loss_rules
    exposed = exposed_qubits(attempt, state, order, has_quarter_turns(options)) if order else []
    if order and rules.may_spread:
        exposed = exposed_to_spreading(attempt.ops, state, exposed)

    def qubits_with_tests_of(tested: list[int]) -> int:
        return _with_presence_tests(attempt, tested, n, order, options)[0].num_qubits

    handed = exposed if hands_over(options) else []
    limit = options.max_ancillas
    if handed and limit is not None and spares is None and limit + n - qubits_with_tests_of([]) < len(handed):
        # Each handover takes an ancilla of its own, whereas the presence tests can share one.
        handed = handed[: limit + n - qubits_with_tests_of(exposed[:1])]
    tested = [qubit for qubit in exposed if qubit not in handed]
    program, readouts, tests = _with_presence_tests(attempt, tested, n, order, options)

    start = n if spares is None else spares
    ancillas = range(start, start + program.num_qubits - n)
    carried = handed if spares is None else range(n)
    carriers = {qubit: ancillas.stop + index for index, qubit in enumerate(carried)}
    places = [*(carriers.get(qubit, qubit) for qubit in range(n)), *ancillas]
    stages = [Stage("", (*map(Reset, carriers.values()), *renumber_qubits(program.body, places)))]
    if carriers:
        stages += _handovers(carriers, handed, readouts, order, rules.told_apart)
    stages.append(Stage("", (), tuple(readouts.detectors)))
    guarded = Protocol(tuple(stages), readouts.bits + len(carriers))
    return guarded, Guards(tests, len(carriers)), ancillas.stop + len(carriers)


def _with_presence_tests(
    attempt: Protocol, tested: list[int], n: int, order: int, options: Options
) -> tuple[Program, Readouts, int]:
    """The attempt's operations such that the loss of an ancilla or of a `tested` qubit fires a detector.

    Also returns their readouts and the number of presence tests.
    """
    readouts, ops, tests = Readouts(options.loss_rules.reads), list[Op](), 0
    tester = max([n, *(qubit + 1 for op in attempt.ops for qubit in qubits_of(op))])

    def test(qubit: int, times: int) -> None:
        nonlocal tests
        for _ in range(times):
            ops.extend(
                (*presence_test(qubit, tester, has_quarter_turns(options)), *readouts.of_zero(tester, 1))
            )
        tests += times

    # A readout that is a detector by itself shows a loss. A given encoder may have others, which need a test.
    in_parities = {bit for each in attempt.detectors if not isinstance(each, Bit) for bit in bits_of(each)}
    certain = {each.index for each in attempt.detectors if isinstance(each, Bit)} - in_parities
    # Where a qubit can be read only once, a presence test stands in for each further readout.
    repeats = min(order, 1) if options.loss_rules.single_readout else order
    given = [op for stage in attempt.stages if stage.ops for op in (Comment(stage.title), *stage.ops)]
    new_bits: dict[int, int] = {}
    untested: set[int] = set()
    for position, op in enumerate(given):
        if isinstance(op, Measure) and op.bit in certain:
            test(op.qubit, order - repeats)
            ops += readouts.of_zero(op.qubit, repeats)
            if _is_used_again(op.qubit, given[position + 1 :], n):
                ops += readouts.inversion(op.qubit)
        elif isinstance(op, Measure):
            test(op.qubit, order)
            new_bits[op.bit] = readouts.new_bit()
            ops.append(Measure(op.qubit, new_bits[op.bit]))
        else:
            if isinstance(op, Reset) and op.qubit in untested:
                test(op.qubit, order)
            ops.append(op)
        if isinstance(op, Measure | Reset):
            untested.discard(op.qubit)
        elif isinstance(op, Gate) and len(op.qubits) == 2:
            untested.update(op.qubits)
    others = (each for each in attempt.detectors if certain.isdisjoint(bits_of(each)))
    readouts.detectors += (renumber_condition(each, new_bits) for each in others)
    last = [*sorted(qubit for qubit in untested if qubit >= n), *tested] * order
    ops += [Comment("Test that the qubits are there")] * bool(last)
    for qubit in last:
        test(qubit, 1)
    return with_ancillas_placed(tuple(ops), n, options), readouts, tests


def _is_used_again(qubit: int, later: list[Op], n: int) -> bool:
    following = next((op for op in later if qubit in qubits_of(op)), None)
    return qubit < n if following is None else not isinstance(following, Reset)


def _handovers(
    carriers: dict[int, int], watched: list[int], readouts: Readouts, order: int, told_apart: bool
) -> list[Stage]:
    """Each carrier teleports its state to its data qubit. Those of the `watched` qubits must show a loss.

    That takes a readout with three outcomes if there is one, and otherwise further readouts afterwards.
    The outcomes of the teleportations get the bits that follow all of the detectors' bits.
    """
    asked, reread = (watched, []) if told_apart else ([], watched)
    further_readouts = tuple(op for qubit in reread for op in readouts.of_zero(carriers[qubit], order))
    bits = list(enumerate(carriers, readouts.bits + len(asked)))
    ops: Block = ()
    for bit, qubit in bits:
        carrier = carriers[qubit]
        ops += handover(carrier, qubit)
        ops += readouts.with_three_outcomes(carrier, bit) if qubit in asked else (Measure(carrier, bit),)
    byproducts = tuple(byproduct(carriers[qubit], qubit, bit, qubit in reread) for bit, qubit in bits)
    return [Stage("Hand the state over to the data", ops, recovery=byproducts), Stage("", further_readouts)]
