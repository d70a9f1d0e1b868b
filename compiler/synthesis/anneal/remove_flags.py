"""Takes flags out of a circuit that has nothing else to spare.

The best circuit for a cat state is a tree with a few flags. Almost any change to it is a violation, so a walk
that may add a flag always does. Here one flag is dropped, and the walk must do without it at a fixed size.
"""

import random
from dataclasses import replace
from math import inf

from ..model.circuit import Circuit, oriented, renumbered
from .common.layout import ANNEAL
from .css import annealing
from .css_walk import Walk, kept_circuits, run_phase, start_walk
from .walk import Cooling, Scored

_MOVES = {(annealing.REROUTE, 1, 1): 60.0, (annealing.SWAP, 0, 0): 30.0, (annealing.REORDER, 0, 0): 3.0}
_COOLING = Cooling(0.2, 0.2, price=1, growth=0.02, memory=0.995)


def is_flagged_tree(circuit: Circuit) -> bool:
    return len(circuit.gates) == circuit.n - 1 + 2 * len(circuit.ancillas) > circuit.n


def remove_flags(walk: Walk) -> list[Scored[Circuit]]:
    """The smallest fault-tolerant circuits that the work reaches below the start, if there are any."""
    found: list[Scored[Circuit]] = []
    rng, circuit, work = random.Random(walk.seed), walk.start, walk.work
    while circuit and work > 0 and (start := _without_a_flag(circuit, rng)):
        annealer = start_walk(replace(walk, start=start, cooling=_COOLING, work=work), _MOVES)
        run_phase(annealer, ANNEAL, walk.deadline, enough=len(start.gates))
        if annealer.best == inf:
            break
        found = kept_circuits(annealer)
        circuit, work = found[0][1], work - annealer.work
    return found


def _without_a_flag(circuit: Circuit, rng: random.Random) -> Circuit | None:
    for wire in rng.sample(circuit.ancillas, len(circuit.ancillas)):
        own, readout = [gate for gate in circuit.gates if wire in gate], circuit.readouts[wire]
        if len(own) == 2 and readout and all(sink == wire for _, sink in oriented(own, readout.dual)):
            rest = replace(circuit, gates=tuple(gate for gate in circuit.gates if wire not in gate))
            return renumbered(rest, [other for other in circuit.ancillas if other != wire])
    return None
