"""Typed Python as machine code: numba compiles it once, and later runs load the result without numba.

A *kernel* is an entry function over one record, which a class with annotated fields declares, together with
the plain functions that it calls. Kernels can share those: a function that takes a base class of the record
is compiled for each kernel's own.

Importing numba takes longer than a small search, so the object code is kept in the user's cache folder, under
a name that covers the modules used, the compilers and the processor. Whoever can write there decides what we
run, so a cache that is open to other users is left alone.
"""

import ctypes
import hashlib
import mmap
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import resolve_name
from inspect import isfunction, ismodule
from pathlib import Path
from threading import Lock
from types import FunctionType, NoneType
from typing import Annotated, Any, Protocol, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from ..ir.errors import BudgetSpent, InputError
from ..ir.files import write_atomically

Layout = TypeVar("Layout")
Item_co = TypeVar("Item_co", covariant=True)

_SYMBOL = "ketzero_kernel"
_DIGEST = 32
# All that a kernel may call outside itself. Anything else would need numba's runtime in the process.
_C_LIBRARY = ("llvm.", "log", "exp", "memcpy", "memmove", "memset")
# With numpy's rules for division a kernel raises nothing, and so needs no interpreter.
_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_CALL = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_FROM_IMPORT = re.compile(rb"^from ([\w.]+) import ", re.MULTILINE)
_lock = Lock()
# Each entry's function, and the engine that owns its memory.
_loaded: dict[Callable[[Any], None], tuple[Callable[[int], None], object]] = {}
_notes: list[str] = []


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


def run(entry: Callable[[Layout], None], record: Layout) -> None:
    """Call a kernel's entry function, as machine code, on a record from `zeroed`."""
    view: Any = record
    load(entry)(view.base.ctypes.data)


def load(entry: Callable[[Any], None]) -> Callable[[int], None]:
    """Compile the kernel or take it from the cache. Processes forked later have it too."""
    with _lock:
        if entry not in _loaded:
            _loaded[entry] = _linked(entry)
        return _loaded[entry][0]


def is_cached(entry: Callable[[Any], None]) -> bool:
    """Whether `load` will return without compiling."""
    return entry in _loaded or _read(_cache_file(entry)) is not None


def notes() -> tuple[str, ...]:
    """What has kept this process from using the cache, as sentences for the user."""
    return tuple(dict.fromkeys(_notes))


def _linked(entry: Callable[[Any], None]) -> tuple[Callable[[int], None], object]:
    llvm, path = _llvm(), _cache_file(entry)
    code = _read(path)
    if code is None:
        callback = _compile(entry)
        if (code := _standalone(callback)) is None:
            return _CALL(callback.address), callback
        _write(path, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _processor())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _CALL(engine.get_function_address(_SYMBOL)), engine


@cache
def _llvm() -> Any:
    llvm: Any = import_module("llvmlite.binding")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def _features() -> str:
    try:
        return _llvm().get_host_cpu_features().flatten()
    except RuntimeError:
        return ""


def _processor() -> Any:
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(llvm.get_host_cpu_name(), _features(), opt=3, jit=True)


@cache
def _cache_file(entry: Callable[[Any], None]) -> Path:
    from platformdirs import user_cache_path

    llvm = _llvm()
    machine = (llvm.llvm_version_info, llvm.get_process_triple(), llvm.get_host_cpu_name(), _features())
    digest = hashlib.sha256(repr((entry.__qualname__, machine)).encode())
    for source in _sources(entry):
        digest.update(source)
    folder = os.environ.get("KETZERO_CACHE") or user_cache_path("ketzero", appauthor=False)
    return Path(folder) / f"{digest.hexdigest()[:32]}.kernel"


def _is_ours(module: str, entry: Callable[[Any], None]) -> bool:
    """Whether a module is of the same project as the kernel, and so no library."""
    return module.partition(".")[0] == entry.__module__.partition(".")[0]


def _sources(entry: Callable[[Any], None]) -> Iterator[bytes]:
    """The text of this module, of the entry's, and of all of ours that that one imports, directly or not.

    Imports are read off the text, since a constant does not know which module it came from.
    """
    yield Path(__file__).read_bytes()
    names = [entry.__module__]
    for name in names:
        module = sys.modules[name]
        text = Path(module.__file__).read_bytes() if module.__file__ else b""
        yield text
        imported = [resolve_name(each.decode(), module.__package__) for each in _FROM_IMPORT.findall(text)]
        # A package's attributes depend on what else the process has loaded.
        if not hasattr(module, "__path__"):
            imported += [each.__name__ for each in vars(module).values() if ismodule(each)]
        names += [
            each
            for each in dict.fromkeys(imported)
            if _is_ours(each, entry) and each not in (*names, __name__)
        ]


