"""Stim circuits. Stim parses each line; this module gives it a line number and a meaning in the IR."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import stim

from ....ir.conditions import Bit, Const, Expr, Not, Xor
from ....ir.errors import InputError
from ....ir.gadgets import stated_gadget
from ....ir.header import MARKED_DETECTORS
from ....ir.program import Assign, Gate, If, Measure, Op, Program, Register, Reset, barrier
from .. import limits
from ..gate_names import gate_with_action
from ..header import apply_header, reads_magic, stim_header
from ..qasm.rotations import with_clifford_gates
from .rotations import named_rotation, tagged_rotation

_TAG = r"(?:\[[^\]\n]*\])?"
_REPEAT = re.compile(rf"REPEAT{_TAG}\s+([0-9]+)\s*\{{", re.IGNORECASE)
_INSTRUCTION = re.compile(rf"(\w+)({_TAG})([^#]*)(?:#.*)?")
# A qubit among the targets, as stim prints them.
_QUBIT = re.compile(r"(?<=[ !XYZ])\d+(?=[ *]|$)")
# Bloqade, tsim and others write a gate that stim lacks as a tag on one of these, which then stands for it.
_STAND_INS = {"I", "II", "S", "S_DAG", "SPP", "SPP_DAG"}
_GATE_TAG = re.compile(r"\[\s*(?:T(?:_DAG)?\s*[]:]|(?:R_?[XYZ]{1,2}|R_PAULI|U3)\s*\()")
_ANNOTATIONS = {"TICK", "QUBIT_COORDS", "SHIFT_COORDS"}
# The gate that exchanges each basis with Z, and the one that applies each Pauli under a Z control.
_TO_Z = {"X": "H", "Y": "H_YZ"}
_CONTROLLED = {"X": "CX", "Y": "CY", "Z": "CZ"}
# The Pauli that a gate applies when its target at this position is a measurement record.
_FEEDBACK = {("CX", 0): "X", ("CY", 0): "Y", ("CZ", 0): "Z", ("CZ", 1): "Z", ("XCZ", 1): "X", ("YCZ", 1): "Y"}
# Stands for the ancilla of long products until the number of qubits is known.
_ANCILLA = -1
# A random detector keeps one value over all these noiseless shots with probability 2^-255.
_SHOTS = 256


@dataclass(frozen=True, slots=True)
class Line:
    """If it applies a `rotation` that stim lacks, the instruction only gives the targets."""

    number: int
    instruction: stim.CircuitInstruction
    size: int
    rotation: Gate | None = None


def read_stim(text: str, barriers: bool = False, logical: bool = False, magic: bool | None = None) -> Program:
    header = stim_header(text)
    magic = reads_magic(header, magic)
    unrolled = unroll([line.strip() for line in text.split("\n")], magic)
    key, value = MARKED_DETECTORS
    if other := next((entry for entry in header if entry.key == key and entry.value != value), None):
        raise InputError(f"in the header, `{key}` can only be `{value}`", line=other.line)
    if logical and sum(line.size for line in unrolled) > limits.OPERATIONS:
        raise limits.exceeded(
            limits.OPERATIONS, "instructions and targets in a logical circuit, after unrolling"
        )
    marked_only = any(entry.key == key for entry in header)
    circuit = Translation(marked_only=marked_only, barriers=barriers, logical=logical)
    header = tuple(entry for entry in header if entry.key != key)
    for line in unrolled:
        circuit.line = line.number
        circuit.add(line.instruction, line.rotation)
    program = circuit.program()
    body = program.body
    if not body:
        program = replace(program, notes=("The circuit has no gate, reset or measurement, so nothing runs.",))
    if logical:
        if marked_only and circuit.detectors:
            raise InputError(
                "this detector discards, and a logical circuit cannot post-select",
                line=circuit.detectors[0][0],
            )
        notes = (*program.notes, *_ignored(unrolled))
        return apply_header(
            replace(program, notes=notes, result_bits=frozenset(range(program.num_bits))), header
        )
    rejects: tuple[Expr, ...] = ()
    if magic:
        program = with_clifford_gates(program)
        # Stim cannot find the noiseless values. Tsim and Clifft report the bare parities.
        rejects = tuple(_parity(records) for _, records in circuit.detectors if records)
    elif circuit.detectors:
        noiseless = _noiseless(_arrival(apply_header(program, header)), unrolled)
        work = sum(isinstance(op, Measure | Reset) for op in body) * noiseless.num_qubits**2
        what = "for (measurements + resets) x qubits^2 with detectors"
        limits.check(work, limits.DETECTOR_WORK, what, circuit.detectors[0][0])
        rejects = _rejects(noiseless, circuit.detectors)
    return apply_header(replace(program, rejects=rejects), header)


def _ignored(lines: Sequence[Line]) -> list[str]:
    """Notes on what means nothing in a logical circuit."""
    noise, annotations = dict[str, None](), dict[str, None]()
    for each in {line.number: line.instruction for line in lines}.values():
        if each.name in ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS"):
            annotations[each.name] = None
        elif each.gate_args_copy():
            noise[each.name] = None
    notes = [f"The circuit's own noise is ignored ({', '.join(noise)})."] * bool(noise)
    return notes + [f"The circuit's annotations are ignored ({', '.join(annotations)})."] * bool(annotations)


def unroll(lines: Sequence[str], magic: bool = False) -> list[Line]:
    unrolled: list[Line] = []
    size = 0
    # For each open block: its line, its repetitions, and the length and size of what came before it.
    blocks: list[tuple[int, int, int, int]] = []
    for number, text in enumerate(lines, 1):
        position = 0
        while position < len(text) and text[position] != "#":
            if text[position].isspace():
                position += 1
            elif text[position] == "}":
                if not blocks:
                    raise InputError("this `}` closes no REPEAT block", line=number)
                opened, repetitions, start, before = blocks.pop()
                size += (size - before) * (repetitions - 1)
                limits.check(size, limits.STIM_TARGETS, "operations after unrolling", opened)
                unrolled += unrolled[start:] * (repetitions - 1)
                position += 1
            elif repeat := _REPEAT.match(text, position):
                limits.check(float(repeat[1]), limits.STIM_TARGETS, "passes of a loop", number)
                if not float(repeat[1]):
                    raise InputError("stim does not allow REPEAT 0; remove the block", line=number)
                size += 1
                blocks.append((number, int(float(repeat[1])), len(unrolled), size))
                limits.check(len(blocks), limits.NESTING, "levels of nesting", number)
                position = repeat.end()
            else:
                unrolled.append(_parse(text[position:], number, magic))
                size += unrolled[-1].size
                limits.check(size, limits.STIM_TARGETS, "operations after unrolling", number)
                break
    if blocks:
        raise InputError("this REPEAT block is never closed with `}`", line=blocks[-1][0])
    return unrolled


def _parse(text: str, number: int, magic: bool) -> Line:
    match = _INSTRUCTION.fullmatch(text)
    if not match or match[3].startswith("[") or not re.fullmatch(r"[\t -z]*", match[1] + match[3]):
        raise InputError(f"cannot read {text[:40]!r} as a stim instruction", line=number)
    size = 1 + len(match[3].split()) + match[3].count("*")
    limits.check(size, limits.STIM_TARGETS, "operations after unrolling", number)
    rotation, plain = (magic and named_rotation(match[1], match[3], number)) or (None, match[1] + match[3])
    try:
        instruction = stim.Circuit(f"{plain}\n")[0]
    except (ValueError, IndexError) as error:
        message = " ".join(str(error).split())[:200]
        if rotation:
            message = (
                f"cannot read the targets of {match[1]}: it takes qubits, {len(rotation.qubits)} at a time"
            )
        elif re.fullmatch("T|T_DAG|U3|R_[XYZ]{1,2}", match[1]):
            message += "; a gate that is no Clifford is read only in a program for --state h, t or ccz"
        raise InputError(message, line=number) from None
    assert isinstance(instruction, stim.CircuitInstruction)  # Only a `{` opens a block.
    if not rotation and instruction.name in _STAND_INS and _GATE_TAG.match(match[2]):
        if not magic:
            raise InputError(
                f"`{match[1]}{match[2][:60]}` is how Bloqade and tsim write a T gate or a rotation, which "
                "stim would ignore; only Clifford gates, under their own names, can be verified",
                line=number,
            )
        rotation = tagged_rotation(instruction.name, match[2], number)
    return Line(number, instruction, size, rotation)


def _gate_of(tableau: stim.Tableau, name: str) -> Gate:
    outputs = (tableau.x_output, tableau.z_output)
    images = tuple(str(output(qubit)) for qubit in range(len(tableau)) for output in outputs)
    return gate_with_action(images, name.lower())


@cache
def _named_gate(name: str) -> Gate:
    return _gate_of(stim.Tableau.from_named_gate(name), name)


@cache
def _product_phase(name: str, paulis: str, inverted: bool) -> Gate:
    product = "*".join(f"{pauli}{qubit}" for qubit, pauli in enumerate(paulis))
    return _gate_of(stim.Tableau.from_circuit(stim.Circuit(f"{name} {'!' * inverted}{product}")), name)


@dataclass
class Translation:
    body: list[Op] = field(default_factory=list[Op])
    detectors: list[tuple[int, tuple[int, ...]]] = field(default_factory=list[tuple[int, tuple[int, ...]]])
    observed: set[int] = field(default_factory=set[int])
    num_qubits: int = 0
    num_records: int = 0
    uses_ancilla: bool = False
    line: int = 0
    # Whether a detector discards only if its fourth coordinate says so. If not, all of them do.
    marked_only: bool = False
    barriers: bool = False
    # In a logical circuit faults do not count, so any product is gathered on one of its own qubits.
    logical: bool = False
    # The operations of each line that does the same on every pass of a loop.
    repeated: dict[int, list[Op]] = field(default_factory=dict[int, list[Op]])

    def add(self, instruction: stim.CircuitInstruction, rotation: Gate | None = None) -> None:
        if (ops := self.repeated.get(self.line)) is not None:
            self.body += ops
        elif rotation:
            self._check(instruction.name, instruction.targets_copy())
            groups = (tuple(target.value for target in group) for group in instruction.target_groups())
            self.repeated[self.line] = [replace(rotation, qubits=each, line=self.line) for each in groups]
            self.body += self.repeated[self.line]
        else:
            start = len(self.body)
            self._translate(instruction)
            if (
                not instruction.num_measurements
                and "rec[" not in str(instruction)
                and instruction.name != "DETECTOR"
            ):
                self.repeated[self.line] = self.body[start:]
        limits.check(len(self.body), limits.STIM_TARGETS, "operations after unrolling", self.line)

    def _translate(self, instruction: stim.CircuitInstruction) -> None:
        name, targets = instruction.name, instruction.targets_copy()
        facts = stim.gate_data(name)
        self._check(name, targets)
        if name == "DETECTOR":
            if not self.marked_only or any(instruction.gate_args_copy()[3:4]):
                self.detectors.append((self.line, tuple(self.num_records + each.value for each in targets)))
        elif name == "OBSERVABLE_INCLUDE":
            self.observed.update(
                self.num_records + t.value for t in targets if t.is_measurement_record_target
            )
        elif name == "TICK":
            self.body += [barrier((), self.line)] * self.barriers
        elif name == "MPAD":
            for target in targets:
                self.body.append(Assign(self._record(), Const(bool(target.value)), self.line))
        elif name in ("SPP", "SPP_DAG", "MPP"):
            for group in instruction.target_groups():
                self._product(name, group)
        elif facts.is_unitary:
            for group in instruction.target_groups():
                self._unitary(name, group)
        elif facts.is_reset or (name.startswith("M") and facts.produces_measurements):
            self._collapse(instruction)
        elif facts.is_noisy_gate or name in ("I_ERROR", "II_ERROR"):
            self._noise(instruction)
        elif name not in _ANNOTATIONS:
            raise InputError(f"{name} is not supported", line=self.line)
        if 1 in instruction.gate_args_copy() and facts.is_noisy_gate:
            raise InputError(
                f"{name} with probability 1 is part of the circuit, not noise; write it as gates",
                line=self.line,
            )

    def program(self) -> Program:
        body = self.body
        qubits = [Register("q", self.num_qubits)] if self.num_qubits else []
        if self.uses_ancilla:
            body = [_with_ancilla(op, self.num_qubits) for op in body]
            qubits.append(Register("mpp", 1))
        bits = (Register("rec", self.num_records),) if self.num_records else ()
        return Program(tuple(qubits), bits, tuple(body), result_bits=frozenset(self.observed))

    def _check(self, name: str, targets: Sequence[stim.GateTarget]) -> None:
        for target in targets:
            if target.is_sweep_bit_target:
                raise InputError("sweep bits are inputs; write the circuit for one setting", line=self.line)
            if target.is_measurement_record_target and not 0 < -target.value <= self.num_records:
                raise InputError(
                    f"rec[-{-target.value}] names none of the {self.num_records} measurements made so far",
                    line=self.line,
                )
            if target.qubit_value is not None and name != "MPAD":
                limits.check(target.value + 1, limits.QUBITS, "qubits", self.line)
                self.num_qubits = max(self.num_qubits, target.value + 1)

    def _record(self) -> int:
        self.num_records += 1
        limits.check(self.num_records, limits.LONG_BITS, "bits", self.line)
        return self.num_records - 1

    def _gate(self, name: str, *qubits: int) -> Gate:
        gate = _named_gate(name)
        return Gate(gate.name, qubits, gate.angles, gate.images, self.line)

    def _unitary(self, name: str, group: Sequence[stim.GateTarget]) -> None:
        records = [position for position, target in enumerate(group) if target.is_measurement_record_target]
        if not records:
            self.body.append(self._gate(name, *(target.value for target in group)))
        elif len(records) == 1 and (pauli := _FEEDBACK.get((name, records[0]))):
            bit = Bit(self.num_records + group[records[0]].value)
            self.body.append(If(bit, (self._gate(pauli, group[1 - records[0]].value),), line=self.line))
        else:
            raise InputError(f"a measurement record can control {name} but not be its target", line=self.line)

    def _noise(self, instruction: stim.CircuitInstruction) -> None:
        """The faults are the verifier's to choose, so a channel does nothing and heralds nothing."""
        for _ in range(instruction.num_measurements):
            self.body.append(Assign(self._record(), Const(False), self.line))

    def _collapse(self, instruction: stim.CircuitInstruction) -> None:
        name = instruction.name
        basis = name[-1] if name[-1] in "XY" else "Z"
        for group in instruction.target_groups():
            qubits = [target.value for target in group]
            inverted = sum(target.is_inverted_result_target for target in group) % 2 == 1
            if "R" not in name:
                self._measure(dict.fromkeys(qubits, basis), inverted)
                continue
            turn = [self._gate(_TO_Z[basis], *qubits)] if basis in _TO_Z else []
            if name.startswith("M"):
                self.body += turn
                self._read_out(qubits[0], inverted, basis)
            self.body += [Reset(qubits[0], self.line), *turn]

    def _product(self, name: str, group: Sequence[stim.GateTarget]) -> None:
        factors: dict[int, stim.PauliString] = {}
        sign = (-1) ** sum(target.is_inverted_result_target for target in group)
        for target in group:
            factor = stim.PauliString(target.pauli_type)
            factors[target.value] = factors[target.value] * factor if target.value in factors else factor
        for factor in factors.values():
            sign *= factor.sign
        if sign not in (1, -1):
            raise InputError("this Pauli product is not Hermitian", line=self.line)
        paulis = {qubit: "_XYZ"[factor[0]] for qubit, factor in factors.items() if factor[0]}
        if name == "MPP":
            self._measure(paulis, sign == -1)
        elif len(paulis) > 2 and self.logical:
            gather = self._gather(paulis)
            phase = self._gate("S" if (name == "SPP") == (sign == 1) else "S_DAG", list(paulis)[-1])
            self.body += (*gather, phase, *reversed(gather))
        elif len(paulis) > 2:
            raise InputError(
                f"{name} on more than two qubits has no fault model; write it as gates", line=self.line
            )
        elif paulis:
            gate = _product_phase(name, "".join(paulis.values()), sign == -1)
            self.body.append(replace(gate, qubits=tuple(paulis), line=self.line))

    def _measure(self, paulis: dict[int, str], inverted: bool) -> None:
        if not paulis:
            self.body.append(Assign(self._record(), Const(inverted), self.line))
            return
        if len(paulis) > 2 and not self.logical:
            self.uses_ancilla = True
            turn = self._gate("H", _ANCILLA)
            self.body += [Reset(_ANCILLA, self.line), turn]
            self.body += [self._gate(_CONTROLLED[pauli], _ANCILLA, qubit) for qubit, pauli in paulis.items()]
            self.body.append(turn)
            self._read_out(_ANCILLA, inverted)
            return
        # In place, so that one fault can leave any Pauli on the pair, with or without a wrong outcome.
        gather = self._gather(paulis)
        self.body += gather
        qubit = list(paulis)[-1]
        self._read_out(qubit, inverted, paulis[qubit] if len(paulis) == 1 else "")
        self.body += reversed(gather)

    def _gather(self, paulis: dict[int, str]) -> list[Gate]:
        """Gates that turn the product into Z on its last qubit. Each is its own inverse."""
        *others, last = paulis
        turns = [self._gate(_TO_Z[pauli], qubit) for qubit, pauli in paulis.items() if pauli in _TO_Z]
        return turns + [self._gate("CX", qubit, last) for qubit in others]

    def _read_out(self, qubit: int, inverted: bool, basis: str = "") -> None:
        bit = self._record()
        self.body.append(Measure(qubit, bit, self.line, basis))
        if inverted:
            self.body.append(Assign(bit, Not(Bit(bit)), self.line))


