"""Run a program's classical side on chosen outcomes, to see which operations it performs."""

import stim
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import tableau_of
from ketzero.ir.program import Assign, Gate, If, Measure, Reset, While
from ketzero.ir.validate import validate
from ketzero.targets.readers import read_program


def read(text):
    program = read_program(text)
    validate(program)
    return program


def qasm(body, qubits=4, bits=4):
    """A program whose `body` starts on line 2."""
    return read(f'OPENQASM 3.0; include "stdgates.inc"; qubit[{qubits}] q; bit[{bits}] c;\n{body}')


def run(program, outcomes=()):
    """The operations met, as (name, qubits...), and the final bits. Outcomes past those given are 0."""
    outcomes, bits, trace = iter(outcomes), [False] * program.num_bits, []

    def block(ops):
        for op in ops:
            assert len(trace) < 10_000
            match op:
                case Gate():
                    trace.append((op.name, *op.qubits))
                case Reset():
                    trace.append(("reset", op.qubit))
                case Measure():
                    trace.append(("measure", op.qubit))
                    bits[op.bit] = bool(next(outcomes, 0))
                case Assign():
                    bits[op.bit] = evaluate(op.value, bits.__getitem__)
                case If():
                    block(op.then if evaluate(op.condition, bits.__getitem__) else op.otherwise)
                case While():
                    while evaluate(op.condition, bits.__getitem__):
                        block(op.body)

    block(program.body)
    return trace, bits


def gates_run(program, outcomes=()):
    return [step for step in run(program, outcomes)[0] if step[0] != "measure"]


def bits_of_number(value, width):
    return [value >> position & 1 for position in range(width)]


def tableau(program):
    """Of a program that holds only gates."""
    result = stim.Tableau(program.num_qubits)
    for gate in program.body:
        result.append(tableau_of(gate), gate.qubits)
    return result
