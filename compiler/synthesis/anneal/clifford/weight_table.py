"""The weight of a light error from its key, by a table that is filled once for each walk."""

from ..common.bits import mixed
from .layout import WeightTable


def _position(weights: WeightTable, key: int) -> int:
    if weights.direct:
        return key & weights.mask
    position = mixed(key) & weights.mask
    while weights.entries[position] and weights.keys[position] != key:
        position = position + 1 & weights.mask
    return position


def fill_weight_table(weights: WeightTable) -> None:
    """The lightest errors are given last, so theirs are the entries that stay."""
    for index in range(weights.count):
        position = _position(weights, weights.given_keys[index])
        weights.entries[position] = weights.given_entries[index]
        if not weights.direct:
            weights.keys[position] = weights.given_keys[index]


def entry_of(weights: WeightTable, key: int) -> int:
    """1 + the weight of the error, or 0 if it is too heavy for the table."""
    return weights.entries[_position(weights, key)]
