"""A program on the device of `--target`, or on the one that its schedule embeds."""

import os
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from ....ir.errors import InputError
from ....ir.passes.renumber import without_gaps
from ...verification import Limits
from ..report_fields import ProgramDurations
from ..run_costs import true_durations

if TYPE_CHECKING:
    from ....targets.devices import Device
    from ..loading.subjects import Subject

DeviceLike: TypeAlias = "str | os.PathLike[str] | Device"


def device_of(subject: "Subject", target: "DeviceLike | None") -> "Device | None":
    if target is None:
        return subject.schedule and subject.schedule.device
    from ....targets.devices import load_device

    return load_device(target)


def former_preset_notes(subject: "Subject", target: "DeviceLike | None") -> tuple[str, ...]:
    """A note if the target is a preset that has changed since the schedule was made for it."""
    if target is None or subject.schedule is None:
        return ()
    from ....targets.devices.device_files import is_former_preset, load_device

    if not is_former_preset(former := subject.schedule.device, load_device(target)):
        return ()
    return (
        f"This schedule was made for an earlier form of the preset {former.name}, with other error rates. "
        "It keeps its own times; compile it again for the present preset.",
    )


@contextmanager
def on_target() -> Generator[None]:
    """Reword a device's refusal. It advises flags of `compile`, which cannot change a finished program."""
    from ....targets.native.refusal import DeviceRefusal

    try:
        yield
    except DeviceRefusal as error:
        message = f"{error.reason}; do without this device, or change the program"
        raise InputError(message, error.source, error.line) from None


def durations_on(subject: "Subject", target: "DeviceLike | None", limits: Limits) -> ProgramDurations | None:
    """None if the program is no schedule and there is no target to schedule it on."""
    if target is not None:
        from ....targets.devices import load_device
        from ....targets.schedules.scheduler import schedule

        device = load_device(target)
        if subject.schedule is None:
            with on_target():
                # Discarding a run takes no time, and a schedule could not state every condition for it.
                timed = schedule(without_gaps(replace(subject.program, rejects=())), device)
            return true_durations(timed, limits)
        # A schedule from before there was a [loss] table still suits its device.
        suits = subject.schedule.device in (device, replace(device, loss=None))
        if not suits and not former_preset_notes(subject, device):
            raise InputError(
                f"the device that this schedule embeds is not the --target, {device.name}; compile it again, "
                "or leave out --target to check it on its own device"
            )
    if subject.schedule is not None:
        return true_durations(subject.schedule, limits, subject.program)
    return None
