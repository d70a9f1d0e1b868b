"""From a gate's action to the IR gate that stands for it."""

from collections.abc import Sequence
from functools import cache

from ...ir.gates import ANGLE_UNIT, GATES, MAGIC_GATES, clifford_images, images_of
from ...ir.program import Gate


@cache
def _fixed_gates() -> dict[tuple[str, ...], str]:
    names = (name for name, kind in GATES.items() if not kind.num_angles and name not in MAGIC_GATES)
    return {images_of(Gate(name, ())): name for name in names}


def gate_with_action(images: tuple[str, ...], name: str, radians: Sequence[float] = ()) -> Gate:
    """A gate on no qubits yet. It gets a name from the gate table only if it acts as the table says."""
    kind = None if name in MAGIC_GATES else GATES.get(name)
    if kind and kind.num_angles == len(radians):
        angles = tuple(round(angle / ANGLE_UNIT) for angle in radians)
        if clifford_images(kind.matrix(*(angle * ANGLE_UNIT for angle in angles))) == images:
            return Gate(name, (), angles)
    if fixed := _fixed_gates().get(images):
        return Gate(fixed, ())
    return Gate(f"{name}_custom" if kind else name, (), images=images)
