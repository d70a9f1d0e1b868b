"""The trade-offs of a search as a picture: the error rate against each length of the worst path."""

from collections import defaultdict
from typing import Any

from ...api.compiling.compiled import Compiled
from ...api.compiling.summary import DURATION, RATE, WORST, scored_figures
from ...api.report_fields import state_name
from ...simulation.plot import saved_axes
from ..output import printable

_PANELS_A_ROW = 3


def write_trade_off_plot(path: str, result: Compiled) -> None:
    columns = scored_figures(result.trade_offs)
    first, *others = columns
    # The other figures follow, against the always-run CNOTs.
    panels = [(length, RATE) for length in (WORST, DURATION) if {length, RATE} <= set(columns)]
    panels += [(first, name) for name in others if name not in (RATE, DURATION) or not panels]
    wide = min(len(panels), _PANELS_A_ROW)
    rows = -(-len(panels) // wide)
    title = f"Trade-offs for {printable(result.state.code.name)}, state {state_name(result.state)}"
    with saved_axes(path) as blank:
        figure = blank.figure
        blank.remove()
        figure.set_size_inches(3.4 * wide, 3.2 * rows)
        figure.suptitle(title, parse_math=False)
        for number, (across, name) in enumerate(panels, 1):
            axes = figure.add_subplot(rows, wide, number, xlabel=across, ylabel=name)
            _draw_points(axes, columns[across], columns[name])


def _draw_points(axes: Any, xs: list[float], ys: list[float]) -> None:
    """Points carry the numbers that --pick takes."""
    numbers: dict[tuple[float, float], list[str]] = defaultdict(list)
    for number, point in enumerate(zip(xs, ys)):
        numbers[point].append(str(number))
    axes.scatter(xs, ys, zorder=2)
    for point, labels in numbers.items():
        axes.annotate(",".join(labels), point, xytext=(4, 4), textcoords="offset points", fontsize=8)
    for name, values in (("x", xs), ("y", ys)):
        if all(isinstance(value, int) for value in values):
            axes.locator_params(name, nbins=6, integer=True, min_n_ticks=1)
    if min(ys, default=0) > 0 and max(ys) > 10 * min(ys):
        axes.set_yscale("log")
    axes.margins(0.2)
    axes.grid(color="0.9")
