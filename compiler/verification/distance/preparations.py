"""Find the preparations inside an experiment, and prove each by itself.

A preparation is whatever a branch or a discard depends on, back to fresh qubits. Once it is proved strictly
fault tolerant, all that the rest of the program can see of s faults in it is an error within s. So its
branches need not be multiplied with those of the others. How the program is divided only decides whether
this proof succeeds: what it then says is true of any division.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import cache

import stim

from ....ir.conditions import Expr, bits_of
from ....ir.passes.dependencies import Dependencies, Groups, wires_of
from ....ir.passes.renumber import renumber_bits, renumber_condition, renumber_qubits
from ....ir.program import (
    Assign,
    Block,
    Gate,
    If,
    Measure,
    Op,
    Program,
    Register,
    Reset,
    While,
    qubits_of,
    walk,
    written_bits,
)
from ...codes.build import code_from_paulis
from ...codes.code import Code
from ...codes.local_clifford_css import css_axes
from ...codes.pauli import Pauli, from_operators, operator_of
from ...gadgets import Flow, GadgetSpec
from ...gf2 import from_support
from ..fault_free import runs_without_fault
from ..limits import Meter
from ..path_proof import OutputCheck, PathProver
from ..paths.control_flow import control_flow_of
from ..paths.frames import observable_of


class Unproved(Exception):
    """A sufficient condition does not hold, which does not show that the program is wrong."""


@dataclass(frozen=True)
class Promise:
    """What a preparation leaves. Qubits are numbered as its outputs.

    Without a fault they have the `stabilizers`. Each fault adds at most one error from each of the `parts`.
    That does not hold if there is a `flaw`, which says why.
    """

    stabilizers: tuple[Pauli, ...]
    parts: tuple[tuple[Pauli, ...], ...]
    flaw: str = ""


@dataclass(frozen=True)
class Preparation:
    """`positions` are those of its operations, and each output has the position of its last one."""

    positions: tuple[int, ...]
    outputs: tuple[tuple[int, int], ...]
    rejects: tuple[Expr, ...]
    promise: Promise


def preparations_in(
    body: Block,
    rejects: Sequence[Expr],
    spec: GadgetSpec,
    data: Sequence[int],
    results: Container[int],
    meter: Meter,
) -> list[Preparation]:
    """They hold every branch and these `rejects`, and write none of the `results`. Raises `Unproved`."""
    dependencies = Dependencies(body, (bit for each in rejects for bit in bits_of(each)))
    groups, writers = Groups(dependencies), defaultdict[int, list[int]](list)
    for position, op in enumerate(body):
        if isinstance(op, If | While | Assign):
            groups.join([position])
        for bit in () if isinstance(op, Gate | Reset) else written_bits((op,)):
            writers[bit].append(position)
    tested = [(each, [p for bit in bits_of(each) for p in writers[bit]]) for each in rejects]
    for _, positions in tested:
        groups.join(positions)
    # Every operation that reads a bit is in a group by now, so the sources of the others are on qubits.
    for position, (op, sources) in enumerate(zip(body, dependencies.sources)):
        around = set(map(groups.of, sources.values()))
        if groups.of(position) is not None or not (inside := [each for each in around if each is not None]):
            continue
        own = len(around) == 1 and len(sources) == len(qubits_of(op))
        live = dependencies.live_after[position]
        unused = isinstance(op, Measure) and op.qubit not in live and op.bit not in results
        # The encoder may have gates that no check depends on, and a check may be read and never tested.
        if max(inside) > position or (own and (isinstance(op, Gate) or unused)):
            groups.join([position])
    outputs: dict[int | None, list[tuple[int, int]]] = defaultdict(list)
    for position, sources in enumerate(dependencies.sources):
        for qubit, earlier in sources.items() if groups.of(position) is None else ():
            outputs[groups.of(earlier)].append((qubit, earlier))
    discards: dict[int | None, list[Expr]] = defaultdict(list)
    for reject, positions in tested:
        discards[groups.of(positions[0]) if positions else None].append(reject)
    for bit, positions in writers.items():
        if (owners := set(map(groups.of, positions))) - {None} and (None in owners or bit in results):
            raise Unproved(
                f"{_place(body[positions[-1]])}a branch or a discard depends on more than a preparation"
            )
    promise = cache(_promise_for(spec, meter))
    found: list[Preparation] = []
    for group, positions in groups.members().items():
        # Blocks are told apart by the order in which their qubits are used, unless they are the data.
        ends = outputs[group]
        if {qubit for qubit, _ in ends} == set(data):
            ends = sorted(ends, key=lambda each: data.index(each[0]))
        alone = _alone(body, positions, dependencies, discards[group], ends)
        found.append(Preparation(tuple(positions), tuple(ends), tuple(discards[group]), promise(alone)))
    return found


def _place(op: Op) -> str:
    return f"at line {op.line}, " if op.line else ""


def _alone(
    body: Block,
    positions: Sequence[int],
    dependencies: Dependencies,
    rejects: Sequence[Expr],
    outputs: Sequence[tuple[int, int]],
) -> Program:
    """The preparation as a program, numbered so that its copies are equal. Its outputs are the data."""
    qubits: dict[int, int] = {}
    bits: dict[int, int] = {}
    ops = tuple(body[position] for position in positions)
    for op in walk(ops):
        for qubit in qubits_of(op):
            qubits.setdefault(qubit, len(qubits))
        if isinstance(op, Measure | Assign):
            bits.setdefault(op.bit, len(bits))
    last = {wire: position for position in positions for wire in dependencies.used[position]}
    if any(last[qubit] != position for qubit, position in outputs):
        raise Unproved(f"{_place(ops[0])}a preparation begins that takes one of its outputs again")
    read = {~wire for wire in wires_of(ops) if wire < 0}.union(*map(bits_of, rejects))
    for bit in sorted(read):
        bits.setdefault(bit, len(bits))
    return Program(
        (Register("q", len(qubits)),) * bool(qubits),
        (Register("c", len(bits)),) * bool(bits),
        renumber_bits(renumber_qubits(ops, qubits), bits),
        tuple(qubits[qubit] for qubit, _ in outputs),
        tuple(renumber_condition(each, bits) for each in rejects),
    )


class _WeighedByQubit(Code):
    """Its errors count by the qubits that they act on, even if its checks are those of a CSS code."""

    @property
    def is_css(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        return False


def _promise_for(spec: GadgetSpec, meter: Meter) -> Callable[[Program], Promise]:
    def promise(program: Program) -> Promise:
        if not (n := len(program.data)):
            raise Unproved(f"{_place(program.body[0])}a branch begins that prepares nothing")
        stabilizers = _stabilizers(program, meter)
        state, everywhere = code_from_paulis(n, stabilizers), (1 << n) - 1
        axes = (Pauli(everywhere, 0), Pauli(0, everywhere))
        if spec.code.is_css and not state.is_css and (found := css_axes(stabilizers, (), n)):
            # Native gates leave each qubit in a basis of its own.
            axes, letters = found, zip(program.data, *(axis.text(n)[1:] for axis in found))
            program = replace(program, body=(*program.body, *(_turn(*each) for each in letters)))
            state = code_from_paulis(n, _stabilizers(program, meter))
        size, apart = n if n % spec.code.n else spec.code.n, spec.code.is_css and state.is_css
        flaw = _flaw(program, _spec_of(state, size, apart, spec), meter)
        x, z = axes
        letters = ((x,), (z,)) if apart else ((x, z, Pauli(x.x ^ z.x, x.z ^ z.z)),)
        parts = (
            tuple(
                Pauli(each.x & 1 << q, each.z & 1 << q) for each in part for q in range(start, start + size)
            )
            for part in letters
            for start in range(0, n, size)
        )
        return Promise(stabilizers, tuple(parts), flaw)

    return promise


def _turn(qubit: int, x: str, z: str) -> Gate:
    """The gate that takes these two Paulis to X and Z."""
    turn = stim.Tableau.from_conjugated_generators(
        xs=[stim.PauliString(x)], zs=[stim.PauliString(z)]
    ).inverse()
    return Gate("turn", (qubit,), images=(str(turn.x_output(0)), str(turn.z_output(0))))


def _stabilizers(program: Program, meter: Meter) -> tuple[Pauli, ...]:
    """Those of the outputs after one run without a fault. The proof shows whether every run has them."""
    n = len(program.data)
    graph = control_flow_of(program, program.data, meter.limits)
    for run in runs_without_fault(program, graph, meter.limits):
        if run.accepted and not run.loop:
            # Canonical generators list those last that avoid the first qubits, so the outputs are put last.
            frames, size = run.frames, len(run.frames.x)
            moved = [each[n:] + each[:n] for each in frames.reference.canonical_stabilizers()]
            canonical = stim.Tableau.from_stabilizers(moved).to_stabilizers(canonicalize=True)
            if any(each[: size - n].weight for each in canonical[size - n :]):
                break
            own = (
                observable_of(each[size - n :] + stim.PauliString(size - n)) for each in canonical[size - n :]
            )
            return tuple(
                Pauli(
                    from_support(each.xs),
                    from_support(each.zs),
                    bool(run.facts.reduce(frames.observe(each)) & 1),
                )
                for each in own
            )
    raise Unproved(f"{_place(program.body[0])}a preparation begins that leaves no one state without a fault")


def _spec_of(state: Code, size: int, apart: bool, spec: GadgetSpec) -> GadgetSpec:
    """One block is a code without logical qubits. Several are a state of blocks without checks."""
    kind = Code if apart else _WeighedByQubit
    if size == state.n:
        return GadgetSpec(kind("state", size, state.checks, (), ()), 0, 1, (), spec.faults)
    xs, zs = (tuple(operator_of(x << q, z << q) for q in range(size)) for x, z in ((1, 0), (0, 1)))
    flows = tuple(Flow(Pauli(0, 0), each) for each in from_operators(state.checks))
    return GadgetSpec(kind("block", size, (), xs, zs), 0, state.n // size, flows, spec.faults)


def _flaw(program: Program, spec: GadgetSpec, meter: Meter) -> str:
    prover = PathProver(program, OutputCheck(spec, meter))
    for order in range(spec.faults.order + 1):
        if order and prover.holds_from(order):
            break
        if found := prover.at_order(order):
            lines = ", ".join(str(fault.line) for fault in found.faults if fault.line)
            flaw = f"{_place(program.body[0])}a preparation begins in which {found.headline}"
            if not order:
                raise Unproved(flaw)
            return flaw + f" (at line{'s' * (',' in lines)} {lines})" * bool(lines)
    return ""
