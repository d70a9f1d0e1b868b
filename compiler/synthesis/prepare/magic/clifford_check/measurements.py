"""Measurements with flags, of a Pauli or of a transversal Clifford, at the end of an attempt.

The ancillas only ever control gates, so no error on the data can hide a flag. At order t, any s <= t faults
that raise no flag add errors on at most s qubits, whatever the order of the gates.
"""

import random
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from ......ir.conditions import Bit
from ......ir.program import Block, Comment, Gate, Measure, Op, Reset, qubits_of
from ..... import gf2
from .....codes.code import Code
from .....codes.pauli import swapped, vector_of
from ....model.clifford_circuit import X, Z, rotation
from ....model.protocol import Protocol
from .reflection import Check, Factor

_ORDERS_TRIED = 30


def flag_count(check: Check, order: int) -> int:
    gates = len(check.factors)
    return 0 if gates < 3 else 1 if order < 2 or gates < 5 else (gates + 5) // 4


def followed_by(attempt: Protocol, ops: Block, bits: int) -> Protocol:
    """The attempt with all its operations replaced by `ops`, which read so many more detectors."""
    (stage,), total = attempt.stages, attempt.bits + bits
    return Protocol((replace(stage, ops=ops, checks=tuple(map(Bit, range(total)))),), total)


def with_check(attempt: Protocol, check: Check, order: int, n: int, title: str = "") -> Protocol:
    """Ancilla n + i is read into bit i, in the attempt as in the check."""
    ancilla, ops = n + attempt.bits, [*attempt.ops, *[Comment(title)] * bool(title)]
    flags = range(ancilla + 1, ancilla + 1 + flag_count(check, order))
    factors = check.factors
    # At order 1 the ancilla and its flag are a cat state, and share the gates.
    controls = [ancilla, *flags] if order < 2 else [ancilla]
    gaps = _flag_gaps(len(factors), len(flags), order)
    ops += (Reset(ancilla), Gate("h", (ancilla,)))
    for done in range(len(factors) + 1):
        for step in (step for step, gap in enumerate(gaps) if gap == done):
            closing, flag = step >= len(flags), flags[step % len(flags)]
            link = Gate("cx", (ancilla, flag))
            ops += (link, Measure(flag, flag - n)) if closing else (Reset(flag), link)
        if done < len(factors):
            _add_controlled(ops, factors[done], controls[done % len(controls)])
    ops += [rotation(Z, -check.phase, ancilla)] * bool(check.phase)
    ops += (Gate("h", (ancilla,)), Measure(ancilla, ancilla - n))
    return followed_by(attempt, tuple(ops), 1 + len(flags))


def _flag_gaps(gates: int, flags: int, order: int) -> list[int]:
    """After how many gates each flag opens, and then after how many each closes.

    At order 2, two faults on the ancilla hide each other only if the same flags are open, and at most two
    gates lie between them then. A flipped flag hides a fault only if no other flag is open, which is so
    for the second gate and the last but one. A fault there leaves errors on two qubits, up to the check.
    """
    if not flags:
        return []
    if order < 2:
        return [0, gates]
    if flags == 1:
        return [1, gates - 1]
    return [1, *(min(2 * step, gates - 2) for step in range(1, 2 * flags - 2)), gates - 2, gates - 1]


def _add_controlled(ops: list[Op], factor: Factor, control: int) -> None:
    qubit, gate = factor.qubit, Gate("cx" if factor.pauli == X else "cz", (control, factor.qubit))
    if not factor.angle:
        ops.append(gate)
        return
    before, after = (rotation(factor.axis, sign * factor.angle, qubit) for sign in (-1, 1))
    last = next((at for at in reversed(range(len(ops))) if qubit in qubits_of(ops[at])), None)
    if last is not None and ops[last] == after:
        del ops[last]
    else:
        ops.append(before)
    ops += (gate, after)


def earliest_first(check: Check, attempt: Protocol) -> Check:
    """In the order in which the attempt has done with the qubits."""
    layers: dict[int, int] = defaultdict(int)
    for op in attempt.ops:
        if isinstance(op, Gate) and len(op.qubits) == 2:
            layers.update(dict.fromkeys(op.qubits, 1 + max(layers[each] for each in op.qubits)))
    return _sorted(check, layers)


def with_visible_hooks(check: Check, code: Code) -> Check:
    """With its gates ordered so that a later round sees most hooks of the cat state, if the flag fails too.

    A hook is a sum of Paulis: any on the qubit of the faulty gate, and one of two on each later qubit.
    """
    rng, operators = random.Random(0), [swapped(vector_of(each, code.n), code.n) for each in code.checks]
    columns = gf2.transpose(operators, 2 * code.n)

    def syndrome(qubit: int, pauli: int) -> int:
        return gf2.combine(columns[qubit :: code.n], pauli)

    def missed(ordered: Check) -> int:
        count = 0
        for factors in (ordered.factors[0::2], ordered.factors[1::2]):
            free, later = list[int](), 0
            for each in reversed(factors):
                anything = [syndrome(each.qubit, X), syndrome(each.qubit, Z)]
                count += bool(free) and gf2.solve(free + anything, later) is not None
                free.append(syndrome(each.qubit, each.axis) * (each.angle % 2))
                later ^= syndrome(each.qubit, each.pauli ^ each.axis * (each.angle == 2))
        return count

    orders = (dict(enumerate(rng.sample(range(code.n), code.n))) for _ in range(_ORDERS_TRIED))
    return min((_sorted(check, places) for places in orders), key=missed)


def _sorted(check: Check, places: Mapping[int, int]) -> Check:
    """The factors on one qubit keep their order."""
    return replace(check, factors=tuple(sorted(check.factors, key=lambda each: places[each.qubit])))
