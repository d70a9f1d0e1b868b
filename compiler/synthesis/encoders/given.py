"""The user's own circuit as the start of a protocol: checked against the state, kept gate for gate."""

from dataclasses import replace

import stim

from ....ir.conditions import Bit, Expr, Xor, as_parity, bits_of
from ....ir.errors import InputError
from ....ir.gates import stim_text
from ....ir.program import Assign, Block, Gate, If, Measure, Op, Program, Reset, While, qubits_of, renumbered
from ... import gf2
from ...codes.build import state_of
from ...codes.code import Basis, State
from ..model.circuit import paulis
from ..model.fault_table import detector_effects, error_effects, fault_table
from ..model.protocol import Protocol, Stage
from ..model.sector import Sectors


def sign_paulis(state: State, sectors: Sectors) -> Block:
    """The Paulis between the target and the same state with all signs positive."""
    ops: Block = ()
    for basis in Basis:
        generators = [op for op in state.stabilizers if op.basis is basis.dual]
        negative = gf2.from_support(index for index, op in enumerate(generators) if op.negative)
        ops += paulis(basis, sectors[basis].error(negative))
    return ops


def is_for_one_block(encoder: Program, state: State) -> bool:
    """Whether the state has several blocks and the encoder has the data of only one."""
    used = {qubit for op in encoder.body for qubit in qubits_of(op)}
    kept = encoder.data or used - {op.qubit for op in encoder.body if isinstance(op, Measure)}
    return state.blocks > 1 and (len(kept) <= state.code.n if kept else len(used) < state.n)


def common_block_state(state: State) -> State | None:
    """The state of one block, if all the blocks hold that same state."""
    k, total = state.code.k, state.code.k * state.blocks
    if not k:
        return state_of(state.code)
    simulator = stim.TableauSimulator()
    simulator.set_state_from_stabilizers(
        [stim.PauliString(op.text(total)) for op in state.logical_stabilizers]
    )
    # In the canonical form, the stabilizers of a product state come block by block.
    rows = simulator.canonical_stabilizers()
    first = [row[:k] * row.sign for row in rows[:k]]
    copies = [
        stim.PauliString(start) + row + stim.PauliString(total - start - k)
        for start in range(0, total, k)
        for row in first
    ]
    return state_of(state.code, ",".join(map(str, first)).replace("_", "I")) if copies == rows else None


def given_protocol(encoder: Program, state: State, signs: Block = ()) -> Protocol:
    """One stage with the user's operations and then `signs`. Any measurements become its detectors."""
    ops, written = _data_first(encoder, _data_qubits(encoder, state.n))
    simulator = stim.TableauSimulator(seed=0)
    ops = run_to_zeros(ops, simulator, state.n)
    readouts = sum(isinstance(op, Measure) for op in ops)
    detectors = _detectors(encoder, written, readouts)
    final = error_effects(state.stabilizers, state.n)
    gauge = fault_table(ops, final, detector_effects(detectors, state.n)).gauge
    for index, stabilizer in enumerate(state.stabilizers):
        value = simulator.peek_observable_expectation(stim.PauliString(stabilizer.text(state.n)))
        if gauge >> index & 1:
            value = 0
        if value != 1:
            kind = "logical operator" if stabilizer in state.logicals else "check"
            found = "the opposite sign" if value else "a random value"
            raise InputError(
                f"the encoder does not prepare state {state.pattern or 'zero'} of {state.code.name}: it "
                f"leaves the {kind} {stabilizer.text(state.n)} with {found}. "
                "Check --state and the qubit order",
                option="encoder",
            )
    if random := gauge >> state.n:
        bits = bits_of(detectors[gf2.support(random)[0]])
        line = next(op.line for op in ops if isinstance(op, Measure) and op.bit in bits)
        raise InputError("this outcome is random even without a fault, so it is no check", line=line)
    title = "Given encoder and checks" if detectors else "Given encoder"
    return Protocol((Stage(title, ops + signs, detectors),), readouts)


def run_to_zeros(ops: Block, simulator: stim.TableauSimulator, n: int) -> Block:
    """Simulate the operations, and invert each readout that is sure to give 1."""
    quiet: list[Op] = []
    for index, op in enumerate(ops):
        around: tuple[Block, Block] = ((), ())
        if isinstance(op, Gate):
            simulator.do(stim.Circuit(stim_text(op)))
        elif isinstance(op, Reset):
            simulator.do(stim.Circuit(f"R {op.qubit}"))
        elif isinstance(op, Measure) and simulator.peek_z(op.qubit) >= 0:
            simulator.postselect_z(op.qubit, desired_value=False)
        elif isinstance(op, Measure):
            flip = (Gate("x", (op.qubit,)),)
            needed = op.qubit < n or any(op.qubit in qubits_of(later) for later in ops[index + 1 :])
            around = (flip, flip if needed else ())
        quiet += (*around[0], op, *around[1])
    return tuple(quiet)


def _data_qubits(encoder: Program, n: int) -> list[int]:
    if len(encoder.data) == n:
        return list(encoder.data)
    last = {qubit: op for op in encoder.body for qubit in qubits_of(op)}
    measured = {op.qubit for op in encoder.body if isinstance(op, Measure)}
    kept = [qubit for qubit in sorted(last) if qubit not in measured]
    if len(kept) == n:
        return kept
    declared = [qubit for qubit in range(encoder.num_qubits) if qubit not in measured]
    if len(declared) == n:
        return declared
    if len(kept) < n and all(qubit < n for qubit in kept) and all(qubit >= n for qubit in measured):
        return list(range(n))  # qubits that stay in |0> need not appear at all
    hint = " Take out any final readout of the data." if len(kept) < n and measured else ""
    raise InputError(
        f"the encoder acts on {len(kept)} unmeasured qubits, but the code has {n}.{hint}", option="encoder"
    )


def _data_first(encoder: Program, data: list[int]) -> tuple[Block, dict[int, int]]:
    """The operations with the data first and a bit per measurement, and where each old bit went."""
    place = {qubit: index for index, qubit in enumerate(data)}
    written: dict[int, int] = {}
    ops: list[Op] = []
    bits = 0
    for op in encoder.body:
        if isinstance(op, If | While | Assign):
            raise InputError("an encoder may hold only gates, resets and measurements", line=op.line)
        for qubit in qubits_of(op):
            if qubit not in place:
                place[qubit] = len(place)
                ops += [] if isinstance(op, Reset) else [Reset(place[qubit])]
        if isinstance(op, Gate | Reset):
            ops.append(renumbered(op, place))
        elif isinstance(op, Measure):
            ops.append(replace(op, qubit=place[op.qubit], bit=bits))
            written[op.bit] = bits
            bits += 1
    return tuple(ops), written


def _detectors(encoder: Program, written: dict[int, int], readouts: int) -> tuple[Expr, ...]:
    """The circuit's detectors if it has any, else its measurements."""
    parities = [[bit] for bit in range(readouts)]
    if (stated := [as_parity(reject) for reject in encoder.rejects]) and all(stated):
        parities = [[written[bit] for bit in each.bits if bit in written] for each in stated if each]
    return tuple(Bit(bits[0]) if len(bits) == 1 else Xor(tuple(map(Bit, bits))) for bits in parities if bits)
