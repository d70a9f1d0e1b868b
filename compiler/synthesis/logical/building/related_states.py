"""States that automorphisms turn into one another, and the preparation of one from that of another."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from .....ir.passes.liveness import live_at_end, live_before
from .....ir.passes.renumber import renumber_qubits
from .....ir.program import Block, Comment, Gate, If, Measure, Op, Program, Reset, qubits_of, walk
from .... import gf2
from ....codes.automorphisms import Automorphism, automorphism_group
from ....codes.automorphisms.elements import Element
from ....codes.automorphisms.symplectic import Space, space_of
from ....codes.code import Code, State
from ....codes.pauli import vector_of
from ..planning.states import state_with

_DUALS = {"h": "h", "x": "z", "y": "y", "z": "x", "cx": "cx"}
_SWAPPED_LETTERS = str.maketrans("XZ", "ZX")


def unsigned(state: State) -> State:
    """One spelling for all the states that differ from it only in their logical signs."""
    return state_with(automorphism_group(state.code), _space_of(state), state.blocks)


def _space_of(state: State) -> Space:
    return space_of(vector_of(each, state.code.k * state.blocks) for each in state.logical_stabilizers)


class RelatedStates:
    """CSS states of one block are related by relabellings, which may have a Hadamard on all the qubits.

    Those keep the weight of every error, and add no gate to a preparation. The plan has used all others
    where they pay.
    """

    def __init__(self, code: Code) -> None:
        self._group = automorphism_group(code)
        self._sources: dict[State, tuple[State, Automorphism | None]] = {}
        self._orbits: dict[State, dict[Space, Element]] = {}

    def source_of(self, state: State) -> tuple[State, Automorphism | None]:
        """The state to search for, and the automorphism from it to this one, up to logical signs."""
        if state not in self._sources:
            self._sources[state] = self._related(state) or self._new(state)
        return self._sources[state]

    def _related(self, state: State) -> tuple[State, Automorphism] | None:
        space = _space_of(state)
        for source, orbit in self._orbits.items():
            if space in orbit:
                found = self._group.automorphism(orbit[space])
                turns = {
                    tuple(name for name in names if name not in ("x", "y", "z")) for names in found.gates
                }
                if turns in ({()}, {("h",)}):
                    return source, found
        return None

    def _new(self, state: State) -> tuple[State, None]:
        source = unsigned(state)
        if state.is_single_block_css:
            self._orbits[source] = self._group.orbit(_space_of(state))
        return source, None


def transformed(preparation: Program, automorphism: Automorphism, may_rewrite: bool) -> Program:
    """If it `may_rewrite` the preparation, a Hadamard on all qubits costs no gate at the end."""
    body, gates = preparation.body, automorphism.gates
    if may_rewrite and all(names[:1] == ("h",) for names in gates) and _has_dual(body):
        start = live_before(body, live_at_end(preparation.data), one_qubit_gates_read=True).qubits
        body, gates = _dual(body, gf2.support(start)), tuple(names[1:] for names in gates)
    body += tuple(Gate(name, (qubit,)) for qubit, names in enumerate(gates) for name in names)
    places = [*automorphism.permutation, *range(len(gates), preparation.num_qubits)]
    return replace(preparation, body=renumber_qubits(body, places))


def _has_dual(body: Block) -> bool:
    return all(op.name in _DUALS for op in walk(body) if isinstance(op, Gate))


def _dual(body: Block, fresh: Sequence[int] = ()) -> Block:
    """With X and Z exchanged. The `fresh` qubits start in 0, and a measured one is reset if used again."""
    ops: list[Op | None] = []
    # The position of each Hadamard that is so far the last operation on its qubit.
    hadamards: dict[int, int] = {}

    def hadamard(qubit: int) -> None:
        if qubit in hadamards:
            ops[hadamards.pop(qubit)] = None
        else:
            hadamards[qubit] = len(ops)
            ops.append(Gate("h", (qubit,)))

    ops += (headings := tuple(takewhile(lambda op: isinstance(op, Comment), body)))
    for qubit in fresh:
        hadamard(qubit)
    for op in body[len(headings) :]:
        if isinstance(op, Gate) and op.name == "h":
            hadamard(op.qubits[0])
            continue
        if isinstance(op, Measure):
            hadamard(op.qubit)
        for qubit in {qubit for each in walk((op,)) for qubit in qubits_of(each)}:
            hadamards.pop(qubit, None)
        if isinstance(op, If):
            ops.append(If(op.condition, _dual(op.then), _dual(op.otherwise)))
        else:
            ops.append(Gate(_DUALS[op.name], op.qubits[::-1]) if isinstance(op, Gate) else op)
        if isinstance(op, Reset):
            hadamard(op.qubit)
    return tuple(
        Comment(op.text.translate(_SWAPPED_LETTERS)) if isinstance(op, Comment) else op for op in ops if op
    )
