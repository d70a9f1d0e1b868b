from pathlib import Path

import pytest
from support.budgets import shorten_searches


@pytest.fixture
def short_searches(monkeypatch):
    """Every search, and the sampling that ranks its results, at a small fraction of its budget."""
    shorten_searches(monkeypatch)


@pytest.fixture(scope="session")
def shared_data():
    """Public reference data kept beside the checkout; tests that need it skip without it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("no reference data beside the checkout")
    return folder
