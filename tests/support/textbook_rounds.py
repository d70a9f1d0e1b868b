"""Rounds of error correction as their papers describe them, built without the compiler."""

from functools import cache
from itertools import count, product

from ketzero.compiler import gf2
from ketzero.compiler.codes.build import code_from_rows
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.pauli import Pauli
from ketzero.ir.conditions import And, Bit, Not, Or, Xor, junction
from ketzero.ir.passes.renumber import renumber_qubits
from ketzero.ir.program import Gate, If, Measure, Program, Register, Reset, While, qubits_of, walk

HAMMING = (0b1111000, 0b1100110, 0b1010101)
STEANE = code_from_rows(7, HAMMING, HAMMING, "steane")


def round_of(code, body, rejects=(), blocks=1):
    qubits = max([code.n * blocks - 1, *(qubit for op in walk(body) for qubit in qubits_of(op))]) + 1
    bits = max([7, *(op.bit for op in walk(body) if hasattr(op, "bit"))]) + 1
    registers = (Register("q", qubits),), (Register("c", bits),)
    return Program(
        *registers, tuple(body), tuple(range(code.n * blocks)), tuple(rejects), (("gadget", "ec"),)
    )


def _turned(basis, qubits):
    return [Gate("h", (qubit,)) for qubit in qubits if basis is Basis.X]


def _coupled(basis, qubit, ancilla):
    return Gate("cx", (ancilla, qubit) if basis is Basis.X else (qubit, ancilla))


def check(basis, qubits, ancilla, bit, flag_bit=None):
    """With a flag, its two gates come after the first data gate and before the last."""
    gates, flag, opening, closing = [_coupled(basis, qubit, ancilla) for qubit in qubits], ancilla + 1, [], []
    if flag_bit is not None:
        gates[1:-1] = [_coupled(basis, flag, ancilla), *gates[1:-1], _coupled(basis, flag, ancilla)]
        opening = [Reset(flag), *_turned(basis.dual, [flag])]
        closing = [*_turned(basis.dual, [flag]), Measure(flag, flag_bit)]
    turn = _turned(basis, [ancilla])
    return [Reset(ancilla), *turn, *opening, *gates, *turn, Measure(ancilla, bit), *closing]


@cache
def lightest_errors(rows, n):
    return {gf2.syndrome(rows, error): error for error in sorted(range(1 << n), key=int.bit_count)[::-1]}


def decoded(basis, tests, table):
    """An `if` for each syndrome."""
    return [
        If(
            And(tuple(test if syndrome >> index & 1 else Not(test) for index, test in enumerate(tests))),
            tuple(Gate(basis.value.lower(), (qubit,)) for qubit in gf2.support(error)),
        )
        for syndrome, error in sorted(table.items())
        if error
    ]


def bare_round(code, hooks=()):
    """Each check once, with no flag. `hooks` are errors, each with its basis, to prefer to the lightest."""
    ops = []
    for basis in Basis:
        rows = code.rows(basis.dual)
        for bit, row in enumerate(rows):
            ops += check(basis.dual, gf2.support(row), code.n, bit)
        likely = {gf2.syndrome(rows, error): error for kind, error in hooks if kind is basis}
        ops += decoded(basis, [*map(Bit, range(len(rows)))], lightest_errors(rows, code.n) | likely)
    return tuple(ops)


def flagged_round(code, heeds_flags=True):
    """Chao and Reichardt, arXiv:1705.02329: flagged checks, until one raises its flag or reads -1."""
    body, outcome, flag = (), code.n, code.n + 1
    for generator in reversed(code.checks):
        qubits = gf2.support(generator.support)
        hooks = [(generator.basis, gf2.from_support(qubits[start:])) for start in range(1, len(qubits))]
        body = (
            *check(generator.basis, qubits, code.n, outcome, flag),
            If(Bit(flag), bare_round(code, hooks * heeds_flags), (If(Bit(outcome), bare_round(code), body),)),
        )
    return body


def _steane_ancilla(basis, first, alarm):
    """An encoder on the qubits from `first`, and the check of its logical. For X it makes the zero state."""
    pivots = (6, 5, 4)
    encoder = [
        *(Reset(first + q) for q in range(7)),
        *(Gate("h", (first + q,)) for q in range(7) if (q in pivots) == (basis is Basis.X)),
    ]
    for pivot, fan in zip(pivots, (0b0001011, 0b0001101, 0b0001110)):
        encoder += [_coupled(basis, first + q, first + pivot) for q in gf2.support(fan)[::-1]]
    return encoder, check(basis.dual, [first + q for q in (0, 1, 2)], 14, alarm)


def steanes_round(on_alarm="retry"):
    """Steane, quant-ph/9611027: a verified encoded ancilla for each basis. Returns the body and its alarms.

    After an alarm the ancilla is made once more (`retry`), until none is raised (`loop`), or used (`ignore`).
    """
    block, body, alarms, bits = range(7, 14), [], [], count()
    for basis in Basis:
        # The ancilla for the X checks is the zero state, and that for the Z checks its dual.
        alarm = next(bits)
        encoder, verification = _steane_ancilla(basis, 7, alarm)
        attempt = (*encoder, *verification)
        again = {
            "retry": [If(Bit(alarm), tuple(encoder))],
            "loop": [While(Bit(alarm), attempt)],
            "ignore": [],
        }
        read = [next(bits) for _ in block]
        body += (*attempt, *again[on_alarm], *(_coupled(basis, q, 7 + q) for q in range(7)))
        body += (*_turned(basis, block), *(Measure(qubit, bit) for qubit, bit in zip(block, read)))
        parities = [junction(Xor, (Bit(read[q]) for q in gf2.support(row))) for row in HAMMING]
        body += decoded(basis.dual, parities, lightest_errors(HAMMING, 7))
        alarms.append(Bit(alarm))
    return tuple(body), alarms


