"""The temperature of a walk, and the Metropolis rule by which it accepts a trial."""

from math import log

from .layout import WalkState
from .random_numbers import uniform

# The temperature and the prices are brought up to date after this many steps.
STEPS_PER_UPDATE = 50
_WORK_PER_STEP = 40


def temperature_of(walk: WalkState) -> float:
    """It falls in a straight line as the budget of work is spent."""
    return walk.hot + (walk.cold - walk.hot) * walk.work / walk.budget


def begin_step(walk: WalkState, temperature: float) -> float:
    """Count a step, and return by how much its trial may be dearer than the circuit.

    A rise of d is thus accepted with probability exp(-d / temperature). Drawing the threshold before the move
    lets a kernel reject most trials before it has counted all their violations.
    """
    walk.steps += 1
    walk.work += _WORK_PER_STEP
    return -temperature * log(uniform(walk))
