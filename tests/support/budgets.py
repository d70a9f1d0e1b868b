"""Short searches, for tests that need a sound program and do not care how good it is."""

from importlib import import_module

# By how much each constant of synthesis is divided.
_FACTORS = {
    "anneal.css_search._WORK": 100,
    "anneal.clifford_search._WORK": 30,
    "anneal.clifford_rounds._WORK": 30,
    "rounds.search._WORK": 100,
    "recording.direct.rounds._WALK_WORK": 10,
    "prepare.magic.clifford_check.detection._WORK": 10,
    "prepare.magic.clifford_check.encoders._WORK": 10,
    "error_rates._WORK": 20,
}


def _divided(work, factor):
    if isinstance(work, dict):
        return {key: _divided(each, factor) for key, each in work.items()}
    if isinstance(work, tuple | list):
        return tuple(_divided(each, factor) for each in work)
    return work // factor


def shorten_searches(monkeypatch):
    for path, factor in _FACTORS.items():
        name, _, constant = path.rpartition(".")
        module = import_module(f"ketzero.compiler.synthesis.{name}")
        monkeypatch.setattr(module, constant, _divided(getattr(module, constant), factor))
