"""The table of methods as Markdown. docs/features.md holds its output, and a test keeps the two equal."""

import re
from collections.abc import Iterable, Sequence

from ..features import CONFLICTS, FEATURES, Feature
from .table import METHODS, SynthesisMethod

_PREPARATIONS = ("Layered", "Joint", "General")
_MEMORIES = ("Memory", "Recorded memory", "Circuit")


def feature_tables() -> str:
    methods = ((each.name, each.chosen_for, each.orders) for each in METHODS)
    cells = ((feature.title, *(support(method, feature) for method in METHODS)) for feature in FEATURES)
    refusing: dict[tuple[Feature, str], list[str]] = {}
    for method in METHODS:
        for feature, reason in method.refuses.items():
            refusing.setdefault((feature, reason), []).append(method.name)
    reasons = (
        (feature.title, ", ".join(names), _sentence(why)) for (feature, why), names in refusing.items()
    )
    conflicts = ((each.first.title, each.second.title, _sentence(each.message)) for each in CONFLICTS)
    sections = {
        "Methods": _table(("Method", "Chosen for", "Orders"), methods),
        "What each method supports": _table(("Feature", *(each.name for each in METHODS)), cells),
        "Why a method refuses a feature": _table(("Feature", "Refused by", "Reason"), reasons),
        "Features that exclude each other": _table(("Feature", "With", "Message"), conflicts),
    }
    return "\n".join(f"## {heading}\n\n{table}" for heading, table in sections.items())


def support(method: SynthesisMethod, feature: Feature) -> str:
    """One cell of the table."""
    if feature in method.refuses:
        return "no"
    if feature in method.order_limits:
        return f"to order {method.order_limits[feature].highest}"
    preparations = (each for each in METHODS if each.name in _PREPARATIONS)
    if method.name in _MEMORIES and any(support(each, feature) != "yes" for each in preparations):
        return "as its preparation"
    return "yes"


def _sentence(message: str) -> str:
    return re.sub(r"--[a-z-]+", r"`\g<0>`", message[0].upper() + message[1:])


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))
