"""The record that a kernel works on: a class with annotated fields, laid out as a numpy dtype."""

import mmap
from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from ...ir.errors import BudgetSpent

Layout = TypeVar("Layout")
Item_co = TypeVar("Item_co", covariant=True)
# The function by which a kernel is called.
Entry = Callable[[Any], None]


class Cells(Protocol[Item_co]):
    """A numpy array in a record, annotated with its dtype, unless it holds records, and then its shape."""

    def __getitem__(self, index: int | tuple[int, int], /) -> Item_co: ...
    def __setitem__(self, index: object, value: object, /) -> None: ...
    def __iter__(self) -> Iterator[Item_co]: ...
    def __len__(self) -> int: ...


@cache
def dtype_of(layout: type) -> np.dtype[Any]:
    """Fields are int, float, another such class, or `Cells`."""
    fields: list[Any] = []
    for name, hint in get_type_hints(layout, include_extras=True).items():
        if get_origin(hint) is Annotated:
            array, *kind, shape = get_args(hint)
            fields.append((name, kind[0] if kind else dtype_of(get_args(array)[0]), shape))
        else:
            fields.append((name, {int: np.int64, float: np.float64}.get(hint) or dtype_of(hint)))
    return np.dtype((np.record, np.dtype(fields, align=True)))


def zeroed(layout: type[Layout]) -> Layout:
    """A record of zeros. Its arrays take memory only where they are written, so they can be generous."""
    dtype = dtype_of(layout)
    try:
        memory = mmap.mmap(-1, dtype.itemsize)
    except OSError:
        raise BudgetSpent(
            f"the search cannot reserve {dtype.itemsize / 1e6:,.0f} MB of addresses, of which it uses few. "
            "Raise the limit on virtual memory (ulimit -v)"
        ) from None
    return np.frombuffer(memory, dtype).view(np.recarray)[0]


def layout_of(entry: Entry) -> type:
    return next(iter(get_type_hints(entry).values()))


def is_ours(module: str, entry: Entry) -> bool:
    """Whether a module is of the same project as the kernel, and so no library."""
    return module.partition(".")[0] == entry.__module__.partition(".")[0]
