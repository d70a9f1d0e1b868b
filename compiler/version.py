"""The version, which pyproject.toml reads from here: asking importlib.metadata would slow every start."""

VERSION = "0.2.0"
