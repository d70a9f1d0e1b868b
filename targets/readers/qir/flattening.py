"""Has LLVM inline a program's functions, put its memory into values, and unroll its counted loops.

LLVM keeps the calls of unknown functions on every path and in their order, unless an attribute or undefined
behaviour allows otherwise. So it gets the module without attributes, and whatever may be undefined is
tied to a call that shows afterwards whether it was. Lines travel through the passes as debug locations.
"""

import math
import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from ....ir.errors import InputError
from .. import limits
from .arithmetic import BINARY, DIVISIONS
from .listing import NAME, LlvmFunction, LlvmInstruction, LlvmModule, module_of
from .llvm_process import run_llvm

_UNSET, _USED, _UNREACHABLE = "@ketzero.unset", "@ketzero.used", "@ketzero.unreachable"
_UNDEFINED = re.compile(r"(?<= )(?:undef|poison)\b")
_MAY_BE_UNDEFINED = ("shl", "lshr", "ashr", *DIVISIONS)
_ON_INTEGERS = {*BINARY, "icmp", "select", "phi", "zext", "sext", "trunc", "freeze"}
_TYPE = r"(\w+|%[-\w.$]+|[\[{<].*?[\]}>])"


def is_flat(main: LlvmFunction, module: LlvmModule) -> bool:
    """Whether there is nothing to inline or unroll. Such a function keeps its branches as they are."""
    first = next(iter(main.blocks))
    jumps = {label: block[-1].targets for label, block in main.blocks.items()}
    if len({first}.union(*jumps.values())) < len(jumps) or sum(not each for each in jumps.values()) > 1:
        return False
    try:
        TopologicalSorter(jumps).prepare()
    except CycleError:
        if any(each.opcode == "phi" and not each.operands.startswith("i1 ") for each in main.instructions()):
            return False
    bits = {each.name for each in main.blocks[first] if (each.opcode, each.operands) == ("alloca", "i1")}

    def is_direct(each: LlvmInstruction) -> bool:
        if each.opcode == "call":
            return not (each.callee in module.functions and module.functions[each.callee].blocks)
        if each.opcode in ("load", "store"):
            return each.operands.rpartition(" ")[2] in bits
        if each.opcode in _ON_INTEGERS:
            return not re.search(r"(?:^|, )(?:ptr|double) ", each.operands)
        return each.opcode in ("br", "ret") or each.name in bits

    return all(map(is_direct, main.instructions()))


def flattened(main: LlvmFunction, module: LlvmModule) -> LlvmFunction:
    listing, diagnostic = run_llvm("flatten", "\n".join(_module_text(main, module)))
    if diagnostic:
        cause = re.sub(r"(?s).*error: ", "", diagnostic).partition("\n")[0]
        raise InputError(f"LLVM cannot inline this module's functions: {cause[:200]}", line=main.line)
    limits.check(listing.count("\n  "), limits.LINES, "instructions after unrolling", main.line)
    flat = module_of(listing).functions[main.name]
    quantum = 0
    for each in flat.instructions():
        quantum += each.callee.startswith("@__quantum__qis__")
        limits.check(quantum, limits.OPERATIONS, "operations after unrolling", each.line)
        if each.opcode == "unreachable" or each.callee == _UNREACHABLE:
            raise InputError(
                "a run may get here, where LLVM leaves it undefined what follows", line=each.line
            )
        if each.callee == _USED and _UNDEFINED.search(each.operands):
            raise InputError(
                "LLVM leaves this undefined: an index is outside its array, a shift too far, or a divisor 0",
                line=each.line,
            )
    for block in flat.blocks.values():
        block[:] = (each for each in block if each.callee != _USED)
    return flat


def unset_type(instruction: LlvmInstruction) -> str:
    """Its type, if the instruction stands for what some memory holds before the first store."""
    if instruction.callee == _UNSET:
        return instruction.operands.partition(" @")[0]
    if instruction.opcode == "extractvalue":
        element = re.fullmatch(r"(?:\[[0-9]+ x )+(\w+)\]+ %ketzero\..*", instruction.operands)
        return element[1] if element else ""
    return ""


