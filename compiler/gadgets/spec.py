"""A gadget's specification: its blocks in and out, its logical action, and the faults that it must tolerate.

An unknown input is handled as a stabilizer state. Each logical qubit that comes in is half of a Bell pair,
whose other half is a noiseless *reference* qubit. Whatever a program does to any input shows on that state,
so every gadget is judged in one way: start from the stabilizers `before`, and end with those `after`.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

from ...ir.errors import InputError
from ...ir.gadgets import Gadget, Recovery
from ...ir.loss import LossRules
from ...ir.program import Program
from ..codes.build import state_of
from ..codes.code import Code, State
from ..codes.pauli import AnyOperator, Operator, Pauli, operator_of
from .circuit import MAX_DATA_QUBITS
from .ideal import certain_parities
from .readout import ReadoutBasis, why_not_qubit_by_qubit

_IDENTITY = Pauli(0, 0)


@dataclass(frozen=True)
class FaultModel:
    """Up to `order` faults. With `loss`, the loss of a qubit is a fault too, under those rules."""

    order: int = 1
    loss: LossRules | None = None


@dataclass(frozen=True)
class Flow:
    """The logical Pauli `input` before the gadget has the value of `output` after it."""

    input: Pauli
    output: Pauli


@dataclass(frozen=True)
class GadgetSpec:
    """The first `inputs` blocks of the data come in, and the first `outputs` blocks go out.

    The `flows` commute as operators on the outputs and the references, and there is one for each of those
    logical qubits. An input that is known, the `input_state`, needs no references, so its flows have only
    outputs. A memory makes at least `rounds` rounds, which is None for any other gadget.

    With a `readout` the job is an experiment: the output is measured in that basis, and ends in one logical
    bit for each logical qubit. With `recovery` in software, a decoder that sees the whole shot removes the
    errors, and the program need not. With a `circuit` the experiment is that program on the logical qubits,
    which start in 0. Its blocks get `rounds` rounds at each barrier.

    A `magic` state is no stabilizer state, so its preparation has no flows, and only the checks `after`.

    Operators number the data block after block, and the references after them.
    """

    code: Code
    inputs: int
    outputs: int
    flows: tuple[Flow, ...]
    faults: FaultModel = field(default_factory=FaultModel)
    input_state: State | None = None
    rounds: int | None = None
    readout: ReadoutBasis | None = None
    recovery: Recovery = "program"
    circuit: Program | None = None
    magic: State | None = None

    @property
    def blocks(self) -> int:
        return max(self.inputs, self.outputs)

    @property
    def n(self) -> int:
        """The number of data qubits."""
        return self.code.n * self.blocks

    @property
    def references(self) -> int:
        return 0 if self.input_state else self.code.k * self.inputs

    @property
    def gadget(self) -> Gadget:
        """The word for it in a header or a report. Only a round has an input."""
        if self.circuit:
            return "circuit"
        return "ec" if self.inputs else "prepare" if self.rounds is None else "memory"

    @property
    def memory_rounds(self) -> int | None:
        """The rounds, if they are all that happens between the preparation and the readout."""
        return None if self.circuit else self.rounds

    @property
    def reads_qubit_by_qubit(self) -> bool:
        """Whether measuring each data qubit in the basis of the readout gives the logical bits."""
        return self.readout is not None and why_not_qubit_by_qubit(self.code, self.readout) is None

    @property
    def reads_against_partner(self) -> bool:
        """Whether the logical bits take a Bell measurement against a second block."""
        return self.readout is not None and not self.reads_qubit_by_qubit

    @property
    def has_logical_bits(self) -> bool:
        return self.recovery == "software" or self.reads_qubit_by_qubit

    @cached_property
    def sees_both_errors(self) -> bool:
        """Whether X and Z errors must be counted together, since each flips a bit of the readout.

        On a CSS code one fault may otherwise leave X on one qubit and Z on another.
        """
        if self.readout is not ReadoutBasis.Y or not (self.faults.order and self.reads_qubit_by_qubit):
            return False
        has_both = len({check.basis for check in self.code.checks}) == 2
        return has_both and bool(self.magic or certain_parities(self.state, self.readout))

    @cached_property
    def state(self) -> State:
        """The state of the output, if that is known. Otherwise the zero state, which names the blocks."""
        if self.magic:
            return self.magic
        if self.references or not self.flows:
            return state_of(self.code, "zero", self.blocks)
        width = self.code.k * self.outputs
        return state_of(self.code, ",".join(flow.output.text(width) for flow in self.flows), self.outputs)

    def checks(self, blocks: int) -> tuple[AnyOperator, ...]:
        """Those of the first so many blocks."""
        return self.state.whole.checks[: blocks * len(self.code.checks)]

    @cached_property
    def before(self) -> tuple[AnyOperator, ...]:
        """The stabilizers of a perfect input and its references: the checks, then the logicals."""
        if self.input_state:
            return self.input_state.stabilizers
        return self.checks(self.inputs) + tuple(map(self._stabilizer, _identity(self.references)))

    @cached_property
    def after(self) -> tuple[AnyOperator, ...]:
        """Those of a perfect output and the references: the checks, then one for each flow."""
        return self.checks(self.outputs) + tuple(map(self._stabilizer, self.flows))

    @cached_property
    def is_css(self) -> bool:
        """Whether the code is CSS, and X and Z errors on the output can be weighed apart."""
        return self.code.is_css and all(isinstance(op, Operator) for op in self.after)

    def _stabilizer(self, flow: Flow) -> AnyOperator:
        """On a Bell pair, a Pauli on one half equals its transpose on the other, and that of Y is -Y."""
        data, given = self.state.physical(flow.output), flow.input
        negative = (data.negative + given.negative + (given.x & given.z).bit_count()) % 2 == 1
        return operator_of(data.x | given.x << self.n, data.z | given.z << self.n, negative)


def _identity(qubits: int) -> tuple[Flow, ...]:
    paulis = (*(Pauli(1 << at, 0) for at in range(qubits)), *(Pauli(0, 1 << at) for at in range(qubits)))
    return tuple(Flow(pauli, pauli) for pauli in paulis)


def _making(state: State) -> tuple[Flow, ...]:
    return tuple(Flow(_IDENTITY, stabilizer) for stabilizer in state.logical_stabilizers)


def preparation(state: State, faults: FaultModel) -> GadgetSpec:
    if state.is_magic:
        return GadgetSpec(state.code, 0, state.blocks, (), faults, magic=state)
    return GadgetSpec(state.code, 0, state.blocks, _making(state), faults)


def memory(state: State, rounds: int, faults: FaultModel) -> GadgetSpec:
    """A preparation, and then at least so many rounds of error correction."""
    return GadgetSpec(state.code, 0, state.blocks, _making(state), faults, rounds=rounds)


def logical_circuit(code: Code, circuit: Program, rounds: int, faults: FaultModel) -> GadgetSpec:
    """Logical qubit j is number j mod k of block j div k."""
    if not code.k:
        raise InputError(f"{code.name} has no logical qubit for a circuit to act on")
    if (blocks := -(-circuit.num_qubits // code.k)) * code.n > MAX_DATA_QUBITS:
        raise InputError(
            f"the circuit's {circuit.num_qubits:,} qubits take {blocks:,} blocks of {code.name}, which have "
            f"{blocks * code.n:,} data qubits, and the limit is {MAX_DATA_QUBITS:,}"
        )
    start = state_of(code, "zero", blocks)
    return replace(memory(start, rounds, faults), recovery="software", circuit=circuit)


def correction_round(code: Code, blocks: int, faults: FaultModel, state: State | None = None) -> GadgetSpec:
    """The identity: on any logical state, or on this one alone."""
    flows = _making(state) if state else _identity(code.k * blocks)
    return GadgetSpec(code, blocks, blocks, flows, faults, state)
