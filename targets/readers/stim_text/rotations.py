"""The gates that Clifft and Tsim add to stim, by name or as a tag. Their angles are in units of pi."""

import re
from collections.abc import Sequence
from math import pi

from ....ir.errors import InputError
from ....ir.gates import GATES, clifford_images
from ....ir.program import Gate
from .. import limits
from ..gate_names import gate_with_action
from ..magic_gates import ALLOWED, magic_gate
from ..qasm.rotations import EXACT, Rounded, angle_between, matrix_of

_NAMES = {
    "T": "t",
    "T_DAG": "tdg",
    "U3": "u3",
    **{f"R_{axis}": f"r{axis.lower()}" for axis in ("X", "Y", "Z", "XX", "ZZ")},
}
# The same simulators have these, which a magic state does not allow.
_OTHERS = ("CH", "CCX", "CCZ", "R_YY", "R_PAULI", "TPP", "TPP_DAG")
_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_ARGUMENTS = re.compile(r"(?:\(([^()]*)\))?(.*)")
_PARAMETER = re.compile(rf"(theta|phi|lambda)\s*=\s*({_NUMBER})\s*\*\s*pi")
_T_TAG = re.compile(r"\[\s*T\s*(?::.*)?\]")
_ROTATION_TAG = re.compile(r"\[\s*(R_[XYZ]|U3)\s*\(([^()]*)\)\s*(?::.*)?\]")


def named_rotation(name: str, rest: str, line: int) -> tuple[Gate, str] | None:
    """The gate, and an instruction of stim's with the same targets. None for any other name."""
    if name.upper() in _OTHERS:
        raise _refused(name, line)
    if name.upper() not in _NAMES or not (match := _ARGUMENTS.fullmatch(rest)):
        return None
    words = [word.strip() for word in match[1].split(",")] if match[1] else []
    gate = _gate(name.upper(), words, line)
    return gate, "I" * len(gate.qubits) + match[2]


def tagged_rotation(name: str, tag: str, line: int) -> Gate:
    """The gate for which `S[T]` or `I[R_Z(theta=0.25*pi)]` stands."""
    if name in ("S", "S_DAG") and _T_TAG.fullmatch(tag):
        return _gate(name.replace("S", "T"), (), line)
    if name == "I" and (match := _ROTATION_TAG.fullmatch(tag)):
        found = [_PARAMETER.fullmatch(word.strip()) for word in match[2].split(",")]
        values = {each[1]: each[2] for each in found if each}
        keys = ("theta", "phi", "lambda") if match[1] == "U3" else ("theta",)
        if len(found) == len(keys) and values.keys() == set(keys):
            return _gate(match[1], [values[key] for key in keys], line)
    raise InputError(
        f"cannot read `{name}{tag[:60]}`: the tags for gates are those of S[T], S_DAG[T], "
        "I[R_Z(theta=0.25*pi)] with X, Y or Z, and I[U3(theta=0.25*pi, phi=0*pi, lambda=0*pi)]",
        line=line,
    )


def _gate(name: str, words: Sequence[str], line: int) -> Gate:
    """On the qubits 0 and, if it has two, 1."""
    kind = GATES[_NAMES[name]]
    if len(words) != kind.num_angles or not all(re.fullmatch(_NUMBER, word) for word in words):
        raise InputError(f"{name} takes {kind.num_angles} angle(s), as numbers in units of pi", line=line)
    radians = [float(word) * pi for word in words]
    limits.check(max(map(abs, radians), default=0), limits.RADIANS, "radians in an angle", line)
    matrix = kind.matrix(*radians)
    images = clifford_images(matrix)
    gate = gate_with_action(images, kind.name, radians) if images else magic_gate(matrix, kind.name, radians)
    if gate is None:
        raise _refused(f"{name}({', '.join(words)})", line)
    fields = gate.name, tuple(range(kind.num_qubits)), gate.angles, gate.images
    error = angle_between(matrix, matrix_of(gate))
    return Rounded(*fields, error=error) if error > EXACT else Gate(*fields)


def _refused(spelling: str, line: int) -> InputError:
    return InputError(f"`{spelling[:80]}` is not a Clifford gate, and {ALLOWED}", line=line)
