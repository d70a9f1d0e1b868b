"""The signs of a header's checks and logical operators, held against the state of a run without a fault.

A product of them may be random, as half the checks are after a start from a product state. If it is certain,
it must be +1.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import stim

from ...ir.gadgets import is_native
from ...ir.gates import images_of
from ...ir.header import stated_parities
from ...ir.program import Gate, Measure, Program, Reset, qubits_of
from ...ir.readout import TURNS
from .. import gf2
from ..codes.code import State
from ..codes.pauli import AnyOperator, Pauli, product
from ..codes.stabilizer_group import visible
from .experiment import Experiment
from .paths import Path
from .steps import instruction

# For each qubit of the code, the program's qubit that holds it, and the step before which it is looked at.
Moment = Sequence[tuple[int, int]]
# Every certain product is found. A random one is taken for certain with probability 2^-128.
_SPARE_SHOTS = 128
_BELL = (Gate("cx", (0, 1)), Gate("h", (0,)))


def false_sign_at_readout(experiment: Experiment) -> str | None:
    """The logical operators count too, unless the header gives them a Pauli frame."""
    program, path, state = experiment.program, experiment.path, experiment.spec.state
    stated = state.whole.checks if stated_parities(program.metadata) else state.stabilizers
    latest: dict[int, list[int]] = {qubit: [] for qubit in program.data}
    before = dict(latest)
    for at, step in enumerate(path.steps):
        for qubit in qubits_of(step) if isinstance(step, Gate | Reset | Measure) else ():
            if qubit in latest:
                latest[qubit] = [*latest[qubit][-2:], at]
                before[qubit] = latest[qubit] if isinstance(step, Measure) else before[qubit]
    basis, singly = experiment.spec.readout, experiment.spec.reads_qubit_by_qubit
    assert basis
    gates = tuple(map(images_of, (Gate(name, (0,)) for name in TURNS[basis.value]) if singly else _BELL))

    def is_plain(qubit: int) -> bool:
        """Whether the qubit's readout is spelt with these very gates, so that it shows where it begins."""
        steps = (path.steps[at] for at in before[qubit][-1 - len(gates) : -1])
        return gates == tuple(isinstance(s, Gate) and s.qubits[0] == qubit and images_of(s) for s in steps)

    if not is_native(program) and all(map(is_plain, program.data)):
        moment, seen = [(qubit, before[qubit][-1 - len(gates)]) for qubit in program.data], stated
    elif singly:
        stated = visible(stated, basis.on_all(state.n))
        moment = [(qubit, before[qubit][-1]) for qubit in program.data]
        seen = [Pauli(0, each.support, each.negative) for each in stated]
    else:
        return None
    return _false_sign(*_certain_products(path, moment, seen), stated, state, "just before the readout")


def false_sign_at_start(program: Program, path: Path, moment: Moment, state: State) -> str | None:
    """Before the first round there is no Pauli frame yet. Data that are in other bases are not judged.

    Nor is a device's program, whose gates may hold a Pauli that belongs before or after them.
    """
    if is_native(program):
        return None
    certain, outcomes = _certain_products(path, moment, state.stabilizers)
    if any(gf2.solve(certain, 1 << at) is None for at in range(len(state.whole.checks), state.n)):
        return None
    return _false_sign(certain, outcomes, state.stabilizers, state, "before the first round")


def _certain_products(path: Path, moment: Moment, operators: Sequence[AnyOperator]) -> tuple[list[int], int]:
    """A basis of the products that have a fixed value, and the outcomes of the operators in one run."""
    if not operators:
        return [], 0
    # Each qubit is swapped out of the run when its moment comes.
    swaps = defaultdict[int, list[str]](list)
    for spare, (qubit, at) in enumerate(moment, path.num_qubits):
        swaps[at].append(f"SWAP {qubit} {spare}")
    lines, measured = list[str](), 0
    for at, step in enumerate(path.steps[: max(swaps) + 1]):
        lines += (*swaps.get(at, ()), instruction(step, measured))
        measured += isinstance(step, Measure)
    for each in operators:
        letters = each.text(len(moment))[1:]
        factors = (f"{letters[qubit]}{path.num_qubits + qubit}" for qubit in gf2.support(each.support))
        lines.append(f"MPP {'!' * each.negative}{'*'.join(factors)}")
    sampler = stim.Circuit("\n".join(lines)).compile_sampler(seed=0)
    packed = np.asarray(sampler.sample(len(operators) + _SPARE_SHOTS, bit_packed=True))[:, measured // 8 :]
    first, *others = (int.from_bytes(row.tobytes(), "little") >> measured % 8 for row in packed)
    return gf2.kernel((each ^ first for each in others), len(operators)), first


def _false_sign(
    certain: Sequence[int], outcomes: int, stated: Sequence[AnyOperator], state: State, when: str
) -> str | None:
    if not (wrong := [each for each in certain if gf2.dot(each, outcomes)]):
        return None
    operator = product(stated[at] for at in gf2.support(min(wrong, key=int.bit_count)))
    logicals = (*state.whole.logical_x, *state.whole.logical_z)
    kind = "logical operator" if any(operator.clashes(op).bit_count() % 2 for op in logicals) else "check"
    return (
        f"the header gives the data the {kind} {operator.text(state.n)}, but without any fault it "
        f"has the opposite sign {when}"
    )
