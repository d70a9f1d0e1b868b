"""The search for a round that keeps the distance, and the memory that repeats it."""

from dataclasses import replace
from functools import partial
from itertools import count

from .....ir.costs import costs
from .....ir.errors import BudgetSpent, InputError
from .....ir.passes.allocate import allocate_ancillas
from .....ir.passes.renumber import renumber_qubits
from .....ir.passes.sequence import sequence
from .....ir.program import Gate, Measure, Op, Program, Register, Reset
from ....codes.distance import default_order, distance_bounds
from ....gadgets import GadgetSpec
from ...model.circuit import operations
from ...options import Options
from ...result import Synthesis
from ...runner import Runner
from ..kind import BlockRound, Request, RoundKind, only_detects
from ..start import product_state
from ..teleporting.preparations import on_any_block
from .checks import Checks, Order, light_checks

# The work of a walk for each gate of the round, and how many times that if it may add flags.
_WALK_WORK, _FLAGGED_WORK, _REFINING_WORK = 400_000, 4, 3
# Of each sort, for each unit of effort.
_WALKS = 3
# With more gates than this, a circuit, which has other searches to make too, first tries one short walk.
_MANY_GATES = 64
# Prices, as shares of the error rate. They are cheap if that rate is the objective.
_CHEAP_LAYER, _LAYER, _DEAR_LAYER = 0.005, 0.02, 0.1
_CHEAP_FLAG, _FLAG = 0.015, 0.05


def _obstacle(spec: GadgetSpec, options: Options) -> str | None:
    if not spec.code.is_css:
        return f"it needs a CSS code, and {spec.code.name} is not one"
    if spec.sees_both_errors:
        return "one fault in it can leave X and Z on different qubits, which flips two bits of a readout in Y"
    return "it cannot replace a lost data qubit" if options.loss and options.faults else None


def _build(request: Request) -> Synthesis:
    spec, found = request.spec, _searched(request)
    product = None if request.steered else product_state(spec.state)
    start = Synthesis(product, 0, ()) if product else request.initial()
    with_rounds = partial(_memory, start.program, found.program)
    return replace(
        found,
        program=with_rounds(spec.rounds or 0),
        interrupted=start.interrupted or found.interrupted,
        workers_lost=start.workers_lost,
        with_rounds=with_rounds,
        prepares=product is None,
    )


def _on_block(request: Request) -> BlockRound:
    found = _searched(request, hurried=True)
    one_round = on_any_block(found.program, request.options)
    return BlockRound(
        lambda program, block, _, name: program.run(one_round, block, name), [found], found.round_summary
    )


def _searched(request: Request, hurried: bool = False) -> Synthesis:
    """One round on all the blocks."""
    spec, options = request.spec, request.options
    room = options.max_ancillas
    if room == 0:
        raise InputError("a round needs --max-ancillas 1 or more, and has 0", option="max_ancillas")
    checks, runner = light_checks(spec.code), Runner(None, request.progress, options.timeout)
    distances = _distances(spec)
    for distance in distances:
        if order := _order(checks, distance, options, runner, hurried):
            break
    else:
        advice = "raise --effort, or lower --faults" + ", or raise --max-ancillas" * (room is not None)
        raise BudgetSpent(
            f"no order of the checks' gates was found that keeps distance {distances[-1]}: {advice}",
            option="max_ancillas" if room is not None and room < len(checks.rows) else None,
        )
    one_round = _round(checks, order, spec.blocks, room)
    cost, flags = costs(one_round).always_run, len(checks.flags(order)) * spec.blocks
    size = f"{len(checks.rows) * spec.blocks} checks and {flags} flag{'s' * (flags != 1)}"
    size += f", with {cost.cnots} CNOTs in {cost.depth} layers"
    lost = f"that no round keeps the code's distance of {distances[0]}; this one keeps {distance}"
    unproved = (lost,) * (distance < distances[0])
    return Synthesis(one_round, 0, (), unproved=unproved, interrupted=runner.stopped, round_summary=size)


def _distances(spec: GadgetSpec) -> list[int]:
    """Those to try for: the code's own unless a lower order was asked for, and the least that will do."""
    order, code = spec.faults.order, spec.code
    if not code.k or only_detects(spec):
        return [2 if code.k else 1]
    least = 2 * order + 1
    own = distance_bounds(code).lower if order == default_order(code) else least
    return sorted({own, least}, reverse=True)


