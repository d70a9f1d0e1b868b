"""Magic states in the tools that labs use, on the generic target and in each preset's gates."""

from dataclasses import replace

import pytest
from ketzero.compiler import aer_noise_model
from ketzero.ir import Gate
from ketzero.ir.passes.renumber import map_ops
from support.consumers import RUNNERS, qirrunner
from support.emitted import DEVICES
from support.magic_in_stacks import assert_undone, prepared_and_undone

pytestmark = pytest.mark.slow
SHOTS = 20


@pytest.mark.parametrize(
    ("tool", "state", "target"),
    [
        *((tool, "h", None) for tool in RUNNERS),
        *((tool, "t", target) for tool in ("pytket", "qirrunner") for target in DEVICES),
        ("qiskit_aer", "t", "ion-qccd"),
        ("braket", "t", "ion-chain"),
    ],
)
def test_the_state_is_right_with_and_without_a_restart(tool, state, target):
    assert_undone(RUNNERS[tool](prepared_and_undone(state, target), SHOTS))


def test_a_rotation_in_the_wrong_sense_shows():
    def reversed_t(op):
        return replace(op, name="tdg") if isinstance(op, Gate) and op.name == "t" else op

    subject = prepared_and_undone("h", None)
    shots = qirrunner(replace(subject, body=map_ops(subject.body, reversed_t)), SHOTS)
    assert {shot[-1] for shot in shots} == {0, 1}


def test_aer_gives_a_t_gate_the_noise_of_any_other():
    pytest.importorskip("qiskit_aer")
    assert {"t", "tdg", "ry"} <= set(aer_noise_model(p=1e-3).noise_instructions)
    assert "rz" not in aer_noise_model("ion-qccd").noise_instructions
