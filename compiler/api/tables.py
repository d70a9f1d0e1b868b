"""Tables of plain text, for summaries."""

from collections.abc import Sequence


def table(rows: Sequence[Sequence[object]], align: str) -> str:
    """Plain columns that read the same in a log as on a terminal. `align` has `<` or `>` per column."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(len(cell) for cell in column) for column in zip(*cells)]
    lines = ("  ".join(f"{c:{side}{width}}" for c, side, width in zip(row, align, widths)) for row in cells)
    return "\n".join(line.rstrip() for line in lines)
