"""What a shot means: its logical bits, the parities of them that are certain, and when it is discarded."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...ir.conditions import And, Bit, Const, Expr, Not, Or, Parity, Xor, parity_sum
from ...ir.errors import InputError
from ...ir.gadgets import discards_any
from ...ir.header import PARITY_KEY, READOUT_KEY, BlockReadout, stated_parities, stated_readouts
from ...ir.program import Gate, Measure, Program
from .. import gf2
from ..codes.code import Code
from ..codes.pauli import AnyOperator
from ..gadgets import GadgetSpec, ReadoutBasis
from ..gadgets.ideal import certain_parities
from ..gadgets.readout import logicals_in, shown_checks, shown_logicals, why_not_qubit_by_qubit
from .circuit_bits import Bools, CircuitBits, any_odd, circuit_bits
from .paths import Path, fault_free_path


@dataclass(frozen=True, eq=False)
class Experiment:
    """A program that ends in logical bits.

    Each of the `logical_bits` is a parity of the shot, before any correction. `certain` are parities of the
    logical bits that every fault-free run makes 0. For each logical bit, `logical_flips` has the bits of the
    shot that change if the logical operator that flips it acts on the data just before their readout.

    For a logical circuit, the `logical_bits` are the outcomes of its measurements, from which `circuit` gives
    its own bits. The `logical_flips` are then those of each logical operator on each of the `readouts`.
    """

    program: Program
    spec: GadgetSpec
    logical_bits: tuple[Parity, ...]
    certain: tuple[Parity, ...]
    logical_flips: tuple[tuple[int, ...], ...]
    circuit: CircuitBits | None = None
    readouts: tuple[BlockReadout, ...] = ()

    @cached_property
    def observables(self) -> tuple[Parity, ...]:
        """The certain parities, over the bits of the shot."""
        return tuple(
            parity_sum((Parity((), parity.inverted), *(self.logical_bits[bit] for bit in parity.bits)))
            or Parity()
            for parity in self.certain
        )

    @cached_property
    def path(self) -> Path:
        return fault_free_path(self.program)

    @property
    def discards_any(self) -> bool:
        """Whether every detector discards. `discarded` does not look at detectors."""
        return discards_any(self.program)

    def reported(self, logical: Bools) -> Bools:
        """For each row of logical bits, the bits that a user is given."""
        return self.circuit.reported(logical) if self.circuit else logical

    def failed(self, logical: Bools) -> Bools:
        """For each row of logical bits, whether no fault-free run reports the same."""
        return self.circuit.failed(logical) if self.circuit else any_odd(self.certain, logical)

    def discarded(self, shots: Bools) -> Bools:
        """For each row of bits, whether the program post-selects it away."""
        return holds(Or(self.program.rejects), shots)


def holds(condition: Expr, shots: Bools) -> Bools:
    """The condition's value on each row of bits."""
    if isinstance(condition, Const):
        return np.full(len(shots), condition.value)
    if isinstance(condition, Bit):
        return shots[:, condition.index].astype(np.bool_)
    if isinstance(condition, Not):
        return ~holds(condition.operand, shots)
    join = {And: np.logical_and, Or: np.logical_or, Xor: np.logical_xor}[type(condition)]
    start = np.full(len(shots), isinstance(condition, And))
    return reduce(join, (holds(operand, shots) for operand in condition.operands), start)


def experiment_of(program: Program, spec: GadgetSpec) -> Experiment:
    if spec.circuit:
        return _of_circuit(program, spec, circuit_bits(spec.circuit))
    if spec.readout is None:
        raise InputError("this program does not end in logical bits: compile it with --readout z, x or y")
    if spec.inputs:
        raise InputError("a round alone has no state to read out: compile it with --gadget memory")
    state, basis = spec.state, spec.readout
    readout = _readout(program, spec, basis)
    logicals = (shown_logicals if spec.reads_qubit_by_qubit else logicals_in)(state.whole, basis)
    logical_bits = stated_parities(program.metadata) or readout.parities(logicals)
    if len(logical_bits) != state.whole.k:
        raise InputError(
            f"the header has {len(logical_bits)} `{PARITY_KEY}` lines for {state.whole.k} logical qubits"
        )
    _check_in_shot(PARITY_KEY, logical_bits, program)
    flips = tuple(map(readout.flipped_by, logicals_in(state.whole, basis.flipping)))
    return Experiment(program, spec, logical_bits, certain_parities(state, basis), flips)


