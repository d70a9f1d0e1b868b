"""The command line: a thin layer over the API, and the only part of the project that prints."""

from .group import main

__all__ = ["main"]
