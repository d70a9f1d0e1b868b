"""Noise models: which faults follow an operation, and how often as a multiple of the error rate p."""

from dataclasses import dataclass, field, fields
from math import isfinite
from typing import TYPE_CHECKING, TypeAlias

from ...ir.errors import InputError
from ...ir.loss import LossRules
from ...ir.program import Gate, Idle, Measure, Op, Reset, is_barrier

if TYPE_CHECKING:
    from ...targets.devices import Device

# One rate for a flip; X, Y, Z for one qubit, and for each qubit of an `Idle`; IX, IY, ..., ZZ for two.
Channel = tuple[float, ...]

# The cause of an `Idle` that lasts one layer of operations.
LAYER = "layer"
# The cause of the `Idle` that stands for all losses in an error budget.
LOSS = "loss"
# The causes of the `Idle`s that stand for the readouts and the CNOTs of a use.
READOUT, TWO_QUBIT = "readout", "two-qubit"
# Where a model gives no rate of loss, it is this share of the two-qubit rate, about as on the presets.
LOSS_SHARE = 0.1


@dataclass(frozen=True)
class Rates:
    """Depolarizing gates and idling, flipped resets and readouts. Each rate is multiplied by p.

    `idle` is per qubit and microsecond, so it acts on schedules only. Other programs can idle per qubit and
    layer, with `layer_idle` depolarizing and `layer_dephasing` a Z alone. `loss` is per qubit, before each
    two-qubit gate.
    """

    one_qubit: float = 0.0
    two_qubit: float = 0.0
    reset: float = 0.0
    readout: float = 0.0
    idle: float = 0.0
    # Checkpoints are filed under the repr, which therefore stays as it is.
    layer_idle: float = field(default=0.0, repr=False)
    layer_dephasing: float = field(default=0.0, repr=False)
    loss: float = field(default=0.0, repr=False)

    def __post_init__(self) -> None:
        for kind, rate in self.by_kind().items():
            if not (isfinite(rate) and rate >= 0):
                raise InputError(f"the {kind} rate must be 0 or more, not {rate}")

    def by_kind(self) -> dict[str, float]:
        return {kind.name.replace("_", "-"): getattr(self, kind.name) for kind in fields(self)}


@dataclass(frozen=True, slots=True)
class FramePauli(Gate):
    """A Pauli that software keeps track of. No device applies it, so it takes no time and cannot fail."""


Noise: TypeAlias = "Rates | Device"

UNIFORM = Rates(one_qubit=1.0, two_qubit=1.0, reset=1.0, readout=1.0)
E1_1 = Rates(one_qubit=1.0, two_qubit=1.0, readout=1.0)
MODELS = {"uniform": UNIFORM, "e1_1": E1_1}


@dataclass(frozen=True)
class LossNoise:
    """The rates of loss for each qubit of an entangler, and for each that was moved."""

    rules: LossRules
    per_entangler: float
    per_move: float = 0.0

    def __str__(self) -> str:
        moves = f" and {self.per_move:g} a move" if self.per_move else ""
        return f"{self.per_entangler:g} a qubit and entangler{moves}; {self.rules}"


def loss_noise(noise: Noise, wanted: bool, rules: LossRules | None) -> LossNoise | None:
    """A rate of loss in the model asks for loss too. Without `rules`, those of the target hold."""
    if isinstance(noise, Rates):
        rate = noise.loss or wanted * LOSS_SHARE * noise.two_qubit
        if wanted and not rate:
            raise InputError("--loss needs a rate: add loss=RATE to --noise")
        return LossNoise(rules or LossRules(), rate) if rate else None
    if not wanted:
        return None
    if noise.loss is None or not noise.loss.per_entangler + noise.loss.per_move:
        raise InputError(
            f"--loss needs rates, and {noise.name} gives none: set per_entangler or per_move under [loss] "
            "in a device file, and name it with --target"
        )
    return LossNoise(rules or noise.loss_rules, noise.loss.per_entangler, noise.loss.per_move)


def parse_rates(text: str) -> Rates:
    """A model's name, or a list such as `two-qubit=1,readout=2/3`, where the rest is noiseless."""
    if model := MODELS.get(text.lower()):
        return model
    kinds = Rates().by_kind()
    given: dict[str, float] = {}
    for item in text.split(","):
        kind, _, rate = (part.strip() for part in item.partition("="))
        kind = kind.replace("_", "-")
        if kind not in kinds:
            raise InputError(
                f"unknown noise {item.strip()!r}: use {', '.join(MODELS)}, device, "
                f"or KIND=RATE,... with the kinds {', '.join(kinds)}"
            )
        if kind in given:
            raise InputError(f"the {kind} rate is given twice")
        numerator, slash, denominator = rate.partition("/")
        try:
            given[kind] = float(numerator) / float(denominator if slash else 1)
        except (ValueError, ZeroDivisionError):
            raise InputError(f"the {kind} rate must be a number, as in {kind}=1e-3, not {rate!r}") from None
    return Rates(**{kind.replace("-", "_"): rate for kind, rate in given.items()})


def describe(noise: Noise) -> str:
    if not isinstance(noise, Rates):
        return f"device {noise.name}"
    listed = ",".join(f"{kind}={rate:g}" for kind, rate in noise.by_kind().items() if rate)
    return next((name for name, model in MODELS.items() if model == noise), listed or "none")


def is_absolute(noise: Noise) -> bool:
    """Whether the rates are probabilities as they stand, so that p = 1 is the point of interest."""
    return not isinstance(noise, Rates) or max(noise.by_kind().values()) <= 0.5


def typical_p(noise: Noise) -> float:
    """The p to take where none is given."""
    return 1.0 if is_absolute(noise) else 1e-3


def layer_rates(noise: Noise) -> tuple[float, ...]:
    """The rates of idling per layer; empty if there is none."""
    rates = (noise.layer_idle, noise.layer_dephasing) if isinstance(noise, Rates) else ()
    return rates if any(rates) else ()


def channel(noise: Noise, op: Op) -> Channel:
    """The rates of the faults that follow an operation; empty where there are none."""
    if isinstance(op, FramePauli):
        return ()
    if not isinstance(noise, Rates):
        from ...targets.devices.noise import channel as device_channel

        return device_channel(noise, op)
    match op:
        case Gate(qubits=(_, _)):
            return (noise.two_qubit / 15,) * 15
        case Gate():
            return (noise.one_qubit / 3,) * 3
        case Measure():
            return (noise.readout,)
        case Reset():
            return (noise.reset,)
        case Idle(cause=cause) if cause == LAYER:
            return (noise.layer_idle / 3, noise.layer_idle / 3, noise.layer_idle / 3 + noise.layer_dephasing)
        case Idle() if noise.idle and not is_barrier(op):
            return (noise.idle * op.microseconds / 3,) * 3
        case _:
            return ()