def presence_test(qubit, ancilla, bit, reads=1):
    """It reads what a lost qubit does if either qubit is lost, and else the opposite."""
    gates = (Gate("cx", (qubit, ancilla)), Gate("x", (qubit,))) * 2
    return [Reset(ancilla), *[Gate("x", (ancilla,))] * reads, *gates, Measure(ancilla, bit)]


def _guarded_ancilla(basis, first, tests_presence=True):
    """Checked, and with each qubit tested for presence. After any alarm it is encoded once more."""
    encoder, verification = _steane_ancilla(basis, first, 7)
    tests = [op for q in range(7 * tests_presence) for op in presence_test(first + q, 14, q)]
    alarms = [Bit(7), *map(Bit, range(7 * tests_presence))]
    return (*encoder, *verification, *tests, If(junction(Or, alarms), tuple(encoder)))


def guarded_steane_zero():
    return _guarded_ancilla(Basis.X, 0)


def knills_round(tests_presence=True):
    """In Knill's manner: the Steane block is teleported to a fresh one, and back.

    The readouts are decoded, so neither an error nor the loss of a qubit comes along.
    """
    body = []
    for basis, source, target in ((Basis.Z, 0, 7), (Basis.X, 7, 0)):
        body += _guarded_ancilla(basis, target, tests_presence)
        body += (Gate("cx", (7 + q, q)) for q in range(7))
        body += (*_turned(basis, range(source, source + 7)), *(Measure(source + q, q) for q in range(7)))
        syndrome = Or(tuple(Xor(tuple(map(Bit, gf2.support(row)))) for row in HAMMING))
        logical = tuple(Gate(basis.dual.value.lower(), (target + q,)) for q in range(3))
        body.append(If(Xor((*map(Bit, range(7)), syndrome)), logical))
    return tuple(body)


def pauli_check(operator, qubits, ancilla, bit, flag_bit=None):
    """Any signed Pauli, on its `qubits` in that order. A flag is the qubit after the ancilla."""
    gates, flag = [], ancilla + 1
    for qubit in qubits:
        letter = "_xzy"[(operator.x >> qubit & 1) + 2 * (operator.z >> qubit & 1)]
        gate = Gate("cz" if letter == "z" else "cx", (ancilla, qubit))
        gates.append([Gate("sdg", (qubit,)), gate, Gate("s", (qubit,))] if letter == "y" else [gate])
    if flag_bit is not None:
        coupling = Gate("cx", (ancilla, flag))
        gates[1:-1] = [[Reset(flag), coupling], *gates[1:-1], [coupling, Measure(flag, flag_bit)]]
    turn, sign = Gate("h", (ancilla,)), [Gate("x", (ancilla,))] * operator.negative
    return [Reset(ancilla), turn, *(op for each in gates for op in each), turn, *sign, Measure(ancilla, bit)]


def bare_pauli_round(code, likely=()):
    """Each check of any code once, and then a lightest error for the syndrome, or one of the `likely`."""
    errors = sorted((Pauli(*xz) for xz in product(range(1 << code.n), repeat=2)), key=_weight)
    table = {}
    for error in (*likely, *errors):
        table.setdefault(tuple(error.clashes(each).bit_count() & 1 for each in code.checks), error)
    ops = []
    for bit, each in enumerate(code.checks):
        ops += pauli_check(each, gf2.support(each.support), code.n, bit)
    for syndrome, error in sorted(table.items()):
        letters = error.text(code.n)[1:].lower()
        gates = tuple(Gate(letters[qubit], (qubit,)) for qubit in gf2.support(error.support))
        tests = (Bit(bit) if one else Not(Bit(bit)) for bit, one in enumerate(syndrome))
        ops += [If(junction(And, tests), gates)] * bool(gates)
    return tuple(ops)


def _weight(error):
    return error.support.bit_count()


def flagged_pauli_round(code, flags=True):
    """Chao and Reichardt's round for the five-qubit code, which serves any code whose hooks differ enough."""
    body, outcome, flag = (), len(code.checks), len(code.checks) + 1
    for each in reversed(code.checks):
        qubits = gf2.support(each.support)
        # A fault between the flag's gates leaves the rest of the check, and anything on the gate's own qubit.
        hooks = [
            Pauli(each.x & rest | x << qubit, each.z & rest | z << qubit)
            for qubit in qubits[1:-1]
            for rest in [-2 << qubit]
            for x, z in product((0, 1), repeat=2)
        ]
        body = (If(Bit(outcome), bare_pauli_round(code), body),)
        body = (If(Bit(flag), bare_pauli_round(code, hooks), body),) if flags else body
        body = (*pauli_check(each, qubits, code.n, outcome, flag if flags else None), *body)
    return body


def on_each_block(code, body, blocks):
    """A round for one block, run on each in turn with the same ancillas and bits."""
    places = (
        [*range(block * code.n, (block + 1) * code.n), *range(blocks * code.n, blocks * code.n + 20)]
        for block in range(blocks)
    )
    return tuple(op for numbers in places for op in renumber_qubits(body, numbers))
