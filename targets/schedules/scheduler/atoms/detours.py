"""Flight paths that keep one row of the AOD clear of the parked atoms.

A leg takes the square root of its length, so a waypoint is cheapest right beside an end of the move. Such a
waypoint shifts all columns alike, which keeps their order.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from itertools import product
from math import dist, hypot, sqrt
from typing import NamedTuple

from ....devices import Place

Sidestep = tuple[Place, ...]
"""Waypoints as offsets from one end of a move, in order of their distance from it."""

# Detours to try before a step of several atoms is given up, or a lone atom gets a full search.
_TRIES = 150


class Stop(NamedTuple):
    """The AOD's columns and its row at one moment."""

    xs: Sequence[float]
    y: float

    def shifted(self, offset: Place) -> "Stop":
        return Stop([x + offset[0] for x in self.xs], self.y + offset[1])


class Lanes(NamedTuple):
    """The gaps between the columns of storage: its pitch, and how many rows a detour may pass in one."""

    pitch: Place
    depth: int


class ParkedAtoms:
    """The parked atoms, row by row."""

    def __init__(self, parked: Iterable[Place], clearance: float) -> None:
        self.clearance = clearance
        self.parked = sorted(parked)
        self.rows: dict[float, list[float]] = {}
        for x, y in self.parked:
            self.rows.setdefault(y, []).append(x)

    def is_clear(self, start: Stop, end: Stop) -> bool:
        reach = self.clearance - 1e-7
        y0, dy = start.y, end.y - start.y
        low, high = (y0, end.y) if dy > 0 else (end.y, y0)
        for y, xs in self.rows.items():
            if not low - reach < y < high + reach:
                continue
            # The part of the leg in which the AOD is near this row of atoms.
            first = min(max((y - reach - y0) / dy, 0.0), 1.0) if dy else 0.0
            last = min(max((y + reach - y0) / dy, 0.0), 1.0) if dy else 1.0
            for x0, x1 in zip(start.xs, end.xs):
                dx = x1 - x0
                left, right = x0 + first * dx, x0 + last * dx
                if left > right:
                    left, right = right, left
                for x in xs[bisect_left(xs, left - reach) : bisect_left(xs, right + reach)]:
                    along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy or 1.0)
                    along = 0.0 if along < 0 else 1.0 if along > 1 else along
                    if hypot(x0 + along * dx - x, y0 + along * dy - y) < reach:
                        return False
        return True

    def waypoints(self, start: Stop, end: Stop, lanes: Lanes) -> list[Stop] | None:
        """A quick legal path, if one is found."""
        if self.is_clear(start, end):
            return []
        right, up = 1 if sum(end.xs) >= sum(start.xs) else -1, (end.y > start.y) - (end.y < start.y)
        sidesteps, detours = _detours(self.clearance, lanes, right, up)
        ways: dict[int, list[Stop]] = {}

        def way(number: int, stop: Stop) -> list[Stop]:
            stops = [stop, *map(stop.shifted, sidesteps[number])]
            ways[number] = stops if all(map(self.is_clear, stops, stops[1:])) else []
            return ways[number]

        tries = 0
        for leaving, landing in detours:
            first = ways[leaving] if leaving in ways else way(leaving, start)
            last = first and (ways[landing] if landing in ways else way(landing, end))
            if last:
                if self.is_clear(first[-1], last[-1]):
                    return first[1:] + last[:0:-1]
                if (tries := tries + 1) == _TRIES:
                    break
        return self._search((start.xs[0], start.y), (end.xs[0], end.y)) if len(start.xs) == 1 else None

    def _search(self, start: Place, end: Place) -> list[Stop] | None:
        """A* for one atom, over the corners of a square around each other atom and around the two ends."""
        sides = (-self.clearance, self.clearance)
        corners = product((start, end, *self.parked), sides, sides)
        unreached = {end, *((round(x + dx, 9), round(y + dy, 9)) for (x, y), dx, dy in corners)} - {start}
        queue: list[tuple[float, float, tuple[Place, ...]]] = [(0.0, 0.0, (start,))]
        while queue:
            _, spent, path = heappop(queue)
            here = path[-1]
            if len(path) > 1:
                # An edge is tested only when its turn comes, and most never have one.
                if here not in unreached or not self.is_clear(_alone(path[-2]), _alone(here)):
                    continue
                unreached.remove(here)
            if here == end:
                return [_alone(place) for place in path[1:-1]]
            for place in unreached:
                cost = spent + sqrt(dist(here, place))
                heappush(queue, (cost + sqrt(dist(place, end)), cost, (*path, place)))
        return None


def _alone(place: Place) -> Stop:
    return Stop(place[:1], place[1])


@lru_cache(maxsize=64)
def _detours(
    clearance: float, lanes: Lanes, right: int, up: int
) -> tuple[list[Sidestep], list[tuple[int, int]]]:
    """Sidesteps, and their numbers in pairs, one to leave and one to land, the cheapest pair first.

    `right` and `up` are the signs of the move's direction. One along a row has both sidesteps above the row.
    """
    (across, along), clear = lanes.pitch, 1.05 * clearance
    sidesteps: list[Sidestep] = []
    costs: list[dict[int, float]] = []
    for inwards, out in ((right, up or 1), (-right, -up or 1)):
        found: list[Sidestep] = [(), *(((0.0, out * size * clear),) for size in (0.2, 0.6, 1, 2, 3.6))]
        for side in (inwards, -inwards):
            found += [((side * size * clear, 0.0),) for size in (0.6, 1.2, 3) if up]
            # Into a lane, and along it past the rows in front.
            into = (side * across / 2, out * along / 3)
            for rows in range(lanes.depth + 1):
                past = (into[0], out * (rows * along + clear))
                found.append((into,) if rows == 0 else (past,) if rows == 1 else (into, past))
        costs.append({})
        for sidestep in found:
            stops = ((0.0, 0.0), *sidestep)
            # Ground gained towards the other end shortens the middle leg a little.
            gain = stops[-1][0] * inwards + stops[-1][1] * out * abs(up)
            costs[-1][len(sidesteps)] = sum(map(sqrt, map(dist, stops, sidestep))) - 0.07 * gain
            sidesteps.append(sidestep)
    leaving, landing = costs
    pairs = list(product(leaving, landing))[1:]
    return sidesteps, sorted(pairs, key=lambda pair: leaving[pair[0]] + landing[pair[1]])
