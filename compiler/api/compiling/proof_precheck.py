"""Finding out before a long search whether its result could be proved."""

from itertools import accumulate
from math import comb

from ....ir.errors import BudgetSpent
from ... import verification
from ...codes.code import State
from ...gadgets import FaultModel, preparation
from ...progress import Progress, staged
from ...synthesis import Options, synthesize
from ...synthesis.encoders.given import sign_paulis
from ...synthesis.model.circuit import tidy
from ...synthesis.model.sector import sectors_of
from ...synthesis.model.to_ir import build_program
from ...synthesis.runner import Runner
from ...verification.limits import Limits, Meter
from ...verification.paths.pauli_faults import least_work
from ..verifying.criteria import limits_at

_SHARE = 0.5
# Each order multiplies the sets of faults by more than this, even for a cat state with the sparsest flags.
_GROWTH = 4
# The amplitudes of so many qubits are within the limits of the proof.
_FEW_MAGIC_DATA = 19


def precheck_proof(state: State, options: Options, progress: Progress | None) -> None:
    """Raise `BudgetSpent` if the circuit that the search starts from is beyond the verifier's limits.

    Of a timeout this takes a share, and the search goes ahead if that does not settle it.
    """
    order = options.faults
    if order < 3:
        return
    from ...synthesis.anneal.css_search import load_kernel
    from ...synthesis.anneal.requirements import requirements_of, sure_order

    if order <= sure_order(state.n):
        return
    # An order out of reach is refused before the kernel is compiled.
    requirements_of(sectors_of(state), order, 0)
    runner = Runner(None, progress, options.timeout and options.timeout * _SHARE)
    load_kernel(runner)
    try:
        runner.in_time(lambda: _try_proof(state, options, progress), "Trying the proof")
    except BudgetSpent as spent:
        raise BudgetSpent(
            f"no search was started, since its result could not be verified: {spent}. "
            f"Give --faults {sure_order(state.n)}, or let --no-verify write it unproved"
        ) from None


def precheck_magic(state: State, order: int, progress: Progress | None) -> None:
    """A proof needs about as many amplitudes as a run without faults, so a quick attempt is run once."""
    if state.n <= _FEW_MAGIC_DATA:
        return
    spec, options = preparation(state, FaultModel(0)), Options(method="heuristic", mode="postselect")
    try:
        # A Clifford check has most of its rotations in the check, which order 0 leaves out.
        program = synthesize(preparation(state, FaultModel(min(order, 1))), options).program
    except BudgetSpent:
        return
    try:
        verification.prove(program, spec, progress=staged(progress, "Trying the proof"))
    except BudgetSpent as spent:
        raise BudgetSpent(
            f"no search was started, since its result could not be verified: {spent}. "
            f"{'Give fewer --blocks, or let' if state.blocks > 1 else 'Let'} --no-verify write it unproved"
        ) from None


def _try_proof(state: State, options: Options, progress: Progress | None) -> None:
    order, limits = options.faults, limits_at(options.effort)
    from ...synthesis.anneal.flag_at_origin import flag_at_origin
    from ...synthesis.anneal.requirements import requirements_of
    from ...synthesis.prepare.attempts import attempt_of

    sectors = sectors_of(state)
    circuit = flag_at_origin(requirements_of(sectors, order, 0), options.seed)
    try:
        check_provable(state.n, order, len(circuit.gates), len(circuit.ancillas), limits)
    except BudgetSpent:
        # Its advice names an order that is not ruled out, which is no promise.
        raise BudgetSpent(f"order {order} on {state.n} qubits is beyond the limits of the proof") from None
    program = build_program(
        attempt_of(tidy(circuit), None, "Attempt"),
        state.n,
        sign_paulis(state, sectors),
        Options(mode="postselect"),
    )
    spec = preparation(state, FaultModel(order))
    verification.prove(program, spec, limits=limits, progress=staged(progress, "Trying the proof"))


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