def _of_circuit(program: Program, spec: GadgetSpec, circuit: CircuitBits) -> Experiment:
    code, outcomes, readouts = spec.code, stated_parities(program.metadata), stated_readouts(program.metadata)
    if len(outcomes) != circuit.num_outcomes:
        raise InputError(
            f"the header has {len(outcomes)} `{PARITY_KEY}` lines for the {circuit.num_outcomes} "
            "measurements of its circuit"
        )
    _check_in_shot(PARITY_KEY, outcomes, program)
    _check_in_shot(READOUT_KEY, readouts, program)
    for each in readouts:
        if len(each.bits) != (size := code.n * (2 if each.basis == "bell" else 1)):
            raise InputError(
                f"in the header, `{READOUT_KEY}: {each.basis}` needs {size} bits for {code.name}, and has "
                f"{len(each.bits)}"
            )
        if each.basis != "bell" and not code.is_css:
            raise InputError(f"in the header, `{READOUT_KEY}` must be `bell`, since {code.name} is not CSS")
    flipped = (
        readout.flipped_by(operator)
        for readout in map(Readout.of, readouts)
        for operator in (*code.logical_x, *code.logical_z)
    )
    return Experiment(
        program, spec, outcomes, circuit.certain, tuple(filter(None, flipped)), circuit, readouts
    )


def _check_in_shot(key: str, lines: Sequence[Parity | BlockReadout], program: Program) -> None:
    if (last := max((bit for each in lines for bit in each.bits), default=-1)) >= program.num_bits:
        raise InputError(
            f"in the header, `{key}` names bit {last}, but a shot has only {program.num_bits} bits"
        )


def results_of(code: Code, readout: BlockReadout) -> tuple[Parity, ...]:
    """The logical operators of the readout's basis. A Bell measurement has each XX, and then each ZZ."""
    bits = Readout.of(readout)
    return bits.parities([each for each in (*code.logical_x, *code.logical_z) if bits.shows(each)])


def readout_checks(experiment: Experiment) -> tuple[Parity, ...]:
    """The code's checks, as a readout of the data one by one shows them. Any other readout has none."""
    program, spec = experiment.program, experiment.spec
    if not (spec.readout and spec.reads_qubit_by_qubit):
        return ()
    return _readout(program, spec, spec.readout).parities(shown_checks(spec.state.whole, spec.readout))


@dataclass(frozen=True)
class Readout:
    """The bits that hold X and Z of each data qubit. A Bell measurement has both, times its partner's.

    A readout in Y has neither, but the bits `y`.
    """

    x: Sequence[int]
    z: Sequence[int]
    y: Sequence[int] = ()

    @staticmethod
    def of(listed: BlockReadout) -> "Readout":
        xs = {"z": 0, "x": len(listed.bits), "bell": len(listed.bits) // 2}[listed.basis]
        return Readout(listed.bits[:xs], listed.bits[xs:])

    def shows(self, operator: AnyOperator) -> bool:
        if self.y:
            return operator.x == operator.z
        return bool((self.x or not operator.x) and (self.z or not operator.z))

    def parities(self, operators: Sequence[AnyOperator]) -> tuple[Parity, ...]:
        # A Bell measurement gives the operator on both blocks, so its sign cancels, and YY is -(XX)(ZZ).
        return tuple(
            Parity(
                self._bits(op.x, op.z, op.x), bool(gf2.dot(op.x, op.z)) if self.x and self.z else op.negative
            )
            for op in operators
        )

    def flipped_by(self, operator: AnyOperator) -> tuple[int, ...]:
        return self._bits(operator.z, operator.x, operator.x ^ operator.z)

    def _bits(self, x: int, z: int, y: int) -> tuple[int, ...]:
        parts = ((self.x, x), (self.z, z), (self.y, y))
        return tuple(sorted(bits[qubit] for bits, mask in parts if bits for qubit in gf2.support(mask)))


def _readout(program: Program, spec: GadgetSpec, basis: ReadoutBasis) -> Readout:
    state = spec.state
    last = {op.qubit: op.bit for op in program.body if isinstance(op, Measure)}
    if len(program.data) != state.n or not last.keys() >= set(program.data):
        raise InputError(f"the header promises a readout of {state.n} data qubits, and the program has none")
    data = [last[qubit] for qubit in program.data]
    if (reason := why_not_qubit_by_qubit(state.code, basis)) is None:
        return Readout(*(data if basis.value == letter else () for letter in "XZY"))
    if spec.magic:
        raise InputError(f"{reason}, so reading its qubits one by one gives no logical bits")
    pairs = (op.qubits for op in program.body if isinstance(op, Gate) and len(op.qubits) == 2)
    partner = {one: other for pair in pairs for one, other in (pair, pair[::-1])}
    block = {partner.get(qubit, qubit) for qubit in program.data}.intersection(last).difference(program.data)
    if len(block) < state.n:
        raise InputError(
            f"{reason}, so its logical bits come from a Bell measurement against "
            "a second block, and this program ends in none: compile it with --recovery software"
        )
    return Readout(data, [last[partner[qubit]] for qubit in program.data])
