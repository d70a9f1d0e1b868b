"""Lowering to a device's native gates."""

from .lowering import lower

__all__ = ["lower"]
