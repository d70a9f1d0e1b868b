"""What a round of error correction must do without a fault: keep the code's operators, and read its checks.

Both tests read the effects of errors at the start of the trial, so they follow `propagate`'s backward pass.
"""

from .layout import Annealer


def preserves_operators(walk: Annealer) -> bool:
    """Whether each check and logical operator has the same effect before the trial as after it."""
    circuit, keys = walk.circuits[1 - walk.current], walk.segments[1 - walk.current].keys
    for row in range(walk.preserved.count):
        difference = index = 0
        while walk.preserved.factors[row, index]:
            factor = walk.preserved.factors[row, index]
            qubit = factor >> 2
            for part in range(2):
                if factor >> part & 1:
                    place = 4 * (2 * circuit.count + qubit) + circuit.input_axes[qubit, part]
                    difference ^= keys[place] ^ walk.end_keys[qubit, part]
            index += 1
        walk.work += 4 * index
        if difference:
            return False
    return True


def input_rank(walk: Annealer) -> int:
    """The number of independent ways in which errors on the arriving data flip the trial's detectors."""
    circuit, segments, rank = walk.circuits[1 - walk.current], walk.segments[1 - walk.current], 0
    for qubit in range(walk.inputs):
        for pauli in range(1, 3):
            flips = segments.flips[4 * (2 * circuit.count + qubit) + pauli]
            for index in range(rank):
                row = walk.echelon_rows[index]
                flips ^= row if flips & row & -row else 0
            walk.echelon_rows[rank] = flips
            rank += flips != 0
    walk.work += 2 * walk.inputs * (2 + rank)
    return rank
