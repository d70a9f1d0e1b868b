"""Short searches, for tests that need a sound program and do not care how good it is."""

from importlib import import_module

# By how much each budget is divided.
_FACTORS = {
    "synthesis.anneal.css_search._WORK": 100,
    "synthesis.anneal.clifford_search._WORK": 30,
    "synthesis.anneal.clifford_rounds._WORK": 30,
    "synthesis.rounds.search._WORK": 100,
    "synthesis.recording.direct.rounds._WALK_WORK": 10,
    "synthesis.prepare.magic.clifford_check.detection._WORK": 10,
    "synthesis.prepare.magic.clifford_check.encoders._WORK": 10,
    "api.compiling.rate_report._QUICK_WORK": 10,
    "api.compiling.rate_report._ASKED_WORK": 100,
}
# These are made three times as coarse, which takes a ninth of the samples.
_PRECISIONS = (
    "synthesis.ranking._PRECISION",
    "synthesis.prepare.reliability.search._PRECISION",
    "synthesis.prepare.reliability.search._LATER_PRECISION",
)


def _divided(work, factor):
    if isinstance(work, dict):
        return {key: _divided(each, factor) for key, each in work.items()}
    if isinstance(work, tuple | list):
        return tuple(_divided(each, factor) for each in work)
    return work // factor


def shorten_searches(monkeypatch):
    for path in (*_FACTORS, *_PRECISIONS):
        name, _, constant = path.rpartition(".")
        module = import_module(f"ketzero.compiler.{name}")
        value = getattr(module, constant)
        monkeypatch.setattr(
            module, constant, _divided(value, _FACTORS[path]) if path in _FACTORS else 3 * value
        )
