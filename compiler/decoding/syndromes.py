"""What a model sees of a shot: the detectors that fired, and the scopes that hold."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...ir.conditions import Parity
from .. import gf2
from ..experiments import ErrorModel
from ..simulation.engine.packed import Bytes, Flags, Indices, unpacked
from .parities import Parities


class Syndromes(NamedTuple):
    """`offsets` has the observables that its own branches flipped. `active` has a row for each scope."""

    fired: Bytes
    offsets: Bytes
    active: Flags


class SyndromeReader:
    def __init__(self, model: ErrorModel) -> None:
        self._model, self._parities = model, Parities(model.detectors)
        self.usual_offset: Bytes = np.zeros(1, dtype=np.uint8)
        self._size = size = (len(model.detectors) + 7) // 8
        self._shifts = [
            _by_bytes((*effect.detectors, *(8 * size + at for at in gf2.support(effect.observables))))
            for effect, _, _ in model.shifts
        ]
        tests = dict.fromkeys(bits for _, _, bits in model.shifts if bits)
        self._tests, self._test_numbers = (
            Parities(list(map(Parity, tests))),
            {b: at for at, b in enumerate(tests)},
        )
        members: dict[int, list[int]] = {}
        for detector, scope in enumerate(model.detector_scopes):
            members.setdefault(scope, []).append(detector)
        self._members = {scope: _by_bytes(detectors) for scope, detectors in members.items() if scope}

    def __call__(self, shots: Bytes, ran: Flags, parities: Bytes | None = None) -> Syndromes:
        """`ran` has a row for each arm. The `parities` of the model's detectors may be known already."""
        model, size = self._model, self._size
        fired = self._parities(shots) if parities is None else parities
        offsets = np.zeros((len(shots), (model.num_observables + 7) // 8), dtype=np.uint8)
        active = np.ones((len(model.scopes), len(shots)), dtype=bool)
        if not (model.shifts or model.detector_scopes):
            return Syndromes(fired, offsets, active)
        for row, scope in zip(active, model.scopes):
            for arm in scope:
                row &= ran[arm] if arm >= 0 else ~ran[~arm]
        # Each byte of the shots is a row here, so that a few of them can be changed at little cost.
        values, ever = np.vstack([fired.T, offsets.T]).copy(), set(np.flatnonzero(ran.any(axis=1)).tolist())
        tests = unpacked(self._tests(shots), len(self._test_numbers)).T
        for (effect, arm, bits), (places, masks) in zip(model.shifts, self._shifts):
            if arm is None:
                applied = tests[self._test_numbers[bits]] if bits else True
                values[places] ^= masks * (applied & active[effect.scope])
            elif bits or arm in ever:
                applied = ran[arm] ^ tests[self._test_numbers[bits]] if bits else ran[arm]
                values[places[:, None], np.flatnonzero(applied & active[effect.scope])] ^= masks
        for scope, (places, masks) in self._members.items():
            values[places] &= ~(masks * ~active[scope])
        return Syndromes(values[:size].T.copy(), values[size:].T ^ self.usual_offset, active)


def _by_bytes(positions: Iterable[int]) -> tuple[Indices, Bytes]:
    """The bytes that have these bits, and a column of their masks."""
    masks: dict[int, int] = {}
    for position in positions:
        masks[position >> 3] = masks.get(position >> 3, 0) | 1 << (position & 7)
    return np.array(list(masks), dtype=np.intp), np.array(list(masks.values()), dtype=np.uint8)[:, None]
