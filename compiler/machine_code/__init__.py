"""Typed Python as machine code: numba translates it once, and later runs load the result without numba.

A *kernel* is an entry function over one record, which a class with annotated fields declares, together with
the plain functions that it calls. Kernels can share those: a function that takes a base class of the record
is compiled for each kernel's own. The build of a wheel finds the entries by their name, `enter`.

`load` takes the first that it finds: object code from the wheel or the cache, the wheel's portable LLVM IR,
or the Python source. Each step down that list takes much longer, and all of them compute the same numbers.

May also import: nothing.
"""

import ctypes
from collections.abc import Callable
from threading import Lock
from typing import Any

from . import backend, files, frontend
from .files import notes
from .records import Cells, Entry, Layout, dtype_of, zeroed

__all__ = ["Cells", "dtype_of", "is_cached", "load", "notes", "prebuild", "run", "zeroed"]

_CALL = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_lock = Lock()
# Each entry's function, and the engine that owns its memory.
_loaded: dict[Entry, tuple[Callable[[int], None], object]] = {}


def run(entry: Callable[[Layout], None], record: Layout) -> None:
    """Call a kernel's entry function, as machine code, on a record from `zeroed`."""
    view: Any = record
    load(entry)(view.base.ctypes.data)


def load(entry: Entry) -> Callable[[int], None]:
    """Compile the kernel or take it from a file. Processes forked later have it too."""
    with _lock:
        if entry not in _loaded:
            address, owner = _linked(entry)
            _loaded[entry] = _CALL(address), owner
        return _loaded[entry][0]


def is_cached(entry: Entry) -> bool:
    """Whether `load` can do without numba, and so will return in a second or two at most."""
    return entry in _loaded or bool(files.object_code(entry) or files.bitcode(entry))


def prebuild(entry: Entry) -> None:
    """Store the kernel in this package, as portable IR and as object code for this kind of processor."""
    module, _ = _translated(entry)
    if module is None:
        raise ValueError(f"{entry.__module__} cannot do without numba's runtime")
    files.write_prebuilt(entry, module.as_bitcode(), backend.object_code(module))


def _linked(entry: Entry) -> tuple[int, object]:
    code = files.object_code(entry)
    if code is None:
        bitcode = files.bitcode(entry)
        module = backend.from_bitcode(bitcode) if bitcode else None
        if module is None:
            module, callback = _translated(entry)
            if module is None:
                return callback.address, callback
        code = backend.object_code(module)
        files.write_cached(files.cache_file(entry), code)
    return backend.linked(code)


def _translated(entry: Entry) -> tuple[Any, Any]:
    """The kernel as an optimised module of LLVM's, or else None and a callback that runs within numba."""
    unoptimised = frontend.unoptimised(entry)
    if unoptimised and (module := backend.standalone(*unoptimised)):
        return module, None
    callback = frontend.callback(entry)
    return backend.standalone([callback.inspect_llvm()], callback.native_name), callback
