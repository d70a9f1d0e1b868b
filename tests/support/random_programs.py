"""Seeded small programs, sound and broken, that use everything the IR has."""

from dataclasses import replace

from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.ir.conditions import And, Bit, Const, Not, Or, Xor
from ketzero.ir.program import Assign, Gate, If, Measure, Program, Register, Reset, While, walk

BITS = 3


def program_of(num_qubits, body, num_bits=BITS, **fields):
    return Program((Register("q", num_qubits),), (Register("c", num_bits),), tuple(body), **fields)


def gate(name, *qubits):
    return Gate(name, qubits)


def cat_state(n):
    return state_of(code_from_rows(n, [(1 << n) - 1], [3 << qubit for qubit in range(n - 1)]))


def cat_encoder(n):
    return (gate("h", 0), *(gate("cx", qubit, qubit + 1) for qubit in range(n - 1)))


def restart(n, encoder):
    return (*map(Reset, range(n)), *encoder)


def z_check(qubits, ancilla, bit):
    return (Reset(ancilla), *(gate("cx", qubit, ancilla) for qubit in qubits), Measure(ancilla, bit))


def x_check(qubits, ancilla, bit):
    turn = gate("h", ancilla)
    return (
        Reset(ancilla),
        turn,
        *(gate("cx", ancilla, qubit) for qubit in qubits),
        turn,
        Measure(ancilla, bit),
    )


def random_condition(rng, depth=2):
    if depth == 0 or rng.random() < 0.5:
        return Bit(rng.randrange(BITS)) if rng.random() < 0.95 else Const(rng.random() < 0.5)
    kind = rng.choice([Not, And, Or, Or, Xor])
    if kind is Not:
        return Not(random_condition(rng, depth - 1))
    return kind(tuple(random_condition(rng, depth - 1) for _ in range(rng.choice([2, 2, 3]))))


def _random_gate(rng, num_qubits):
    if rng.random() < 0.5:
        return gate(rng.choice(["x", "y", "z", "h", "s", "sx"]), rng.randrange(num_qubits))
    name, angles = rng.choice([("cx", ()), ("cz", ()), ("swap", ()), ("rzz", (2,)), ("ms", (0, 2, 2))])
    return Gate(name, tuple(rng.sample(range(num_qubits), 2)), angles)


def _harmless(rng, n, depth, loops):
    """A few operations that often leave a cat state alone when nothing fails."""
    bit, qubit = rng.randrange(BITS), rng.randrange(n)
    inner = tuple(
        op for _ in range(rng.randint(1, 2) if depth else 0) for op in _harmless(rng, n, depth - 1, loops)
    )
    pair = rng.sample(range(n), 2)
    coin = (Reset(n), gate("h", n), Measure(n, bit))
    undone = (*coin, gate("cx", n, qubit), If(Bit(bit), (gate("x", qubit),)))
    choices = [
        z_check(pair, n, bit),
        z_check((0, n - 1), n, bit),
        x_check(range(n), n, bit),
        coin,
        undone,
        (Assign(bit, random_condition(rng)),),
        (If(random_condition(rng), inner),),
        (If(random_condition(rng), inner, z_check(pair, n, bit)),),
        (If(random_condition(rng), (gate(rng.choice("xyz"), qubit),)),),
        (If(random_condition(rng), restart(n, cat_encoder(n)) + inner),),
        (If(random_condition(rng), (_random_gate(rng, n + 1),)),),
    ]
    if loops:
        again = restart(n, cat_encoder(n)) + z_check((0, n - 1), n, bit)
        bodies = (again, coin, undone, inner, inner + z_check(pair, n, bit), inner + coin)
        choices += [(While(rng.choice([Bit(bit), random_condition(rng)]), body),) for body in bodies]
    return rng.choice(choices)


def random_program(rng, n, loops=False):
    """A cat state on n qubits with one ancilla, most often with a check and an answer to it."""
    body = list(cat_encoder(n))
    rejects = (random_condition(rng),) if rng.random() < 0.2 else ()
    if rng.random() < 0.8:
        check = z_check((0, n - 1), n, 0)
        body += check
        answers = [If(Bit(0), restart(n, cat_encoder(n))), While(Bit(0), restart(n, cat_encoder(n)) + check)]
        body += [answers[loops and rng.random() < 0.5]] if rng.random() < 0.8 else []
        rejects += (Bit(0),) * (rng.random() < 0.2)
    for _ in range(rng.randint(1, 3)):
        body += _harmless(rng, n, 2, loops)
    return program_of(n + 1, body, rejects=rejects)


def edited(program, target, replacement):
    """The program with the operation of this index in `walk` order replaced by `replacement(op)`, a tuple."""
    position = -1

    def edit(block):
        nonlocal position
        ops = []
        for op in block:
            position += 1
            hit = position == target
            if isinstance(op, If):
                op = replace(op, then=edit(op.then), otherwise=edit(op.otherwise))
            elif isinstance(op, While):
                op = replace(op, body=edit(op.body))
            ops += replacement(op) if hit else (op,)
        return tuple(ops)

    return replace(program, body=edit(program.body))


def positions(program, wanted):
    return [index for index, op in enumerate(walk(program.body)) if wanted(op)]


def random_attempts(rng, n, order):
    """A cat state with nested restarts, each attempt with fewer random checks than the last."""
    encoder = (gate("h", 0), *(gate("cx", rng.randrange(qubit), qubit) for qubit in range(1, n)))
    if rng.random() < 0.7:
        encoder = cat_encoder(n)
    body = ()
    for level in range(order + 1):
        pairs = [(0, n - 1), (1, n - 2), (0, n - 2), (1, n - 1), (2, n - 1)][
            : rng.choice([level, level, 2 * level])
        ]
        pairs = [rng.sample(range(n), 2) if rng.random() < 0.2 else pair for pair in pairs]
        checks = tuple(op for bit, pair in enumerate(pairs) for op in z_check(pair, n, bit))
        alarm = Or(tuple(map(Bit, range(len(pairs)))))
        body = encoder + checks + ((If(alarm, restart(n, body)),) if body else ())
    return program_of(n + 1, body, num_bits=5)
