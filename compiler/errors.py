"""The API's own error, and the place of an error in the input."""

from collections.abc import Generator
from contextlib import contextmanager

from ..ir.errors import InputError


class VerificationError(RuntimeError):
    """A program is wrong where a right one was needed: as the output of `compile`, or to be simulated."""


@contextmanager
def located(source: str) -> Generator[None]:
    """Name `source` in an `InputError` that does not name a file yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.message, error.source or source, error.line) from None
