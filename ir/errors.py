"""The errors that ketzero raises on purpose, and the checks of arguments."""

from collections.abc import Generator, Sequence
from contextlib import contextmanager
from typing import SupportsIndex


class InputError(ValueError):
    """Bad input, with its file and line where they are known. `option` is the API keyword at fault."""

    def __init__(
        self, message: str, source: str | None = None, line: int | None = None, *, option: str | None = None
    ) -> None:
        super().__init__(message, source, line)
        self.message, self.source, self.line, self.option = message, source, line, option

    def __str__(self) -> str:
        place = [part for part in (self.source, self.line and f"line {self.line}") if part]
        return f"{', '.join(place)}: {self.message}" if place else self.message


class BudgetSpent(RuntimeError):
    """A search or a proof ended without an answer. `option` is an API keyword that held it back."""

    def __init__(self, *args: object, option: str | None = None) -> None:
        super().__init__(*args)
        self.option = option


class VerificationError(RuntimeError):
    """A program is wrong where a right one was needed: as the output of `compile`, or to be simulated."""


@contextmanager
def located(source: str | None) -> Generator[None]:
    """Name `source` in an `InputError` that does not name a file yet."""
    try:
        yield
    except InputError as error:
        error.source = error.source or source
        error.args = (error.message, error.source, error.line)
        raise


def check_choice(name: str, value: object, allowed: Sequence[str]) -> None:
    if value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")


def whole(name: str, value: object) -> int:
    """Convert an argument to `int`. Numpy's integers need this, since `random` and JSON refuse them."""
    if not isinstance(value, SupportsIndex):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return value.__index__()
