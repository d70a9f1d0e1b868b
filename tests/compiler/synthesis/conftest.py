import pytest
from ketzero.compiler.synthesis.anneal import recipes


@pytest.fixture
def short_walks(monkeypatch):
    """The whole search at a small fraction of its budget."""
    monkeypatch.setattr(recipes, "_WORK", [(each / 100, most / 300) for each, most in recipes._WORK])
