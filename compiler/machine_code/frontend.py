"""From a kernel's Python functions to LLVM IR, with numba.

Left to itself, numba optimises each function together with all that it calls, and generates machine code for
each. That is most of its time, and of no use here. `unoptimised` therefore takes the IR as soon as numba has
written it. This needs classes that numba may change, so `callback` does the same job in the ordinary way.
"""

import gc
from functools import cache
from importlib import import_module
from inspect import isfunction
from types import FunctionType, NoneType, SimpleNamespace
from typing import Any, get_type_hints

from ...ir.errors import InputError
from .records import Entry, dtype_of, is_ours, layout_of


def callback(entry: Entry, **options: object) -> Any:
    """The entry as numba's C callback, which takes the address of the record."""
    numba: Any = import_module("numba")
    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but ketzero's inner loops run only as machine code. "
            "Unset it for one run, after which the compiled code is taken from the cache"
        )
    layout = layout_of(entry)
    scalars = {int: numba.int64, float: numba.float64, bool: numba.boolean, NoneType: numba.void}
    # With numpy's rules for division a kernel raises nothing, and so needs no interpreter.
    options["error_model"] = "numpy"

    @cache
    def type_of(hint: type) -> Any:
        return scalars.get(hint) or numba.from_dtype(dtype_of(layout if issubclass(layout, hint) else hint))

    @cache
    def compiled(function: Any) -> Any:
        """Compiled for its annotations alone, after the functions that it calls."""
        names = {name: function.__globals__.get(name) for name in function.__code__.co_names}
        callees = {
            name: compiled(each)
            for name, each in names.items()
            if isfunction(each) and is_ours(each.__module__, entry)
        }
        *arguments, result = map(type_of, get_type_hints(function).values())
        linked = FunctionType(function.__code__, function.__globals__ | callees)
        if function is entry:
            return numba.cfunc(result(*arguments), **options)(linked)
        return numba.njit(result(*arguments), no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(
            linked
        )

    return compiled(entry)


def unoptimised(entry: Entry) -> tuple[list[str], str] | None:
    """The kernel's modules of IR and the name of its entry, or None if numba cannot give them."""
    texts: list[str] = []
    # Numba makes millions of objects and keeps them, so looking for garbage among them is time lost.
    collects = gc.isenabled()
    gc.disable()
    try:
        # A kernel allocates nothing, so it needs no counting of references.
        found = callback(entry, pipeline_class=_collecting_into(texts), no_rewrites=True, _nrt=False)
        return texts, found.native_name
    except Exception:
        # If the fault is the kernel's, the ordinary way reports it.
        return None
    finally:
        if collects:
            gc.enable()


class _Arguments(tuple[Any, ...]):
    """Numba prints the types of the arguments before every pass, and that of a record runs to many pages."""

    def __str__(self) -> str:
        return "the arguments"


def _collecting_into(texts: list[str]) -> type:
    """A compiler for numba that adds the IR of each function to `texts`, and stops there."""
    base_library: Any = import_module("numba.core.codegen").JITCodeLibrary
    base_compiler: Any = import_module("numba.core.compiler").Compiler
    linked: set[object] = set()

    def ignore(*_: object) -> None:
        """There is no machine code to hand an environment to."""

    class Library(base_library):
        codegen = SimpleNamespace(set_env=ignore)

        def add_ir_module(self, module: object) -> None:
            texts.append(str(module))

        def add_linking_library(self, library: Any) -> None:
            """Numba compiles its own small functions, such as `min`, in the ordinary way."""
            if type(library) is not Library and library not in linked:
                linked.add(library)
                texts.append(library.get_llvm_str())

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    class Compiler(base_compiler):
        def define_pipelines(self) -> Any:
            state = self.state
            state.library = Library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.args = _Arguments(state.args)
            return base_compiler.define_pipelines(self)

    return Compiler
