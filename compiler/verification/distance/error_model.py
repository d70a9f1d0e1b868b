"""All that one fault can do in an experiment, with its preparations replaced by what they promise.

A lost qubit is left alone, and to leave out an operation is to undo it by a sum of Paulis. So a loss is taken
for any Paulis on the qubit up to its next reset, on its partners as far as their gates have them, and on its
readouts. That covers all that the loss can do, and more, so it serves a proof but makes no counterexample.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product

import numpy as np
import stim

from ....ir.gates import images_of, tableau_of
from ....ir.loss import LossRules, SpreadingLoss
from ....ir.program import Block, Gate, Measure, Op, Reset, qubits_of, walk
from ...codes.pauli import Pauli
from ...experiments.steps import Sensitivity
from ...gf2 import support
from .effects import NOTHING, Effect, Site, faults_after, go_back, span, total
from .preparations import Preparation, Unproved
from .search import Product

# A loss may have this many independent effects.
_LOSS_RANK = 10


@dataclass
class ErrorModel:
    """The `sites` are faults as they are. The `bounds` and `products` cover losses and preparations.

    `exits` has, for the number of each preparation, the effects of X and Z on each of its outputs.
    """

    sites: dict[Effect, Site] = field(default_factory=dict[Effect, Site])
    bounds: set[Effect] = field(default_factory=set[Effect])
    products: list[Product] = field(default_factory=list[Product])
    exits: dict[int, list[list[Effect]]] = field(default_factory=dict[int, list[list[Effect]]])


def error_model(
    body: Block,
    sensitivity: Sensitivity[Effect],
    preparations: Sequence[Preparation] = (),
    loss: LossRules | None = None,
) -> ErrorModel:
    """`sensitivity` is that at the end, and is used up. Outside the preparations every branch is feedback."""
    model, losses = ErrorModel(), _Losses(loss or LossRules())
    if loss and not loss.reset_restores:
        _check_no_reuse(body, preparations)
    inside = {position for each in preparations for position in each.positions}
    ends: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, each in enumerate(preparations):
        for qubit, position in each.outputs:
            ends[position].append((number, qubit))
    seen: dict[int, dict[int, list[Effect]]] = defaultdict(dict)
    following: dict[int, int] = {}
    for position in reversed(range(len(body))):
        op = body[position]
        for number, qubit in ends.get(position, ()):
            seen[number][qubit] = parts = sensitivity.parts((qubit,))
            for effect, letter in zip(span(parts), "IXZY"):
                model.sites.setdefault(effect, Site(following[qubit], "before", letter, qubit))
            model.bounds.update(losses.ending(qubit, parts) if loss else ())
            del sensitivity.x[qubit], sensitivity.z[qubit]
            if len(seen[number]) == len(preparations[number].outputs):
                model.exits[number] = [seen[number][each] for each, _ in preparations[number].outputs]
                model.products.append(_promised(preparations[number], seen.pop(number)))
        if position in inside:
            continue
        for effect, kind, paulis in faults_after(op, sensitivity):
            if effect not in model.sites:
                model.sites[effect] = Site(position, kind, paulis)
        if loss:
            model.bounds.update(losses.at(op, sensitivity))
        if preparations:
            following.update(dict.fromkeys(qubits_of(op), position))
        go_back(op, sensitivity)
    for qubit in sorted({*sensitivity.x, *sensitivity.z}):
        go_back(Measure(qubit, -1), sensitivity)
        model.sites.setdefault(sensitivity.x[qubit], Site(-1, "reset", "X", qubit))
        model.bounds.update(losses.ending(qubit, [sensitivity.x[qubit]]) if loss else ())
    model.sites.pop(NOTHING, None)
    model.bounds.discard(NOTHING)
    return model


def _check_no_reuse(body: Block, preparations: Sequence[Preparation]) -> None:
    """Where a qubit stays lost, none may enter a preparation, and only its outputs may leave one."""
    owners = {position: number for number, each in enumerate(preparations) for position in each.positions}
    outputs = {qubit for each in preparations for qubit, _ in each.outputs}
    last: dict[int, int | None] = {}
    for position, op in enumerate(body):
        owner = owners.get(position)
        for qubit in (qubit for each in walk((op,)) for qubit in qubits_of(each)):
            if last.get(qubit, owner) != owner and (owner is not None or qubit not in outputs):
                raise Unproved("a reset does not restore a lost qubit, and a preparation shares its qubits")
            last[qubit] = owner


def _promised(preparation: Preparation, parts: dict[int, list[Effect]]) -> Product:
    xs, zs = zip(*(parts[qubit] for qubit, _ in preparation.outputs))

    def effect(error: Pauli) -> Effect:
        return total((*(xs[at] for at in support(error.x)), *(zs[at] for at in support(error.z))))

    if any(map(effect, preparation.promise.stabilizers)):
        raise Unproved("a detector or a logical bit depends on more of a preparation than its state")
    return [list(map(effect, part)) for part in preparation.promise.parts]


class _Losses:
    """For each qubit, a basis of what its loss can do from the moment reached up to its next reset."""

    def __init__(self, rules: LossRules) -> None:
        self._spreads, self._restores = isinstance(rules, SpreadingLoss), rules.reset_restores
        self._bases: dict[int, dict[int, Effect]] = defaultdict(dict)

    def at(self, op: Op, sensitivity: Sensitivity[Effect]) -> list[Effect]:
        """The sensitivity is that just after the operation. Returns the effects of a loss after a reset."""
        if isinstance(op, Reset) and self._restores:
            return self.ending(op.qubit, sensitivity.parts((op.qubit,)))
        if isinstance(op, Reset):
            self._add(op.qubit, sensitivity.parts((op.qubit,)))
        elif isinstance(op, Measure):
            self._add(op.qubit, (*sensitivity.parts((op.qubit,)), sensitivity.bits[op.bit]))
        elif isinstance(op, Gate) and len(op.qubits) == 2 and self._spreads:
            both = [
                *sensitivity.parts(op.qubits),
                *(each for q in op.qubits for each in self._bases[q].values()),
            ]
            for qubit in op.qubits:
                self._add(qubit, both)
        elif isinstance(op, Gate) and len(op.qubits) == 2:
            for lost, partner, letters in zip(op.qubits, op.qubits[::-1], _on_partner(images_of(op))):
                on_partner = span(sensitivity.parts((partner,)))
                self._add(lost, (*sensitivity.parts((lost,)), *(on_partner[each] for each in letters)))
        return []

    def ending(self, qubit: int, parts: Iterable[Effect]) -> list[Effect]:
        """The earliest loss can do all that a later one can."""
        self._add(qubit, parts)
        return span(self._bases.pop(qubit).values())

    def _add(self, qubit: int, effects: Iterable[Effect]) -> None:
        basis = self._bases[qubit]
        for effect in effects:
            while effect and (other := basis.get(max(effect))):
                effect ^= other
            if effect:
                basis[max(effect)] = effect
        if len(basis) > _LOSS_RANK:
            raise Unproved("a lost qubit can miss too many gates before it is reset")


@cache
def _on_partner(images: tuple[str, ...]) -> tuple[set[int], set[int]]:
    """For the loss of each qubit of a gate, the Paulis on the other one in the gate's sum of Paulis."""
    matrix = tableau_of(Gate("", (), images=images)).to_unitary_matrix(endian="big")
    terms = [
        (first, second)
        for first, second in product(range(4), repeat=2)
        if abs(
            np.vdot(stim.PauliString("IXZY"[first] + "IXZY"[second]).to_unitary_matrix(endian="big"), matrix)
        )
        > 0.01
    ]
    return {second for _, second in terms}, {first for first, _ in terms}
