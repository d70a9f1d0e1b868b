"""From LLVM IR to a function in this process, with llvmlite alone.

The IR never has fast-math flags, so LLVM neither reorders nor fuses floating-point operations. That is why
neither the processor nor the version of LLVM changes what a kernel computes.
"""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Any

_SYMBOL = "ketzero_kernel"
# All that a kernel may call outside itself. Anything else would need numba's runtime in the process.
_C_LIBRARY = ("llvm.", "log", "exp", "memcpy", "memmove", "memset")
# What LLVM may use at the level x86-64-v3, beyond the older extensions that these imply.
_X86_64_V3 = ("avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sahf", "xsave")


@cache
def _llvm() -> Any:
    llvm: Any = import_module("llvmlite.binding")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def version() -> int:
    return _llvm().llvm_version_info[0]


@cache
def processor() -> tuple[str, str, str]:
    """The system, the processor and the further features that object code is made for.

    Nearly all x86 processors in use count as one kind, so that they can share the code in a wheel or a cache.
    Code for the very model is no quicker.
    """
    llvm = _llvm()
    triple, name = llvm.get_process_triple(), llvm.get_host_cpu_name()
    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:
        return triple, name, ""
    if triple.startswith("x86_64") and all(map(features.get, _X86_64_V3)):
        return triple, "x86-64-v3", ""
    return triple, name, features.flatten()


def _machine() -> Any:
    triple, name, features = processor()
    return _llvm().Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


def standalone(texts: Sequence[str], entry_name: str) -> Any:
    """The texts as one optimised module with one public function, or None if it needs numba's runtime."""
    llvm = _llvm()
    module, *others = map(llvm.parse_assembly, texts)
    for other in others:
        module.link_in(other)
    for each in (*module.functions, *module.global_variables):
        if each.name == entry_name:
            each.name = _SYMBOL
        elif not each.is_declaration and not each.name.startswith("llvm."):
            each.linkage = "internal"
    _prune(module)
    builder = _pass_builder()
    builder.getModulePassManager().run(module, builder)
    _prune(module)
    needed = (each.name for each in (*module.functions, *module.global_variables) if each.is_declaration)
    return module if all(name.startswith(_C_LIBRARY) for name in needed) else None


def _pass_builder() -> Any:
    return _llvm().create_pass_builder(_machine(), _llvm().create_pipeline_tuning_options(speed_level=3))


def _prune(module: Any) -> None:
    """Remove numba's handling of exceptions wherever a function is seen to raise none."""
    passes = _llvm().create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_ipsccp_pass()
    passes.add_simplify_cfg_pass()
    passes.add_dead_arg_elimination_pass()
    passes.add_aggressive_dce_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, _pass_builder())


def from_bitcode(bitcode: bytes) -> Any:
    """A module that was optimised on any machine, set up for this one, or None if LLVM cannot read it."""
    try:
        module = _llvm().parse_bitcode(bitcode)
    except RuntimeError:
        return None
    module.triple, module.data_layout = processor()[0], str(_machine().target_data)
    return module


def object_code(module: Any) -> bytes:
    return _machine().emit_object(module)


def linked(code: bytes) -> tuple[int, object]:
    """The address of the kernel, and the engine that must be kept for as long as that is used."""
    llvm = _llvm()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(_SYMBOL), engine
