"""The functions that a QIR program may call: the instruction set, the runtime, and pytket's registers."""

import re
from dataclasses import replace

from ....ir.conditions import FALSE, Bit
from ....ir.errors import InputError
from ....ir.loss import three_outcomes
from ....ir.program import Gate, If, Measure, Reset, barrier
from ..gate_names import gate_with_action
from ..qasm.classical.words import Word, trimmed
from .arithmetic import Integer, intrinsic, resized
from .entry_point import EntryPoint
from .instruction_set import GateReader, static_index
from .listing import NAME, LlvmInstruction
from .readouts import READOUT, Place, names_bases, three_outcome_readouts
from .values import ValueTable

_QIS, _RUNTIME = "__quantum__qis__", "__quantum__rt__"
_BARRIER = re.compile(r"(?:barrier|order|group)[0-9]*__body")
_BRACKETS = re.compile(r"(?:array|tuple)(?:_start|_end)?_record_output")
_TO_Z = {"X": Gate("h", ()), "Y": gate_with_action(("-X", "+Y"), "h_yz")}
_INDEXED = re.compile(r"([^\W\d]\w*)\[([0-9]{1,5})\]")
# hugr-qir adds the type to an output's tag, and the index in an array. A tag that repeats goes on counting.
_TAGGED = re.compile(r"([^\W\d]\w*?)___(?:ARR)?(?:BOOL|U?INT)(?:_[0-9]+)?")
# The register of the bits that have no name of their own.
_UNNAMED = "r"


