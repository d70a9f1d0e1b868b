"""Has LLVM parse and check a module, and finds for each instruction its line in the user's file."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ....ir.errors import InputError
from .listing import LlvmFunction, LlvmModule, has_no_effect, instruction_of, module_of
from .llvm_process import run_llvm

_COMMENT_OR_STRING = r';[^\n]*+|/\*.*?(?:\*/|\Z)|"[^"]*+"?'
# The same word before a bracket starts a constant.
_NO_CONSTANT = r"(?!(?:\s++(?:inbounds|nuw|nsw|nusw))*+\s*+\()"


def parsed(text: str) -> LlvmModule:
    if "\0" in text:
        raise InputError(
            "LLVM's text cannot hold a zero byte", line=text.count("\n", 0, text.index("\0")) + 1
        )
    # The flags say what a program needs, not what it does, so LLVM is not asked to check them.
    unflagged = text.replace("!llvm.module.flags", "!unchecked.flags")
    listing, diagnostic = run_llvm("list", unflagged + _undeclared_types(text))
    if not listing:
        place = re.search(r"<string>:([0-9]+):[0-9]+: error: (.*)", diagnostic)
        line = min(int(place[1]), text.rstrip().count("\n") + 1) if place else None
        raise InputError(f"this is not valid LLVM: {(place[2] if place else diagnostic)[:200]}", line=line)
    module = module_of(listing)
    defined = [function for function in module.functions.values() if function.blocks]
    opcodes = {each.opcode for function in defined for each in function.instructions()}
    words = _words(text, opcodes)
    for function in defined:
        module.functions[function.name] = _with_lines(function, words)
    if diagnostic:
        raise _invalid(module, diagnostic)
    return module


def _undeclared_types(text: str) -> str:
    """QIR 1 points to these two types, which have no content."""
    missing = (name for name in ("%Qubit", "%Result") if not re.search(rf"{name}\s*+=\s*+type\b", text))
    return "".join(f"\n{name} = type opaque" for name in missing if f"{name}*" in text)


def _words(text: str, opcodes: set[str]) -> Iterator[tuple[str, int]]:
    """The words that start a function or an instruction, with their lines."""
    word = rf"(?<![-\w.$%@!#])({'|'.join(('define', *sorted(opcodes)))})(?![-\w.$:]){_NO_CONSTANT}"
    line, last = 1, 0
    for match in re.finditer(f"{_COMMENT_OR_STRING}|{word}", text, re.DOTALL):
        if match[1] and not has_no_effect(text[match.end() : match.end() + 40].lstrip()):
            line, last = line + text.count("\n", last, match.start()), match.start()
            yield match[1], line


def _with_lines(function: LlvmFunction, words: Iterator[tuple[str, int]]) -> LlvmFunction:
    """LLVM lists functions and instructions in the order of the file."""

    def line_of(opcode: str) -> int:
        return next((line for word, line in words if word == opcode), 0)

    start = line_of("define")
    blocks = {
        label: [replace(each, line=line_of(each.opcode)) for each in block]
        for label, block in function.blocks.items()
    }
    return replace(function, blocks=blocks, line=start)


def _invalid(module: LlvmModule, diagnostic: str) -> InputError:
    """LLVM's verifier gives a cause and the instructions at fault, last the one that uses the others."""
    cause, *rest = diagnostic.split("\n")
    lines = {
        str(each): each.line
        for function in reversed(module.functions.values())
        for each in reversed(function.instructions())
    }
    line = None
    for text in rest:
        if not text.startswith((" ", "label ", "ptr ")):
            break
        line = lines.get(str(instruction_of(text)), line)
    return InputError(f"this is not valid LLVM: {cause.rstrip('!.')[:200]}", line=line)
