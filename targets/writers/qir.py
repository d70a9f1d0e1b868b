"""Adaptive-profile QIR, built with pyqir.

Quantinuum's qir-qis takes a result as one value, which must be read in the branch that measured it. So each
result is read before the next jump, and its bit goes on as an i1, through a phi wherever paths join.
"""

import re
from collections.abc import Mapping, Sequence
from math import pi

import pyqir

from ...ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, simplified
from ...ir.header import Header, header_lines, renumber_parities
from ...ir.program import (
    Assign,
    Block,
    Gate,
    Idle,
    If,
    Measure,
    Program,
    Reset,
    While,
    barrier_text,
    is_barrier,
    walk,
    written_bits,
)
from .decompose import decompose_into, with_whole_paulis
from .logic import balanced_fold, with_reject_bits
from .outcomes import LossAwareReadout, lost_value, with_loss_aware_readouts
from .spelling import Names, in_units_of_pi

# qir-qis has no rxx or swap, and qirrunner 0.9.7 gets an ry wrong after half a turn about X.
_INSTRUCTIONS = {
    **{name: f"{name}__body" for name in ("x", "y", "z", "h", "s", "t", "cz", "rx", "rz", "rzz")},
    **{"sdg": "s__adj", "tdg": "t__adj", "cx": "cnot__body"},
}
# pyqir cannot make a flag whose value is a list, so the module starts from text.
_FLAGS = (
    'i32 1, !"qir_major_version", i32 2',
    'i32 7, !"qir_minor_version", i32 0',
    'i32 1, !"dynamic_qubit_management", i1 false',
    'i32 1, !"dynamic_result_management", i1 false',
)
_LOGIC = 'i32 5, !"int_computations", !{!"i64"}'
_LOOPS_ON_OUTCOMES = 'i32 7, !"backwards_branching", i2 2'
_MZ = "declare void @__quantum__qis__mz__body"
_BARRIER = "qis__barrier__body"
# A label with a longer index is not read as a bit of a register.
_LONGEST_REGISTER = 10_000


def write_qir(program: Program, for_qdk: bool = False) -> str:
    own = program.num_bits
    program, reject_bits = with_reject_bits(with_whole_paulis(program, _INSTRUCTIONS))
    labels = _labels(program)
    # A bit that is added for post-selection is recorded first, so that the readouts of the data stay last.
    recorded = {bit: labels[bit] for bit in (*range(own, program.num_bits), *range(own))}
    places = {bit: place for place, bit in enumerate(recorded)}
    metadata = renumber_parities(program.metadata, places)
    header = Header(metadata, program.data, tuple(str(places[bit]) for bit in reject_bits))
    emitter = _Emitter(program, recorded)
    text = str(emitter.module)
    if emitter.barriers and not for_qdk:
        text = _with_barriers_as_comments(text, emitter.barriers)
    # pyqir can give a function an attribute, but not its parameter.
    text = text.replace(f"{_MZ}(ptr, ptr)", f"{_MZ}(ptr, ptr writeonly)")
    return "\n".join([*header_lines(header, ";"), "", text])


def _with_barriers_as_comments(text: str, barriers: Sequence[Idle]) -> str:
    """The QDK and qirrunner have a barrier without operands, qir-qis one with them, and none has both."""
    comments = (f"; {barrier_text(each.qubits)}" for each in barriers)
    text = text.replace(f"declare void @__quantum__{_BARRIER}()\n\n", "")
    return re.sub(rf"call void @__quantum__{_BARRIER}\(\)", lambda _: next(comments), text)


def _labels(program: Program) -> list[str]:
    """A label for each bit, of the form in which Quantinuum's tools gather bits into registers."""
    names, labels = Names(), list[str]()
    for register in program.bit_registers:
        for start in range(0, register.size, _LONGEST_REGISTER):
            name = names.claim(register.name)
            labels += [f"{name}[{at}]" for at in range(min(_LONGEST_REGISTER, register.size - start))]
    return labels


def _empty_module(context: pyqir.Context, flags: Sequence[str]) -> pyqir.Module:
    listed = ", ".join(f"!{number}" for number in range(len(flags)))
    nodes = (f"!{number} = !{{{flag}}}" for number, flag in enumerate(flags))
    return pyqir.Module.from_ir(
        context, "\n".join([f"!llvm.module.flags = !{{{listed}}}", *nodes]), "ketzero"
    )