def _with_ancilla(op: Op, ancilla: int) -> Op:
    if isinstance(op, Gate) and op.qubits[0] == _ANCILLA:
        return replace(op, qubits=(ancilla, *op.qubits[1:]))
    return replace(op, qubit=ancilla) if isinstance(op, Reset | Measure) and op.qubit == _ANCILLA else op


def _arrival(program: Program) -> stim.Circuit:
    """The data of a round arrive in the code space, and its detectors take their values from that."""
    checks = [value for key, value in program.metadata if key == "check"]
    if stated_gadget(program.metadata) != "ec" or not checks:
        return stim.Circuit()
    stated = dict(program.metadata).get("blocks", "1").strip()
    if not re.fullmatch("[1-9][0-9]{0,3}", stated):
        raise InputError("in the header, `blocks` must be one whole number, such as 2")
    limits.check(int(stated) * max(len(checks), *map(len, checks)), limits.QUBITS, "qubits")
    try:
        paulis = list(map(stim.PauliString, checks))
        state = stim.Tableau.from_stabilizers(paulis, allow_redundant=True, allow_underconstrained=True)
        size, data = len(state), program.data or range(len(state) * int(stated))
        steps = (step for step in state.to_circuit() if isinstance(step, stim.CircuitInstruction))
        lines = [
            f"{step.name} {' '.join(str(data[block * size + each.value]) for each in step.targets_copy())}"
            for step in steps
            for block in range(int(stated))
        ]
    except (ValueError, IndexError):
        raise InputError("in the header, the `check` lines are not those of a code on the data") from None
    return stim.Circuit("\n".join(lines))


