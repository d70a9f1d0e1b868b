"""What `ketzero decode` tells a person, in words and in a plot."""

from collections.abc import Sequence
from dataclasses import astuple
from textwrap import shorten
from typing import Any

import numpy as np

from ...api.decode_steps.result import Decoding, Frequency
from ...api.tables import table
from ...simulation.plot import saved_axes
from ..output import printable

_MOST_LISTED, _MOST_LABELLED, _LONGEST_NAME = 8, 16, 56


def summary(result: Decoding) -> str:
    tables = (
        _frequencies(result.checks, "Check", "Fired", "checks"),
        _suspects(result),
        _frequencies(result.branches, "Branch", "Ran", "branches"),
    )
    return "\n\n".join(filter(None, (_rate(result), _counts(result), _expectations(result), *tables)))


def _rate(result: Decoding) -> str:
    kept = result.shots - result.discarded
    lines = [
        f"{result.shots:,} shots, {result.discarded:,} discarded, {result.failures:,} failed",
        f"Decoded by {result.decoder}, for {result.noise} noise at p = {result.p:g}",
    ]
    if not kept:
        return "\n".join([*lines, "No shot was kept, so there is no logical error rate."])
    ideals = [each.ideal for each in result.expectations.values()]
    if ideals and all(each is not None and abs(each) < 1 for each in ideals):
        return "\n".join([*lines, "The state can give any logical bits in this basis, so no shot can fail."])
    lines.append(f"Logical error rate: {_interval(result.logical_error_rate, result.low, result.high)}")
    if each := result.per_round:
        lines.append(f"Per round, of {result.rounds}: {_interval(each.rate, each.low, each.high)}")
    return "\n".join(lines)


def _interval(rate: float, low: float, high: float) -> str:
    return f"{rate:.2e} (95%: {low:.2e} to {high:.2e})" if rate else f"0 (95%: below {high:.2e})"


def _counts(result: Decoding) -> str:
    common = sorted(result.counts.items(), key=lambda pair: -pair[1])
    rows = [("Logical bits", "Shots"), *((bits, f"{count:,}") for bits, count in common[:_MOST_LISTED])]
    rest = len(common) - _MOST_LISTED
    return (table(rows, "<>") + f"\nand {rest:,} more, which --json lists" * (rest > 0)) * bool(common)


def _expectations(result: Decoding) -> str:
    if not (items := list(result.expectations.items())):
        return ""
    # A small departure from 1 needs as many digits as the number of shots has.
    digits = min(max(len(str(result.shots - result.discarded)), 3), 9)
    rows = [("Expectation of", "Value", "95% interval", "Ideal" * (items[0][1].ideal is not None))]
    for name, each in items[:_MOST_LABELLED]:
        value, low, high, ideal = (
            "" if number is None else f"{number:+.{digits}f}" for number in astuple(each)
        )
        rows.append((_short(name), value, f"{low} to {high}", ideal))
    rest = len(items) - _MOST_LABELLED
    return table(rows, "<>>>") + f"\nand {rest:,} more, which --json lists" * (rest > 0)


def _frequencies(items: Sequence[Frequency], kind: str, verb: str, plural: str) -> str:
    """All of them in order if they are few, and otherwise those that exceed their prediction most."""
    if not items:
        return ""
    many = len(items) > _MOST_LISTED
    listed = sorted(items, key=_excess, reverse=True)[:_MOST_LISTED] if many else items
    rows = [
        (
            _short(each.name),
            f"{each.count:,}",
            f"{each.rate:.2e}",
            f"{each.predicted:.2e}",
            "*" * each.stands_out,
        )
        for each in listed
    ]
    lines = [table([(kind, verb, "Rate", "Predicted", ""), *rows], "<>>><")]
    if many:
        lines.append(f"Of {len(items):,} {plural}, these exceed their prediction most; --json lists all.")
    if predicted := sum(each.predicted for each in items):
        ratio = sum(each.rate for each in items) / predicted
        lines.append(f"In all, the {plural} {verb.lower()} {ratio:.2f} times as often as predicted.")
    if odd := sum(each.stands_out for each in items):
        lines.append(f"* Stands out from the others by more than chance explains ({odd:,} in all).")
    return "\n".join(lines)


def _excess(each: Frequency) -> tuple[bool, float]:
    return each.stands_out, (each.rate - each.predicted) / (each.rate + each.predicted or 1) ** 0.5


def _short(name: str, width: int = _LONGEST_NAME) -> str:
    return shorten(name, width, placeholder=" ...")


def _suspects(result: Decoding) -> str:
    if not result.suspects:
        return ""
    return f"Extra errors on the qubit {' or '.join(result.suspects)} would best explain these checks."


def write_check_plot(path: str, result: Decoding, title: str) -> None:
    panels = [("check", "fired", result.checks), ("branch", "ran", result.branches)]
    panels = [panel for panel in panels if panel[2]] or panels[:1]
    with saved_axes(path) as blank:
        figure = blank.figure
        blank.remove()
        figure.set_size_inches(8, 3.8 * len(panels))
        blamed = f"; suspect: {printable(' or '.join(result.suspects))}" * bool(result.suspects)
        figure.suptitle(f"{title}, {result.shots:,} shots{blamed}", parse_math=False)
        for number, (kind, verb, items) in enumerate(panels, 1):
            axes = figure.add_subplot(len(panels), 1, number, ylabel=f"share of shots in which it {verb}")
            _draw(axes, items, result.shots, kind)
        figure.axes[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def _draw(axes: Any, items: Sequence[Frequency], shots: int, kind: str) -> None:
    places, rates = np.arange(len(items)), np.array([each.rate for each in items])
    odd = np.array([each.stands_out for each in items], dtype=bool)
    errors = 1.96 * np.sqrt(rates * (1 - rates) / shots)
    size = 5 if len(items) <= 100 else 2.5
    axes.hlines(
        [each.predicted for each in items], places - 0.5, places + 0.5, "black", label="predicted", zorder=3
    )
    for chosen, style, label in ((~odd, "oC0", "observed, with 95% interval"), (odd, "DC3", "stands out")):
        if chosen.any():
            axes.errorbar(
                places[chosen], rates[chosen], errors[chosen], fmt=style, ms=size, elinewidth=0.7, label=label
            )
    if len(items) <= _MOST_LABELLED:
        labels = [printable(_short(each.name, 28)) for each in items]
        axes.set_xticks(places, labels, rotation=30, ha="right", fontsize=8, parse_math=False)
    else:
        axes.set_xlabel(f"{kind}, numbered from 0 as in the JSON report")
    axes.set_ylim(bottom=0)
    axes.grid(axis="y", color="0.9")
