"""The means of a code that is not CSS, whose blocks meet only in Bell measurements.

Every gate can be built from one state on four blocks, and a few on two.
"""

from collections.abc import Generator, Sequence
from contextlib import contextmanager

from ....codes.automorphisms import AutomorphismGroup
from ....codes.automorphisms.elements import invert
from ....codes.automorphisms.symplectic import (
    anticommute,
    controlled,
    identity,
    on_block,
    pure_space,
    rotation,
)
from ....codes.code import Basis
from ....codes.pauli import swapped
from .means import End, Means, choi_state
from .recipe import Draft
from .states import Need

# The pairs of axes that are tried in building a rotation from others.
_WORK = 20_000


class GeneralMeans(Means):
    def __init__(self, group: AutomorphismGroup) -> None:
        super().__init__(group)
        # The axes of the rotations that need no new state.
        self._axes: dict[int, None] = {}
        # The Paulis of the first gate between blocks and of the first measurement, whose states are reused.
        self._controls: tuple[int, int] | None = None
        self._measured: int | None = None

    def rotate(self, draft: Draft, block: int, axis: int) -> None:
        action = rotation(axis, self.k)
        if not self.at_once(draft, block, action, Need.GATE):
            if word := self._as_known_rotations(axis):
                for each in word:
                    self.at_once(draft, block, rotation(each, self.k), Need.REQUIRED)
                return
            self.at_once(draft, block, action, Need.REQUIRED)
        self._axes |= dict.fromkeys(image for (image,) in self.group.orbit([axis]))

    def _as_known_rotations(self, axis: int) -> list[int] | None:
        """Between two rotations about Q, a rotation about P is one about PQ, if the two anticommute."""
        paths, waiting = {axis: list[int]()}, [axis]
        for tried, pauli in enumerate(waiting):
            if tried * len(self._axes) > _WORK:
                break
            for known in self._axes:
                if anticommute(pauli, known, self.k) and (turned := pauli ^ known) not in paths:
                    paths[turned] = path = [*paths[pauli], known]
                    if turned in self._axes:
                        return [*path, turned, *path[::-1]]
                    waiting.append(turned)
        return None

    def control(self, draft: Draft, first: End, second: End) -> None:
        k = self.k
        if first[0] == second[0]:
            if not self.at_once(draft, first[0], controlled(first[1], second[1], k), Need.GATE):
                for axis in (first[1], second[1], first[1] ^ second[1]):
                    self.rotate(draft, first[0], axis)
            return
        goals = self._controls = self._controls or (first[1], second[1])

        def distance(ends: tuple[End, End]) -> tuple[int, int]:
            turns = sum(len(self._turns(pauli, goal)) for (_, pauli), goal in zip(ends, goals))
            return turns, sum(pauli != goal for (_, pauli), goal in zip(ends, goals))

        first, second = min((first, second), (second, first), key=distance)
        action = controlled(on_block(goals[0], k, 0, 2), on_block(goals[1], k, 1, 2), 2 * k)
        with self._turned(draft, first, goals[0]), self._turned(draft, second, goals[1]):
            draft.teleport([first[0], second[0]], self.states.required(choi_state(action)))

    def _turns(self, pauli: int, goal: int) -> list[int]:
        """The axes of at most two rotations, after which an automorphism takes the Pauli to the goal."""
        k, images = self.k, [image for (image,) in self.group.orbit([goal])]
        if pauli in images:
            return []
        if axes := [pauli ^ image for image in images if anticommute(pauli, image, k)]:
            return [next((axis for axis in axes if axis in self._axes), axes[0])]
        one, other = (each & -each for each in (swapped(pauli, k), swapped(goal, k)))
        between = (each for each in (one, other, one ^ other) if anticommute(each, pauli, k))
        middle = next(each for each in between if anticommute(each, goal, k))
        return [pauli ^ middle, middle ^ goal]

    @contextmanager
    def _turned(self, draft: Draft, end: End, goal: int) -> Generator[None]:
        """Within this, the goal stands for the end's Pauli."""
        block, pauli = end
        axes = self._turns(pauli, goal)
        for axis in axes:
            self.rotate(draft, block, axis)
            pauli ^= axis
        with draft.conjugated(block, self.group.cheapest(invert(self.group.orbit([goal])[pauli,]))):
            yield
        for axis in reversed(axes):
            self.rotate(draft, block, axis)

    def measure(self, draft: Draft, block: int, paulis: Sequence[int]) -> None:
        if len(paulis) > 1 and (source := self.states.source(self._measuring(paulis), Need.MERGED)):
            draft.teleport([block], source)
            return
        for pauli in paulis:
            self._measured = self._measured or pauli
            goal = pauli if self.states.source(self._measuring([pauli]), Need.GATE) else self._measured
            with self._turned(draft, (block, pauli), goal):
                draft.teleport([block], self.states.required(self._measuring([goal])))

    def _measuring(self, paulis: Sequence[int]) -> list[int]:
        """Bell pairs, but for the measured qubits, which have their Pauli on both blocks."""
        k = self.k
        qubits = sum(self.z_of(pauli) | self.z_of(pauli) >> k for pauli in paulis)
        pairs = (row for at, row in enumerate(choi_state(identity(k))) if not qubits >> at & 1)
        return [*pairs, *(on_block(pauli, k, block, 2) for pauli in paulis for block in (0, 1))]

    def read(self, draft: Draft, block: int, paulis: Sequence[int]) -> None:
        """By a Bell measurement with a block on which the Paulis are known."""
        letters = {self.z_of(pauli): pauli for pauli in paulis}
        partner = self.product_state(draft, [letters.get(z, z) for z in pure_space(Basis.Z, self.k)])
        draft.bell_read(block, partner)
        draft.note("readout by a Bell measurement")
