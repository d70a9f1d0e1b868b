"""Measurements with flags, of a Pauli or of a transversal Clifford, at the end of an attempt.

The ancillas only ever control gates, so no error on the data can hide a flag. At order t, any s <= t faults
that raise no flag add errors on at most s qubits, whatever the order of the gates.
"""

from collections import defaultdict
from dataclasses import replace

from ......ir.conditions import Bit
from ......ir.program import Block, Comment, Gate, Measure, Op, Reset, qubits_of
from ....model.clifford_circuit import X, Z, rotation
from ....model.protocol import Protocol
from .reflection import Check, Factor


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
    """In the order in which the attempt has done with the qubits. The factors on one qubit keep theirs."""
    layers: dict[int, int] = defaultdict(int)
    for op in attempt.ops:
        if isinstance(op, Gate) and len(op.qubits) == 2:
            layers.update(dict.fromkeys(op.qubits, 1 + max(layers[each] for each in op.qubits)))
    return replace(check, factors=tuple(sorted(check.factors, key=lambda each: layers[each.qubit])))
