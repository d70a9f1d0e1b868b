"""Keeping a compilation within its timeout, and within the qubits of its device."""

from collections.abc import Callable, Generator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ....ir.errors import BudgetSpent, InputError
from ...gadgets import GadgetSpec
from ...progress import Progress
from ...synthesis.options import (
    Options,
)
from ...synthesis.order_limits import lower_order, provable_order
from ...time_limit import Deadline, TimeLimit, enforced

if TYPE_CHECKING:
    pass

# Past a timeout: the processor's seconds in which to finish a program, or this share of the timeout.
_GRACE_SECONDS, _GRACE_SHARE = 5, 0.5


@contextmanager
def in_time(
    deadline: Deadline, timeout: float | None, progress: Progress | None, advice: Callable[[], str]
) -> Generator[Progress]:
    """The search ends at the deadline. What no program can do without gets a little longer, and no more."""
    stage = "Starting"

    def report(name: str, done: int, planned: int) -> None:
        nonlocal stage
        stage = name
        if progress:
            progress(name, done, planned)

    limit = TimeLimit(deadline, max(_GRACE_SECONDS, (timeout or 0) * _GRACE_SHARE))
    with enforced(limit):
        yield report
    if limit.abandoned:
        raise BudgetSpent(
            f'--timeout {timeout:g} passed before there was a program, at the stage "{stage}": {advice()}',
            option="timeout",
        )


@contextmanager
def within_device(options: Options, n: int) -> Generator[Options]:
    """Search only among the programs that the device has the qubits for."""
    device = options.device
    if device is None or (options.max_ancillas is not None and n + options.max_ancillas <= device.qubits):
        yield options
        return
    room = device.qubits - n
    try:
        yield replace(options, max_ancillas=room)
    except (InputError, BudgetSpent) as error:
        if error.option != "max_ancillas":
            raise
        raise type(error)(
            f"{error}. {device.name} has {device.qubits} qubits, so the {n} data qubits leave "
            f"--max-ancillas {room}; use a device with more `qubits`",
            option="target",
        ) from None


def advice_on_timeout(spec: GadgetSpec) -> str:
    """What to change when a timeout has left no program."""
    order = spec.faults.order
    if (
        spec.gadget != "prepare"
        and spec.recovery == "program"
        and order > 1
        and provable_order(spec.code) < order
    ):
        return lower_order(spec.code, order)
    return "raise --timeout or leave it out" + ", or lower --faults" * (order > 1)
