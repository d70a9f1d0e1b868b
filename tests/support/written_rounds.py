"""Rounds of error correction as other people would hand them over: files with no header.

A round's `recovery` is either in the "program" or left to "software", which `--up-to-frame` stands for.
"""

from dataclasses import replace
from itertools import count
from pathlib import Path

from ketzero.compiler import gf2, load_code
from ketzero.compiler.verification.verdict import spelt
from ketzero.ir.conditions import Bit, Not, any_of, conjunction, parity
from ketzero.ir.program import Gate, If, Measure, Program, Register, Reset, qubits_of, walk, written_bits
from ketzero.targets.writers import write_program

STEANE = load_code("steane")
# An encoder of Steane's |0>: three qubits start in |+>. The check after it sees its only dangerous errors.
_PLUS, _CHECKED = (0, 1, 3), (6, 1, 4)
_CNOTS = ((1, 5), (0, 4), (3, 1), (0, 2), (5, 6), (0, 6), (1, 2), (3, 4))


def gate(name, *qubits):
    return Gate(name, qubits)


def program_of(body, rejects=()):
    qubits = 1 + max(qubit for op in walk(body) for qubit in qubits_of(op))
    bits = 1 + max(written_bits(body), default=0)
    return Program((Register("q", qubits),), (Register("c", bits),), tuple(body), rejects=tuple(rejects))


def _statement(op, program):
    if isinstance(op, If):
        then, otherwise = (
            "".join(_statement(each, program) for each in arm) for arm in (op.then, op.otherwise)
        )
        return f"if ({spelt(op.condition, program)}) {{\n{then}}} else {{\n{otherwise}}}\n"
    name = (
        "reset" if isinstance(op, Reset) else f"c[{op.bit}] = measure" if isinstance(op, Measure) else op.name
    )
    return f"{name} {', '.join(f'q[{qubit}]' for qubit in qubits_of(op))};\n"


def saved(body, format="qasm", rejects=(), header=""):
    """The name of a file with the program. Only stim holds the `rejects`, as its detectors.

    "qasm" is OpenQASM 3 with whole conditions, and "qasm3" the nested tests of single bits that Qiskit takes.
    """
    program = program_of(body, rejects)
    if format == "qasm":
        text = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
        text += f"qubit[{program.num_qubits}] q;\nbit[{program.num_bits}] c;\n"
        text += "".join(_statement(op, program) for op in body)
    else:
        lines = write_program(program, format).splitlines(keepends=True)
        text = "".join(line for line in lines if " ketzero " not in line)
    path = Path(f"round{len(list(Path().glob('round*')))}.{'ll' if format == 'qir' else format}")
    path.write_text(header + text)
    return path.name


def _paulis(letters, data):
    return tuple(gate(p.lower(), qubit) for p, qubit in zip(letters, data) if p != "I")


def _syndrome(code, letters):
    clashes = (
        sum("I" not in (a, b) and a != b for a, b in zip(check.text(code.n)[1:], letters))
        for check in code.checks
    )
    return tuple(each % 2 for each in clashes)


def _controlled(letter, control, target):
    if letter == "Y":
        return [gate("sdg", target), gate("cx", control, target), gate("s", target)]
    return [gate(f"c{letter.lower()}", control, target)]


def measure_check(code, check, data, ancilla, bit, flag_bit=None):
    """The bit is 1 if the check is violated. The flag is the qubit after the ancilla."""
    letters = check.text(code.n)[1:]
    couplings = [_controlled(p, ancilla, qubit) for p, qubit in zip(letters, data) if p != "I"]
    flag = []
    if flag_bit is not None:
        link = [gate("cx", ancilla, ancilla + 1)]
        couplings = [[Reset(ancilla + 1)], couplings[0], link, *couplings[1:-1], link, couplings[-1]]
        flag = [Measure(ancilla + 1, flag_bit)]
    gates = [op for each in couplings for op in each]
    sign = [gate("z", ancilla)] * check.negative
    return [
        Reset(ancilla),
        gate("h", ancilla),
        *gates,
        *sign,
        gate("h", ancilla),
        Measure(ancilla, bit),
        *flag,
    ]


def _decoder(code, errors, data, tests):
    table = {_syndrome(code, error): error for error in errors}
    return [
        If(conjunction(*(test if one else Not(test) for test, one in zip(tests, seen))), _paulis(error, data))
        for seen, error in table.items()
        if any(seen)
    ]


def _light_errors(code):
    singles = [["I" * q + p + "I" * (code.n - q - 1) for q in range(code.n)] for p in "XZY"]
    pairs = ["".join(max(a, b) for a, b in zip(x, z)) for x in singles[0] for z in singles[1]]
    return [*pairs * code.is_css, *(error for each in singles for error in each)]


def chao_reichardt(code, data, ancilla, bits=None, recovery="program", flags=True):
    """arXiv:1705.02329: flagged checks until one fires, and then every check without a flag."""
    bits = bits or count()
    firsts = [(next(bits), next(bits)) for _ in code.checks]
    second = [next(bits) for _ in code.checks]
    again = [
        op for each in zip(code.checks, second) for op in measure_check(code, each[0], data, ancilla, each[1])
    ]
    body = ()
    for check, (outcome, flag) in reversed(list(zip(code.checks, firsts))):
        letters = check.text(code.n)[1:]
        middle = gf2.support(check.support)[1:-1]
        hooks = ["I" * q + p + letters[q + 1 :] for q in middle for p in "IXYZ"]
        hooked, plain = (
            (*again, *_decoder(code, errors, data, [*map(Bit, second)]) * (recovery == "program"))
            for errors in ([*_light_errors(code), *hooks], _light_errors(code))
        )
        body = (If(Bit(outcome), plain, body),)
        body = (If(Bit(flag), hooked, body),) if flags else body
        body = (*measure_check(code, check, data, ancilla, outcome, flag if flags else None), *body)
    return body


