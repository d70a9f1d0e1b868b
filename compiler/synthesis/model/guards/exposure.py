"""The data qubits whose loss an attempt does not tolerate by itself.

A skipped CNOT acts as if its control had been put in |0> or its target in |+>. So a loss is a sum of Pauli
errors on the lost qubit in the intact circuit: any at the moment of the loss, then an X after each gate of
which it is the target, and a Z after each of which it is the control. A skipped quarter turn, such as rzz,
leaves half a Pauli on the partner, and that takes both errors between any two gates.
"""

from collections.abc import Iterable

from .....ir.program import Block, Gate, Measure, Reset
from .... import gf2
from ....codes.code import Basis
from ..sector import Sectors


def exposed_qubits(ops: Block, sectors: Sectors, order: int, quarter_turns: bool) -> list[int]:
    """Those with such a sum that raises no alarm and is more than an error on the qubit itself.

    Every readout is an alarm. At a higher order a second fault could hide it, so none may be raised either.
    """
    n, gates = sectors[Basis.X].n, [op for op in ops if isinstance(op, Gate)]
    if any(gate.images or gate.name not in ("h", "cx", "x", "z") for gate in gates):
        return sorted({q for gate in gates if len(gate.qubits) == 2 for q in gate.qubits if q < n})
    # An effect has the alarms in its low bits, so that elimination clears them first.
    alarms = 1 + max((op.bit for op in ops if isinstance(op, Measure)), default=-1)
    xs = {q: column << alarms for q, column in enumerate(sectors[Basis.X].columns)}
    zs = {q: column << alarms + n for q, column in enumerate(sectors[Basis.Z].columns)}
    free = [gf2.echelon((xs[qubit], zs[qubit])) for qubit in range(n)]
    later: list[list[int]] = [[] for _ in range(n)]
    exposed: set[int] = set()

    def tolerated(qubit: int, effects: Iterable[int]) -> bool:
        basis = gf2.echelon(gf2.reduce(free[qubit], effect) for effect in effects)
        return all(order == 1 and effect % (1 << alarms) for effect in basis)

    for op in reversed(ops):
        if isinstance(op, Measure):
            xs[op.qubit] = xs.get(op.qubit, 0) ^ 1 << op.bit
        elif isinstance(op, Reset):
            xs[op.qubit] = zs[op.qubit] = 0
        elif isinstance(op, Gate) and op.name == "h":
            (qubit,) = op.qubits
            xs[qubit], zs[qubit] = zs.get(qubit, 0), xs.get(qubit, 0)
            if qubit < n:
                later[qubit] += (xs[qubit], zs[qubit])
        elif isinstance(op, Gate) and op.name == "cx":
            control, target = op.qubits
            xs[control] = xs.get(control, 0) ^ xs.setdefault(target, 0)
            zs[target] = zs.get(target, 0) ^ zs.setdefault(control, 0)
            for qubit, forced in ((control, zs[control]), (target, xs[target])):
                if qubit < n and qubit not in exposed:
                    later[qubit] += (xs[qubit], zs[qubit]) if quarter_turns else (forced,)
                    if not tolerated(qubit, (*later[qubit], xs[qubit], zs[qubit])):
                        exposed.add(qubit)
    return sorted(exposed)


def exposed_to_spreading(ops: Block, n: int, exposed: Iterable[int]) -> list[int]:
    """The `exposed` qubits, and enough others that no loss spreads to two data qubits and raises no alarm."""
    guarded = set(exposed)
    # The data qubits that a loss of each qubit goes on to reach, and whether it reaches an alarm.
    reach = {qubit: (frozenset((qubit,)), qubit in guarded) for qubit in range(n)}
    nothing = frozenset[int](), False
    for op in reversed(ops):
        if isinstance(op, Measure | Reset):
            reach[op.qubit] = (reach.get(op.qubit, nothing)[0], True) if isinstance(op, Measure) else nothing
        elif isinstance(op, Gate) and len(op.qubits) == 2:
            (first, seen), (second, also_seen) = (reach.get(qubit, nothing) for qubit in op.qubits)
            data, seen = first | second, seen or also_seen
            if len(data) > 1 and not seen and guarded.isdisjoint(data):
                guarded.add(min(data))
            reach |= dict.fromkeys(op.qubits, (data, seen))
    return sorted(guarded)
