"""The weight of an error from its key: light ones from a table, heavier ones by meeting in the middle.

The table's *entry* for an error is its weight, together with the bit MISDECODED if a lookup decoder takes it
for another. An error outside the table gets the entry of a misdecoded one just beyond the radius.
"""

from .layout import ViolationTracker, WeightTable

WEIGHT = 15
MISDECODED = 16
# The bits of a table's word that hold the entry and the mark of use. The rest hold the key.
_ENTRY = 63
_USED = 32
# Sets a syndrome of the checks alone apart from the keys of errors, so that one table holds both.
_CHECKS_ONLY = 0x5851F42D4C957F2D


def _position(weights: WeightTable, key: int) -> int:
    position = key >> 8 & weights.mask
    while weights.table[position] and (weights.table[position] ^ key) & ~_ENTRY:
        position = position + 1 & weights.mask
    return position


def _insert(weights: WeightTable, key: int, entry: int) -> bool:
    position = _position(weights, key)
    if weights.table[position]:
        return False
    weights.table[position] = key & ~_ENTRY | _USED | entry
    return True


def fill_weight_table(tracker: ViolationTracker, n: int) -> None:
    """Errors come in lexicographic order, so the first for each syndrome is the decoder's choice."""
    weights, count, start = tracker.weights, 1, 0
    _insert(weights, 0, 0)
    _insert(weights, _CHECKS_ONLY, 0)
    weights.ends[0] = 1
    for weight in range(1, weights.radius + 1):
        misdecoded = 0
        for index in range(start, weights.ends[weight - 1]):
            for qubit in range(weights.next_qubit[index], n):
                key = weights.keys[index] ^ tracker.columns[qubit]
                if weights.table[_position(weights, key)]:
                    continue
                entry = weight
                if weights.decodes:
                    weights.check_keys[count] = weights.check_keys[index] ^ tracker.check_columns[qubit]
                    entry |= (
                        0 if _insert(weights, weights.check_keys[count] ^ _CHECKS_ONLY, 0) else MISDECODED
                    )
                _insert(weights, key, entry)
                misdecoded += entry != weight
                weights.keys[count], weights.next_qubit[count] = key, qubit + 1
                count += 1
        start, weights.ends[weight] = weights.ends[weight - 1], count
        share = misdecoded / (count - start) if count > start else 1.0
        tracker.failing[weight] = max(tracker.failing[weight], share)
    tracker.failing[weights.radius + 1] = 1


def entry_of(weights: WeightTable, key: int) -> int:
    entry = weights.table[_position(weights, key)]
    return entry & (WEIGHT | MISDECODED) if entry else weights.radius + 1 | MISDECODED


def is_within(tracker: ViolationTracker, key: int, entry: int, weight: int) -> bool:
    """Whether the error with this key and entry has at most this weight. Exact up to twice the radius."""
    weights = tracker.weights
    if entry & WEIGHT <= weights.radius or weight <= weights.radius:
        return entry & WEIGHT <= weight
    for index in range(1, weights.ends[min(weight - weights.radius, weights.radius)]):
        tracker.work += 24
        if weights.table[_position(weights, key ^ weights.keys[index])]:
            return True
    return False
