"""All that one fault can do in an experiment, outside its preparations.

A lost qubit is left alone, and to leave out an operation is to undo it by a sum of Paulis. So a loss is taken
for any Paulis on the qubit up to its next reset, on its partners as far as their gates have them, and on its
readouts. That covers all that the loss can do, and more, so it serves a proof but makes no counterexample.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import stim

from ....ir.gates import images_of, tableau_of
from ....ir.loss import LossRules, SpreadingLoss
from ....ir.program import Block, Gate, Measure, Op, Reset, qubits_of, walk
from ...experiments.steps import Sensitivity
from .effects import NOTHING, Effect, Site, extended, faults_after, go_back, span
from .preparations import Preparation, Unproved

# A loss may have this many independent effects.
LOSS_RANK = 10


class Loss(NamedTuple):
    """The loss of a qubit after the position `start`. It shows until the position `end` at the latest."""

    qubit: int
    start: int
    end: int


@dataclass
class ErrorModel:
    """The `sites` are faults as they are. The `bounds` cover losses, but for those that are `unbounded`.

    For the number of each preparation, `exits` has the effects of X on each of its outputs and then those of
    Z, and `lost_exits` has a basis of the effects of each output's loss. If they are wanted, `alike` has all
    the sites and losses for each effect.
    """

    sites: dict[Effect, Site] = field(default_factory=dict[Effect, Site])
    bounds: dict[Effect, Loss] = field(default_factory=dict[Effect, Loss])
    unbounded: list[Loss] = field(default_factory=list[Loss])
    exits: list[list[Effect]] = field(default_factory=list[list[Effect]])
    lost_exits: list[list[list[Effect]]] = field(default_factory=list[list[list[Effect]]])
    alike: defaultdict[Effect, list[Site | Loss]] | None = None


def error_model(
    body: Block,
    sensitivity: Sensitivity[Effect],
    preparations: Sequence[Preparation] = (),
    loss: LossRules | None = None,
    every_place: bool = False,
) -> ErrorModel:
    """`sensitivity` is that at the end, and is used up. Outside the preparations every branch is feedback."""
    model = ErrorModel(
        exits=[[NOTHING] * 2 * len(each.outputs) for each in preparations],
        lost_exits=[[[] for _ in each.outputs] for each in preparations],
        alike=defaultdict(list) if every_place else None,
    )
    losses = _Losses(loss or LossRules(), model)
    inside = {position for each in preparations for position in each.positions}
    ends: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for number, each in enumerate(preparations):
        for output, (qubit, position) in enumerate(each.outputs):
            ends[position].append((number, output, qubit))
    following: dict[int, int] = {}
    for position in reversed(range(len(body))):
        op, losses.position = body[position], position
        for number, output, qubit in ends.get(position, ()):
            exits, parts = model.exits[number], sensitivity.parts((qubit,))
            exits[output], exits[len(exits) // 2 + output] = parts
            for effect, letter in zip(span(parts), "IXZY"):
                model.sites.setdefault(effect, Site(following[qubit], "before", letter, qubit))
            if loss:
                model.lost_exits[number][output] = losses.ending(qubit, parts)
            del sensitivity.x[qubit], sensitivity.z[qubit]
        if position in inside:
            continue
        for effect, kind, paulis in faults_after(op, sensitivity):
            if effect not in model.sites:
                model.sites[effect] = Site(position, kind, paulis)
            if model.alike is not None and effect:
                model.alike[effect].append(Site(position, kind, paulis))
        if loss:
            losses.at(op, sensitivity)
        if preparations:
            following.update(dict.fromkeys(qubits_of(op), position))
        go_back(op, sensitivity)
    for qubit in sorted({*sensitivity.x, *sensitivity.z}):
        go_back(Measure(qubit, -1), sensitivity)
        model.sites.setdefault(sensitivity.x[qubit], Site(-1, "reset", "X", qubit))
        if loss:
            losses.ending(qubit, [sensitivity.x[qubit]])
    model.sites.pop(NOTHING, None)
    model.bounds.pop(NOTHING, None)
    return model


def check_no_reuse(body: Block, preparations: Sequence[Preparation]) -> None:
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


class _Losses:
    """For each qubit, a basis of what its loss can do from the moment reached up to its next reset."""

    def __init__(self, rules: LossRules, model: ErrorModel) -> None:
        self.position, self._model, self._ends = 0, model, dict[int, int]()
        self._spreads, self._restores = isinstance(rules, SpreadingLoss), rules.reset_restores
        self._bases: dict[int, dict[int, Effect]] = defaultdict(dict)

    def at(self, op: Op, sensitivity: Sensitivity[Effect]) -> None:
        """The sensitivity is that just after the operation."""
        if isinstance(op, Reset) and self._restores:
            self.ending(op.qubit, sensitivity.parts((op.qubit,)))
        elif isinstance(op, Reset):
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

    def ending(self, qubit: int, parts: Iterable[Effect]) -> list[Effect]:
        """The earliest loss can do all that a later one can. Returns the basis."""
        self._add(qubit, parts)
        basis, loss = list(self._bases.pop(qubit).values()), Loss(qubit, self.position, self._ends.pop(qubit))
        self._model.bounds.update(dict.fromkeys(effects := span(basis), loss))
        if self._model.alike is not None:
            for effect in effects:
                self._model.alike[effect].append(loss)
        return basis

    def _add(self, qubit: int, effects: Iterable[Effect]) -> None:
        end = self._ends.setdefault(qubit, self.position)
        if len(extended(self._bases[qubit], effects)) > LOSS_RANK:
            self._model.unbounded.append(Loss(qubit, self.position, end))
            self._bases[qubit], self._ends[qubit] = {}, self.position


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
