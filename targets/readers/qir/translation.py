"""From the instructions of a QIR function to basic blocks of IR operations."""

import re
from functools import reduce

from ....ir.conditions import Bit, Expr
from ....ir.errors import InputError
from . import arithmetic
from .arithmetic import Integer
from .basic_blocks import BasicBlock, forward_order
from .calls import CallReader
from .entry_point import EntryPoint
from .flattening import unset_type
from .guarded_blocks import loops_of
from .listing import NAME, LlvmInstruction
from .values import ValueTable, width_of

_TYPED = r"(\w+) ([^\s,]+)"
_INCOMING = rf"\[ *([^\s,]+), %({NAME}) *\]"


def translate(
    main: EntryPoint, ordered: bool, barriers: bool, magic: bool
) -> tuple[dict[str, BasicBlock], dict[str, list[int]], dict[int, int]]:
    """The blocks, the recorded bits by register, and the line of each bit that starts with no value.

    If `ordered`, the registers list the bits in the order in which they are recorded.
    """
    translator = _Translator(main, ordered, barriers, magic)
    try:
        return translator.run()
    except InputError as error:
        raise InputError(error.message, line=error.line or translator.values.line) from None


def _closed_by(jump: LlvmInstruction) -> BasicBlock:
    if jump.opcode == "ret":
        if not re.fullmatch(r"void|i[0-9]{2} 0", jump.operands):
            raise InputError(
                "the entry point may return another exit code than 0; record a bit for a failure instead",
                line=jump.line,
            )
        return BasicBlock(line=jump.line)
    if jump.opcode != "br":
        raise jump.refused()
    return BasicBlock(targets=tuple(dict.fromkeys(jump.targets)), line=jump.line)


