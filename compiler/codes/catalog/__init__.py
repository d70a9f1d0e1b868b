"""The codes that can be asked for by name, and the families that take a size.

May also import: build, code, limits, pauli.
"""

from .named import BUILTINS, FAMILIES, advice, builtin, is_builtin

__all__ = ["BUILTINS", "FAMILIES", "advice", "builtin", "is_builtin"]
