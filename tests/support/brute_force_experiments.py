"""The definitions of fault tolerance and of circuit distance for an experiment, applied with no shortcut.

States are concrete. Every Pauli and every loss is tried after every operation, and every random outcome is
taken both ways. The programs are small memories of a repetition code, sound or damaged.
"""

from dataclasses import replace
from itertools import pairwise, product

import stim
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.gadgets import ReadoutBasis, memory
from ketzero.ir.conditions import Parity, any_of, evaluate
from ketzero.ir.gates import tableau_of
from ketzero.ir.header import parity_metadata
from ketzero.ir.loss import SpreadingLoss
from ketzero.ir.program import Gate, If, Measure, Program, Register, Reset, qubits_of

FLIP = "flip"


def kept_shots(program, order, rules=None, flipped=False, letters="XYZ"):
    """Every kept shot of at most `order` faults. `flipped` applies logical X before the readout."""
    shots, n = set(), len(program.data)
    body = (*program.body[:-n], *[FLIP] * flipped, *program.body[-n:])

    def go(ops, state, bits, lost, left):
        while ops:
            op, ops = ops[0], ops[1:]
            if op is FLIP:
                state.x(*(qubit for qubit in program.data if qubit not in lost))
                continue
            if isinstance(op, If):
                ops = (*(op.then if evaluate(op.condition, bits.__getitem__) else op.otherwise), *ops)
                continue
            qubits = qubits_of(op)
            for qubit in qubits if left and rules else ():
                if qubit not in lost:
                    go((op, *ops), state.copy(), bits, lost | {qubit}, left - 1)
            if isinstance(op, Reset) and rules and rules.reset_restores:
                lost = lost - {op.qubit}
            if not lost.isdisjoint(qubits):
                lost = lost.union(qubits if isinstance(rules, SpreadingLoss) else ())
                results = [(state, rules.reads)]
            elif isinstance(op, Gate):
                state.do_tableau(tableau_of(op), qubits)
                results = [(state, None)]
            else:
                values = [False, True] if state.peek_z(op.qubit) == 0 else [state.peek_z(op.qubit) < 0]
                results = [(state.copy() if len(values) > 1 else state, value) for value in values]
                for each, value in results:
                    each.postselect_z(op.qubit, desired_value=value)
                    each.x(*[op.qubit] * (value and isinstance(op, Reset)))
            for index, (state, value) in enumerate(results):
                if isinstance(op, Measure):
                    bits = (*bits[: op.bit], bool(value), *bits[op.bit + 1 :])
                    if left:
                        go(
                            ops,
                            state.copy(),
                            (*bits[: op.bit], not value, *bits[op.bit + 1 :]),
                            lost,
                            left - 1,
                        )
                for paulis in list(product("I" + letters, repeat=len(qubits)))[1:] if left else ():
                    struck = state.copy()
                    for letter, qubit in zip(paulis, qubits):
                        if letter != "I":
                            getattr(struck, letter.lower())(qubit)
                    go(ops, struck, bits, lost, left - 1)
                if index + 1 < len(results):
                    go(ops, state, bits, lost, left)
        if not any(evaluate(reject, bits.__getitem__) for reject in program.rejects):
            shots.add(bits)

    go(body, stim.TableauSimulator(), (False,) * program.num_bits, frozenset(), order)
    return shots


def is_fault_tolerant(program, order, rules=None, letters="XYZ"):
    """No kept shot comes both from logical 0 and from logical 1."""
    zero, one = (kept_shots(program, order, rules, flipped, letters) for flipped in (False, True))
    return zero.isdisjoint(one)


def saved_shot(circuit):
    """What every run of a counterexample's circuit records, apart from the readouts that steer it."""
    circuit = stim.Circuit(circuit)
    own = [each.tag != "steer" for each in circuit for _ in range(each.num_measurements)]
    (shot,) = {tuple(row) for row in circuit.compile_sampler().sample(16)[:, own].tolist()}
    return shot


def fewest_for_a_logical_error(effects, most):
    """By listing all sums, for at most 8 observables. None if it takes more than `most` effects."""
    sums = {0}
    masks = [sum(1 << each + 8 for each in effect) for effect in effects]
    for weight in range(1, most + 1):
        sums = {each ^ mask for each in sums for mask in masks}
        if not sums.isdisjoint(range(1, 256)):
            return weight
    return None


def repetition_memory(n, kinds, faults, rng=None, postselect=False, coherent=False):
    """A program and its specification, with rounds that are "direct", "steane" or "knill".

    With `rng`, up to three places are changed. Teleportation keeps logical X only if it is
    `coherent`, which gives the search many more outcomes to follow.
    """
    code = code_from_rows(n, [], [3 << at for at in range(n - 1)])
    spec = replace(memory(state_of(code), len(kinds), faults), readout=ReadoutBasis.Z, recovery="software")
    blocks = [list(range(start, start + n)) for start in (0, n, 2 * n)]
    spare, bits, rejects, frame = 3 * n, iter(range(1000)), [], []
    data, other, middle = blocks if kinds.count("knill") % 2 == 0 else (blocks[1], blocks[0], blocks[2])
    (logical,) = (at for at in range(n) if code.logical_z[0].support >> at & 1)

    def check(first, second):
        return [
            Reset(spare),
            Gate("cx", (first, spare)),
            Gate("cx", (second, spare)),
            Measure(spare, next(bits)),
        ]

    def plus(block):
        def encoder():
            return [
                *map(Reset, block),
                Gate("h", block[:1]),
                *(Gate("cx", pair) for pair in pairwise(block)),
            ]

        block = tuple(block)
        ops = encoder() + [op for _ in range(faults.order) for op in check(block[0], block[-1])]
        alarm = any_of(op.bit for op in ops if isinstance(op, Measure))
        rejects.extend([alarm] * postselect)
        return ops + [If(alarm, tuple(encoder()))] * (not postselect)

    body = list(map(Reset, data))
    for kind in kinds:
        if kind == "direct":
            body += [op for pair in pairwise(data) for op in check(*pair)]
            continue
        body += plus(other if kind == "knill" else middle)
        if kind == "knill":
            body += [*map(Reset, middle), *(Gate("cx", pair) for pair in zip(other, middle))]
        body += (Gate("cx", pair) for pair in zip(data, middle))
        body += (readouts := [Measure(qubit, next(bits)) for qubit in middle])
        if kind == "knill":
            body += (op for q in data * coherent for op in (Gate("h", (q,)), Measure(q, next(bits))))
            frame.append(readouts[logical].bit)
            data, other = other, data
    for _ in range(rng.randrange(4) if rng else 0):
        body = _mutated(body, rng, spare + 1)
    body += (readouts := [Measure(qubit, next(bits)) for qubit in data])
    header = tuple(parity_metadata([Parity((*frame, readouts[logical].bit))]))
    registers = (Register("q", spare + 1),), (Register("c", next(bits)),)
    return Program(*registers, tuple(body), tuple(data), tuple(rejects), header), spec


def _mutated(body, rng, qubits):
    at = rng.choice([at for at, op in enumerate(body) if not isinstance(op, Measure)])
    op, choice = body[at], rng.randrange(4)
    if isinstance(op, If) and op.then and choice:
        changed = [If(op.condition, tuple(_mutated(list(op.then), rng, qubits)))]
    elif choice < 2:
        changed = []
    else:
        pair = tuple(rng.sample(range(qubits), 2))
        changed = [op, Gate("cx", pair), Gate("cx", pair)]
    return [*body[:at], *changed, *body[at + 1 :]]
