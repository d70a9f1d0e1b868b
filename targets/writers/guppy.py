"""Guppy, Quantinuum's language: one function, to be called from the user's program.

Guppy's qubits are linear. A readout uses one up, so a later reset takes a new one; and where paths join,
each must hold the same qubits. Every arm therefore ends by discarding those whose state is not needed.
"""

from ...ir.conditions import FALSE, Bit
from ...ir.errors import InputError
from ...ir.loss import stated_loss
from ...ir.program import Assign, Block, Comment, Gate, Idle, If, Measure, Program, Reset, While
from .outcomes import LossAwareReadout, lost_value, with_loss_aware_readouts
from .python_source import MAX_LOOPS, PythonWriter, condition_text, live_qubits
from .spelling import in_units_of_pi

_HELIOS = {"U1q": "phased_x", "rzz": "zz_phase"}
_GATES = {
    **{name: name for name in ("x", "y", "z", "h", "s", "sdg", "t", "tdg", "cx", "cz", "rx", "ry", "rz")},
    **_HELIOS,
}
_MODULES = {
    "angle": "angles",
    "barrier": "platform",
    **dict.fromkeys(("array", "output", "owned"), "builtins"),
    **dict.fromkeys((*_HELIOS.values(), "measure_leaked"), "qsystem.helios"),
}


def write_guppy(program: Program) -> str:
    return _GuppyWriter(program).text()


class _GuppyWriter(PythonWriter):
    language = "Guppy"

    def __init__(self, program: Program) -> None:
        super().__init__(program, _GATES)
        self.used = {"array", "qubit"}
        self.held: set[int] = set()
        self.loops = 0
        self.lost = lost_value(program)

    def text(self) -> str:
        data = self.program.data
        returned = 0 if self.read_out else sum(1 << qubit for qubit in data)
        if self.arriving:
            self.listing("[", [f"q{qubit}" for qubit in self.arriving], "] = data")
            self.held.update(self.arriving)
            self.used.add("owned")
        live = live_qubits(self.program.body, returned)[0]
        for qubit in range(live.bit_length()):
            if live >> qubit & 1 and qubit not in self.held:
                self.reset(qubit)
        self.clear_bits()
        self.block(self.program.body, returned)
        if self.discard != FALSE:
            self.line(self.call("output", '"discard"', condition_text(self.discard)))
        qubits, bits = [f"q{qubit}" for qubit in data], [f"c{bit}" for bit in self.outcomes]
        kind = f"array[bool, {len(bits)}]" if self.read_out else f"array[qubit, {len(qubits)}]"
        if bits and not self.read_out:
            self.listing("bits = array(", bits, ")")
            self.listing("return array(", qubits, "), bits")
            kind = f"tuple[{kind}, array[bool, {len(bits)}]]"
        else:
            self.listing("return array(", bits or qubits, ")")

        imports: dict[str, list[str]] = {}
        for name in sorted(self.used):
            imports.setdefault(f"guppylang.std.{_MODULES.get(name, 'quantum')}", []).append(name)
        imports["guppylang"] = ["guppy"]
        name = f"correct(data: array[qubit, {len(self.arriving)}] @ owned)" if self.arriving else "prepare()"
        return self.module(
            (f"from {module} import {', '.join(listed)}" for module, listed in sorted(imports.items())),
            ("@guppy", f"def {name} -> {kind}:"),
            f"Return {self.returned()}. Use `with_minimal_opt()`: optimising may undo the fault tolerance.",
        )

    def call(self, function: str, *arguments: str) -> str:
        self.used.add(function)
        return f"{function}({', '.join(arguments)})"

    def reset(self, qubit: int) -> None:
        self.line(self.call("reset", f"q{qubit}") if qubit in self.held else f"q{qubit} = qubit()")
        self.held.add(qubit)

    def unneeded(self, needed: int) -> list[int]:
        return sorted(qubit for qubit in self.held if not needed >> qubit & 1)

    def keep_only(self, needed: int) -> None:
        for qubit in self.unneeded(needed):
            self.line(self.call("discard", f"q{qubit}"))
            self.held.remove(qubit)

    def block(self, block: Block, at_end: int) -> None:
        needed = live_qubits(block, at_end)
        for op, end in with_loss_aware_readouts(block, self.lost):
            before, after = needed[end - 1], needed[end]
            match op:
                case Gate():
                    angles = [self.call("angle", str(in_units_of_pi(angle))) for angle in op.angles]
                    self.line(self.call(_GATES[op.name], *(f"q{qubit}" for qubit in op.qubits), *angles))
                case Reset(qubit):
                    self.reset(qubit)
                case Measure(qubit, bit):
                    self.line(f"c{bit} = {self.call('measure', f'q{qubit}')}.read()")
                    self.after_readout(qubit, bit, after)
                case LossAwareReadout(qubit, bit, flipped, lost):
                    self.line(f"m = {self.call('measure_leaked', f'q{qubit}')}.to_result()")
                    unless_lost = "m.is_nothing() or" if lost else "m.is_some() and"
                    self.line(f"c{bit} = {unless_lost} m.unwrap()")
                    if flipped is not None:
                        self.line(f"c{flipped} = {unless_lost} not m.unwrap()")
                    self.after_readout(qubit, bit if flipped is None else flipped, after)
                case Assign(bit, value):
                    self.line(f"c{bit} = {condition_text(value)}")
                case Idle(qubits):
                    if held := [f"q{qubit}" for qubit in qubits if qubit in self.held]:
                        self.used.add("barrier")
                        self.listing("barrier(", held, ")")
                case Comment(text):
                    self.comment(text)
                case If():
                    self.keep_only(before)
                    self.branch(op, after)
                case While():
                    self.keep_only(before)
                    self.loop(op, before)
        self.keep_only(at_end)

    def after_readout(self, qubit: int, bit: int, needed: int) -> None:
        """A qubit that is needed after its readout is made anew, in the state that was read."""
        self.held.remove(qubit)
        if not needed >> qubit & 1:
            return
        if stated_loss(self.program.metadata):
            raise InputError(
                "this program guards against loss by using a qubit after its readout, which in Guppy gives "
                "it up: compile the code again with --loss --format guppy"
            )
        self.reset(qubit)
        with self.suite(f"if {condition_text(Bit(bit))}"):
            self.line(self.call("x", f"q{qubit}"))

    def branch(self, op: If, after: int) -> None:
        held, discards = set(self.held), self.unneeded(after)
        with self.suite(f"if {condition_text(op.condition)}"):
            self.block(op.then, after)
        if op.otherwise or discards:
            self.held = held
            with self.suite("else"):
                self.block(op.otherwise, after)

    def loop(self, op: While, needed: int) -> None:
        if self.loops == MAX_LOOPS:
            raise InputError(f"Python takes loops nested up to {MAX_LOOPS} deep: write qasm3 or qir instead")
        self.loops += 1
        with self.suite(f"while {condition_text(op.condition)}"):
            self.block(op.body, needed)
            if not op.body:
                self.line("pass")
        self.loops -= 1
