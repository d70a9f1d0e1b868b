"""What one path has done, in a form that does not depend on how the program spells it."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import mul
from typing import NamedTuple

from ..gf2 import combine, echelon, from_support, support
from .coins import effects_of
from .frames import observable_of
from .paths import Run


class Outputs(NamedTuple):
    """The joint state of the kept qubits and the true outcomes, as a stabilizer group.

    `relations` are its canonical generators: a Pauli product on the kept qubits, times some of the outcomes.
    `signs` are their values as forms in the reported outcomes. `responses` counts, for each pattern of signs,
    the resets whose failure flips just those.
    """

    relations: list[int]
    signs: list[int]
    responses: Counter[int]


def outputs_of(run: Run, kept: Sequence[int], reported: int) -> Outputs:
    """Discards every other qubit of the run. `reported` marks the columns of the reported outcomes."""
    frames, place = run.frames, {qubit: index for index, qubit in enumerate(kept)}
    for qubit in range(len(frames.x)):
        if qubit not in place:
            frames.reset(qubit)
    stabilizers = [observable_of(pauli) for pauli in frames.reference.canonical_stabilizers()]
    stabilizers = [each for each in stabilizers if (each.xs or each.zs)[0] in place]
    relations = [
        from_support([2 * place[qubit] for qubit in each.xs] + [2 * place[qubit] + 1 for qubit in each.zs])
        for each in stabilizers
    ]
    forms = [frames.flips(each) for each in stabilizers]
    for index, (_, outcome) in enumerate(sorted(run.outcomes.items())):
        relations.append(1 << 2 * len(kept) + index)
        forms.append(outcome)
    selections = [1 << index for index in range(len(forms))]
    if any(form & frames.coins for form in forms):
        # Only the products in which every coin cancels have a value. Coins are the lowest bits, so go first.
        low, high = frames.width, frames.width + 2 * len(kept) + len(run.outcomes)
        rows = zip(forms, relations, selections)
        basis = echelon(form & frames.coins | relation << low | own << high for form, relation, own in rows)
        selections = [row >> high for row in basis if not row & frames.coins]
    products: list[int] = []
    for selection in selections:
        paulis = [stabilizers[index].pauli for index in support(selection) if index < len(stabilizers)]
        products.append(combine(forms, selection) ^ (bool(paulis) and reduce(mul, paulis).sign == -1))
    return Outputs(
        [combine(relations, selection) for selection in selections],
        [form & (reported | 1) for form in products],
        Counter(effects_of(products, ~(reported | 1)).values()),
    )
