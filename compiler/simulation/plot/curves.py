"""Logical error rate against p, on logarithmic axes, with a band for each interval."""

import io
import warnings
from collections.abc import Generator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ....ir.errors import InputError
from ....ir.files import write_atomically
from ....ir.gadgets import gadget_of, rounds_of
from ..noise import describe, is_absolute
from ..reports import Named
from ..results import Simulation
from .fonts import fit_fonts

# Each format's way of leaving out the date, so that equal results give equal files.
_UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MARKERS = "osD^v<>PXh*"
_STYLE = {"svg.hashsalt": "ketzero", "svg.fonttype": "none", "text.parse_math": True, "text.usetex": False}


def check_plot_path(path: str | Path) -> str:
    """The format that the name asks for. Call it before a long run, so that it does not fail after."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _UNDATED:
        raise InputError(f"a plot's name must end in one of .{', .'.join(_UNDATED)}", str(path))
    return kind


@contextmanager
def saved_axes(path: str | Path, **settings: object) -> Generator[Any]:
    """Axes to draw on, which are then written to the file. Equal drawings give equal bytes."""
    kind = check_plot_path(path)
    import matplotlib
    from matplotlib.figure import Figure

    style: Any = _STYLE
    image = io.BytesIO()
    with matplotlib.rc_context(style):  # pyright: ignore[reportUnknownMemberType]
        figure: Any = Figure(figsize=(7.2, 5.0), dpi=150, layout="constrained")
        yield figure.add_subplot(**settings)
        with warnings.catch_warnings():
            if fit_fonts(figure, keeps_text=kind == "svg"):
                warnings.simplefilter("ignore", UserWarning)  # of letters that it need only measure
            figure.savefig(image, format=kind, metadata=_UNDATED[kind])
    write_atomically(path, image.getvalue())


def write_plot(path: str | Path, simulations: Named) -> None:
    """Memory experiments of different lengths, at one p, are drawn against their rounds."""
    lengths = {
        rounds_of(each.program) if gadget_of(each.program) == "memory" else None for _, each in simulations
    }
    if None not in lengths and len(lengths) > 1 and all(len(each.estimates) == 1 for _, each in simulations):
        _write_against_rounds(path, [simulation for _, simulation in simulations])
        return
    with saved_axes(path, xscale="log", yscale="log", ylabel="logical error rate $p_L$") as axes:
        lines = [_draw(axes, simulation, index) for index, (_, simulation) in enumerate(simulations)]
        labels = [_label(name, simulation) for name, simulation in simulations]
        if any(is_absolute(simulation.noise) for _, simulation in simulations):
            axes.set_xlabel("factor $p$ on the error rates")
        else:
            axes.set_xlabel("physical error rate $p$")
            lines.append(axes.axline((1e-3, 1e-3), (1e-2, 1e-2), color="0.5", linestyle=":", linewidth=1))
            labels.append("$p_L = p$")
        _fit_view(axes, [simulation for _, simulation in simulations])
        axes.grid(color="0.9")
        legend = axes.legend(lines, labels, loc="lower right", fontsize="small")
        for text in legend.get_texts()[: len(simulations)]:
            text.set_parse_math(False)


def _write_against_rounds(path: str | Path, simulations: list[Simulation]) -> None:
    """A curve for each code, state and noise."""
    curves: dict[str, list[Simulation]] = {}
    for each in sorted(simulations, key=lambda each: rounds_of(each.program) or 0):
        header = dict(each.program.metadata)
        name = f"{header.get('code', 'code')}, state {header.get('state', '0')}, {describe(each.noise)}"
        curves.setdefault("".join(letter if letter.isprintable() else "?" for letter in name), []).append(
            each
        )
    with saved_axes(path, xlabel="rounds of error correction", ylabel="logical error rate $p_L$") as axes:
        lines: list[Any] = []
        labels: list[str] = []
        for index, (name, asked) in enumerate(curves.items()):
            members = [each for each in asked if not each.estimates[0].none_accepted]
            missing = [rounds_of(each.program) for each in asked if each.estimates[0].none_accepted]
            share = f": {members[-1].per_round[0].rate:.2g} a round" if members else ""
            labels.append(f" {name}{share}{_none_accepted('{} rounds', missing)}")
            rounds, estimates = (
                [rounds_of(each.program) for each in members],
                [each.estimates[0] for each in members],
            )
            axes.vlines(
                rounds, [e.low for e in estimates], [e.high for e in estimates], color=f"C{index % 10}"
            )
            rates, marker = [e.logical_error_rate for e in estimates], _MARKERS[index % len(_MARKERS)]
            lines += axes.plot(
                rounds, rates, color=f"C{index % 10}", marker=marker, markersize=3.5, linewidth=1.2
            )
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.locator_params(axis="x", integer=True)
        axes.grid(color="0.9")
        for text in axes.legend(lines, labels, loc="upper left", fontsize="small").get_texts():
            text.set_parse_math(False)


def _draw(axes: Any, simulation: Simulation, index: int) -> Any:
    colour = f"C{index % 10}"
    estimates = sorted((e for e in simulation.estimates if e.p and not e.none_accepted), key=lambda e: e.p)
    seen = [estimate for estimate in estimates if estimate.logical_error_rate]
    ps, lows, highs = [e.p for e in seen], [e.low for e in seen], [e.high for e in seen]
    axes.fill_between(ps, lows, highs, color=colour, alpha=0.2, linewidth=0)
    axes.vlines(ps, lows, highs, color=colour, linewidth=0.8)
    # Where no run failed, only the upper bound is known.
    unseen = [estimate for estimate in estimates if estimate.high and not estimate.logical_error_rate]
    axes.plot([e.p for e in unseen], [e.high for e in unseen], color=colour, marker=7, linestyle="none")
    marker = _MARKERS[index % len(_MARKERS)]
    rates = [estimate.logical_error_rate for estimate in seen]
    return axes.plot(ps, rates, color=colour, marker=marker, markersize=3.5, linewidth=1.2)[0]


def _fit_view(axes: Any, simulations: list[Simulation]) -> None:
    """Frame the estimates, since a band may reach down to 0."""
    shown = [e for simulation in simulations for e in simulation.estimates if e.p and e.high and e.acceptance]
    ps = [estimate.p for estimate in shown] or [1e-3]
    lowest = min((e.logical_error_rate or e.high for e in shown), default=1e-6)
    axes.set_xlim(min(ps) / 1.3, max(ps) * 1.3)
    axes.set_ylim(lowest / 3, 2 * max((estimate.high for estimate in shown), default=0.5))


def _label(name: str, simulation: Simulation) -> str:
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    name = name if len(name) <= 48 else "..." + name[-45:]
    # matplotlib hides a label that begins with an underscore.
    name = f" {name}" if name.startswith("_") else name
    name += "" if simulation.slope is None else f" (slope {simulation.slope:.2f})"
    return name + _none_accepted("p = {}", [e.p for e in simulation.estimates if e.none_accepted])


def _none_accepted(place: str, values: Sequence[float | None]) -> str:
    listed = ", ".join(f"{value:g}" for value in values)
    return f"; no run accepted at {place.format(listed)}" if values else ""
