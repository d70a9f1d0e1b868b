"""Cuts LLVM's listing of a module into functions, basic blocks and instructions.

LLVM has parsed the module, and lists it in one spelling, with one instruction on a line.
"""

import re
from dataclasses import dataclass, replace

from ....ir.errors import InputError
from .. import limits

NAME = r"[-\w.$]+"

_QUOTED = re.compile(r'(?:(?<=[%@])|^)"([^"\n]*)"|"[^"\n]*"', re.MULTILINE)
_CASES = re.compile(r"\n(?:    |  (?=\]))")
_LABEL = re.compile(rf"({NAME}):")
_INSTRUCTION = re.compile(rf"  (?:(%{NAME}) = )?(?:(?:must|no)?tail )?([a-z_]+) ?(.*)")
_HEAD = re.compile(rf"(?:define|declare) (.*?)(@{NAME})\((.*)\)")
_LOCATION = re.compile(r"^(![0-9]+) = (?:distinct )?!DILocation\(line: ([0-9]+)", re.MULTILINE)
_GROUP = re.compile(r"^attributes (#[0-9]+) = (.*)", re.MULTILINE)
# Promises to the optimiser, and words for the linker. Without them a program does the same, and no pass
# can use a false one to drop a call.
_HINTS = re.compile(
    r" (?:nonnull|noundef|readonly|readnone|writeonly|zeroext|signext|noalias|nocapture|nofree|returned"
    r"|inreg|immarg|nuw|nsw|nusw|nneg|exact|disjoint|samesign|inbounds|fast|nnan|ninf|nsz|arcp|contract|afn"
    r"|reassoc|fastcc|coldcc|dso_local|internal|private|hidden|protected|weak(?:_odr)?|linkonce(?:_odr)?"
    r"|(?:range|captures|dereferenceable(?:_or_null)?|nofpclass)\([^()]*\))(?=[ ,)])"
    r"|,? align [0-9]+| #[0-9]+|,? ![-\w.]+ ![0-9]+"
)
_NO_EFFECT = re.compile(r"void @llvm\.(?:dbg\.|lifetime\.|assume\(|experimental\.noalias|donothing\()")


@dataclass(frozen=True, slots=True)
class LlvmInstruction:
    """`name` is that of the value it defines, if any."""

    line: int
    name: str
    opcode: str
    operands: str

    def __str__(self) -> str:
        return f"{self.name}{' = ' if self.name else ''}{self.opcode} {self.operands}"

    def refused(self) -> InputError:
        text = f"{self.opcode} {self.operands}"
        return InputError(
            f"cannot read {text[:70]!r}: it is not in the QIR that ketzero knows", line=self.line
        )

    def parts(self, pattern: str) -> tuple[str, ...]:
        if not (match := re.fullmatch(pattern, self.operands)):
            raise self.refused()
        return match.groups()

    @property
    def callee(self) -> str:
        match = self.opcode == "call" and re.search(rf"(@{NAME})\(", self.operands)
        return match[1] if match else ""

    @property
    def targets(self) -> list[str]:
        return re.findall(rf"label %({NAME})", self.operands)


@dataclass(frozen=True)
class LlvmFunction:
    """Each of `blocks` ends in a jump or a return. A function that is only declared has none."""

    name: str
    returns: str
    parameters: str
    attributes: str
    blocks: dict[str, list[LlvmInstruction]]
    line: int = 0

    def instructions(self) -> list[LlvmInstruction]:
        return [instruction for block in self.blocks.values() for instruction in block]


@dataclass(frozen=True)
class LlvmModule:
    """`globals` are the lines that define types, constants and the layout of data."""

    functions: dict[str, LlvmFunction]
    globals: list[str]


def module_of(listing: str) -> LlvmModule:
    """An instruction has the line of its debug location, or else that of the instruction before it."""
    locations = {name: int(line) for name, line in _LOCATION.findall(listing)}
    groups: dict[str, str] = dict(_GROUP.findall(listing))
    module = LlvmModule({}, [])
    function: LlvmFunction | None = None
    block: list[LlvmInstruction] = []
    line = 0
    listing = re.sub(r"\n +#dbg_.*", "", listing)
    for text in _CASES.sub(" ", _QUOTED.sub(_unquoted, listing)).split("\n"):
        if text.startswith(("define ", "declare ")):
            function = _function(text, groups)
            module.functions[function.name] = function
        elif text.startswith(("@", "%", "target datalayout")):
            module.globals.append(re.sub(r"(?:, (?:![-\w.]+ ![0-9]+|align [0-9]+|comdat))+$", "", text))
        elif function and (label := _LABEL.match(text)):
            block = function.blocks.setdefault(label[1], [])
        elif function and (instruction := instruction_of(text)):
            if not function.blocks:
                # A first block without a label is numbered after the parameters without names.
                block = function.blocks[str(len(re.findall(r"%[0-9]+(?:,|$)", function.parameters)))] = []
            if location := re.search(r", !dbg (![0-9]+)", text):
                line = locations.get(location[1]) or line
            if not has_no_effect(instruction.operands):
                block.append(replace(instruction, line=line) if line else instruction)
    return module


def instruction_of(text: str) -> LlvmInstruction | None:
    limits.check(len(text), limits.LITERAL_CHARACTERS * 250, "characters in an instruction")
    match = _INSTRUCTION.fullmatch(_HINTS.sub("", text))
    return LlvmInstruction(0, match[1] or "", match[2], match[3]) if match else None


def has_no_effect(call: str) -> bool:
    """Whether these operands are those of a call that only informs a debugger or the optimiser."""
    return bool(_NO_EFFECT.match(call))


def _unquoted(match: re.Match[str]) -> str:
    """A name in quotes as one that needs none. Other strings stay."""
    if match[1] is None:
        return match[0]
    return "$$" + re.sub(r"[^-\w.]", lambda char: f"${ord(char[0]):02x}", match[1])


def _function(text: str, groups: dict[str, str]) -> LlvmFunction:
    group = re.search(r" (#[0-9]+)", text)
    # Of what follows the parameters, only these hold brackets.
    bare = re.sub(r' (?:(?:comdat|addrspace)\([^()]*\)|section "|personality ).*', "", text)
    if not (head := _HEAD.match(_HINTS.sub("", bare))):
        raise InputError(f"cannot read {text[:70]!r}: it is not in the QIR that ketzero knows")
    return LlvmFunction(head[2], head[1].strip(), head[3], groups.get(group[1], "") if group else "", {})
