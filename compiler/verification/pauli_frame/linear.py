"""Frames that are linear in the bits, found by solving for the signs that fault-free runs end with."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from ....ir.conditions import TRUE, And, Bit, Expr, bits_of
from ....ir.errors import BudgetSpent
from ....ir.gates import is_clifford
from ....ir.program import Gate, If, Program, walk
from ...gadgets import GadgetSpec
from ...gf2 import combine, transpose
from ..fault_free import final_values, relations, side_by_side
from ..limits import Limits
from ..paths.frames import action_of
from .terms import Frame, frame_flipping, output_observables, with_random_input_error

# For some conditions, their vectors and then those of the values to explain, as `final_values` gives them.
Values = Callable[[Sequence[Expr]], list[int]]
# Conditions, and for each value a mask of those whose parity it is.
Solution = tuple[list[Expr], list[int]]
_MOST_PRODUCTS = 2_000


def linear_frames(program: Program, spec: GadgetSpec, bits: Sequence[int], limits: Limits) -> list[Frame]:
    """Frames after which every fault-free run on a perfect input ends in the right state."""
    if magic := spec.magic:
        from ...amplitudes import Target
        from ..magic.fault_free import frame_vectors
        from ..magic.spans import framed_spec

        found = solutions(program, bits, lambda each: frame_vectors(program, each, magic, limits))
        framed, fixing = framed_spec(spec, target := Target(magic)), target.measured
        return [frame_flipping(framed, _by_condition(each), fixing) for each in found]
    return [frame_flipping(spec, flips) for flips in _sign_flips(program, spec, bits, limits)]


def code_space_frames(program: Program, spec: GadgetSpec, bits: Sequence[int], limits: Limits) -> list[Frame]:
    """Frames as those of `linear_frames` that also return an input with any error to the code space."""
    count = len(spec.checks(spec.outputs))
    checks = output_observables(spec)[:count]

    def values(conditions: Sequence[Expr]) -> list[int]:
        # Blocks are struck one at a time, since the paths of their decoders would multiply.
        struck = (with_random_input_error(program, spec, block)[0] for block in range(spec.inputs))
        tables = (final_values(each, conditions, checks, limits, spec) for each in struck)
        return side_by_side(tables, len(conditions) + count)

    of_checks = [_by_condition(each) for each in solutions(program, bits, values)]
    frames: list[Frame] = []
    for flips, of_all in zip(of_checks, _sign_flips(program, spec, bits, limits)):
        masks = dict(flips)
        for condition, mask in of_all:
            masks[condition] = masks.get(condition, 0) | mask >> count << count
        frames.append(frame_flipping(spec, [each for each in masks.items() if each[1]]))
    return frames


def _sign_flips(
    program: Program, spec: GadgetSpec, bits: Sequence[int], limits: Limits
) -> list[list[tuple[Expr, int]]]:
    """For each solution, its conditions, with the mask of the output's stabilizers that each one flips."""

    def values(conditions: Sequence[Expr]) -> list[int]:
        return final_values(program, conditions, output_observables(spec), limits, spec)

    return [_by_condition(each) for each in solutions(program, bits, values)]


def _by_condition(solution: Solution) -> list[tuple[Expr, int]]:
    conditions, selections = solution
    return [each for each in zip(conditions, transpose(selections, len(conditions))) if each[1]]


def solutions(program: Program, bits: Sequence[int], values: Values) -> list[Solution]:
    """Two ways to write the values as parities of the bits, or none.

    Bits that agree without a fault need not agree with one, so the first way takes the last of such bits, and
    the second way the first.
    """
    plain: list[Expr] = [Bit(bit) for bit in bits]
    if found := _solved(plain, (), values):
        return found
    # A value may be a different parity in each branch.
    known = set(bits)
    branches = [op for op in walk(program.body) if isinstance(op, If) and bits_of(op.condition) <= known]
    conditions = list(dict.fromkeys(op.condition for op in branches))
    splitting = dict.fromkeys(op.condition for op in branches if not _only_paulis(op))
    products = [And((condition, bit)) for condition in splitting for bit in plain]
    if conditions and len(products) <= _MOST_PRODUCTS:
        with suppress(BudgetSpent):
            return _solved(plain, [*conditions, *products], values)
    return []


def _only_paulis(branch: If) -> bool:
    return all(
        isinstance(op, If) or (isinstance(op, Gate) and is_clifford(op) and action_of(op).is_pauli)
        for op in walk((branch,))
    )


def _solved(bits: Sequence[Expr], further: Sequence[Expr], values: Values) -> list[Solution]:
    conditions = [TRUE, *bits, *further]
    vectors = values(conditions)
    wanted = vectors[len(conditions) :]
    found: list[Solution] = []
    for preferred in (range(len(bits), 0, -1), range(1, len(bits) + 1)):
        order = [0, *preferred, *range(len(bits) + 1, len(conditions))]
        sums = relations([*(vectors[index] for index in order), *wanted])[len(order) :]
        if None in sums:
            return []
        found.append((conditions, [combine([1 << index for index in order], each or 0) for each in sums]))
    return found
