"""The traps that the scheduler uses, and the choice of free ones for a row of atoms."""

from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from math import ceil

from ....devices import Device, Place, Zone, zones
from ....devices.model import Atoms
from .detours import Lanes


class Traps:
    """Storage and readout keep only columns with room to fly between them, so no atom is ever shut in."""

    def __init__(self, device: Device, atoms: Atoms) -> None:
        def stride(pitch: float) -> int:
            return max(ceil(2 * atoms.clearance_um / pitch - 1e-9), 1)

        storage, self.entangling, readout = zones(device)
        across, along = atoms.storage.pitch_um
        self.storage = replace(storage, xs=storage.xs[:: stride(across)])
        self.readout = replace(readout, xs=readout.xs[:: stride(atoms.readout.pitch_um[0])])
        self.zones = (self.storage, self.entangling, self.readout)
        self.lanes = Lanes((stride(across) * across, along), min(len(storage.ys) - 1, 4))
        xs, ys = self.entangling.xs, self.entangling.ys
        self.beside = {(x, y): (xs[at ^ 1], y) for at, x in enumerate(xs) for y in ys}
        """The other trap of each entangling site."""
        self.site_rows = nearest_first(ys, storage.ys[0])
        self.storage_rows = nearest_first(storage.ys, self.site_rows[0])


def nearest_first(values: Sequence[float], to: float) -> list[float]:
    return sorted(values, key=lambda value: abs(value - to))


def outwards(values: Sequence[float], to: float, low: int, high: int) -> Iterator[float]:
    """The ascending `values[low:high]`, the nearest first."""
    right = bisect_left(values, to, low, high) if low < high else low
    left = right - 1
    while left >= low or right < high:
        if right >= high or (left >= low and to - values[left] <= values[right] - to):
            yield values[left]
            left -= 1
        else:
            yield values[right]
            right += 1


def free_traps_near(wanted: Sequence[float], y: float, zone: Zone, taken: Container[Place]) -> list[Place]:
    """Free traps for the atoms of row `y`, from left to right, each near the x that is wanted for it.

    They lie in the nearest row that has room for all, or else in as many rows as it takes.
    """
    rows: list[tuple[float, list[float]]] = []
    for row in nearest_first(zone.ys, y):
        rows.append((row, [x for x in zone.xs if (x, row) not in taken]))
        if len(rows[-1][1]) >= len(wanted):
            rows = rows[-1:]
            break
    found: list[Place] = []
    for row, free in rows:
        found += [(x, row) for x in _in_order(wanted[len(found) :][: len(free)], free)]
    return found


def _in_order(wanted: Sequence[float], free: Sequence[float]) -> list[float]:
    """Ascending members of `free` near the values wanted. Neighbours that collide are pooled and centred."""
    pools: list[tuple[float, int]] = []
    for number, x in enumerate(wanted):
        right = min(bisect_left(free, x), len(free) - 1)
        left = max(right - 1, 0)
        between = (x - free[left]) / (free[right] - free[left]) if left < right else 0
        total, count = left + between - number, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            before = pools.pop()
            total, count = total + before[0], count + before[1]
        pools.append((total, count))
    chosen: list[float] = []
    for total, count in pools:
        first = len(chosen) + min(max(round(total / count), 0), len(free) - len(wanted))
        chosen += free[first : first + count]
    return chosen
