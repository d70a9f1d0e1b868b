"""Prove a preparation strictly fault tolerant, so that s faults in it leave an error within s."""

from dataclasses import dataclass, replace

import stim

from ....ir.program import Gate, Program
from ...codes.build import code_from_paulis
from ...codes.code import Code
from ...codes.local_clifford_css import css_axes
from ...codes.pauli import Pauli, from_operators, operator_of
from ...gadgets import Flow, GadgetSpec
from ..limits import Meter
from ..path_proof import OutputCheck, PathProver
from .preparations import Unproved, no_one_state, place_of, stabilizers_of


@dataclass(frozen=True)
class Promise:
    """What a preparation leaves. Qubits are numbered as its outputs.

    Without a fault they have the `stabilizers`. Each fault adds at most one error from each of the parts of
    each of the `blocks`, which have `size` qubits.
    """

    stabilizers: tuple[Pauli, ...]
    blocks: tuple[tuple[tuple[Pauli, ...], ...], ...]
    size: int


class _WeighedByQubit(Code):
    """Its errors count by the qubits that they act on, even if its checks are those of a CSS code."""

    @property
    def is_css(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        return False


def promise_of(program: Program, spec: GadgetSpec, meter: Meter) -> Promise:
    """The strongest that the preparation keeps, of those that matter to the experiment. Raises `Unproved`."""
    if not (n := len(program.data)):
        raise Unproved(f"{place_of(program.body[0])}a branch begins that prepares nothing")
    if len(stabilizers := stabilizers_of(program, meter.limits)) < n:
        raise no_one_state(program)
    state, everywhere = code_from_paulis(n, stabilizers), (1 << n) - 1
    x, z = Pauli(everywhere, 0), Pauli(0, everywhere)
    if spec.code.is_css and not state.is_css and (found := css_axes(stabilizers, (), n)):
        # Native gates leave each qubit in a basis of its own.
        (x, z), letters = found, zip(program.data, *(axis.text(n)[1:] for axis in found))
        program = replace(program, body=(*program.body, *(_turn(*each) for each in letters)))
        state = code_from_paulis(n, stabilizers_of(program, meter.limits))
    size, flaw = n if n % spec.code.n else spec.code.n, ""
    # A memory of a CSS state never turns an X into a Z, so it gains nothing if the two are weighed together.
    together = spec.circuit is not None or spec.sees_both_errors or not (spec.code.is_css and state.is_css)
    for apart in [False] * together + [True] * spec.code.is_css:
        if flaw := _flaw(program, _spec_of(state, size, apart, spec), meter):
            continue
        parts = ((x,), (z,)) if apart else ((x, z, Pauli(x.x ^ z.x, x.z ^ z.z)),)
        blocks = (
            tuple(
                tuple(Pauli(each.x & 1 << q, each.z & 1 << q) for each in part for q in qubits)
                for part in parts
            )
            for qubits in (range(start, start + size) for start in range(0, n, size))
        )
        return Promise(stabilizers, tuple(blocks), size)
    raise Unproved(flaw)


def _turn(qubit: int, x: str, z: str) -> Gate:
    """The gate that takes these two Paulis to X and Z."""
    turn = stim.Tableau.from_conjugated_generators(
        xs=[stim.PauliString(x)], zs=[stim.PauliString(z)]
    ).inverse()
    return Gate("turn", (qubit,), images=(str(turn.x_output(0)), str(turn.z_output(0))))


def _spec_of(state: Code, size: int, apart: bool, spec: GadgetSpec) -> GadgetSpec:
    """One block is a code without logical qubits. Several are a state of blocks without checks."""
    kind = Code if apart else _WeighedByQubit
    if size == state.n and (state.is_css or not apart):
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
            flaw = f"{place_of(program.body[0])}a preparation begins in which {found.headline}"
            if not order:
                raise Unproved(flaw)
            return flaw + f" (at line{'s' * (',' in lines)} {lines})" * bool(lines)
    return ""
