"""Random IR programs with tangled control flow, and a plain interpreter to hold other code against."""

import random

import stim
from ketzero.ir import (
    And,
    Assign,
    Bit,
    Comment,
    Const,
    Gate,
    If,
    Measure,
    Not,
    Or,
    Program,
    Register,
    Reset,
    While,
    Xor,
)
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import tableau_of
from ketzero.ir.text import from_text


def program(text):
    """A program from IR text without its first line; `;` also ends a line."""
    return from_text("program\n" + text.replace(";", "\n"))


def random_condition(rng, bits, depth=2):
    roll = rng.random()
    if roll < 0.03:
        return Const(rng.random() < 0.5)
    if depth == 0 or roll < 0.5:
        return Bit(rng.randrange(bits))
    if roll < 0.65:
        return Not(random_condition(rng, bits, depth - 1))
    operands = tuple(random_condition(rng, bits, depth - 1) for _ in range(rng.randint(1, 3)))
    return rng.choice((And, Or, Xor))(operands)


def random_program(seed, qubits=4, bits=4, length=9, assignments=True, loops=False):
    """A program of x and cx, so that it has one possible run. It ends by reading every qubit out."""
    rng = random.Random(seed)

    def block(length, depth):
        ops = []
        for _ in range(length):
            roll, (a, b), bit = rng.random(), rng.sample(range(qubits), 2), rng.randrange(bits)
            if roll < 0.2:
                ops.append(Gate("x", (a,)))
            elif roll < 0.4:
                ops.append(Gate("cx", (a, b)))
            elif roll < 0.6:
                ops.append(Measure(a, bit))
            elif roll < 0.65:
                ops.append(rng.choice((Reset(a), Comment("a note"))))
            elif roll < 0.72 and assignments:
                ops.append(Assign(bit, random_condition(rng, bits)))
            elif roll < 0.78 and loops and depth:
                ops.append(While(Bit(bit), (*block(2, depth - 1), Reset(a), Measure(a, bit))))
            elif depth:
                arms = (block(rng.randint(0, 3), depth - 1) for _ in range(2))
                ops.append(If(random_condition(rng, bits), *arms))
        return tuple(ops)

    start = [Gate("x", (qubit,)) for qubit in range(qubits) if rng.random() < 0.5]
    start += [Measure(rng.randrange(qubits), bit) for bit in range(bits - 1)]
    end = [Measure(qubit, bits + qubit) for qubit in range(qubits)]
    body = (*start, *block(length, 2), *end)
    return Program((Register("q", qubits),), (Register("m", bits + qubits),), body, tuple(range(qubits)))


def interpret(program, seed=0):
    """The bits at the end of one run, and the simulator that holds its state."""
    simulator = stim.TableauSimulator(seed=seed)
    simulator.set_num_qubits(program.num_qubits)
    bits = [False] * program.num_bits

    def run(block):
        for op in block:
            match op:
                case Gate():
                    simulator.do_tableau(tableau_of(op), list(op.qubits))
                case Reset():
                    simulator.reset(op.qubit)
                case Measure():
                    bits[op.bit] = simulator.measure(op.qubit)
                case Assign():
                    bits[op.bit] = evaluate(op.value, bits.__getitem__)
                case If():
                    run(op.then if evaluate(op.condition, bits.__getitem__) else op.otherwise)
                case While():
                    while evaluate(op.condition, bits.__getitem__):
                        run(op.body)

    run(program.body)
    return tuple(map(int, bits)), simulator
