"""`VerificationError`, and the check of integer arguments to the API."""

from typing import SupportsIndex

from ..ir.errors import InputError


class VerificationError(RuntimeError):
    """A program is wrong where a right one was needed: as the output of `compile`, or to be simulated."""


def whole(name: str, value: object) -> int:
    """Convert an argument to `int`. Numpy's integers need this, since `random` and JSON refuse them."""
    if not isinstance(value, SupportsIndex):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return value.__index__()