def _order(
    checks: Checks, distance: int, options: Options, runner: Runner, hurried: bool = False
) -> Order | None:
    """A round has flags only if none was found without, or if they lower a rate that is to be minimized."""
    from .annealing import Walk, anneal, can_anneal, with_all_flags
    from .fault_pairs import MAX_DISTANCE, ambiguity
    from .layering import layered_order

    room = options.max_ancillas
    if layered := layered_order(checks, distance, options.effort, runner):
        layered = _in_batches(checks, layered, room)
    # Beyond distance 4, pairs of faults say nothing about the error rate.
    refines = options.minimize == "error" and 2 <= distance < MAX_DISTANCE
    # One ancilla leaves no room for a flag, nor for two checks at once.
    if (layered and not refines) or room == 1 or distance > MAX_DISTANCE or not can_anneal(checks):
        return layered
    # With room for a flag on every check, nothing needs to wait for an ancilla.
    tight = room if room is not None and room < 2 * len(checks.rows) else None
    shallow, seeds = options.minimize in ("depth", "duration"), count(options.seed << 32)
    layer_price = _DEAR_LAYER if shallow else _CHEAP_LAYER if refines else _LAYER
    plain = Walk(checks, distance, tight, _WALK_WORK * len(checks.couplings), layer_price)
    found = [layered] if layered else []

    def walked(walk: Walk, start: Order) -> Order:
        if found and runner.late:
            return start
        best, last = anneal(replace(walk, seed=next(seeds)), start, runner)
        found.extend([best] if best else [])
        return last

    last = checks.couplings
    several = distance < MAX_DISTANCE and options.method != "heuristic"
    if hurried and several and not refines and options.effort == 1 and len(last) > _MANY_GATES:
        walked(replace(plain, flag_price=_FLAG), with_all_flags(checks) or last)
        if found:
            return found[0]
    for _ in range(options.effort * (_WALKS if several else 1)):
        last = walked(plain, checks.couplings)
    for _ in range(options.effort * _WALKS):
        if not found:
            last = walked(replace(plain, work=_FLAGGED_WORK * plain.work, flag_price=_FLAG), last)
    # A flag that the distance does not need can still lower the rate, by telling faults apart.
    if refines and (flagged := with_all_flags(checks)):
        for _ in range(options.effort * (_WALKS if several else 1)):
            walked(replace(plain, work=_REFINING_WORK * plain.work, flag_price=_CHEAP_FLAG), flagged)

    def rank(order: Order) -> tuple[int, float]:
        return shallow * max(checks.layers(order)), round(ambiguity(checks, order, distance, True).rate, 12)

    return min(found, key=rank, default=None)


def _in_batches(checks: Checks, order: Order, room: int | None) -> Order:
    """So many checks at a time. Each keeps its hooks, and those of different batches commute as wholes."""
    return order if room is None else tuple(sorted(order, key=lambda coupling: coupling[0] // room))


def _round(checks: Checks, order: Order, blocks: int, room: int | None) -> Program:
    circuit = checks.circuit(order)
    n, size = checks.code.n, len(circuit.ancillas)
    ops: list[Op] = []
    for block in range(blocks):
        first = n * blocks + size * block
        wires = [*range(n * block, n * (block + 1)), *range(first, first + size)]
        ops += renumber_qubits(operations(circuit, size * block), wires)
    data = (Register("data", n * blocks),)
    program = Program(data, (Register("syn", size * blocks),), tuple(ops), tuple(range(n * blocks)))
    if room is not None and room < size * blocks:
        return _numbered_as_read(allocate_ancillas(program, room, spread=True))
    return replace(program, qubit_registers=(*data, Register("anc", size * blocks)), body=_by_stage(ops))


def _by_stage(ops: list[Op]) -> tuple[Op, ...]:
    """Every ancilla is prepared before the first CNOT, and read after the last, in the order of the bits."""
    stages: list[list[Op]] = [[], [], [], []]
    coupled: set[int] = set()
    for op in ops:
        if isinstance(op, Reset):
            stages[0].append(op)
        elif isinstance(op, Gate) and len(op.qubits) == 2:
            stages[2].append(op)
            coupled.update(op.qubits)
        elif isinstance(op, Gate):
            stages[3 if op.qubits[0] in coupled else 1].append(op)
    readouts = sorted((op for op in ops if isinstance(op, Measure)), key=lambda op: op.bit)
    return (*(op for stage in stages for op in stage), *readouts)


def _numbered_as_read(program: Program) -> Program:
    """So that a shot lists the readouts in the order of time, as a stim file's does."""
    bits = iter(range(program.num_bits))
    body = (replace(op, bit=next(bits)) if isinstance(op, Measure) else op for op in program.body)
    return replace(program, body=tuple(body))


def _memory(start: Program, one_round: Program, rounds: int) -> Program:
    # Each copy gets bits of its own.
    parts = [replace(start, metadata=()), *(replace(one_round) for _ in range(rounds))]
    return sequence(parts, ["", *(f"Round {number}" for number in range(1, rounds + 1))])


DIRECT = RoundKind("direct", _obstacle, _build, _on_block)
