"""Keeping the heavy cases of a test out of the default run."""

import pytest


def slow(*values, **keywords):
    """One case of `parametrize`."""
    return pytest.param(*values, marks=pytest.mark.slow, **keywords)


def slow_except(values, quick):
    """The cases of a test with one parameter, of which only those in `quick` run by default."""
    assert set(quick) <= set(values)
    return [value if value in quick else slow(value) for value in values]
