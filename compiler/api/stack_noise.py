"""A device's noise, or one of our noise models, in the terms of Qiskit Aer and of Selene."""

from importlib import import_module
from math import isfinite, sqrt
from typing import Any

from ...ir.errors import InputError
from ...ir.gates import GATES
from ...ir.program import Gate, Measure, Op, Reset
from ..simulation.noise import Noise, Rates, channel, is_absolute, parse_rates
from .verifying.devices import DeviceLike

_USUAL_P = 1e-3
# The gates that Aer runs as they are. Qiskit spells each of our others with one of these, and with rz.
_AER_GATES = [
    "id",
    "x",
    "y",
    "z",
    "h",
    "s",
    "sdg",
    "sx",
    "t",
    "tdg",
    "rx",
    "ry",
    "rz",
    "r",
    "cx",
    "cz",
    "swap",
    "rzz",
    "rxx",
]
# Qiskit turns each of these entanglers into two CNOTs around this rotation.
_ROTATION_INSIDE = {"ms": "rx", "zz": "rz"}


def aer_noise_model(
    target: "DeviceLike | None" = None, *, noise: str | None = None, p: float | None = None
) -> Any:
    """A `qiskit_aer.noise.NoiseModel` with the errors of the gates, resets and readouts of `target`.

    Without a target they are those of `noise`, as in `simulate`. Idling, transport and loss are left out.
    Aer starts its qubits without error, so begin the circuit by resetting them all.
    """
    chosen, scale = _noise_of(target, noise, p)
    aer = _imported("qiskit_aer.noise", "qiskit-aer")
    model = aer.NoiseModel(basis_gates=list(_AER_GATES))
    inside = None if isinstance(chosen, Rates) else _ROTATION_INSIDE.get(chosen.gates.entangler)
    for name in _AER_GATES:
        qubits = GATES[name].num_qubits
        if chance := _chance(chosen, scale, Gate(name, tuple(range(qubits)))):
            # Aer's parameter counts the identity among the Paulis.
            mixing = 4**qubits / (4**qubits - 1)
            strength = chance * mixing
            if name == "cx" and inside:
                # The two CNOTs share what the rotation leaves of the entangler's error.
                rest = max(0.0, chance - _chance(chosen, scale, Gate(inside, (0,))))
                strength = 1 - sqrt(max(0.0, 1 - rest * mixing))
            model.add_all_qubit_quantum_error(aer.depolarizing_error(strength, qubits), name)
    if flip := _chance(chosen, scale, Reset(0)):
        model.add_all_qubit_quantum_error(aer.pauli_error([("X", flip), ("I", 1 - flip)]), "reset")
    if flip := _chance(chosen, scale, Measure(0, 0)):
        model.add_all_qubit_readout_error([[1 - flip, flip], [flip, 1 - flip]])
    return model


def selene_error_model(
    target: "DeviceLike | None" = None,
    *,
    noise: str | None = None,
    p: float | None = None,
    seed: int | None = None,
) -> Any:
    """A `selene_sim.DepolarizingErrorModel` with the same errors as `aer_noise_model`.

    Selene adds its errors to its own native gates, and to each rz too, even where the device's is virtual.
    """
    chosen, scale = _noise_of(target, noise, p)
    operations = {
        "p_1q": Gate("x", (0,)),
        "p_2q": Gate("cz", (0, 1)),
        "p_meas": Measure(0, 0),
        "p_init": Reset(0),
    }
    chances = {name: _chance(chosen, scale, op) for name, op in operations.items()}
    return _imported("selene_sim", "selene-sim").DepolarizingErrorModel(random_seed=seed, **chances)


def _noise_of(target: "DeviceLike | None", name: str | None, p: float | None) -> tuple[Noise, float]:
    if p is not None and not (isfinite(p) and p >= 0):
        raise InputError(f"p must be 0 or more, not {p}")
    noise: Noise
    if target is not None:
        from ...targets.devices import load_device

        if name not in (None, "device"):
            raise InputError(f"a target brings its own noise: leave out noise={name!r}")
        noise = load_device(target)
    elif name == "device":
        raise InputError("name the device, as target")
    else:
        noise = parse_rates(name or "uniform")
        kept = Rates(noise.one_qubit, noise.two_qubit, noise.reset, noise.readout).by_kind()
        if others := [kind for kind, rate in noise.by_kind().items() if rate != kept[kind]]:
            raise InputError(
                f"this model has only the errors of gates, resets and readouts: leave out {others[0]}"
            )
    return noise, p if p is not None else 1.0 if is_absolute(noise) else _USUAL_P


def _chance(noise: Noise, scale: float, op: Op) -> float:
    if (chance := scale * sum(channel(noise, op))) > 1:
        raise InputError(f"at p = {scale:g} an operation would fail with probability {chance:g}")
    return chance


def _imported(module: str, package: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"this needs {package}: pip install {package}") from None
