"""What the verifier finds, as data that can be put into words or into JSON."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from enum import Enum
from typing import Literal

from ...ir.conditions import And, Bit, Const, Expr, Not, Or, Xor
from ...ir.gadgets import Gadget
from ...ir.loss import LossRules
from ...ir.program import Gate, If, Measure, Program, Reset, While, name_of, qubits_of
from ..codes.code import Basis, State
from ..codes.pauli import Pauli
from ..gadgets import GadgetSpec
from ..gf2 import support


class Failure(Enum):
    STATE = "wrong state"
    WEIGHT = "error too heavy"
    REJECTED = "never accepts"
    ENDLESS = "endless loop"
    AMBIGUOUS = "ambiguous shot"


def _at(line: int) -> str:
    return f"line {line}: " if line else ""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _operation(op: Gate | Reset | Measure, program: Program) -> str:
    name = op.name if isinstance(op, Gate) else "reset" if isinstance(op, Reset) else "measure"
    return f"{name} {', '.join(name_of(program.qubit_registers, qubit) for qubit in qubits_of(op))}"


@dataclass(frozen=True)
class Fault:
    """A Pauli after a gate, a flipped reset or readout, or a Pauli on a qubit that idles after its readout.

    `paulis` has a letter for each qubit of the operation, and is empty for a flipped readout. A loss takes
    the qubit `lost` just before the operation.
    """

    kind: Literal["gate", "reset", "readout", "idle", "loss"]
    op: Gate | Reset | Measure
    paulis: str
    lost: int | None = None

    @property
    def qubits(self) -> tuple[int, ...]:
        return qubits_of(self.op) if self.lost is None else (self.lost,)

    @property
    def line(self) -> int:
        return self.op.line

    def describe(self, program: Program) -> str:
        names = [name_of(program.qubit_registers, qubit) for qubit in self.qubits]
        if self.lost is not None:
            return f"{_at(self.line)}{names[0]} is lost just before {_operation(self.op, program)}"
        if isinstance(self.op, Gate):
            parts = (f"{letter} on {name}" for letter, name in zip(self.paulis, names) if letter != "I")
            return f"{_at(self.line)}{' and '.join(parts)} after {self.op.name} {', '.join(names)}"
        wording = {
            "reset": f"{names[0]} starts in |1> instead of |0>",
            "readout": f"the readout of {names[0]} is flipped",
            "idle": f"X on {names[0]} after its readout",
        }
        return _at(self.line) + wording[self.kind]

    def to_json(self, program: Program) -> dict[str, object]:
        return {
            "line": self.line,
            "kind": self.kind,
            "qubits": [name_of(program.qubit_registers, qubit) for qubit in self.qubits],
            "paulis": self.paulis,
            "text": self.describe(program),
        }


@dataclass(frozen=True)
class FaultBefore(Fault):
    """A Pauli on the `qubit` as it waits for the operation."""

    qubit: int = 0

    @property
    def qubits(self) -> tuple[int, ...]:
        return (self.qubit,)

    def describe(self, program: Program) -> str:
        name = name_of(program.qubit_registers, self.qubit)
        return f"{_at(self.line)}{self.paulis} on {name} just before {_operation(self.op, program)}"


@dataclass(frozen=True)
class Step:
    """One operation of a run. `value` is its condition or its true outcome, the hidden one for a reset.

    One that met a lost qubit was `skipped`.
    """

    op: Gate | Reset | Measure | If | While
    value: bool | None = None
    faults: tuple[Fault, ...] = ()
    skipped: bool = False

    @property
    def reported(self) -> bool:
        """The outcome as the program sees it."""
        return bool(self.value) != any(fault.kind == "readout" for fault in self.faults)


def path_of(steps: Iterable[Step]) -> tuple[Step, ...]:
    """The steps that are decisions."""
    return tuple(step for step in steps if isinstance(step.op, If | While))


def raised_bits(program: Program, steps: Iterable[Step]) -> list[str]:
    """The bits into which a 1 was read, in order."""
    ones = (step.op.bit for step in steps if isinstance(step.op, Measure) and step.reported)
    return [name_of(program.bit_registers, bit) for bit in ones]


def describe_path(steps: Iterable[Step]) -> str:
    """The decisions of a run; of many, only those whose condition held."""
    path = path_of(steps)
    shown = path if len(path) <= 8 else [step for step in path if step.value][:12]
    words = [
        f"{'if' if isinstance(step.op, If) else 'while'}{f' at line {step.op.line}' if step.op.line else ''}"
        f" {'taken' if step.value else 'not taken'}"
        for step in shown
    ]
    if len(shown) < len(path):
        words.append(counted(len(path) - len(shown), "other decision"))
    return ", ".join(words) or "no branches"


def path_json(steps: Iterable[Step]) -> list[dict[str, object]]:
    return [
        {"line": step.op.line, "kind": "if" if isinstance(step.op, If) else "while", "taken": step.value}
        for step in path_of(steps)
    ]


@dataclass(frozen=True)
class Residual:
    """The X or Z part of the error left, as a mask over the code's qubits, and its weight.

    Where the lightest form is too costly to find, `weight` is a lower bound and `support` is larger.
    `shown` is the weight of this form, where that is not its number of qubits: it counts by block, and in a
    code that is not CSS both parts have the weight of the whole error. The block that it is weighed in has
    `lost` qubits besides, each of which adds one.
    """

    basis: Basis
    support: int
    weight: int
    shown: int | None = None
    lost: int = 0

    @property
    def exact(self) -> bool:
        return (self.support.bit_count() if self.shown is None else self.shown) == self.weight


@dataclass(frozen=True)
class Counterexample:
    """One run that breaks the specification. `random` says that the same faults can also leave other errors.

    `lost` has the code's qubits that are gone at the end. Each adds one to the weights of the `residuals`.
    If the gadget has an input, that came with the `input_error` and without the qubits `input_lost`, which
    together have `input_weight`.
    """

    failure: Failure
    program: Program = field(repr=False)
    spec: GadgetSpec = field(repr=False)
    data: tuple[int, ...] = field(repr=False)
    steps: tuple[Step, ...] = field(repr=False)
    residuals: tuple[Residual, ...] = ()
    random: bool = False
    lost: tuple[int, ...] = ()
    input_error: tuple[Residual, ...] = ()
    input_lost: tuple[int, ...] = ()
    input_weight: int = 0
    leaves_code_space: bool = False

    @property
    def state(self) -> State:
        return self.spec.state

    @property
    def strays(self) -> bool:
        """The name under which `leaves_code_space` was released."""
        return self.leaves_code_space

    def as_preparation(self) -> "Counterexample":
        """The same run after a perfect encoder that pairs each logical qubit with a reference qubit."""
        from .reproduce import as_preparation

        return as_preparation(self)

    @property
    def skipped(self) -> list[Gate]:
        """The two-qubit gates that did nothing."""
        gates = (step.op for step in self.steps if step.skipped and isinstance(step.op, Gate))
        return [gate for gate in gates if len(gate.qubits) == 2]

    @property
    def faults(self) -> tuple[Fault, ...]:
        return tuple(fault for step in self.steps for fault in step.faults)

    @property
    def path(self) -> tuple[Step, ...]:
        return path_of(self.steps)

    @property
    def line(self) -> int:
        """The line of the first fault that has one, else of an endless loop, else 0."""
        fallback = self.steps[-1].op.line if self.failure is Failure.ENDLESS else 0
        return next((fault.line for fault in self.faults if fault.line), fallback)

    @property
    def headline(self) -> str:
        count = len(self.faults)
        match self.failure:
            case Failure.STATE if self.leaves_code_space:
                return "without any fault, an input error leaves the data outside the code space"
            case Failure.STATE if self.spec.inputs:
                return (
                    "without any fault or input error the round changes the logical state, or leaves an error"
                )
            case Failure.STATE:
                return f"without any fault the data {'can end' if self.random else 'end'} in the wrong state"
            case Failure.REJECTED:
                return "every fault-free run is discarded"
            case Failure.ENDLESS:
                cause = f"after {counted(count, 'fault')}" if count else "without any fault"
                loop = f"the loop at line {line}" if (line := self.steps[-1].op.line) else "a loop"
                return f"{cause} the program enters {loop} and cannot end"
            case Failure.AMBIGUOUS:
                return f"{self._causes('give')} a wrong result"
            case Failure.WEIGHT:
                return f"{self._causes('leave')} {self._error_left()}"

    def _causes(self, verb: str) -> str:
        count, lost = len(self.faults), counted(len(self.input_lost), "qubit")
        if not self.input_weight:
            return f"{counted(count, 'fault')} {verb}{'s' * (count == 1)}"
        given = f"an input error of weight {self.input_weight}"
        if not any(part.support for part in self.input_error):
            given = f"{lost} lost in the input"
        elif self.input_lost:
            given += f", counting {lost} lost,"
        return f"{given} and {counted(count, 'fault') if count else 'no fault'} {verb}"

    def _error_left(self) -> str:
        worst = max(self.residuals, key=lambda residual: residual.weight + residual.lost)
        lost, where = counted(worst.lost, "lost data qubit"), " in a block" * (self.spec.outputs > 1)
        if self.spec.inputs and worst.exact and not worst.weight:
            return lost + where
        kind = f"{worst.basis.value} errors" if self.spec.code.is_css else "an error"
        weight = f"{worst.weight}{'' if worst.exact else ' or more'}"
        return f"{kind} of weight {weight}{f' beside {lost}' * bool(worst.lost)}{where}"

    def _letter_by_letter(self, x: Residual, z: Residual) -> str:
        letters, qubits = Pauli(x.support, z.support).text(self.spec.n)[1:], support(x.support | z.support)
        return ", ".join(f"{letters[at]} on {name}" for at, name in zip(qubits, self._names(qubits)))

    def _input(self) -> str:
        parts = [
            f"{p.basis.value} on {', '.join(self._names(support(p.support)))}"
            for p in self.input_error
            if p.support
        ]
        if parts and not self.spec.code.is_css:
            parts = [self._letter_by_letter(*self.input_error)]
        if self.input_lost:
            parts.append(f"{', '.join(self._names(self.input_lost))} lost")
        return "; ".join(parts) or "no error"

    def _names(self, qubits: Iterable[int]) -> list[str]:
        return [name_of(self.program.qubit_registers, self.data[qubit]) for qubit in qubits]

    def describe(self) -> str:
        lines = [self.headline, *([f"  input:    {self._input()}"] if self.spec.inputs else [])]
        lines += [f"  fault:    {fault.describe(self.program)}" for fault in self.faults]
        lines += [f"  skipped:  {_at(gate.line)}{_operation(gate, self.program)}" for gate in self.skipped]
        lines.append(f"  read 1:   {', '.join(raised_bits(self.program, self.steps)) or 'no bit'}")
        lines.append(f"  path:     {describe_path(self.steps)}")
        if self.lost:
            lines.append(f"  lost:     {', '.join(self._names(self.lost))}, at the end")
        if self.residuals and not self.spec.code.is_css:
            x, z = self.residuals
            factors = self._letter_by_letter(x, z) or "none"
            lines.append(f"  error:    {factors} (weight {'' if x.exact else 'at least '}{x.weight})")
        for residual in self.residuals if self.spec.code.is_css else ():
            place = f"on {', '.join(self._names(support(residual.support)))}" if residual.support else "none"
            weight = f"weight {'' if residual.exact else 'at least '}{residual.weight}"
            lines.append(f"  {residual.basis.value} error:  {place} ({weight})")
        if self.random and self.residuals:
            lines.append(
                "  The error is random, or a sum of Paulis: this is one of them."
                if self.spec.magic
                else "  The error is random: some stabilizer of the state has no fixed value on the data."
            )
        return "\n".join(lines)

    def to_json(self) -> dict[str, object]:
        faults = [fault.to_json(self.program) for fault in self.faults]
        residual = {
            part.basis.value: {
                "qubits": self._names(support(part.support)),
                "weight": part.weight,
                "exact": part.exact,
            }
            for part in self.residuals
        }
        given = {
            part.basis.value: {"qubits": self._names(support(part.support)), "weight": part.weight}
            for part in self.input_error
        }
        return {
            "failure": self.failure.value,
            "message": self.headline,
            "line": self.line,
            "faults": faults,
            "read_one": raised_bits(self.program, self.steps),
            "path": path_json(self.steps),
            "residual": residual,
            "random": self.random,
            "skipped": [{"line": gate.line, "text": _operation(gate, self.program)} for gate in self.skipped],
            "lost": self._names(self.lost),
            **({"input_error": given, "input_lost": self._names(self.input_lost)} if given else {}),
        }


def spelt(expr: Expr, program: Program, nested: bool = False) -> str:
    """A condition with its bits named as the program names them."""
    match expr:
        case Const(value):
            return str(int(value))
        case Bit(index):
            return name_of(program.bit_registers, index)
        case Not(operand):
            return f"!{spelt(operand, program, True)}"
        case And(operands) | Or(operands) | Xor(operands):
            sign = {And: " & ", Or: " | ", Xor: " ^ "}[type(expr)]
            text = sign.join(spelt(operand, program, True) for operand in operands)
            return f"({text})" if nested else text


@dataclass(frozen=True)
class FrameTerm:
    """A Pauli that software owes the data if `condition` holds at the end, or always if that is None.

    `paulis` has a letter for each data qubit, and `qubits` their names.
    """

    condition: str | None
    paulis: str
    qubits: tuple[str, ...] = field(repr=False)

    def describe(self) -> str:
        factors = (f"{letter} {name}" for letter, name in zip(self.paulis, self.qubits) if letter != "I")
        return f"{', '.join(factors)} {f'if {self.condition}' if self.condition else 'always'}"

    def to_json(self) -> dict[str, object]:
        return {"condition": self.condition, "paulis": self.paulis, "text": self.describe()}


@dataclass(frozen=True)
class Bases:
    """A final readout that is neither all in X nor all in Z.

    `letters` has X, Y or Z for each data qubit, or `_` if it is not read, and `qubits` their names.
    """

    letters: str
    qubits: tuple[str, ...] = field(repr=False)

    @property
    def value(self) -> str:
        """One letter if all are alike, as for a `Basis`."""
        return self.letters[0] if len(set(self.letters)) == 1 else self.letters

    def describe(self) -> str:
        if len(self.value) == 1:
            return f"{self.value} readout of the data"
        groups = {b: [q for q, each in zip(self.qubits, self.letters) if each == b] for b in "XYZ"}
        parts = "; ".join(f"{', '.join(names)} in {basis}" for basis, names in groups.items() if names)
        return f"readout of {'some of ' * ('_' in self.letters)}the data: {parts}"


def bases_of(program: Program, letters: str) -> Basis | Bases:
    """How a verdict names a readout with this letter on each data qubit."""
    if set(letters) in ({"X"}, {"Z"}):
        return Basis(letters[0])
    return Bases(letters, tuple(name_of(program.qubit_registers, qubit) for qubit in program.data))


@dataclass(frozen=True)
class Verdict:
    """The outcome of an exhaustive check at order `faults`.

    `paths` counts the paths followed at the last order tried and `fault_sets` the sets of two or more merged
    faults looked at. A proof by states follows no path, and counts the states that it handled as sets.
    `readout` is the basis of a final readout of the data: the state before it was judged.
    If the readout could have begun elsewhere, `assumed` says for each qubit where it was taken to begin.
    `frame` is the Pauli frame that was applied first, if one was asked for and found. With `loss`, losses
    were among the faults, under those rules.
    """

    faults: int
    counterexample: Counterexample | None
    paths: int
    fault_sets: int
    postselected: bool = False
    loops: bool = False
    readout: Basis | Bases | None = None
    frame: tuple[FrameTerm, ...] | None = None
    loss: LossRules | None = None
    assumed: tuple[str, ...] = field(default=(), kw_only=True)
    spec: GadgetSpec | None = field(default=None, kw_only=True, repr=False)

    @property
    def passed(self) -> bool:
        return self.counterexample is None

    @property
    def deterministic(self) -> bool:
        return not self.postselected and not self.loops

    @property
    def gadget(self) -> Gadget:
        return self.spec.gadget if self.spec else "prepare"

    @property
    def is_of_experiment(self) -> bool:
        """Whether the shots were judged, as they are with recovery in software, rather than the state."""
        return bool(self.spec and self.spec.recovery == "software")

    def _claim(self) -> str:
        claim = "prepares and keeps the state" if self.gadget == "memory" else "prepares the state"
        if self.spec and self.spec.inputs:
            claim = "returns any input to the code space"
        if self.is_of_experiment:
            bits = "circuit's bits" if self.spec and self.spec.circuit else "state's logical bits"
            claim = f"gives the {bits}, with recovery in software" + "," * bool(self.faults)
        claim += " up to a Pauli frame" * bool(self.frame)
        if self.faults:
            claim += (
                f" and is {'strictly ' * (not self.is_of_experiment)}fault tolerant to order {self.faults}"
            )
            claim += " with loss" * bool(self.loss)
        claim += " on accepted runs" * self.postselected
        return f"{claim} ({counted(self.paths, 'path')})" if self.paths else claim

    def describe(self) -> str:
        text = self.counterexample.describe() if self.counterexample else self._claim()
        text += "".join(f"\n  frame:    {term.describe()}" for term in self.frame or ())
        if self.loss:
            text += f"\n  loss:     a lost qubit {self.loss}"
        if (bases := self.readout) and not self.is_of_experiment:
            readout = bases.describe() if isinstance(bases, Bases) else f"{bases.value} readout of the data"
            text += f"\n  The state was judged just before the final {readout}."
        return "\n  ".join((text, *self.assumed))

    def to_json(self) -> dict[str, object]:
        return {
            "passed": self.passed,
            "faults": self.faults,
            "deterministic": self.deterministic,
            "postselected": self.postselected,
            "loops": self.loops,
            "readout": self.readout and self.readout.value,
            "assumed": list(self.assumed),
            "frame": None if self.frame is None else [term.to_json() for term in self.frame],
            "loss": self.loss and asdict(self.loss),
            "paths": self.paths,
            "fault_sets": self.fault_sets,
            "counterexample": self.counterexample and self.counterexample.to_json(),
            **({} if self.gadget == "prepare" else {"gadget": self.gadget}),
        }
