"""The part of a round's frame that decodes: a Pauli for each syndrome that a light input error has.

A linear frame can return any input to the code space, but only a table can do so without a logical error.
"""

from collections.abc import Iterator, Sequence
from itertools import count

from ....ir.conditions import TRUE, Expr, conjunction, negation, parity
from ....ir.errors import BudgetSpent
from ....ir.program import Program
from ...codes.code import Code
from ...codes.pauli import swapped, vector_of
from ...gadgets import GadgetSpec
from ...gf2 import dot, support, syndrome
from ..fault_free import final_values, relations, values_by_path
from ..limits import Limits
from .linear import code_space_frames, solutions
from .terms import Frame, frame_flipping, output_observables, with_frame, with_random_input_error

# A table with no more syndromes than this is filled whatever the order, which a simulation gains by.
_SMALL_TABLE = 256
_LARGEST_TABLE = 1_000


def decoding_frames(program: Program, spec: GadgetSpec, bits: Sequence[int], limits: Limits) -> list[Frame]:
    """Frames that return any input to the code space, each with a table for every block that needs one."""
    frames = code_space_frames(program, spec, bits, limits)
    for block in range(spec.inputs if frames else 0):
        struck, error = with_random_input_error(program, spec, block)
        checks = [parity(*(error[at] for at in support(row))) for row in _check_rows(spec.code)]
        found = solutions(
            program,
            bits,
            lambda given, struck=struck, checks=checks: final_values(
                struck, [*given, *checks], (), limits, spec
            ),
        )
        for at, (conditions, selections) in enumerate(found):
            measured = [parity(*(conditions[index] for index in support(each))) for each in selections]
            frames[at] += _table(with_frame(struck, frames[at]), spec, error, measured, limits)
    return frames


def _check_rows(code: Code) -> list[int]:
    """An error's vector has an odd product with those of the checks that it flips."""
    return [swapped(vector_of(check, code.n), code.n) for check in code.checks]


def _table(
    program: Program, spec: GadgetSpec, error: Sequence[Expr], measured: Sequence[Expr], limits: Limits
) -> Frame:
    """`error` has the bits of the input's error on one block, and `measured` its syndrome as it is read."""
    given = [TRUE, *error]
    values = values_by_path(program, given, output_observables(spec), limits, spec)
    paths = [relations(forms) for forms in values]
    flips: list[tuple[Expr, int]] = []
    for checks, factors in _decoded_apart(spec.code):
        rows = [_check_rows(spec.code)[at] for at in checks]
        for seen, lightest in _lightest_errors(rows, factors, spec.faults.order):
            if left := _error_left(paths, len(given), lightest << 1 | 1):
                tests = (
                    measured[at] if seen >> i & 1 else negation(measured[at]) for i, at in enumerate(checks)
                )
                flips.append((conjunction(*tests), left))
    return frame_flipping(spec, flips)


def _decoded_apart(code: Code) -> list[tuple[list[int], list[int]]]:
    """Groups of checks, each with the errors on one qubit that it is decoded for. A CSS code has two."""
    xs, zs = [1 << q for q in range(code.n)], [1 << code.n + q for q in range(code.n)]
    if not code.is_css:
        return [(list(range(len(code.checks))), [*xs, *zs, *(x | z for x, z in zip(xs, zs))])]
    return [
        ([at for at, check in enumerate(code.checks) if check.z], xs),
        ([at for at, check in enumerate(code.checks) if check.x], zs),
    ]


def _lightest_errors(rows: Sequence[int], factors: Sequence[int], order: int) -> Iterator[tuple[int, int]]:
    """Each syndrome but 0 of up to `order` of the factors, with a lightest product that has it."""
    steps = [(syndrome(rows, factor), factor) for factor in factors]
    lightest, latest = {0: 0}, [0]
    for weight in count(1):
        if not latest or (weight > order and 1 << len(rows) > _SMALL_TABLE):
            return
        known = len(lightest)
        for seen in latest:
            for change, factor in steps:
                lightest.setdefault(seen ^ change, lightest[seen] ^ factor)
            if len(lightest) > _LARGEST_TABLE:
                raise BudgetSpent(f"the frame needs a table of more than {_LARGEST_TABLE:,} syndromes")
        latest = list(lightest)[known:]
        yield from ((seen, lightest[seen]) for seen in latest)


def _error_left(paths: Sequence[Sequence[int | None]], given: int, values: int) -> int:
    """The output's stabilizers that are violated when the first `given` forms have these values.

    It is 0 if every such run is discarded, and also if the signs are random, which the proof then finds.
    """
    for path in paths:
        if all(each is None or dot(each, values) == values >> at & 1 for at, each in enumerate(path[:given])):
            signs = [each for each in path[given:] if each is not None]
            return syndrome(signs, values) if len(signs) == len(path) - given else 0
    return 0
