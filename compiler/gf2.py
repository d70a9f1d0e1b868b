"""Linear algebra over GF(2). A vector is an int whose bit q is coordinate q."""

from collections.abc import Iterable, Sequence


def support(vector: int) -> list[int]:
    positions: list[int] = []
    while vector:
        lowest = vector & -vector
        positions.append(lowest.bit_length() - 1)
        vector ^= lowest
    return positions


def from_support(positions: Iterable[int]) -> int:
    return sum(1 << position for position in set(positions))


def dot(a: int, b: int) -> int:
    return (a & b).bit_count() & 1


def combine(rows: Sequence[int], selection: int) -> int:
    """The sum of the rows that `selection` picks."""
    total = 0
    for index in support(selection):
        total ^= rows[index]
    return total


def syndrome(rows: Sequence[int], vector: int) -> int:
    """Bit i is the product of row i with the vector."""
    return sum(dot(row, vector) << index for index, row in enumerate(rows))


def transpose(rows: Sequence[int], width: int) -> list[int]:
    columns = [0] * width
    for index, row in enumerate(rows):
        for position in support(row):
            columns[position] |= 1 << index
    return columns


def reduce(basis: Sequence[int], vector: int) -> int:
    """What is left of the vector modulo an echelon basis, as `echelon` returns it."""
    for row in basis:
        if vector & row & -row:
            vector ^= row
    return vector


def echelon(rows: Iterable[int]) -> list[int]:
    """The reduced row echelon basis of the span; each row's pivot is its lowest bit."""
    basis: list[int] = []
    for row in rows:
        if row := reduce(basis, row):
            pivot = row & -row
            basis = [other ^ row if other & pivot else other for other in basis]
            basis.append(row)
    return sorted(basis, key=lambda row: row & -row)


def independent(rows: Iterable[int]) -> list[int]:
    """The indices of the rows that do not depend on earlier ones."""
    basis: list[int] = []
    kept: list[int] = []
    for index, row in enumerate(rows):
        if row := reduce(basis, row):
            basis.append(row)
            kept.append(index)
    return kept


def dependencies(rows: Iterable[int]) -> list[int]:
    """For each row that depends on earlier ones, a selection of it and independent rows that sums to 0."""
    by_pivot: dict[int, tuple[int, int]] = {}
    found: list[int] = []
    for index, row in enumerate(rows):
        selection = 1 << index
        while other := by_pivot.get(row.bit_length()):
            row, selection = row ^ other[0], selection ^ other[1]
        if row:
            by_pivot[row.bit_length()] = row, selection
        else:
            found.append(selection)
    return found


def kernel(rows: Iterable[int], width: int) -> list[int]:
    """A basis of the vectors orthogonal to every row."""
    basis = echelon(rows)
    pivots = sum(row & -row for row in basis)
    free = (1 << position for position in range(width) if not pivots >> position & 1)
    return [bit | sum(row & -row for row in basis if row & bit) for bit in free]


def solve(rows: Sequence[int], vector: int) -> int | None:
    """A selection of rows that sums to the vector, or None."""
    width = max((row.bit_length() for row in (*rows, vector)), default=0)
    mask = (1 << width) - 1
    basis: list[int] = []
    for index, row in enumerate(rows):
        row = reduce(basis, row | 1 << (width + index))
        if row & mask:
            basis.append(row)
    rest = reduce(basis, vector)
    return None if rest & mask else rest >> width
