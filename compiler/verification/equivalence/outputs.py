"""What one path has done, in a form that does not depend on how the program spells it."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import stim

from ...gf2 import combine, echelon, from_support, support
from ..paths.facts import columns_of
from ..paths.frames import Frames, observable_of
from ..paths.runs import Run


class Outputs(NamedTuple):
    """The joint state of the kept qubits and the true outcomes, as a stabilizer group.

    `relations` are its canonical generators: a Pauli product on the kept qubits, times some of the outcomes.
    `signs` are their values as forms in the reported outcomes. `responses` counts, for each row of digits,
    the resets whose failure flips just the signs with a 1.
    """

    relations: list[int]
    signs: list[int]
    responses: Counter[tuple[str, ...]]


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
    if any(form & frames.random_outcomes for form in forms):
        selections = _deterministic(forms, relations, frames)
        relations = [combine(relations, selection) for selection in selections]
        # Generators commute, but a product of them can still come out with a minus sign.
        paulis = [each.pauli for each in stabilizers]
        forms = [combine(forms, selection) ^ _is_negative(paulis, selection) for selection in selections]
    else:
        forms[: len(stabilizers)] = (form ^ (each.pauli.sign == -1) for form, each in zip(forms, stabilizers))
    resets = ~(reported | 1)
    flips = [(form & resets) >> reported.bit_length() for form in forms]
    width = (columns_of(flips) | 1).bit_length()
    responses = Counter(zip(*(f"{form:0{width}b}" for form in flips)))
    del responses[("0",) * len(forms)]
    return Outputs(relations, [form & ~resets for form in forms], responses)


def _deterministic(forms: list[int], relations: list[int], frames: Frames) -> list[int]:
    """Which generators to multiply for a canonical basis of the products that are not random."""
    low = frames.width
    high = low + max(relations).bit_length()
    # Random outcomes are the lowest bits, so they are eliminated first.
    rows = (form & frames.random_outcomes | relation << low for form, relation in zip(forms, relations))
    basis = echelon(row | 1 << high + index for index, row in enumerate(rows))
    return [row >> high for row in basis if not row & frames.random_outcomes]


def _is_negative(paulis: list[stim.PauliString], selection: int) -> bool:
    product = stim.PauliString(0)
    for index in support(selection & (1 << len(paulis)) - 1):
        product *= paulis[index]
    return product.sign == -1
