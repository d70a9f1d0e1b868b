"""Constructions of codes by parameter. Each returns the number of qubits, Hx and Hz, or Pauli strings."""

from collections.abc import Iterable

from ...gf2 import from_support

Checks = tuple[int, list[int], list[int]]


def from_supports(n: int, hx: Iterable[Iterable[int]], hz: Iterable[Iterable[int]] | None = None) -> Checks:
    """Checks from lists of qubits. Without `hz` the code is self-dual."""
    rows = [from_support(check) for check in hx]
    return n, rows, rows if hz is None else [from_support(check) for check in hz]


def surface(columns: int, rows: int) -> Checks:
    """The rotated surface code, numbered row by row. Logical X runs along a row, logical Z down a column."""
    hx: list[list[int]] = []
    hz: list[list[int]] = []
    for top in range(-1, rows):
        for left in range(-1, columns):
            corners = [(r, c) for r in (top, top + 1) for c in (left, left + 1)]
            face = [r * columns + c for r, c in corners if 0 <= r < rows and 0 <= c < columns]
            # Half faces are X on the left and right sides, and Z on the top and bottom.
            if (top + left) % 2 == 0 and 0 <= top < rows - 1:
                hx.append(face)
            elif (top + left) % 2 == 1 and 0 <= left < columns - 1:
                hz.append(face)
    return from_supports(rows * columns, hx, hz)


def xzzx(d: int) -> list[str]:
    """The rotated surface code with a Hadamard on every other qubit, so that each face reads XZZX."""
    n, hx, hz = surface(d, d)
    faces = [(row, "XZ") for row in hx] + [(row, "ZX") for row in hz]
    return [
        "".join(letters[sum(divmod(qubit, d)) % 2] if row >> qubit & 1 else "I" for qubit in range(n))
        for row, letters in faces
    ]


def toric(d: int) -> Checks:
    """Kitaev's code on the edges of a periodic grid: the horizontal ones row by row, then the vertical."""

    def across(r: int, c: int) -> int:
        return r % d * d + c % d

    def down(r: int, c: int) -> int:
        return d * d + across(r, c)

    sites = [(r, c) for r in range(d) for c in range(d)]
    stars = [(across(r, c), across(r, c - 1), down(r, c), down(r - 1, c)) for r, c in sites]
    faces = [(across(r, c), across(r + 1, c), down(r, c), down(r, c + 1)) for r, c in sites]
    return from_supports(2 * d * d, stars, faces)


def color(d: int) -> Checks:
    """The triangular colour code on the hexagonal lattice, numbered row by row from the apex."""
    # A third of the points of a triangular grid are the centres of faces, and the rest are qubits.
    points = [(r, c) for r in range(3 * (d - 1) // 2 + 1) for c in range(r + 1)]
    qubits = {point: q for q, point in enumerate(point for point in points if sum(point) % 3 != 1)}
    steps = ((-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1))
    hexagons = [[(r + dr, c + dc) for dr, dc in steps] for r, c in points if (r, c) not in qubits]
    return from_supports(len(qubits), [[qubits[p] for p in face if p in qubits] for face in hexagons])


def hamming(r: int) -> Checks:
    """The quantum Hamming code: the syndrome of qubit q is q + 1 in binary."""
    n = 2**r - 1
    return from_supports(n, [[q for q in range(n) if (q + 1) >> bit & 1] for bit in range(r)])


def iceberg(n: int) -> Checks:
    return from_supports(n, [range(n)])


def ghz(n: int) -> Checks:
    return from_supports(n, [range(n)], [(q, q + 1) for q in range(n - 1)])


def tesseract() -> Checks:
    """Qubits on the corners of a four-dimensional cube, and checks on its cells."""
    cells = [(0, 0), *((axis, 1) for axis in range(4))]
    return from_supports(16, [[q for q in range(16) if q >> axis & 1 == side] for axis, side in cells])


def golay() -> Checks:
    """The even half of the cyclic Golay code, as the shifts of one word of weight 8."""
    word = (0, 2, 5, 8, 9, 10, 11, 12)
    return from_supports(23, [[q + shift for q in word] for shift in range(11)])