def _noiseless(arrival: stim.Circuit, lines: Sequence[Line]) -> stim.Circuit:
    """With the qubits numbered from 0, since stim would simulate the numbers that are skipped as well."""
    steps = (str(line.instruction) for line in lines if line.instruction.name not in _ANNOTATIONS)
    circuit = arrival + stim.Circuit("\n".join(steps)).without_noise()
    numbers: dict[str, str] = {}

    def renumbered(qubit: re.Match[str]) -> str:
        return numbers.setdefault(qubit[0], str(len(numbers)))

    texts = str(circuit).split("\n")
    return stim.Circuit("\n".join(t if t.startswith("MPAD") else _QUBIT.sub(renumbered, t) for t in texts))


def _rejects(noiseless: stim.Circuit, detectors: Sequence[tuple[int, tuple[int, ...]]]) -> tuple[Expr, ...]:
    """For each detector, the condition that its parity differs from the one it has without noise."""
    shots = noiseless.compile_sampler(seed=0).sample(_SHOTS)
    rejects: list[Expr] = []
    for line, records in detectors:
        parities = shots[:, list(records)].sum(axis=1) % 2
        if parities.min() != parities.max():
            raise InputError(
                "this detector is random without any fault, so it has no value to post-select on", line=line
            )
        if records:
            rejects.append(Not(_parity(records)) if parities[0] else _parity(records))
    return tuple(rejects)


def _parity(records: Sequence[int]) -> Expr:
    return Bit(records[0]) if len(records) == 1 else Xor(tuple(map(Bit, records)))