def detecting(code, data, ancilla, first_bit=0):
    """Every check once. Returns the body and the bits to discard on."""
    bits = count(first_bit)
    body = [
        op
        for check in code.checks
        for op in measure_check(code, check, data, ancilla, next(bits), next(bits))
    ]
    return body, [*map(Bit, range(first_bit, next(bits)))]


def presence_test(qubit, ancilla, bit):
    """It reads 0 only if the qubit is there."""
    twice = [gate("cx", qubit, ancilla), gate("x", qubit)] * 2
    return [Reset(ancilla), gate("x", ancilla), *twice, Measure(ancilla, bit)]


def steane_block(block, ancilla, bits, plus=False, checked=True, guarded=False, alarms=None):
    """A logical |0> or |+>, made again if a check fires, or else with its checks added to `alarms`."""
    encoder = [*map(Reset, block), *(gate("h", block[q]) for q in _PLUS)]
    encoder += (gate("cx", block[a], block[b]) for a, b in _CNOTS)
    checks = []
    if checked:
        checks += [
            Reset(ancilla),
            *(gate("cx", block[q], ancilla) for q in _CHECKED),
            Measure(ancilla, next(bits)),
        ]
    for qubit in block if guarded else ():
        checks += presence_test(qubit, ancilla, next(bits))
    fired = sorted(written_bits(checks))
    if alarms is not None:
        alarms += map(Bit, fired)
    elif fired:
        checks.append(If(any_of(fired), tuple(encoder)))
    return [*encoder, *checks, *(gate("h", qubit) for qubit in block if plus)]


def _read(block, bits, in_x):
    """The readout of a block, and its syndrome."""
    read = [next(bits) for _ in block]
    ops = [*(gate("h", qubit) for qubit in block if in_x), *map(Measure, block, read)]
    rows = [check.support for check in STEANE.checks if check.z]
    return ops, read, [parity(*(Bit(read[q]) for q in gf2.support(row))) for row in rows]


def _when_flipped(qubit, syndrome):
    rows = [check.support for check in STEANE.checks if check.z]
    return conjunction(*(test if row >> qubit & 1 else Not(test) for test, row in zip(syndrome, rows)))


def knill(data=range(7), first=7, bits=None, recovery="program", **options):
    """quant-ph/0410199: teleport Steane's code through an encoded Bell pair, and swap the state back."""
    bits = bits or count()
    near, far, ancilla = range(first, first + 7), range(first + 7, first + 14), first + 14
    body = steane_block(near, ancilla, bits, plus=True, **options) + steane_block(
        far, ancilla, bits, **options
    )
    body += [
        *(gate("cx", *pair) for pair in zip(near, far)),
        *(gate("cx", *pair) for pair in zip(data, near)),
    ]
    byproducts = []
    for block, letter in ((data, "Z"), (near, "X")):
        ops, read, syndrome = _read(block, bits, letter == "Z")
        body += ops
        # The parity of all seven bits is the logical value, unless one of them is flipped.
        logical = _paulis(letter * 7, data)
        byproducts += [If(parity(*map(Bit, read)), logical)]
        byproducts += [If(_when_flipped(qubit, syndrome), logical) for qubit in range(7)]
    for own, other in zip(data, far):
        body += [Reset(own), gate("cx", other, own), gate("cx", own, other)]
    return body + byproducts * (recovery == "program")


def steane(data=range(7), first=7, recovery="program", refills=False, **options):
    """quant-ph/9611027. If it `refills`, a data qubit that arrives lost is first replaced."""
    bits, block, body = count(), range(first, first + 7), []
    for qubit in data if refills else ():
        body += [*presence_test(qubit, first + 7, bit := next(bits)), If(Bit(bit), (Reset(qubit),))]
    for letter in "xz":
        body += steane_block(block, first + 7, bits, plus=letter == "x", **options)
        body += (gate("cx", *pair[:: 1 if letter == "x" else -1]) for pair in zip(data, block))
        ops, _, syndrome = _read(block, bits, letter == "z")
        fixes = [If(_when_flipped(q, syndrome), (gate(letter, data[q]),)) for q in range(7)]
        body += ops + fixes * (recovery == "program")
    return body


def with_printed_frame(program, frame):
    """The program with the frame of a JSON report written in, as its reader would do it."""

    class Term:
        def __init__(self, expr):
            self.expr = expr

        def __xor__(self, other):
            return Term(parity(self.expr, other.expr))

        def __and__(self, other):
            return Term(conjunction(self.expr, other.expr))

        def __invert__(self):
            return Term(Not(self.expr))

    bits = {"c": [Term(Bit(bit)) for bit in range(program.num_bits)]}
    body = list(program.body)
    for term in frame:
        gates = _paulis(term["paulis"], count())
        condition = term["condition"] and eval(term["condition"].replace("!", "~"), bits).expr
        body += [If(condition, gates)] if condition else gates
    return replace(program, body=tuple(body))
