"""Writes simulated shots as they are counted, in stim's 01 or b8 format."""

import os

import numpy as np

from ...ir.errors import InputError
from ..simulation.engine.packed import Bytes, unpacked

_ENDINGS = (".01", ".b8")


class ShotFile:
    """The file is replaced by the first batch, so a simulation that cannot start leaves it as it was."""

    def __init__(self, path: str | os.PathLike[str], bits: int) -> None:
        self._path, self._bits, self._mode = os.fspath(path), bits, "wb"
        if not self._path.lower().endswith(_ENDINGS):
            raise InputError("--save-shots writes a file whose name ends in .01 or .b8", self._path)

    def add(self, shots: Bytes) -> None:
        if self._path.lower().endswith(".01"):
            lines = np.full((len(shots), self._bits + 1), ord("\n"), dtype=np.uint8)
            lines[:, :-1] = unpacked(shots, self._bits).view(np.uint8) + np.uint8(ord("0"))
            shots = lines
        try:
            with open(self._path, self._mode) as file:
                file.write(shots.tobytes())
        except OSError as error:
            raise InputError(f"cannot write the file: {(error.strerror or '').lower()}", self._path) from None
        self._mode = "ab"
