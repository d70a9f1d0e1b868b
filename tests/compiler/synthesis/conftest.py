import pytest
from ketzero.compiler.synthesis.anneal import css_search


@pytest.fixture
def short_walks(monkeypatch):
    """The whole search at a small fraction of its budget."""
    monkeypatch.setattr(css_search, "_WORK", [(each / 100, most / 300) for each, most in css_search._WORK])
