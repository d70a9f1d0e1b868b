"""A kernel of squin, the circuit language of QuEra's Bloqade."""

from ...ir.conditions import FALSE, Bit
from ...ir.errors import InputError
from ...ir.program import Assign, Block, Comment, Gate, Idle, If, Measure, Program, Reset, While, barrier_text
from .python_source import PythonWriter, condition_text, live_qubits
from .spelling import angle_text

_GATES = {
    **{name: name for name in ("x", "y", "z", "h", "s", "t", "cx", "cz", "rx", "ry", "rz")},
    **{"sdg": "s_adj", "tdg": "t_adj", "sx": "sqrt_x"},
}


def write_squin(program: Program) -> str:
    return _SquinWriter(program, _GATES).text()


class _SquinWriter(PythonWriter):
    language = "squin"
    rotates = False
    borrowed = 0

    def text(self) -> str:
        self.allocate()
        self.clear_bits()
        self.block(self.program.body)
        qubits, bits = [f"q[{qubit}]" for qubit in self.program.data], [f"c{bit}" for bit in self.outcomes]
        noun, start, end = self.returned(), "return [", "]"
        if self.discard != FALSE:
            self.line(f"discard = {condition_text(self.discard)}")
            # A whole shot says by itself whether it is discarded, and any further value would shift its bits.
            if not (self.records and self.read_out):
                noun = f"whether to discard the run, and then {noun}"
                # The simulator counts equal lists together, but not equal pairs that hold a list.
                start = "return [discard, " if self.read_out else "return discard, ["
        if bits and not self.read_out:
            self.listing("bits = [", bits, "]")
            end = "], bits"
        self.listing(start, bits if self.read_out else qubits, end)
        definition, summary = "correct(data)" if self.arriving else "prepare()", f"Return {noun}."
        if self.borrowed:
            definition = "correct(data, ancillas)"
            summary += f" `ancillas` is a list of {self.borrowed}, in any state, which every call may share."
        return self.module(
            (*("from math import pi", "") * self.rotates, "from bloqade import squin"),
            ("@squin.kernel", f"def {definition}:"),
            summary,
        )

    def allocate(self) -> None:
        if not self.arriving:
            self.line(f"q = squin.qalloc({self.program.num_qubits})")
            return
        names = {qubit: f"data[{index}]" for index, qubit in enumerate(self.arriving)}
        if others := [qubit for qubit in range(self.program.num_qubits) if qubit not in names]:
            # Squin never frees a qubit, so the caller lends them, unless the round counts on fresh ones.
            live = live_qubits(self.program.body, 0)[0]
            if not any(live >> qubit & 1 for qubit in others):
                self.borrowed = len(others)
            else:
                self.line(f"ancillas = squin.qalloc({len(others)})")
            names |= {qubit: f"ancillas[{index}]" for index, qubit in enumerate(others)}
        self.listing("q = [", [names[qubit] for qubit in sorted(names)], "]")

    def block(self, block: Block) -> None:
        for op in block:
            match op:
                case Gate():
                    self.rotates |= bool(op.angles)
                    angles = [angle_text(angle) if angle % 8 else "0.0" for angle in op.angles]
                    arguments = [*angles, *(f"q[{qubit}]" for qubit in op.qubits)]
                    self.line(f"squin.{_GATES[op.name]}({', '.join(arguments)})")
                case Reset(qubit):
                    self.line(f"squin.reset(q[{qubit}])")
                case Measure(qubit, bit):
                    self.line(f"c{bit} = squin.measure(q[{qubit}])")
                case Assign(bit, value):
                    # A plain copy would rename the value, and a branch on it would then overwrite the copy.
                    self.line(f"c{bit} = {condition_text(value)}{' | False' * isinstance(value, Bit)}")
                case Idle(qubits):
                    self.comment(barrier_text(qubits))
                case Comment(text):
                    self.comment(text)
                case If(condition, then, otherwise):
                    with self.suite(f"if {condition_text(condition)}"):
                        self.block(then)
                    if otherwise:
                        with self.suite("else"):
                            self.block(otherwise)
                case While():
                    raise InputError(
                        "squin has no `while`, so it cannot take --mode repeat: "
                        "use --mode deterministic or postselect"
                    )