class _Translator:
    def __init__(self, main: EntryPoint, ordered: bool, barriers: bool, magic: bool) -> None:
        self.code = main.blocks
        self.values = ValueTable()
        self.calls = CallReader(main, self.values, ordered, barriers, magic)
        self.blocks = {name: _closed_by(code[-1]) for name, code in main.blocks.items()}
        self.predecessors: dict[str, list[str]] = {name: [] for name in self.blocks}
        self.dominators: dict[str, int] = {}
        self.memory: dict[str, list[int]] = {}
        self.undefined: dict[int, int] = {}
        # What each jump must write for the phis of its target: their bits, and where the values stand.
        self.phi_copies: dict[tuple[str, str], list[tuple[dict[int, int], str, str, int]]] = {}

    def run(self) -> tuple[dict[str, BasicBlock], dict[str, list[int]], dict[int, int]]:
        order = forward_order(self.blocks)
        for name in order:
            for target in self.blocks[name].targets:
                self.predecessors[target].append(name)
        exits = [name for name in order if not self.blocks[name].targets]
        if len(exits) != 1:
            raise InputError(
                "the program must end in one return" if exits else "the program never returns",
                line=self.blocks[(exits or order)[-1]].line,
            )
        repeated = set[str]().union(*loops_of(self.blocks).values())
        recorded: dict[str, list[int]] = {}
        for number, name in enumerate(order):
            earlier = [self.dominators[each] for each in self.predecessors[name] if each in self.dominators]
            self.dominators[name] = (reduce(int.__and__, earlier) if earlier else 0) | 1 << number
        for number, name in enumerate(order):
            once = bool(self.dominators[exits[0]] >> number & 1) and name not in repeated
            self.block(name, number == 0, once)
            if name in exits:
                recorded = self.calls.outputs()
        for source, target in self.phi_copies:
            self.emit_phi_copies(source, target)
        return self.blocks, recorded, self.undefined

    def block(self, name: str, first: bool, once: bool) -> None:
        block, values = self.blocks[name], self.values
        values.enter(block.ops, self.dominators[name])
        *body, jump = self.code[name]
        for at, instruction in enumerate(body):
            values.line = instruction.line
            if kind := unset_type(instruction):
                # Other types are refused where they are used.
                if re.fullmatch(r"i[0-9]+", kind):
                    values.define(instruction.name, tuple(map(Bit, self.unset(kind))))
            elif instruction.opcode == "call":
                self.calls.call(instruction, (name, at), first, once)
            elif instruction.opcode == "store":
                kind, operand, address = instruction.parts(rf"{_TYPED}, ptr (\S+)")
                for cell, bit in zip(self.cells(kind, address), values.get(kind, operand)):
                    values.store(cell, bit)
            elif not instruction.name:
                raise instruction.refused()
            elif instruction.opcode == "alloca" and first:
                self.memory[instruction.name] = self.unset(instruction.operands)
            elif instruction.opcode == "phi":
                values.define(instruction.name, self.phi(instruction, name))
            else:
                values.define(instruction.name, self.computed(instruction))
        values.line = jump.line
        if len(block.targets) == 2:
            (block.condition,) = values.get("i1", jump.parts(r"i1 (\S+), .*")[0])

    def unset(self, kind: str) -> list[int]:
        cells = [self.values.new_bit() for _ in range(width_of(kind))]
        self.undefined.update(dict.fromkeys(cells, self.values.line))
        return cells

    def cells(self, kind: str, address: str) -> list[int]:
        if len(self.memory.get(address, ())) != width_of(kind):
            raise InputError(f"{address[:60]} is not an `alloca {kind}` of the entry block")
        return self.memory[address]

    def computed(self, instruction: LlvmInstruction) -> Integer:
        get, materialize = self.values.get, self.values.materialize
        match instruction.opcode:
            case "load":
                return tuple(map(self.values.load, self.cells(*instruction.parts(r"(\w+), ptr (\S+)"))))
            case "zext" | "sext" | "trunc":
                kind, operand, to = instruction.parts(rf"{_TYPED} to (\w+)")
                value = tuple(map(materialize, get(kind, operand)))
                return arithmetic.resized(value, width_of(to), instruction.opcode == "sext")
            case "freeze":
                kind, operand = instruction.parts(_TYPED)
                return get(kind, operand)
            case "getelementptr" | "inttoptr":
                raise InputError(
                    "this address is not a constant: it depends on an outcome, or on a loop that has "
                    "too many passes to unroll"
                )
            case "icmp":
                test, kind, left, right = instruction.parts(rf"(eq|ne|[us][lg][te]) {_TYPED}, (\S+)")
                return (arithmetic.compared(test, get(kind, left), get(kind, right)),)
            case "select":
                test, kind, one, other = instruction.parts(rf"i1 ([^\s,]+), {_TYPED}, \2 (\S+)")
                return arithmetic.chosen(materialize(*get("i1", test)), get(kind, one), get(kind, other))
            case opcode if opcode in arithmetic.BINARY:
                kind, left, right = instruction.parts(rf"{_TYPED}, (\S+)")
                return arithmetic.binary(opcode, get(kind, left), get(kind, right), materialize)
            case _:
                raise instruction.refused()

    def phi(self, instruction: LlvmInstruction, name: str) -> Integer:
        """A new bit wherever the incoming values differ, or are not known yet because they end a loop."""
        kind, listed = instruction.parts(r"(\w+) (.*)")
        incoming = {source: operand for operand, source in re.findall(_INCOMING, listed)}
        if incoming.keys() != set(self.predecessors[name]):
            raise instruction.refused()
        known = [
            self.values.get(kind, operand, self.dominators[source])
            for source, operand in incoming.items()
            if self.dominators[source].bit_length() < self.dominators[name].bit_length()
        ]
        value: list[Expr] = []
        written: dict[int, int] = {}
        for place, bits in enumerate(zip(*known)):
            if len(known) < len(incoming) or any(bit != bits[0] for bit in bits):
                written[place] = self.values.new_bit()
            value.append(Bit(written[place]) if place in written else bits[0])
        for source, operand in incoming.items():
            self.phi_copies.setdefault((source, name), []).append((written, kind, operand, instruction.line))
        return tuple(value)

    def emit_phi_copies(self, source: str, target: str) -> None:
        """Write the phis of `target` on the way from `source`, in a block of their own if that branches."""
        block = self.blocks[source]
        if len(block.targets) == 2:
            edge = f"{source} to {target}"
            block.targets = tuple(edge if each == target else each for each in block.targets)
            block = self.blocks[edge] = BasicBlock(targets=(target,), line=block.line, optional=True)
        values = self.values
        values.enter(block.ops, self.dominators[source])
        # All phis change at once, and at the end of a loop one may read another.
        loops = self.dominators[source] >= self.dominators[target]
        writes: list[tuple[int, Expr]] = []
        for written, kind, operand, values.line in self.phi_copies[source, target]:
            value = values.get(kind, operand)
            writes += [(bit, values.copy(value[at]) if loops else value[at]) for at, bit in written.items()]
        for bit, each in writes:
            values.assign(bit, each)
