"""Compiled memories, whole and damaged: the proof by error models against the one that follows each fault."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from ketzero.compiler import compile, verify
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.experiments import experiment_of
from ketzero.compiler.gadgets import FaultModel
from ketzero.compiler.verification import Failure, Limits, prove
from ketzero.compiler.verification.distance.ambiguities import essential
from ketzero.compiler.verification.distance.first_order import ambiguous_faults
from ketzero.compiler.verification.limits import Meter
from ketzero.ir.errors import InputError
from ketzero.ir.loss import stated_loss
from ketzero.ir.program import Gate, If
from support.brute_force_experiments import saved_shot


def memory(code, rounds=1, **flags):
    return compile(code, gadget="memory", rounds=rounds, readout="z", recovery="software", **flags).text


def damaged(body, qubits, rng):
    """A branch is dropped, or two gates that cancel give a fault one more place to spread from."""
    branches = [at for at, op in enumerate(body) if isinstance(op, If)]
    if branches and rng.random() < 0.3:
        at = rng.choice(branches)
        return body[:at] + body[at + 1 :]
    gates = [at for at, op in enumerate(body) if isinstance(op, Gate) and len(op.qubits) == 2]
    # The last gates may be a part of the readout.
    at = rng.choice(gates[:-5])
    gate = Gate("cz", tuple(rng.sample(range(qubits), 2)))
    return (*body[:at], gate, gate, *body[at:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "flags", "seeds"),
    [("five_qubit", {}, 6), ("steane", {"loss": True, "target": "ion-qccd"}, 6)],
)
def test_damaged_memories(code, flags, seeds):
    subject = load_subject(memory(code, **flags))
    spec = replace(subject.spec, faults=FaultModel(1, stated_loss(subject.program.metadata)))
    verdicts = Counter()
    for seed in range(seeds):
        body = essential(subject.program.body)
        body = damaged(body, subject.program.num_qubits, random.Random(seed)) if seed else body
        program = replace(subject.program, body=body)
        found = prove(program, spec).counterexample
        assert not found or found.failure is Failure.AMBIGUOUS
        assert bool(found) == bool(ambiguous_faults(experiment_of(program, spec), body, Meter(Limits())))
        verdicts[bool(found)] += 1
    assert len(verdicts) == 2


@pytest.mark.slow
def test_a_damaged_preparation_of_order_2_gets_a_counterexample():
    program = compile("color17", readout="z", record=True, method="heuristic", verify=False).program
    program = replace(program, metadata=(*program.metadata, ("recovery", "software")))
    assert verify(program)
    at, gate = next(at for at, op in enumerate(program.body) if isinstance(op, If)), Gate("cx", (0, 16))
    report = verify(replace(program, body=(*program.body[:at], gate, gate, *program.body[at:])))
    assert "no decoder is right on both" in report.failures[0]
    assert saved_shot(report.counterexample_stim()) == saved_shot(report.counterexample_stim(other=True))


def test_claims_of_order_and_rounds_are_held():
    text = memory("surface3", 2)
    assert not verify(text, faults=2)
    assert "claims 3 rounds" in verify(text.replace("rounds: 2", "rounds: 3")).failures[0]
    with pytest.raises(InputError, match="leave out --up-to-frame"):
        verify(text, up_to_frame=True)


def test_a_lost_qubit_in_the_readout_is_no_ambiguity_where_every_check_discards():
    """The model of errors cannot follow this schedule, so each loss is followed by itself."""
    flags = {"gadget": "memory", "recovery": "software", "readout": "z", "method": "heuristic", "loss": True}
    assert compile("iceberg:4", target="ion-chain", format="schedule", **flags).verdict
