"""Names, angles and gate definitions that both versions of OpenQASM accept."""

import re
from collections.abc import Iterable, Mapping

from ...ir.gates import GATES
from ...ir.program import Gate, Program, walk
from .decompose import elementary_steps

# Keywords, constants and functions of both versions; the gates of stdgates.inc, qelib1.inc, hqslib1.inc
# and Braket; and the argument names in our own definitions.
_RESERVED = """
    angle array barrier bit bool box break cal case complex const continue creg ctrl def default defcal
    defcalgrammar delay duration durationof else end extern false float for gate gphase if im in include
    input int inv let measure mutable negctrl nop opaque output pow pragma qreg qubit readonly reset return
    sizeof stretch switch true uint void while pi tau euler dt ns us arccos arcsin arctan ceiling cos exp
    floor imag ln log mod popcount real rotl rotr sin sqrt tan
    c3sqrtx c3x c4x ccx ch cp cphase crx cry crz cs csdg cswap csx cu cu1 cu3 cy p phase rc3x rccx sxdg t
    tdg u u0 u1 u2 u3 ccnot cnot cphaseshift cv ecr i iswap phaseshift prx pswap si ti unitary v vi xx xy yy
    a b p0 p1 p2
"""


class Names:
    """Hands out identifiers that are valid and distinct, as close to the wanted ones as possible."""

    def __init__(self) -> None:
        self._taken = {*_RESERVED.split(), *GATES}

    def claim(self, wanted: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9_]", "_", wanted)[:40]
        if not re.match(r"[a-z]", stem):  # OpenQASM 2 wants a small letter first
            stem = f"r_{stem}"
        name, number = stem, 0
        while name in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name)
        return name


def in_units_of_pi(angle: float) -> float:
    """An IR angle in units of pi, within one whole turn."""
    return (angle if abs(angle) < 8 else angle % 8) / 4


def as_ratio(angle: float) -> tuple[float, int]:
    """The same as a fraction of whole numbers, or over 1 if those would be large."""
    top, bottom = in_units_of_pi(angle).as_integer_ratio()
    return (top, bottom) if bottom <= 64 else (top / bottom, 1)


def angle_text(angle: float) -> str:
    top, bottom = as_ratio(angle)
    text = {0.0: "0", 1.0: "pi", -1.0: "-pi"}.get(top, f"{top}*pi")
    return text if bottom == 1 else f"{text}/{bottom}"


class GateSet:
    """What a file calls each of a program's gates, and the definitions that it needs for them.

    `built_in` maps gates of the table to the consumer's names for them; the consumer needs no definition
    of these, nor of the gates that have none in the table.
    """

    def __init__(self, program: Program, names: Names, built_in: Mapping[str, str]) -> None:
        self._built_in = built_in
        self._own: dict[tuple[str, tuple[str, ...]], str] = {}
        definitions: dict[str, str] = {}
        for gate in walk(program.body):
            if not isinstance(gate, Gate):
                continue
            if gate.images and (gate.name, gate.images) not in self._own:
                name = self._own[gate.name, gate.images] = names.claim(gate.name)
                definitions[name] = _definition(name, 0, len(gate.qubits), self._body(gate))
            elif not gate.images and gate.name not in built_in and (kind := GATES[gate.name]).definition:
                definitions[kind.name] = _definition(
                    kind.name, kind.num_angles, kind.num_qubits, kind.definition
                )
        self.definitions = list(definitions.values())

    def call(self, gate: Gate) -> tuple[str, tuple[float, ...]]:
        """The gate's name in the file, and the angles that it takes there."""
        if gate.images:
            return self._own[gate.name, gate.images], ()
        return self._built_in.get(gate.name, gate.name), gate.angles

    def _body(self, gate: Gate) -> str:
        letters = dict(zip(gate.qubits, "ab"))
        return " ".join(
            f"{self.call(step)[0]} {_listed(letters[qubit] for qubit in step.qubits)};"
            for step in elementary_steps(gate) or [Gate("id", gate.qubits[:1])]
        )


def _listed(items: Iterable[str]) -> str:
    return ", ".join(items)


def _definition(name: str, num_angles: int, num_qubits: int, body: str) -> str:
    # Qiskit binds arguments in the alphabetical order of the parameters' names, hence p0, p1, p2.
    parameters = f"({_listed(f'p{index}' for index in range(num_angles))})" if num_angles else ""
    return f"gate {name}{parameters} {_listed('ab'[:num_qubits])} {{ {body} }}"
