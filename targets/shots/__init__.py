"""Shots as each stack returns them, read in batches of bounded size. No vendor's package is imported.

May also import: readers.
"""

from .batches import Batch
from .files import FORMATS, file_batches, object_batches
from .layout import Layout, layout_of

__all__ = ["FORMATS", "Batch", "Layout", "file_batches", "layout_of", "object_batches"]
