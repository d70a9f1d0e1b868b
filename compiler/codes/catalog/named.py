"""The codes that can be asked for by name.

The CSS codes from `steane` to `golay` are numbered as in MQT QECC (github.com/munich-quantum-toolkit/qecc,
MIT licence), so that the encoders published there fit them.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from ....ir.errors import InputError
from ...gf2 import from_support
from ..build import code_from_paulis, code_from_rows
from ..code import Basis, Code
from ..limits import MAX_QUBITS
from ..pauli import Pauli, from_operators
from . import families
from .families import Checks


@dataclass(frozen=True)
class Builtin:
    """`logicals` has the qubits of each logical X, and of its Z, where the lightest ones would not do."""

    name: str
    description: str
    checks: Callable[[], Checks | list[str]]
    logicals: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True)
class Family:
    """Codes written `name:size`. A family on a grid also takes two sizes, as in `surface:3x5`."""

    name: str
    letter: str
    description: str
    checks: Callable[..., Checks | list[str]]
    sizes: range
    example_size: str
    grid: bool = False

    @property
    def spelling(self) -> str:
        return f"{self.name}:{self.letter}" + (f", {self.name}:DXxDZ" if self.grid else "")

    @property
    def example(self) -> str:
        return f"{self.name}:{self.example_size}"


def _listed(n: int, hx: str, hz: str | None = None) -> Callable[[], Checks]:
    """Checks written as the qubits of each, with commas between checks."""

    def supports(text: str) -> list[list[int]]:
        return [[int(qubit) for qubit in check.split()] for check in text.split(",")]

    return lambda: families.from_supports(n, supports(hx), supports(hz or hx))


BUILTINS = (
    Builtin("steane", "Steane code", _listed(7, "0 1 4 5, 0 2 4 6, 3 4 5 6")),
    Builtin("shor", "Shor code", _listed(9, "0 1 2 3 4 5, 3 4 5 6 7 8", "0 1, 1 2, 3 4, 4 5, 6 7, 7 8")),
    Builtin("surface3", "Rotated surface code", lambda: families.surface(3, 3)),
    Builtin("11_1_3", "Self-dual code", _listed(11, "0 1 4 7, 0 2 4 5 6 10, 1 2 4 9, 1 3 4 6, 1 4 5 8")),
    Builtin(
        "tetrahedral",
        "Three-dimensional colour code (quantum Reed-Muller)",
        _listed(
            15,
            "0 1 2 3 4 5 6 7, 1 2 4 5 8 9 11 12, 2 3 5 6 9 10 11 13, 4 5 6 7 11 12 13 14",
            "0 1 2 3, 1 2 4 5, 1 4 8 12, 2 3 5 6, 2 3 9 10, 2 5 9 11, "
            "4 5 6 7, 4 5 11 12, 5 6 11 13, 6 7 13 14",
        ),
    ),
    Builtin("hamming15", "Quantum Hamming code", lambda: families.hamming(4)),
    Builtin(
        "carbon",
        "Carbon code",
        _listed(
            12,
            "0 1 2 3 4 5, 0 1 2 6 7 8, 0 3 6 9, 1 4 7 10, 2 5 8 11",
            "0 2 4 5 6 7, 0 3 6 9, 1 2 3 4 6 8, 1 4 7 10, 2 5 8 11",
        ),
    ),
    Builtin(
        "16_2_4",
        "Self-dual code",
        _listed(16, "0 1 9 14, 0 2 3 4 6 7 9 10, 1 2 9 13, 1 9 10 15, 3 4 5 8, 4 5 6 12, 4 5 7 11"),
    ),
    Builtin("tesseract", "Tesseract code (four-dimensional colour code)", families.tesseract),
    Builtin(
        "color17",
        "Colour code on the square-octagon lattice",
        _listed(
            17,
            "0 2 3 14, 1 4 10 13, 2 6 14 16, 3 7 14 16, 4 5 6 7 8 10 11 16, 5 9 11 12, 8 9 11 15, 8 10 13 15",
        ),
    ),
    Builtin(
        "color19",
        "Colour code on the hexagonal lattice",
        _listed(
            19,
            "0 1 3 4 6 16, 0 1 14 15, 1 6 7 15, 2 4 8 16, 2 5 8 9, 3 4 8 9 11 13, "
            "3 6 7 10 11 12, 10 11 13 18, 10 12 17 18",
        ),
    ),
    Builtin("surface5", "Rotated surface code", lambda: families.surface(5, 5)),
    Builtin("golay", "Quantum Golay code", families.golay),
    Builtin(
        "6_2_2", "Self-dual code with a transversal H", _listed(6, "0 1 2 3, 2 3 4 5"), ((0, 2, 4), (1, 3, 5))
    ),
    Builtin(
        "8_3_2",
        "Colour code on a cube, with a transversal CCZ",
        _listed(8, "0 1 2 3 4 5 6 7", "0 1 2 3, 4 5 6 7, 0 1 4 5, 0 2 4 6"),
    ),
    Builtin("five_qubit", "Five-qubit code (not CSS)", "XZZXI IXZZX XIXZZ ZXIXZ".split),
    Builtin("8_3_3", "Gottesman's code (not CSS)", "XYYXZIIZ ZXIZXIZZ XZZIIXZZ YIYZIZXZ YZXIZZIY".split),
)

# The largest size of each family is the last that keeps within MAX_QUBITS.
FAMILIES = (
    Family("surface", "D", "Rotated surface code, [[D^2,1,D]]", families.surface, range(1, 33), "3x5", True),
    Family("xzzx", "D", "XZZX surface code (not CSS), [[D^2,1,D]]", families.xzzx, range(2, 33), "3"),
    Family("toric", "D", "Toric code, [[2D^2,2,D]]", families.toric, range(2, 23), "4"),
    Family("color", "D", "Hexagonal colour code, [[(3D^2+1)/4,1,D]]", families.color, range(3, 36, 2), "7"),
    Family("hamming", "R", "Quantum Hamming code, [[2^R-1,2^R-1-2R,3]]", families.hamming, range(3, 11), "5"),
    Family("iceberg", "N", "Iceberg code, [[N,N-2,2]]", families.iceberg, range(4, MAX_QUBITS + 1, 2), "8"),
    Family("ghz", "N", "GHZ state, [[N,0,2]]", families.ghz, range(2, MAX_QUBITS + 1), "5"),
)


def _normal(name: str) -> str:
    return name.strip().lower().replace("colour", "color")


def is_builtin(name: str) -> bool:
    """Whether the text asks for a built-in code. The size it gives a family may still be wrong."""
    head, colon, _ = _normal(name).partition(":")
    return any(head == entry.name for entry in (FAMILIES if colon else BUILTINS))


@lru_cache(maxsize=64)
def builtin(name: str) -> Code:
    """The code with this name, such as `steane` or `surface:7`."""
    head, colon, size = _normal(name).partition(":")
    for entry in BUILTINS:
        if entry.name == head and not colon:
            code = _code(entry.checks(), head)
            given = {
                basis: [Pauli.of(basis, from_support(each)) for each in entry.logicals] for basis in Basis
            }
            return (
                code_from_paulis(code.n, from_operators(code.checks), head, given) if entry.logicals else code
            )
    for family in FAMILIES:
        if family.name == head:
            return _member(family, size)
    raise InputError(f"no built-in code is called {name[:80]!r}; {advice(name)}")


def _code(checks: Checks | list[str], name: str) -> Code:
    if isinstance(checks, tuple):
        return code_from_rows(*checks, name=name)
    return code_from_paulis(len(checks[0]), [Pauli.from_letters(each) for each in checks], name)


def advice(name: str) -> str:
    """What to tell someone who asked for a code that does not exist."""
    from difflib import get_close_matches

    wanted = _normal(name)[:40]
    names = [entry.name for entry in BUILTINS]
    size = re.search(r"\d[\dx]*$", wanted)
    names += [f"{family.name}:{size[0]}" if size else family.example for family in FAMILIES]
    close = get_close_matches(wanted, names, n=1)
    return (f"did you mean {close[0]}? " if close else "") + "`ketzero codes` lists the built-in codes"


def _member(family: Family, size: str) -> Code:
    allowed = family.sizes
    match = re.fullmatch(r"(\d{1,9})(?:x(\d{1,9}))?" if family.grid else r"(\d{1,9})", size)
    sizes = [int(group) for group in match.groups() if group] if match else []
    if not sizes or any(value not in allowed for value in sizes):
        kind = "a number" if allowed.step == 1 else "an odd number" if allowed[0] % 2 else "an even number"
        raise InputError(
            f"{family.name}:{family.letter} takes {kind} from {allowed[0]} to {allowed[-1]}, "
            f"as in {family.example}" + (f", not {size[:40]!r}" if size else "")
        )
    arguments = (sizes[0], sizes[-1]) if family.grid else sizes
    return _code(family.checks(*arguments), f"{family.name}:{'x'.join(map(str, sizes))}")
