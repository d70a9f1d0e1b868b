"""Nested branches that choose a block by the values of some bits. Every format can spell them."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from ..conditions import Bit, Expr, negation
from ..program import Block, If

Choice = TypeVar("Choice")


def branch(condition: Expr, then: Block, otherwise: Block = ()) -> Block:
    """An `if` whose first arm is not empty, or no `if` at all where both arms are the same."""
    if then == otherwise:
        return then
    return (If(condition, then, otherwise),) if then else (If(negation(condition), otherwise),)


def complete_tree(bits: Sequence[int], leaf: Callable[[int], Block], ones: int = 0) -> Block:
    """A tree with a leaf for each value of the bits. `leaf` gets the mask of those that are 1."""
    if not bits:
        return leaf(ones)
    one, zero = (complete_tree(bits[1:], leaf, ones | value << bits[0]) for value in (1, 0))
    return branch(Bit(bits[0]), one, zero)


def decision_tree(
    choices: Mapping[int, Choice], tests: Sequence[Expr], leaf: Callable[[Choice], Block]
) -> Block:
    """A tree that runs the leaf of the choice for each listed outcome, and any one leaf for other outcomes.

    Bit i of an outcome is the value of `tests[i]`. Each branch takes the test that leaves the fewest
    different choices on its two sides.
    """
    distinct = list(dict.fromkeys(choices.values()))
    if len(distinct) <= 1:
        return leaf(distinct[0]) if distinct else ()
    splits: list[tuple[int, int, dict[int, Choice], dict[int, Choice]]] = []
    for position in range(len(tests)):
        on = {outcome: choice for outcome, choice in choices.items() if outcome >> position & 1}
        if 0 < len(on) < len(choices):
            off = {outcome: choice for outcome, choice in choices.items() if outcome not in on}
            splits.append((len(set(on.values())) + len(set(off.values())), position, on, off))
    _, position, on, off = min(splits, key=lambda split: split[:2])
    return branch(tests[position], decision_tree(on, tests, leaf), decision_tree(off, tests, leaf))
