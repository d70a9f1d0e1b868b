"""One way in for every description of a code."""

from .catalog import builtin
from .code import Code

FORMATS = ("pauli", "matrix", "symplectic", "supports", "json", "mtx", "alist", "npy", "npz")


def load_code(source: object = None, **options: object) -> Code:
    return source if isinstance(source, Code) else builtin(str(source))
