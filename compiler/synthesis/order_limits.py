"""The limits on the order that depend on the code or the state. The table of methods refers to them."""

from ...ir.errors import InputError
from ..codes.code import Code
from ..codes.distance import distance_bounds, parameters
from .features import Job

MAX_GENERAL_ORDER = 2
MAX_ROUND_ORDER = 2
# A round of order 2 is within the limits of the readers and the proof if its bare checks have so few gates.
_PROVABLE_GATES = 90


def check_general_order(job: Job) -> None:
    from .prepare.transversal import decomposition_of

    state = job.spec.state
    if job.options.faults > MAX_GENERAL_ORDER and not (state.is_css and decomposition_of(state)):
        raise InputError(
            f"above order {MAX_GENERAL_ORDER}, synthesis takes only CSS states of one block, and transversal "
            f"CNOTs between such: ask for --faults {MAX_GENERAL_ORDER}",
            option="faults",
        )


def check_round_order(job: Job) -> None:
    """Refuse at once an order that the code or the methods cannot reach, and name one that they can."""
    code, options = job.spec.code, job.options
    order, distance = options.faults, distance_bounds(code).lower
    detects = options.mode == "postselect"
    by_distance = order if not code.k else distance - 1 if detects else (distance - 1) // 2
    by_method = MAX_ROUND_ORDER if detects or code.is_css else 1
    if order > (most := min(by_distance, by_method)):
        if order > by_distance:
            reason = (
                f"{code.name} {parameters(code)} cannot {'detect' if detects else 'correct'} every input "
                f"error of weight {order}, as a round of that order must"
            )
        elif by_method < MAX_ROUND_ORDER:
            reason = f"{code.name} is not a CSS code, so its rounds correct up to order 1, not {order}"
        else:
            reason = f"rounds of error correction are synthesized up to order {MAX_ROUND_ORDER}, not {order}"
        if not detects and (order < distance or not code.k) and order <= provable_order(code):
            raise InputError(f"{reason}: give --faults {most}, or --mode postselect")
        raise InputError(f"{reason}: {lower_order(code, most)}")
    _check_has_checks(code)


def check_recorded_order(job: Job) -> None:
    """No decoder corrects more faults than the code does errors. At distance 2 it discards instead."""
    code, order = job.spec.code, job.options.faults
    distance = distance_bounds(code).lower
    if code.k and order > (most := 1 if distance == 2 else (distance - 1) // 2):
        raise InputError(
            f"{code.name} {parameters(code)} cannot correct every error of weight {order}, as a "
            f"{'circuit' if job.spec.circuit else 'memory'} of that order must: give --faults {most}",
            option="faults",
        )
    _check_has_checks(code)


def _check_has_checks(code: Code) -> None:
    if not code.checks:
        raise InputError(f"{code.name} has no check for a round to measure")


def provable_order(code: Code) -> int:
    """The highest order at which a round on this code is sure to be short enough for its proof."""
    from .rounds.error_sets import error_sets
    from .rounds.extractions import bare_extraction

    gates = len(bare_extraction(error_sets(code)).gates)
    return MAX_ROUND_ORDER if gates <= _PROVABLE_GATES else 1


def lower_order(code: Code, most: int) -> str:
    """Advice to ask for an order of at most `most`."""
    order = min(most, provable_order(code))
    larger = f"; on a code this large, a round of order {order + 1} may be too long to prove"
    return f"give --faults {order}" + larger * (order < most)
