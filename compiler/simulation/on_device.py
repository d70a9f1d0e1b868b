"""A program as a device would run it, so that the device's noise has something to act on."""

from dataclasses import replace

from ...ir.gadgets import gadget_of
from ...ir.program import Assign, Program, While, walk
from ...targets.devices import Device
from ...targets.native import lower
from ...targets.schedules import to_json
from ...targets.schedules.replay import parsing, read_schedule
from ...targets.schedules.scheduler import schedule
from ..gadgets import GadgetSpec
from ..verification.data_qubits import assumed_in
from .preflight import job_of

# The size of a longer program's schedule is foreseen from that of its first operations.
_LONG, _SAMPLE = 10_000, 500


def on_device(
    program: Program, spec: GadgetSpec, device: Device, keep_readout: bool = False
) -> tuple[Program, str]:
    """The program in native gates with its schedule's idling and movement, and a sentence that says so.

    Lines then count in that schedule. A program with loops or classical logic has none, and is only lowered.
    So is one whose schedule would be too large to replay.
    """
    whole, program = program, program if keep_readout else job_of(program, spec, device).program
    if spec.inputs and gadget_of(program) != "ec":
        # Lowering and scheduling learn from the header that the data do not start in |0>.
        others = (pair for pair in program.metadata if pair[0] != "gadget")
        program = replace(program, metadata=(*others, ("gadget", "ec")))
    assumed = "".join(f"{note} " for note in assumed_in(program, whole))
    if any(isinstance(op, While | Assign) for op in walk(program.body)):
        note = f"Loops and assignments cannot be scheduled: {device.name}'s idling and movement are left out."
        return lower(program, device), assumed + note
    if _is_too_large(program, device):
        note = f"Its schedule would be too large to replay: {device.name}'s idling and movement are left out."
        return lower(program, device), assumed + note
    replayed = read_schedule(to_json(schedule(program, device)), f"the schedule for {device.name}")
    note = f"Scheduled on {device.name} for its idling and movement; lines refer to that schedule."
    return replace(replayed, metadata=program.metadata), assumed + note


def _is_too_large(program: Program, device: Device) -> bool:
    if len(program.body) <= _LONG:
        return False
    sample = schedule(replace(program, body=program.body[:_SAMPLE]), device)
    shares = len(to_json(sample)) / parsing.MAX_CHARACTERS, parsing.replay_work(sample) / parsing.MAX_WORK
    return max(shares) * len(program.body) / _SAMPLE > 1
