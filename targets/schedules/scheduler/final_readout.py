"""With a readout on a CSS code, the data must be the last qubits that a run reads."""

from collections.abc import Sequence, Set

from ....ir.program import Gate, Measure, Program
from ....ir.readout import readout_bits
from .pending import Action, PendingActions, is_entangler, wires_of
from .timing import Router, Timetable


def bits_read_last(program: Program) -> frozenset[int]:
    """The bits of the data's readout, or none if the order is free."""
    checks = (set(value) & set("XYZ") for key, value in program.metadata if key == "check")
    is_css = all(letters <= {"X"} or letters <= {"Z"} for letters in checks)
    return frozenset(readout_bits(program) if is_css else ())


def ends_in(timetable: Timetable, data_bits: Set[int]) -> bool:
    """Whether no other bit is read after one of these."""
    is_data = [bit in data_bits for operation in timetable.operations() for bit in operation.bits]
    return is_data == sorted(is_data)


def run_with_data_last(
    router: Router, actions: Sequence[Action], timetable: Timetable, data_bits: Set[int]
) -> None:
    """Schedule the data's readouts, with their changes of basis, after all else.

    Where many qubits are read at once, the last readouts of the ancillas wait too, and share that operation.
    """
    shares = timetable.device.qccd is None
    early: list[Action] = []
    late: list[Action] = []
    waiting, used_later = set[int](), set[int]()
    for action in reversed(actions):
        wires = wires_of(action)
        if isinstance(action, Measure):
            waits = action.bit in data_bits or (shares and (waiting | used_later).isdisjoint(wires))
        else:
            is_pulse = isinstance(action, Gate) and not is_entangler(action)
            waits = is_pulse and wires[0] in waiting and wires[0] not in used_later
        (late if waits else early).append(action)
        (waiting if waits else used_later).update(wires)
    router.run(PendingActions(early[::-1]), timetable)
    timetable.readouts_from = max(timetable.read_at.values(), default=0.0)
    router.run(PendingActions(late[::-1]), timetable)
