"""Whether a proof is out of reach, told from a program's size before anyone has searched for it."""

from itertools import accumulate
from math import comb

from ....ir.errors import BudgetSpent
from ...verification.limits import Limits, Meter
from ...verification.paths.pauli_faults import least_work

# Each order multiplies the sets of faults by more than this, even for a cat state with the sparsest flags.
_GROWTH = 4


def check_provable(n: int, faults: int, cnots: int, readouts: int, limits: Limits) -> None:
    """Raise `BudgetSpent` if the limits rule out a proof to this order, for a program on `n` data qubits
    whose first attempt has at least so many CNOTs and readouts. Returning promises nothing.
    """
    order = min(faults, _orders_that_matter(n))
    if not order or (reason := _obstacle(n, order, cnots, readouts, limits)) is None:
        return
    lower = next((t for t in range(order - 1, 0, -1) if not _obstacle(n, t, cnots, readouts, limits)), 0)
    advice = f"Ask for --faults {lower} or less, or let" if lower else "Let"
    raise BudgetSpent(
        f"a program of order {faults} on {n} qubits could not be verified: {reason}. "
        f"{advice} --no-verify write it unproved"
    )


def _orders_that_matter(n: int) -> int:
    """Every state has heavier errors: one basis has 2^(n/2) syndromes, and fewer errors are so light."""
    errors = accumulate(comb(n, weight) for weight in range(n + 1))
    return max(0, next(weight for weight, count in enumerate(errors) if count * count >= 1 << n) - 1)


def _obstacle(n: int, order: int, cnots: int, readouts: int, limits: Limits) -> str | None:
    meter = Meter(limits)
    steps, memory = least_work(n, cnots, readouts)
    try:
        meter.expect_memory(memory)
        # Each order follows the first attempt anew.
        meter.add_steps(order * steps)
        meter.add_fault_sets(cnots * _GROWTH ** (order - 1) if order > 3 else 0)
    except BudgetSpent as spent:
        return str(spent)
    return None
