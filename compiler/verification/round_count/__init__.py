"""How many rounds a memory has: how many times over a fault-free run measures all of the code's checks.

Two counts are made, and each can only miss rounds. `backward` takes checks that are measured in any order,
and `forward` takes rounds that move the logical state through other qubits. For an experiment with
recovery in software, `moving` also takes data that change their block. A round counts only if the whole
logical state passes through it and on to the end. `circuits` counts the rounds of a logical circuit.

May also import: data_qubits, fault_free, guesses, limits, paths.
"""

from .count import RoundCount, count_rounds

__all__ = ["RoundCount", "count_rounds"]
