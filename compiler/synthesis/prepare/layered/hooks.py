"""The order of the CNOTs in a measurement.

A fault on the ancilla spreads to the qubits it has yet to visit. Up to the stabilizer being measured that
is the same as those it has visited, so the hooks of an order are its prefixes.
"""

from collections.abc import Sequence

from .... import gf2
from ...model.sector import Sector
from ...solvers.covers import Work

_NODES = 600


def dangerous_hooks(sector: Sector, order: Sequence[int]) -> set[int]:
    """`sector` holds the errors of the measured stabilizer's own basis."""
    hooks = [0]
    for qubit in order:
        hooks.append(hooks[-1] ^ sector.columns[qubit])
    return set(hooks) - sector.ball(1).keys()


def safe_order(sector: Sector, support: int, later_checks: Sequence[int] = ()) -> tuple[int, ...] | None:
    """An order whose every hook has weight at most one or is detected by a later check."""
    harmless, columns = sector.ball(1), sector.columns
    dead_ends: set[int] = set()
    work = Work(_NODES)

    def extend(visited: int, hook: int) -> tuple[int, ...] | None:
        if visited == support:
            return ()
        if visited in dead_ends or not work.spend():
            return None
        for qubit in gf2.support(support ^ visited):
            longer = visited | 1 << qubit
            if hook ^ columns[qubit] in harmless or any(gf2.dot(longer, check) for check in later_checks):
                rest = extend(longer, hook ^ columns[qubit])
                if rest is not None:
                    return (qubit, *rest)
        dead_ends.add(visited)
        return None

    return extend(0, 0)