def _exposure(status: os.stat_result) -> str | None:
    """How another user could change a file or folder. The superuser always can, and so is trusted."""
    if sys.platform == "win32":
        # Windows keeps its permissions in access lists, which the mode does not show.
        return None
    if status.st_uid not in (os.geteuid(), 0):
        return "belongs to another user"
    return "may be written by other users" if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH) else None


def _is_private(folder: Path) -> bool:
    if exposure := _exposure(folder.stat()):
        _notes.append(
            f"The cache {folder} {exposure}, so no machine code is loaded from it and every run compiles. "
            "Set KETZERO_CACHE to a folder of your own that only you may write (chmod go-w)."
        )
    return not exposure


def _read(path: Path) -> bytes | None:
    """None for a file that is missing, open to others, or damaged: half of one would crash the process."""
    with suppress(OSError):
        if not _is_private(path.parent) or not path.is_file():
            return None
        with path.open("rb") as file:
            # The open file is judged, not its name, which could be given to another file in between.
            if exposure := _exposure(os.fstat(file.fileno())):
                _notes.append(f"The cached machine code {path} {exposure}, so it was not loaded.")
                return None
            stored = file.read()
        if hashlib.sha256(stored[_DIGEST:]).digest() == stored[:_DIGEST]:
            return stored[_DIGEST:]
    return None


def _write(path: Path, code: bytes) -> None:
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if _is_private(path.parent):
            # A link or a file that was refused must not hand on its target or its permissions.
            path.unlink(missing_ok=True)
            write_atomically(path, hashlib.sha256(code).digest() + code, mode=0o644)
    except (OSError, InputError):
        _notes.append(
            f"The cache {path.parent} cannot be written, so every run compiles its machine code again. "
            "Set KETZERO_CACHE to a folder that you may write."
        )


def _compile(entry: Callable[[Any], None]) -> Any:
    """The entry as numba's C callback."""
    numba: Any = import_module("numba")
    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but ketzero's inner loops run only as machine code. "
            "Unset it for one run, after which the compiled code is taken from the cache"
        )
    layout: type = next(iter(get_type_hints(entry).values()))
    scalars = {int: numba.int64, float: numba.float64, bool: numba.boolean, NoneType: numba.void}

    def type_of(hint: type) -> Any:
        return scalars.get(hint) or numba.from_dtype(dtype_of(layout if issubclass(layout, hint) else hint))

    @cache
    def jitted(function: Any) -> Any:
        """Compiled for its annotations alone, after the functions that it calls."""
        names = {name: function.__globals__.get(name) for name in function.__code__.co_names}
        callees = {
            name: jitted(each)
            for name, each in names.items()
            if isfunction(each) and _is_ours(each.__module__, entry)
        }
        *arguments, result = map(type_of, get_type_hints(function).values())
        linked = FunctionType(function.__code__, function.__globals__ | callees)
        return numba.njit(result(*arguments), **_OPTIONS)(linked)

    kernel, carray = jitted(entry), numba.carray

    def on_pointer(pointer: Any) -> None:
        kernel(carray(pointer, 1)[0])

    return numba.cfunc(numba.void(numba.types.CPointer(type_of(layout))), error_model="numpy")(on_pointer)


def _standalone(callback: Any) -> bytes | None:
    """Object code with one public function, or None if it cannot do without numba's runtime."""
    llvm = _llvm()
    module = llvm.parse_assembly(callback.inspect_llvm())
    for each in (*module.functions, *module.global_variables):
        if each.name == callback.native_name:
            each.name = _SYMBOL
        elif not each.is_declaration and not each.name.startswith("llvm."):
            each.linkage = "internal"
    builder = llvm.create_pass_builder(_processor(), llvm.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    needed = (each.name for each in (*module.functions, *module.global_variables) if each.is_declaration)
    return _processor().emit_object(module) if all(name.startswith(_C_LIBRARY) for name in needed) else None
