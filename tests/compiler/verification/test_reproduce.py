import random

import pytest
import stim
from ketzero.compiler import compile
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gf2 import dot
from ketzero.compiler.verification import counterexample_circuit
from ketzero.ir.conditions import evaluate
from ketzero.ir.program import Assign, Gate, If, Measure, While
from ketzero.targets.readers import read_program
from support.proofs import verify
from support.random_programs import cat_state, random_attempts, random_program


def operations_run(program, outcomes):
    """The gates and readouts of the program when it reads these outcomes, and whether it accepts."""
    ops, bits, outcomes, rounds = [], set(), iter(outcomes), iter(range(50))

    def store(bit, value):
        bits.add(bit) if value else bits.discard(bit)

    def run(block):
        for op in block:
            if isinstance(op, If):
                run(op.then if evaluate(op.condition, bits.__contains__) else op.otherwise)
            elif isinstance(op, While):
                while evaluate(op.condition, bits.__contains__):
                    next(rounds)
                    run(op.body)
            elif isinstance(op, Assign):
                store(op.bit, evaluate(op.value, bits.__contains__))
            elif isinstance(op, Measure):
                store(op.bit, next(outcomes))
                ops.append(op)
            elif isinstance(op, Gate):
                ops.append(op)

    try:
        run(program.body)
    except StopIteration:
        return ops, None
    return ops, not any(evaluate(reject, bits.__contains__) for reject in program.rejects)


def assert_reproduces(found):
    circuit = stim.Circuit(counterexample_circuit(found))
    steering = [op.tag == "steer" for op in circuit if op.name == "M" for _ in op.targets_copy()]
    claimed = [step.op for step in found.steps if isinstance(step.op, Gate | Measure)]
    error = {residual.basis: residual.support for residual in found.residuals}
    syndromes = set()
    for shot in circuit.compile_sampler(seed=0).sample(64 if found.random else 4).tolist():
        # The outcomes that stim finds must send the program itself down the path that is claimed.
        ops, accepted = operations_run(
            found.program, [bit for bit, extra in zip(shot, steering) if not extra]
        )
        assert ops[: len(claimed)] == claimed
        assert not error or (accepted and len(ops) == len(claimed))
        syndromes.add(tuple(shot[len(steering) :]))
    if error:
        assert (
            tuple(dot(each.support, error[each.basis.dual]) for each in found.state.stabilizers) in syndromes
        )
        assert len(syndromes) == 1 or found.random
        assert max(residual.weight for residual in found.residuals) > len(found.faults)


def test_counterexamples_of_random_programs_reproduce():
    failures = set()
    for seed in range(400):
        program = random_program(random.Random(seed), 4, loops=seed % 2)
        if found := verify(program, cat_state(4)).counterexample:
            assert_reproduces(found)
            failures.add(found.failure)
    assert len(failures) == 4


def test_counterexamples_of_several_faults_reproduce():
    sizes = set()
    for seed in range(60):
        if found := verify(random_attempts(random.Random(seed), 8, 3), cat_state(8), 3).counterexample:
            assert_reproduces(found)
            sizes.add(len(found.faults))
    assert sizes == {1, 2, 3}


def test_counterexamples_of_peer_programs_reproduce(shared_data):
    for name in ("11_1_3", "carbon", "16_2_4", "tesseract"):
        program = read_program((shared_data / "peer-programs" / f"{name}.qasm").read_text())
        state = state_of(load_code(shared_data / "codes" / f"{name}.txt"))
        assert_reproduces(verify(program, state).counterexample)


@pytest.mark.parametrize("code", ["steane", "five_qubit"])
def test_a_rounds_counterexample_can_be_told_as_a_preparation(code):
    bare = compile(code, gadget="ec", faults=0, method="heuristic")
    found = verify(bare.program, bare.state).counterexample
    prepared = found.as_preparation()
    assert prepared.state.n == len(prepared.data) == bare.state.n + 1
    assert prepared.program.num_qubits == bare.program.num_qubits + 1
    circuit = stim.Circuit(counterexample_circuit(prepared))
    assert circuit == stim.Circuit(counterexample_circuit(found))
    assert circuit.compile_sampler().sample(1)[0, -prepared.state.n :].any()