def _called(main: LlvmFunction, module: LlvmModule) -> list[LlvmFunction]:
    """The functions that may run, once it is known that inlining them ends, and within the limits."""
    calls: dict[str, list[LlvmInstruction]] = {}
    todo = [main.name]
    while todo:
        if (name := todo.pop()) not in calls:
            code = module.functions[name].instructions()
            calls[name] = [each for each in code if each.callee in module.functions]
            todo += (each.callee for each in calls[name])
    try:
        order = list(TopologicalSorter({n: [c.callee for c in calls[n]] for n in calls}).static_order())
    except CycleError as error:
        callee, caller = error.args[1][:2]
        line = next(each.line for each in calls[caller] if each.callee == callee)
        raise InputError(f"{callee[:60]} calls itself, and recursion is not read", line=line) from None
    sizes: dict[str, int] = {}
    depths: dict[str, int] = {}
    for name in order:
        function = module.functions[name]
        # A call and the return from it leave nothing behind.
        inlined = (sizes[each.callee] - 2 for each in calls[name] if sizes[each.callee])
        sizes[name] = len(function.instructions()) + sum(max(size, 0) for size in inlined)
        depths[name] = 1 + max((depths[each.callee] for each in calls[name]), default=-1)
        limits.check(sizes[name], 2 * limits.OPERATIONS, "instructions after inlining", function.line)
        limits.check(depths[name], limits.NESTING, "levels of calls", function.line)
    return [module.functions[name] for name in order]


def _module_text(main: LlvmFunction, module: LlvmModule) -> Iterator[str]:
    yield from module.globals
    yield from (f"declare void {name}()" for name in (_UNSET, _USED, _UNREACHABLE))
    yield '!llvm.module.flags = !{!0}\n!0 = !{i32 2, !"Debug Info Version", i32 3}\n!llvm.dbg.cu = !{!1}'
    yield "!1 = distinct !DICompileUnit(language: DW_LANG_C, file: !2, emissionKind: LineTablesOnly)"
    yield '!2 = !DIFile(filename: "program", directory: "")\n!3 = !DISubroutineType(types: !{})'
    for number, function in enumerate(_called(main, module), start=4):
        head = f"{function.returns} {function.name}({function.parameters})"
        if not function.blocks:
            yield f"declare {head}"
            continue
        # Qubit 0 is the null pointer.
        head = f"{head} null_pointer_is_valid" if function is main else f"internal {head} alwaysinline"
        # A function that only hands on to another has no lines, so that its gate gets the caller's.
        wraps = function is not main and [each.opcode for each in function.instructions()] == ["call", "ret"]
        yield f"!{number} = distinct !DISubprogram(type: !3, unit: !1, spFlags: DISPFlagDefinition)"
        yield f"define {head} {{" if wraps else f"define {head} !dbg !{number} {{"
        for text, line in _body(function):
            yield text if wraps or not line else f"{text}, !dbg !DILocation(line: {line}, scope: !{number})"
        yield "}"


def _body(function: LlvmFunction) -> Iterator[tuple[str, int]]:
    memory = [each for each in function.instructions() if each.opcode == "alloca"]
    variables = {each.name for each in memory}
    for label, block in function.blocks.items():
        yield f"{label}:", 0
        # LLVM turns only the memory of the first block into values.
        yield from ((str(each), each.line) for each in memory)
        memory = []
        for at, each in enumerate(block):
            spare = f"%ketzero.{label}.{at}"
            yield from (
                (text, each.line)
                for text in _with_undefined_behaviour_checks(each, spare, variables, function.returns)
            )


def _with_undefined_behaviour_checks(
    each: LlvmInstruction, spare: str, variables: set[str], returns: str
) -> list[str]:
    """The instruction, with what keeps LLVM from making use of a case that it leaves undefined."""
    if each.opcode != "insertvalue" and (word := _UNDEFINED.search(each.operands)):
        raise InputError(f"{word[0]} does not have a value", line=each.line)
    if each.opcode == "unreachable":
        return [
            f"call void {_UNREACHABLE}()",
            "ret void" if returns == "void" else f"ret {returns} zeroinitializer",
        ]
    if each.opcode == "alloca":
        (kind,) = each.parts(_TYPE)
        size = math.prod(map(int, re.findall(r"([0-9]+) x ", kind)))
        limits.check(size, limits.QUBITS, "elements in an array", each.line)
        return [f"{spare} = call {kind} {_UNSET}()", f"store {kind} {spare}, ptr {each.name}"]
    if each.opcode in ("load", "store"):
        kind, address = each.parts(rf"{_TYPE}(?: .*)?, ptr ([%@]{NAME}|null|\w+ \(.*\))")
        if address not in variables:
            return [f"{spare} = load {kind}, ptr {address}", f"call void {_USED}({kind} {spare})", str(each)]
    if each.opcode in ("fptosi", "fptoui"):
        return [str(each), f"call void {_USED}({each.operands.split()[-1]} {each.name})"]
    if each.opcode in _MAY_BE_UNDEFINED:
        return [str(each), f"call void {_USED}({each.operands.split()[0]} {each.name})"]
    return [str(each)]
