"""Decoding the final readout alone, for a program that corrects its own errors and has no better model.

After s faults, such a program leaves at most s wrong bits in the readout. So the lightest error that explains
the code's checks is right up to the program's order, whatever its branches and its rotations did.
"""

import numpy as np

from ...ir.program import Assign, Measure
from .. import gf2
from ..experiments import Detector, ErrorModel, Experiment, Mechanism, readout_checks
from ..simulation.engine.packed import unpacked
from ..simulation.estimators.whole_shots import fault_free_shots
from .shot_rules import ShotRules

# All bits are taken to be equally likely to be wrong, and so rarely that a lighter error is always likelier.
_WRONG_BIT = 1e-4
# A rotation can make an outcome rare. One in a hundred is missed in so many shots with probability 1e-9.
_FAULT_FREE_SHOTS = 2_048


def readout_detectors(experiment: Experiment) -> tuple[Detector, ...]:
    return tuple(Detector(each.bits, each.inverted) for each in readout_checks(experiment))


def sampled_detectors(experiment: Experiment, rules: ShotRules) -> tuple[Detector, ...]:
    """The parities of the ancillas' readouts that are the same in kept runs without a fault.

    No stabilizer can be followed through a rotation, so these are sampled. They correct nothing.
    """
    program = experiment.program
    last = {op.bit: op for op in program.body if isinstance(op, Measure | Assign)}
    final = {op.qubit: op.bit for op in program.body if isinstance(op, Measure)}
    of_data = {final[qubit] for qubit in program.data}
    bits = sorted(bit for bit, op in last.items() if isinstance(op, Measure) and bit not in of_data)
    shots = fault_free_shots(program, _FAULT_FREE_SHOTS)
    if not len(kept := unpacked(shots[~rules.read(shots)[0]], program.num_bits)[:, bits]):
        return ()
    changes = (int.from_bytes(np.packbits(column).tobytes(), "little") for column in (kept ^ kept[0]).T)
    return tuple(
        Detector(tuple(bits[at] for at in members), bool(kept[0, members].sum() % 2))
        for members in map(gf2.support, gf2.dependencies(changes))
    )


def readout_model(experiment: Experiment) -> ErrorModel:
    detectors = readout_detectors(experiment)
    mechanisms = (
        Mechanism(
            tuple(index for index, each in enumerate(detectors) if bit in each.bits),
            gf2.from_support(index for index, each in enumerate(experiment.observables) if bit in each.bits),
            _WRONG_BIT,
            1,
        )
        for bit in sorted({bit for each in detectors for bit in each.bits})
    )
    return ErrorModel(
        detectors, len(experiment.observables), tuple(mechanisms), max(experiment.spec.faults.order, 1)
    )
