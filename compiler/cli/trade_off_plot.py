"""The trade-offs of a search as a picture: each figure against the always-run CNOTs."""

import io
from collections import defaultdict
from typing import Any

from ...ir.files import write_atomically
from ..compiling import Compiled
from ..figures import state_name
from ..simulation.plot import check_plot_path
from .compile_summary import scored_figures
from .output import printable

_UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def write_trade_off_plot(path: str, result: Compiled) -> None:
    """Points carry the numbers that --pick takes."""
    kind = check_plot_path(path)
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    (across, xs), *panels = scored_figures(result.trade_offs).items()
    style: Any = {"svg.hashsalt": "ketzero", "text.parse_math": False, "font.size": 10}
    with matplotlib.rc_context(style):  # pyright: ignore[reportUnknownMemberType]
        figure: Any = Figure(figsize=(3.0 * len(panels), 3.4), dpi=150, layout="constrained")
        figure.suptitle(
            f"Trade-offs for {printable(result.state.code.name)}, state {state_name(result.state)}"
        )
        for axes, (name, ys) in zip(figure.subplots(1, len(panels)), panels):
            numbers: dict[tuple[float, float], list[str]] = defaultdict(list)
            for number, point in enumerate(zip(xs, ys)):
                numbers[point].append(str(number))
            axes.scatter(xs, ys, zorder=2)
            for point, labels in numbers.items():
                axes.annotate(",".join(labels), point, xytext=(4, 4), textcoords="offset points", fontsize=8)
            for axis, values in ((axes.xaxis, xs), (axes.yaxis, ys)):
                if all(isinstance(value, int) for value in values):
                    axis.set_major_locator(MaxNLocator(nbins=6, integer=True, min_n_ticks=1))
            axes.set(xlabel=across, ylabel=name)
            axes.margins(0.2)
            axes.grid(color="0.9")
        image = io.BytesIO()
        figure.savefig(image, format=kind, metadata=_UNDATED[kind])
    write_atomically(path, image.getvalue())
