"""A magic state that is prepared and then undone, so that a few shots show whether it was right."""

from dataclasses import replace
from functools import cache

import stim
from ketzero.compiler import compile, load_program
from ketzero.compiler.codes.load import load_code
from ketzero.ir import Gate, Measure
from ketzero.ir.readout import with_readout
from ketzero.targets.devices import load_device
from ketzero.targets.native import lower

# With the wrong sign, each of these would leave a state that reads 1 in half the shots. They hold other
# rotations than the preparations do, so that a stack's mistake cannot cancel itself.
_UNDO = {
    "h": [("sx", ()), ("tdg", ()), ("tdg", ()), ("t", ()), ("rx", (-2,))],
    "t": [("t", ()), ("sdg", ()), ("h", ())],
}


@cache
def _steane(state, mode):
    return load_program(
        compile("steane", state=state, mode=mode, format="ir", method="heuristic", verify=False)
    )


def _decoder():
    """Gates that take the code's checks to Z on the first six qubits, and its logical qubit to the last."""
    code = load_code("steane")
    *checks, z, x = (
        stim.PauliString(each.text(7)) for each in (*code.checks, *code.logical_z, *code.logical_x)
    )
    undo = stim.Tableau.from_stabilizers([*checks, z]).inverse()
    gates = [
        Gate(step.name.lower(), tuple(target.value for target in group))
        for step in undo.to_circuit()
        for group in step.target_groups()
    ]
    image = undo(x)
    return gates + [Gate("sdg", (6,))] * (image[6] == 2) + [Gate("z", (6,))] * (image.sign == -1)


def prepared_and_undone(state, target, mode="deterministic"):
    """Half the runs raise a false alarm, and start again if the mode allows. The data always read 0."""
    subject = _steane(state, mode)
    subject = lower(subject, load_device(target)) if target else subject
    at, readout = next(each for each in enumerate(subject.body) if isinstance(each[1], Measure))
    undo = [*_decoder(), *(Gate(name, (6,), angles) for name, angles in _UNDO[state])]
    body = (*subject.body[:at], Gate("h", (readout.qubit,)), *subject.body[at:], *undo)
    return with_readout(replace(subject, body=body))


def assert_undone(shots):
    assert {shot[-7:] for shot in shots} == {(0,) * 7}
    assert {any(shot[:-7]) for shot in shots} == {False, True}
