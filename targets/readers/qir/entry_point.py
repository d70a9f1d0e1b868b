"""The function that a QIR program starts in, and what its attributes and its module say about it."""

import re
from dataclasses import dataclass

from ....ir.errors import InputError
from .. import limits
from .flattening import flattened, is_flat
from .listing import NAME, LlvmFunction, LlvmInstruction, LlvmModule

MAX_BLOCKS = 20_000

_STRING = re.compile(rf'(@{NAME}) = [a-z_ ]*constant \[[0-9]+ x i8\] c"([^"]*)\\00"')


@dataclass(frozen=True)
class EntryPoint:
    """`blocks` call no function of the module. `strings` are the module's constants, by name.

    It is `unrolled` if LLVM's passes made it.
    """

    blocks: dict[str, list[LlvmInstruction]]
    strings: dict[str, str]
    qubits: int
    results: int
    unrolled: bool


def entry_point(module: LlvmModule) -> EntryPoint:
    main = _marked(module)
    qubits, results = _required(main, "qubits"), _required(main, "results")
    limits.check(qubits, limits.QUBITS, "qubits", main.line)
    limits.check(results, limits.BITS, "results", main.line)
    flat = is_flat(main, module)
    blocks = main.blocks if flat else flattened(main, module).blocks
    limits.check(len(blocks), MAX_BLOCKS, "basic blocks", main.line)
    strings = {match[1]: match[2] for match in map(_STRING.match, module.globals) if match}
    return EntryPoint(blocks, strings, qubits, results, not flat)


def _marked(module: LlvmModule) -> LlvmFunction:
    marked = [
        function
        for function in module.functions.values()
        if function.blocks and re.search('"(?:entry_point|EntryPoint)"', function.attributes)
    ]
    if not marked:
        raise InputError("the file has no function with the entry_point attribute")
    main, *others = marked
    if others:
        raise InputError(
            f"both {main.name[:60]} and {others[0].name[:60]} are entry points; keep the attribute on one",
            line=others[0].line,
        )
    if main.parameters:
        raise InputError("the entry point takes arguments, and the file does not give them", line=main.line)
    if any(line.startswith("@llvm.global_ctors ") for line in module.globals):
        raise InputError("@llvm.global_ctors runs code before the entry point; call it from there")
    return main


def _required(main: LlvmFunction, kind: str) -> int:
    if match := re.search(rf'"(?:required_num|num_required)_{kind}"="([0-9]{{1,9}})"', main.attributes):
        return int(match[1])
    raise InputError(f"the entry point has no required_num_{kind} attribute", line=main.line)
