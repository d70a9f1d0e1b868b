"""From a logical circuit to steps on whole blocks, each gate by the cheapest means that the code has.

docs/internals/circuits.md explains the means and how one is chosen.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import accumulate, takewhile

from ....ir.errors import InputError
from ....ir.program import Gate, If, Measure, Program, Reset, While, is_barrier, walk
from ...codes.automorphisms import automorphism_group
from ...codes.automorphisms.between_blocks import transversal_gate
from ...codes.automorphisms.symplectic import Matrix, identity, pure_space
from ...codes.code import Basis, Code
from ...codes.pauli import vector_of
from .planning.blocks import Blocks, Z, image_under, letter_of, parity_of
from .planning.css_means import CssMeans
from .planning.folding import folds
from .planning.gates import followed_by, is_pauli, letter_on, matrix_of
from .planning.general_means import GeneralMeans
from .planning.order import Order
from .planning.recipe import Draft, Recipe
from .planning.states import Need
from .steps import Implementation, Plan

# The most gates that are looked at together, which keeps the time linear in the circuit's length.
_WINDOW = 256


def plan_of(code: Code, circuit: Program) -> Plan:
    """Logical qubit j of the circuit is number j mod k of block j div k."""
    if not code.k:
        raise InputError(f"{code.name} has no logical qubit, so it cannot run a circuit")
    for op in circuit.body:
        inside = walk((op,)) if isinstance(op, If | While) else ()
        for each in inside:
            if isinstance(each, Measure | Reset | While) or (isinstance(each, Gate) and not is_pauli(each)):
                raise InputError("only Paulis may depend on a condition in a logical circuit", line=each.line)
    return _Planner(code, circuit).plan()


@dataclass
class _Pending:
    """A measurement or a reset that is put off, in case its whole block can be read.

    The one-qubit gates `before` a measurement choose its basis, and those `after` it only undo them.
    """

    at: int
    before: list[int] = field(default_factory=list[int])
    after: list[int] = field(default_factory=list[int])


class _Planner:
    def __init__(self, code: Code, circuit: Program) -> None:
        self.k, self.group = code.k, automorphism_group(code)
        self.means = (CssMeans if code.is_css else GeneralMeans)(self.group)
        self.order = Order(circuit, code.k)
        self.blocks = Blocks(self.means, max(1, self.order.blocks))
        self.window = min(_WINDOW, 16 + 3 * code.k**2)
        self.pending: dict[int, _Pending] = {}
        self.outcomes: dict[int, int] = {}
        self.implementations: list[Implementation] = []
        self.recipes: dict[Matrix, Recipe] = {}
        self.transversal = cache(partial(transversal_gate, self.group))

    def plan(self) -> Plan:
        order = self.order
        for fold in folds(order, self.means):
            vectors = [vector_of(each, self.k * len(fold.blocks)) for each in fold.stabilizers]
            with self._implementing(fold.operations, fold.recipe.method):
                self.blocks.start(fold.blocks, fold.recipe, vectors, [s.negative for s in fold.stabilizers])
            order.finish(fold.operations)
        for at, op in enumerate(order.ops):
            if isinstance(op, If):
                self._record([at], "Pauli frame", len(self.blocks.steps))
            while order.qubits[at] and at not in order.done:
                self._advance(at)
        if not self.blocks.steps:
            self.blocks.prepare(0)
        outcomes = tuple(parity_of(value) for _, value in sorted(self.outcomes.items()))
        return Plan(tuple(self.blocks.steps), outcomes, tuple(self.implementations))

    def _record(self, operations: Iterable[int], method: str, start: int) -> None:
        steps = range(start, len(self.blocks.steps))
        self.implementations.append(Implementation(tuple(sorted(operations)), method, steps))

    @contextmanager
    def _implementing(self, operations: Iterable[int], method: str) -> Generator[None]:
        start = len(self.blocks.steps)
        yield
        self._record(operations, method, start)

    def _advance(self, at: int) -> None:
        """Do this operation, which waits for no other, or something that should come before it."""
        order, op = self.order, self.order.ops[at]
        blocks = order.blocks_of(at)
        if waiting := [qubit for qubit in order.qubits[at] if qubit in self.pending]:
            self._measure(waiting[0] // self.k, is_barrier(op))
        elif is_barrier(op):
            self._barrier(at)
        elif not isinstance(op, Gate):
            self._put_off(order.qubits[at][0])
        elif at in order.paulis and len(blocks) == 1:
            self._gates([at])
        elif len(blocks) == 1:
            self._within_block(at)
        else:
            self._between_blocks(at)
        for block in blocks:
            if any(qubit in self.pending for qubit in order.in_block(block)) and self._can_be_read(block):
                self._measure(block, True)

    def _barrier(self, at: int) -> None:
        order, blocks = self.order, self.order.blocks_of(at)
        for block in blocks:
            # A block that was read comes back only if the circuit uses what it holds.
            if not self.blocks.was_read(block) or any(map(order.is_needed, order.in_block(block))):
                self.blocks.prepare(block)
        with self._implementing([at], "barrier"):
            self.blocks.barrier(blocks)
        order.finish([at])

    # Gates

    def _gathered(self, at: int) -> list[int]:
        """The gates on the same blocks that could come next."""

        def accepts(other: int) -> bool:
            return self.order.is_gate(other) and self.pending.keys().isdisjoint(self.order.qubits[other])

        return self.order.gathered(at, accepts, self.window)

    def _products(self, operations: Sequence[int]) -> list[Matrix]:
        """That of the first gate, of the first two, and so on, on the blocks of the first."""

        def extended(matrix: Matrix, gate: Gate) -> Matrix:
            return followed_by(matrix, matrix_of(gate), gate.qubits)

        blocks = self.order.blocks_of(operations[0])
        gates = self.order.gates_on(blocks, operations)
        return list(accumulate(gates, extended, initial=identity(self.k * len(blocks))))[1:]

    def _longest(self, operations: list[int], test: Callable[[Matrix], object]) -> list[int]:
        """The most of the first gates whose product passes the test."""
        products = self._products(operations) if operations else []
        return operations[: next((at + 1 for at in reversed(range(len(products))) if test(products[at])), 0)]

    def _run_on(self, qubit: int) -> list[int]:
        """The one-qubit gates that come next on it."""
        order = self.order
        upcoming = order.upcoming(qubit, self.window)
        return list(takewhile(lambda at: order.is_gate(at) and len(order.qubits[at]) == 1, upcoming))

    def _basis_change(self, qubit: int) -> list[int] | None:
        """Those gates, if a measurement follows them."""
        run = self._run_on(qubit)
        following = self.order.upcoming(qubit, len(run) + 1)[len(run) :]
        return run if following and isinstance(self.order.ops[following[0]], Measure) else None

    def _within_block(self, at: int) -> None:
        order, gathered = self.order, self._gathered(at)
        qubits = order.in_block(order.blocks_of(at)[0])
        free = order.paulis.intersection(gathered)
        changes = {each for qubit in qubits for each in self._basis_change(qubit) or ()}
        cheap = self._longest(gathered, self.group.find)
        if at in changes and (changes | free).issuperset(cheap):
            self._put_off(order.qubits[at][0])
            return
        if cheap:
            self._gates(cheap)
            return
        own = self._run_on(order.qubits[at][0]) or [at]
        rest = [each for each in gathered if each not in changes]
        diagonal = self._longest(rest, self._is_diagonal) if self.group.code.is_css else []
        # One state may do for several gates, where that saves enough to be worth its search.
        for several, least in ((diagonal, 1), (rest, 2)):
            if len(set(several) - free - set(own)) >= least and self._gates(several, merged=True):
                return
        self._gates(own)

    def _is_diagonal(self, matrix: Matrix) -> bool:
        return matrix[: self.k] == pure_space(Basis.X, self.k) or matrix[self.k :] == pure_space(
            Basis.Z, self.k
        )

    def _between_blocks(self, at: int) -> None:
        order = self.order
        layer, earlier = list[int](), list[int]()
        touched, stopped = set[int](), set[int]()
        for each in self._gathered(at):
            qubits, is_between = order.qubits[each], len(order.blocks_of(each)) == 2
            if not is_between and touched.isdisjoint(qubits) and stopped.isdisjoint(qubits):
                earlier.append(each)
            elif stopped.isdisjoint(qubits) and (is_between or each in order.paulis):
                layer.append(each)
                touched.update(qubits)
            else:
                stopped.update(qubits)
        layer = self._longest(layer, self.transversal) or [at]
        # Gates within a block that stand before a part of the layer are done first.
        needed, first = {qubit for each in layer for qubit in order.qubits[each]}, None
        for each in reversed(earlier):
            if needed.intersection(order.qubits[each]):
                needed.update(order.qubits[first := each])
        if first is None:
            self._gates(layer)
        else:
            self._advance(first)

    def _gates(self, operations: list[int], merged: bool = False) -> bool:
        """Do them together. They are cheap, or one gate, or on one qubit, or else `merged` and may fail."""
        order, blocks = self.order, self.order.blocks_of(operations[0])
        if (recipe := self._recipe(operations, merged)) is None:
            return False
        gates = order.gates_on(blocks, operations)
        if len(blocks) == 1 and not recipe.steps and not self.blocks.exists(blocks[0]):
            with self._implementing(operations, recipe.method):
                self.blocks.turn_absent(blocks[0], gates)
        else:
            for block in blocks:
                self.blocks.prepare(block)
            with self._implementing(operations, recipe.method):
                self.blocks.apply(blocks, gates, recipe)
        order.finish(operations)
        return True

    def _recipe(self, operations: Sequence[int], merged: bool = False) -> Recipe | None:
        action, blocks = self._products(operations)[-1], self.order.blocks_of(operations[0])
        if action not in self.recipes:
            draft, gates = Draft(self.group, len(blocks)), self.order.gates_on(blocks, operations)
            if len(blocks) == 2 and (transversal := self.transversal(action)):
                self.means.transversal(draft, transversal)
            elif merged or (len(blocks) == 1 and self.group.find(action)):
                if not self.means.at_once(draft, 0, action, Need.MERGED):
                    return None
            else:
                qubits = gates[0].qubits
                gate = identity(len(qubits))
                for each in gates:
                    gate = followed_by(gate, matrix_of(each), range(len(qubits)))
                self.means.gate(draft, gate, qubits)
            self.recipes[action] = draft.finished(range(len(blocks)))
        return self.recipes[action]

    # Measurements and resets

    def _put_off(self, qubit: int) -> None:
        """Take what comes next on the qubit, if that is a reset, or a measurement with its basis."""
        order, (block, place) = self.order, divmod(qubit, self.k)
        if (before := self._basis_change(qubit)) is not None:
            at = order.upcoming(qubit, len(before) + 1)[-1]
            order.finish([*before, at])
            run = self._run_on(qubit)
            undone = self._longest(before + run, identity(self.k).__eq__)[len(before) :]
            after = undone or list(takewhile(order.paulis.__contains__, run))
            order.finish(after)
            self.pending[qubit] = _Pending(at, before, after)
        elif (upcoming := order.upcoming(qubit, 1)) and isinstance(order.ops[upcoming[0]], Reset):
            order.finish(upcoming)
            if self.blocks.reset_in_frame(block, place):
                self._record(upcoming, "Pauli frame", len(self.blocks.steps))
            else:
                self.pending[qubit] = _Pending(upcoming[0])

    def _can_be_read(self, block: int) -> bool:
        return all(q in self.pending or not self.order.is_needed(q) for q in self.order.in_block(block))

    def _measure(self, block: int, everything: bool) -> None:
        """Do what was put off. Unless that must be `everything`, final measurements may wait for the rest."""
        order, blocks, k = self.order, self.blocks, self.k
        for qubit in order.in_block(block):
            if qubit not in self.pending:
                self._put_off(qubit)
        keeps = not self._can_be_read(block)
        due = {
            qubit % k: self.pending.pop(qubit)
            for qubit in order.in_block(block)
            if qubit in self.pending and (everything or not keeps or order.upcoming(qubit, 1))
        }
        measured = {
            place: image_under(order.gates_on([block], each.before), k, letter_on(Z, place, k), True)
            for place, each in due.items()
            if keeps or isinstance(order.ops[each.at], Measure)
        }
        blocks.prepare(block)
        start = len(blocks.steps)
        values, method = blocks.measure(
            block, {at: letter_of(each, at) for at, each in measured.items()}, keeps
        )
        methods = [method]
        for place, each in due.items():
            if isinstance(order.ops[each.at], Reset):
                blocks.reset_in_frame(block, place)
                continue
            self.outcomes[each.at] = values[place] ^ measured[place].negative
            # The gates were left out so far, and the qubit must end as they leave it.
            gates = order.gates_on([block], turns := each.before + each.after)
            if not keeps:
                blocks.turn_absent(block, gates)
            elif turns and order.next_use(block * k + place) and (recipe := self._recipe(turns)):
                blocks.apply([block], gates, recipe)
                methods += [recipe.method] * bool(recipe.steps)
        operations = (at for each in due.values() for at in (*each.before, each.at, *each.after))
        self._record(operations, " and ".join(dict.fromkeys(methods)), start)
