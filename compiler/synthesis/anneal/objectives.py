"""What a walk minimizes: quick estimates of the user's objectives. The finalists are then scored exactly."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Objective:
    """Prices in the annealer's unit, which is about one CNOT.

    `error` is the price of a factor e in the rate of failure, which follows from the error rates after it.
    `handling` strikes each qubit of a gate before and again after it, and `crosstalk` each data qubit for
    each ancilla that is read. `guard` is the price of each data qubit that needs a guard against loss, which
    more do where a skipped entangler leaves one of the `quarter_turns`.
    """

    cnot: float = 1
    layer: float = 0
    ancilla: float = 0
    error: float = 0
    two_qubit: float = 0
    one_qubit: float = 0
    reset: float = 0
    readout: float = 0
    idle: float = 0
    handling: float = 0
    crosstalk: float = 0
    guard: float = 0
    quarter_turns: bool = False


# Each objective has the plain one too, which gives the trade-offs their cheap end. The prices for the
# error rate depend on the noise, and are set in `reliability`.
OBJECTIVES: dict[str, tuple[Objective, ...]] = {
    "cnots": (Objective(),),
    "depth": (Objective(cnot=0.4, layer=1.2), Objective(cnot=0.7, layer=1.5), Objective()),
    "duration": (
        Objective(),
        Objective(cnot=0.5, layer=1),
        Objective(cnot=0.6, layer=0.7, ancilla=0.7),
        Objective(ancilla=0.7),
    ),
}
