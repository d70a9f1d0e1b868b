"""The gates of QIR's quantum instruction set, and their operands."""

import math
import re
import struct
from dataclasses import replace

from ....ir.errors import InputError
from ....ir.gates import ANGLE_UNIT, GATES, clifford_images
from ....ir.program import Gate
from .. import limits
from ..gate_names import gate_with_action
from ..magic_gates import angle_of

_GATES = {
    **{f"{name}__body": name for name in "x y z h s cx cz swap rx ry rz rxx rzz".split()},  # noqa: SIM905
    **{"s__adj": "sdg", "sx__body": "sx", "cnot__body": "cx", "t__body": "t", "t__adj": "tdg"},
    **{f"{name}__body": "U1q" for name in ("phasedx", "u1q", "rxy")},
}
_CY = ("+XY", "+Z_", "+ZX", "+ZZ")
_POINTER = re.compile(r"ptr (?:null|inttoptr \(i(?:32|64) ([0-9]{1,9}) to ptr\))")
_DOUBLE = re.compile(r"double (?:0x([0-9A-Fa-f]{16})|(-?[0-9]+\.[0-9]*(?:e[+-]?[0-9]+)?))")


def static_index(argument: str, count: int, noun: str) -> int:
    if not (match := _POINTER.fullmatch(argument)):
        raise InputError(f"cannot read {argument[:60]!r} as a {noun}: only constant addresses are read")
    if (index := int(match[1] or 0)) >= count:
        raise InputError(f"the instruction names {noun} {index}, but the program has {count} {noun}s")
    return index


class GateReader:
    def __init__(self, qubits: int, magic: bool) -> None:
        self._qubits, self._magic = qubits, magic
        # Rotations too small to see one by one must not add up.
        self._rounded = 0.0

    def qubit(self, argument: str) -> int:
        return static_index(argument, self._qubits, "qubit")

    def gate(self, name: str, arguments: list[str], line: int) -> Gate | None:
        """None if the instruction is no gate that is known."""
        if name == "ccx__body" or (name in ("t__body", "t__adj") and not self._magic):
            raise InputError(f"{name.partition('__')[0]} is not a Clifford gate")
        if name == "zzmax__body":
            return Gate("rzz", tuple(map(self.qubit, arguments)), (2,), line=line)
        if name == "rxxyyzz__body" and len(arguments) == 5:
            gate = _xx_yy_zz("rxxyyzz", *(self._units(_radians(each)) for each in arguments[:3]))
            return replace(gate, qubits=tuple(map(self.qubit, arguments[3:])), line=line)
        if name == "ryy__body" and len(arguments) == 3:
            gate = _xx_yy_zz("ryy", 0, self._units(_radians(arguments[0])), 0)
            return replace(gate, qubits=tuple(map(self.qubit, arguments[1:])), line=line)
        if name == "cy__body":
            return Gate("cy", tuple(map(self.qubit, arguments)), images=_CY, line=line)
        if name not in _GATES:
            return None
        count = GATES[_GATES[name]].num_angles
        radians = list(map(_radians, arguments[:count]))
        if len(radians) == 2 and self._units(radians[0]) % 8 == 0:
            radians[1] = 0  # A whole turn is the same about every axis.
        angles = tuple(map(self._units, radians))
        return Gate(_GATES[name], tuple(map(self.qubit, arguments[count:])), angles, line=line)

    def _units(self, radians: float) -> float:
        units = 0
        if math.isfinite(radians) and abs(radians) < limits.RADIANS:
            units = angle_of(radians) if self._magic else round(radians / ANGLE_UNIT)
        error = abs(radians - units * ANGLE_UNIT)
        if not error < limits.ROUNDING:
            raise InputError(f"a rotation by {radians:g} radians is not a Clifford gate")
        self._rounded += error
        if self._rounded > limits.ROUNDING:
            raise InputError(
                f"the angles up to here miss Clifford gates by over {limits.ROUNDING:g} radians in all"
            )
        return units


def _radians(argument: str) -> float:
    if not (match := _DOUBLE.fullmatch(argument)):
        raise InputError(f"cannot read {argument[:60]!r} as an angle: only constants are read")
    return struct.unpack(">d", bytes.fromhex(match[1]))[0] if match[1] else float(match[2])


def _xx_yy_zz(name: str, xx: float, yy: float, zz: float) -> Gate:
    """pytket's TK2, which stays one gate and so one fault location."""
    rxx, rzz = GATES["rxx"].matrix, GATES["rzz"].matrix
    # Between two cz, XX is YY.
    cz = GATES["cz"].matrix()
    images = clifford_images(rxx(xx * ANGLE_UNIT) @ cz @ rxx(yy * ANGLE_UNIT) @ cz @ rzz(zz * ANGLE_UNIT))
    if images is None:
        raise InputError(f"{name} is not a Clifford gate at these angles")
    return gate_with_action(images, name)
