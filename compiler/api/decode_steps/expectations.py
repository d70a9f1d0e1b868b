"""The expectation values of an experiment's logical operators, and what they say about a magic state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....ir.program import name_of
from ... import gf2
from ...codes.code import CCZ, MAGIC_LETTERS, State
from ...gadgets import GadgetSpec
from ...gadgets.ideal import certain_parities, ideal_values
from ...simulation.estimators.monte_carlo import wilson

# Up to so many logical bits, every product of them is listed.
_FEW = 4


@dataclass(frozen=True)
class Expectation:
    """The mean eigenvalue over the kept shots, in its 95% interval. `ideal` is that of the perfect state."""

    value: float
    low: float
    high: float
    ideal: float | None


def expectations(spec: GadgetSpec, counts: Mapping[str, int]) -> dict[str, Expectation]:
    """By names such as `X0` and `X0 X1`. A circuit's are named by its bits, and have no ideal value."""
    weights = np.fromiter(counts.values(), np.int64, len(counts))
    if not (kept := int(weights.sum())) or not (width := len(next(iter(counts)))):
        return {}
    # The digits 0 and 1 differ in their lowest bit.
    rows = np.frombuffer("".join(counts).encode(), np.uint8).reshape(-1, width) & 1
    products = _products(spec, width)
    odd = np.einsum("s,sb->b", weights, rows).tolist()
    odd += (int(weights @ np.bitwise_xor.reduce(rows[:, each], axis=1)) for each in products[width:])
    masks = list(map(gf2.from_support, products))
    ideals = ideal_values(spec.state, spec.readout, masks) if spec.readout else [None] * len(products)
    return {
        _name(spec, bits): _expectation(count, kept, ideal)
        for bits, count, ideal in zip(products, odd, ideals)
    }


def _products(spec: GadgetSpec, width: int) -> list[tuple[int, ...]]:
    """The single bits come first. Of many bits, only the products that generate the certain ones follow."""
    sizes = range(1, (width if width <= _FEW else 1) + 1)
    found = [each for size in sizes for each in combinations(range(width), size)]
    certain = certain_parities(spec.state, spec.readout) if spec.readout else ()
    return list(dict.fromkeys((*found, *(each.bits for each in certain))))


def _name(spec: GadgetSpec, bits: tuple[int, ...]) -> str:
    if spec.circuit:
        return " ^ ".join(name_of(spec.circuit.bit_registers, bit) for bit in bits)
    return " ".join(f"{spec.readout and spec.readout.value}{bit}" for bit in bits)


def _expectation(odd: int, kept: int, ideal: float | None) -> Expectation:
    value, (least, most) = 1 - 2 * odd / kept, wilson(odd, kept)
    return Expectation(value, min(max(1 - 2 * most, -1.0), value), max(min(1 - 2 * least, 1.0), value), ideal)


def fidelity_notes(state: State) -> Iterator[str]:
    """How the expectation values of several readouts give the fidelity with a magic state."""
    if state.pattern == CCZ:
        yield (
            "The fidelity with ccz takes readouts of its logical qubits in different bases at once, so these "
            "values do not give it. Of the bases of --readout, x shows most."
        )
        return
    for letter, (first, second) in MAGIC_LETTERS.items():
        if letter in state.pattern:
            yield (
                f"The fidelity of a logical qubit with {letter} is 1/2 + (<{first}> + <{second}>) / sqrt(8). "
                f"That takes a run with --readout {first.lower()} and one with --readout {second.lower()}."
            )
    if len(state.pattern) > 1:
        yield "The infidelity of the whole state is at most the sum of those of its logical qubits."
