"""How the duration of an atom move divides among its stages."""

from itertools import pairwise
from math import dist, sqrt

from ..devices import Device
from ..schedules.model import Operation


def leg_shares(move: Operation, device: Device) -> list[float]:
    """The shares of a move's time that go to the pick-up, to each leg, and to the drop."""
    if (atoms := device.atoms) is None:
        return [0.0, 1.0, 0.0]
    legs = (sqrt(max(map(dist, *leg)) / atoms.acceleration_um_per_us2) for leg in pairwise(move.stops))
    times = [atoms.transfer_us, *legs, atoms.transfer_us]
    return [time / (sum(times) or 1) for time in times]