class CallReader:
    def __init__(
        self, main: EntryPoint, values: ValueTable, ordered: bool, barriers: bool, magic: bool
    ) -> None:
        self._main, self._values, self._gates = main, values, GateReader(main.qubits, magic)
        self._ordered, self._keeps_barriers = ordered, barriers
        self._three_outcomes = three_outcome_readouts(main.blocks)
        self._names_bases = names_bases(main.blocks)
        self._results: dict[int, int] = {}
        self._losses: dict[int, int] = {}
        self._registers: dict[str, list[int]] = {}
        self._sizes: dict[str, int] = {}
        self._recorded: dict[str, dict[int, int]] = {}
        self._outputs: set[int] = set()
        self._numbered = False

    def call(self, instruction: LlvmInstruction, place: Place, first: bool, once: bool) -> None:
        """`first` says that this is the function's entry block, and `once` that each run passes it once."""
        kind, function, listed = instruction.parts(rf"(\w+) @({NAME})\((.*)\)")
        arguments = listed.split(", ") if listed else []
        if function.endswith("_record_output") and not once:
            raise InputError("output is recorded in a branch or a loop; record it in the block that returns")
        if function == "create_creg" and first and len(arguments) == 1 and instruction.name:
            size = self._constant(arguments[0], 65, "size of a register")
            self._registers[instruction.name] = [self._values.new_bit() for _ in range(size)]
        elif kind != "void":
            value = self._value(function, arguments, kind, instruction)
            if instruction.name:
                self._values.define(instruction.name, value)
        elif function.startswith(_QIS):
            self._quantum(function.removeprefix(_QIS), arguments, instruction, place)
        elif function.startswith(_RUNTIME):
            self._runtime(function.removeprefix(_RUNTIME), arguments, instruction)
        else:
            self._set(function, arguments, instruction)

    def outputs(self) -> dict[str, list[int]]:
        """The recorded bits by register, in order. A program that records nothing shows its results."""
        if not self._recorded:
            for index in range(self._main.results):
                self._record(_UNNAMED, index, (self._values.load(self._result_cell(index)),))
        return {
            name: [bits[at] if at in bits else self._values.new_bit() for at in range(max(bits) + 1)]
            for name, bits in self._recorded.items()
        }

    def _value(self, function: str, arguments: list[str], kind: str, call: LlvmInstruction) -> Integer:
        match function, arguments, kind:
            case "__quantum__rt__read_result" | "__quantum__qis__read_result__body", [result], "i1":
                return (self._values.load(self._result(result)),)
            case "__quantum__rt__read_loss", [result], "i1":
                return (self._values.load(self._loss(result)),)
            case "get_creg_bit", [register, index], "i1":
                return (self._values.load(self._cell(register, index)),)
            case "get_int_from_creg", [register], "i32" | "i64":
                cells = self._register(register)
                self._sizes[f"{kind} {call.name}"] = len(cells)
                return resized(tuple(map(self._values.load, cells)), int(kind[1:]))
            case _:
                name = re.fullmatch(rf"llvm\.(\w+)\.{kind}", function)
                if name and (
                    value := intrinsic(name[1], [*map(self._integer, arguments)], self._values.materialize)
                ):
                    return value
                raise call.refused()

    def _set(self, function: str, arguments: list[str], call: LlvmInstruction) -> None:
        match function, arguments:
            case "mz_to_creg_bit", [qubit, register, index]:
                self._measure(qubit, self._cell(register, index))
            case "set_creg_bit", [register, index, value] if value.startswith("i1 "):
                self._values.store(self._cell(register, index), self._integer(value)[0])
            case "set_creg_to_int", [register, value]:
                cells, bits = self._register(register), self._integer(value)
                if any(bit != FALSE for bit in bits[len(cells) :]):
                    raise InputError(
                        f"the value may not fit the register's {len(cells)} bits, and pytket's own profile "
                        "does not say what happens then: convert with QIRProfile.ADAPTIVE_CREGSIZE"
                    )
                for cell, bit in zip(cells, resized(bits, len(cells))):
                    self._values.store(cell, bit)
            case _:
                raise call.refused()

    def _quantum(self, name: str, arguments: list[str], call: LlvmInstruction, place: Place) -> None:
        match name, arguments:
            case "reset__body", [qubit]:
                self._values.ops.append(Reset(self._gates.qubit(qubit), call.line))
            case _, [qubit, result] if readout := READOUT.fullmatch(name):
                self._read_out(qubit, result, (readout[2] or "z").upper(), bool(readout[1]), place)
            case "peek_loss__body", _:
                raise InputError("peek_loss asks for a loss without a readout, which only a simulator can do")
            case _ if _BARRIER.fullmatch(name):
                if self._keeps_barriers:
                    self._values.ops.append(barrier(map(self._gates.qubit, arguments), call.line))
            case "sleep__body", _:
                pass
            case _:
                if not (gate := self._gates.gate(name, arguments, call.line)):
                    raise call.refused()
                self._values.ops.append(gate)

    def _runtime(self, name: str, arguments: list[str], call: LlvmInstruction) -> None:
        match name, arguments:
            case "initialize" | "begin_parallel" | "end_parallel", _:
                pass
            case "write_result", [value, result] if value.startswith("i1 "):
                self._values.store(self._result(result), self._integer(value)[0])
                self._values.store(self._loss(result), FALSE)
            case "result_record_output", [result, label]:
                self._record_bit(label, (self._values.load(self._result(result)),))
            case "bool_record_output", [value, label] if value.startswith("i1 "):
                self._record_bit(label, self._integer(value))
            case "int_record_output", [value, label]:
                bits = self._integer(value)
                # Unless it comes from a register, an integer is as long as its bits can be set.
                size = self._sizes.get(value) or len(trimmed(Word(bits)))
                name = self._label(label) or f"int{len(self._recorded)}"
                if tagged := _TAGGED.fullmatch(name):
                    name = tagged[1]
                self._record(name, len(self._recorded.get(name, ())) if tagged else 0, bits[:size])
            case _ if _BRACKETS.fullmatch(name):
                # ketzero's array: its header counts the bits in order, whatever their labels.
                self._numbered = bool(arguments) and self._label(arguments[-1]) == "bits"
            case _:
                raise call.refused()

    def _measure(self, qubit: str, cell: int, basis: str = "") -> None:
        bit = self._values.new_bit()
        self._values.ops.append(Measure(self._gates.qubit(qubit), bit, self._values.line, basis))
        self._values.store(cell, Bit(bit))

    def _read_out(self, argument: str, result: str, basis: str, resets: bool, place: Place) -> None:
        """A reset leaves |0> whatever the basis, as Q#'s does."""
        values, qubit, line = self._values, self._gates.qubit(argument), self._values.line
        turn = [replace(_TO_Z[basis], qubits=(qubit,), line=line)] if basis in _TO_Z else []
        values.ops += turn
        if place in self._three_outcomes:
            readout = three_outcomes(qubit, values.new_bit(), values.new_bit(), line)
            # As in the QDK, a lost qubit reads 0, and a fresh one takes its place.
            values.ops += (*readout.ops, Reset(qubit, line))
            if not resets and self._three_outcomes[place]:
                values.ops.append(If(readout.one, (Gate("x", (qubit,), line=line),), (), line))
            values.store(self._result(result), readout.one)
            values.store(self._loss(result), readout.lost)
        else:
            self._measure(argument, self._result(result), basis if self._names_bases else "")
            values.ops += [Reset(qubit, line)] * resets
        values.ops += [] if resets else turn

    def _record_bit(self, label: str, value: Integer) -> None:
        text = "" if self._numbered else self._label(label)
        named = _INDEXED.fullmatch(text)
        if named and not self._ordered:
            return self._record(named[1], int(named[2]), value)
        name = match[1] if (match := named or _TAGGED.fullmatch(text)) else _UNNAMED
        if self._ordered and name in self._recorded:
            # To go back to an earlier register would change the numbers of the bits since.
            name = next(reversed(self._recorded))
        self._record(name, len(self._recorded.get(name, ())), value)

    def _record(self, name: str, start: int, value: Integer) -> None:
        bits = self._recorded.setdefault(name, {})
        for at, bit in enumerate(value, start):
            if at in bits:
                raise InputError(f"{name}[{at}] is recorded twice; give each output a label of its own")
            # A value's bit is not written again after a block that each run passes once, so it needs no copy.
            own = bit if isinstance(bit, Bit) and bit.index not in self._outputs else self._values.copy(bit)
            bits[at] = own.index
            self._outputs.add(own.index)

    def _label(self, argument: str) -> str:
        return self._main.strings.get(argument.removeprefix("ptr "), "")

    def _result(self, argument: str) -> int:
        return self._result_cell(static_index(argument, self._main.results, "result"))

    def _loss(self, argument: str) -> int:
        if (index := static_index(argument, self._main.results, "result")) not in self._losses:
            self._losses[index] = self._values.new_bit()
        return self._losses[index]

    def _result_cell(self, index: int) -> int:
        if index not in self._results:
            self._results[index] = self._values.new_bit()
        return self._results[index]

    def _integer(self, argument: str) -> Integer:
        kind, _, operand = argument.partition(" ")
        return self._values.get(kind, operand)

    def _constant(self, argument: str, end: int, what: str) -> int:
        number = Word(self._integer(argument)).constant()
        if number is None or number >= end:
            raise InputError(f"the {what} must be a constant below {end}")
        return number

    def _register(self, argument: str) -> list[int]:
        if not (cells := self._registers.get(argument.removeprefix("ptr "))):
            raise InputError(f"{argument[:60]!r} is not a register that create_creg has made")
        return cells

    def _cell(self, register: str, index: str) -> int:
        cells = self._register(register)
        return cells[self._constant(index, len(cells), "index into this register")]