class _Emitter:
    def __init__(self, program: Program, recorded: Mapping[int, str]) -> None:
        kinds = {type(op) for op in walk(program.body)}
        has_logic = bool(kinds & {If, While, Assign}) or lost_value(program) is not None
        self.context = context = pyqir.Context()
        self.module = _empty_module(
            context, [*_FLAGS, *[_LOGIC] * has_logic, *[_LOOPS_ON_OUTCOMES] * (While in kinds)]
        )
        self.builder = pyqir.Builder(context)
        self.functions: dict[str, pyqir.Function] = {}
        self.boolean, long = pyqir.IntType(context, 1), pyqir.IntType(context, 64)
        self.main = pyqir.Function(pyqir.FunctionType(long, []), pyqir.Linkage.EXTERNAL, "main", self.module)
        self.describe(program)
        self.values: list[pyqir.Value] = [pyqir.const(self.boolean, False)] * program.num_bits
        self.unread: set[int] = set()
        self.barriers: list[Idle] = []
        self.blocks = 0
        self.lost = lost_value(program)

        self.enter(pyqir.BasicBlock(context, "entry", self.main))
        self.call("rt__initialize", pyqir.Constant.null(pyqir.PointerType(pyqir.Type.void(context))))
        self.block(program.body, None)
        as_results = not has_logic and len(self.unread) == program.num_bits
        if not as_results:
            self.read_results()
        # The QDK needs the array. Selene reports its length as a value, which `register_counts` would
        # refuse as no bit, but that keeps only a label's last value. So the first bit takes its label over.
        labels = {bit: self.label(text) for bit, text in recorded.items()}
        first = next(iter(labels.values())) if labels else self.label("bits")
        self.call("rt__array_record_output", pyqir.const(long, len(labels)), first)
        for bit, name in labels.items():
            if as_results:
                self.call("rt__result_record_output", pyqir.result(context, bit), name)
            else:
                self.call("rt__bool_record_output", self.values[bit], name)
        self.builder.ret(pyqir.const(long, 0))

    def describe(self, program: Program) -> None:
        attributes = {
            "entry_point": None,
            "qir_profiles": "adaptive_profile",
            "output_labeling_schema": "labeled",
            "required_num_qubits": str(program.num_qubits),
            "required_num_results": str(program.num_bits),
        }
        for key, value in attributes.items():
            pyqir.add_string_attribute(self.main, key, value)

    def label(self, text: str) -> pyqir.Value:
        return pyqir.global_byte_string(self.module, text.encode())

    def call(self, name: str, *arguments: pyqir.Value) -> pyqir.Value:
        if name not in self.functions:
            returned = self.boolean if name.startswith("rt__read_") else pyqir.Type.void(self.context)
            signature = pyqir.FunctionType(returned, [argument.type for argument in arguments])
            function = pyqir.Function(signature, pyqir.Linkage.EXTERNAL, f"__quantum__{name}", self.module)
            if name in ("qis__mz__body", "qis__reset__body"):
                pyqir.add_string_attribute(function, "irreversible")
            self.functions[name] = function
        return self.builder.call(self.functions[name], arguments)

    def new_block(self, stem: str, before: pyqir.BasicBlock | None) -> pyqir.BasicBlock:
        self.blocks += 1
        return pyqir.BasicBlock(self.context, f"{stem}{self.blocks}", self.main, before)

    def enter(self, block: pyqir.BasicBlock) -> None:
        self.current = block
        self.builder.insert_at_end(block)

    def read_results(self) -> None:
        """A read waits for its measurement, so it is put off until the bits are needed."""
        for bit in sorted(self.unread):
            self.values[bit] = self.call("rt__read_result", pyqir.result(self.context, bit))
        self.unread.clear()

    def block(self, block: Block, end: pyqir.BasicBlock | None) -> None:
        """Emit the operations. New basic blocks go before `end`, so that the text reads in program order."""
        for op, _ in with_loss_aware_readouts(block, self.lost):
            match op:
                case Gate():
                    for step in decompose_into(op, _INSTRUCTIONS):
                        double = pyqir.Type.double(self.context)
                        angles = [pyqir.const(double, in_units_of_pi(angle) * pi) for angle in step.angles]
                        qubits = [pyqir.qubit(self.context, qubit) for qubit in step.qubits]
                        self.call(f"qis__{_INSTRUCTIONS[step.name]}", *angles, *qubits)
                case Reset(qubit):
                    self.call("qis__reset__body", pyqir.qubit(self.context, qubit))
                case Measure(qubit, bit) | LossAwareReadout(qubit, bit, None, False):
                    self.measure(qubit, bit)
                case LossAwareReadout():
                    self.loss_aware_readout(op)
                case Idle(named) if named and is_barrier(op):
                    self.call(_BARRIER)
                    self.barriers.append(op)
                case Assign(bit, value):
                    self.values[bit] = self.test(value)
                case If():
                    self.branch(op, end)
                case While():
                    self.loop(op, end)
                case _:
                    pass

    def measure(self, qubit: int, bit: int) -> None:
        self.call("qis__mz__body", pyqir.qubit(self.context, qubit), pyqir.result(self.context, bit))
        self.unread.add(bit)

    def loss_aware_readout(self, op: LossAwareReadout) -> None:
        """In the QDK, `read_result` is false for a lost qubit and `read_loss` is true."""
        self.measure(op.qubit, op.bit)
        self.read_results()
        one, lost = self.values[op.bit], self.call("rt__read_loss", pyqir.result(self.context, op.bit))
        not_zero, true = self.builder.or_(one, lost), pyqir.const(self.boolean, True)
        self.values[op.bit] = not_zero if op.lost else one
        if op.flipped is not None:
            self.values[op.flipped] = self.builder.xor(one if op.lost else not_zero, true)

    def branch(self, op: If, end: pyqir.BasicBlock | None) -> None:
        first = self.new_block("then", end)
        second = self.new_block("else", end) if op.otherwise else None
        join = self.new_block("join", end)
        self.builder.condbr(self.test(op.condition), first, second or join)
        start, before = self.current, self.values
        incoming = [self.arm(first, before, op.then, join, second or join)]
        incoming.append(self.arm(second, before, op.otherwise, join, join) if second else (before, start))
        self.enter(join)
        self.values = list(before)
        for bit in sorted(written_bits((op,))):
            self.values[bit] = phi = self.builder.phi(self.boolean)
            for values, source in incoming:
                phi.add_incoming(values[bit], source)

    def loop(self, op: While, end: pyqir.BasicBlock | None) -> None:
        head, again, done = (self.new_block(stem, end) for stem in ("while", "retry", "done"))
        self.read_results()
        self.builder.br(head)
        start = self.current
        self.enter(head)
        phis = {bit: self.builder.phi(self.boolean) for bit in sorted(written_bits(op.body))}
        for bit, phi in phis.items():
            phi.add_incoming(self.values[bit], start)
            self.values[bit] = phi
        self.builder.condbr(self.test(op.condition), again, done)
        before = self.values
        values, source = self.arm(again, before, op.body, head, done)
        for bit, phi in phis.items():
            phi.add_incoming(values[bit], source)
        self.values = before
        self.enter(done)

    def arm(
        self,
        start: pyqir.BasicBlock,
        values: list[pyqir.Value],
        block: Block,
        target: pyqir.BasicBlock,
        end: pyqir.BasicBlock,
    ) -> tuple[list[pyqir.Value], pyqir.BasicBlock]:
        """The bits at the end of the arm, and the basic block from which it jumps to `target`."""
        self.enter(start)
        self.values = list(values)
        self.block(block, end)
        self.read_results()
        self.builder.br(target)
        return self.values, self.current

    def test(self, condition: Expr) -> pyqir.Value:
        self.read_results()
        return self.value(simplified(condition))

    def value(self, condition: Expr) -> pyqir.Value:
        match condition:
            case Const(value):
                return pyqir.const(self.boolean, value)
            case Bit(index):
                return self.values[index]
            case Not(operand):
                return self.builder.xor(self.value(operand), pyqir.const(self.boolean, True))
            case And(operands):
                return balanced_fold(self.builder.and_, list(map(self.value, operands)))
            case Or(operands):
                return balanced_fold(self.builder.or_, list(map(self.value, operands)))
            case Xor(operands):
                return balanced_fold(self.builder.xor, list(map(self.value, operands)))
