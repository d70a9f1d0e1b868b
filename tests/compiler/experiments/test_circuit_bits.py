import random
import re
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from ketzero.compiler import decode
from ketzero.compiler.api.loading.circuits import load_circuit
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.decoding import bare_error_rate
from ketzero.compiler.experiments import experiment_of, false_claim, stim_text
from ketzero.compiler.experiments.circuit_bits import CircuitBits, any_odd
from ketzero.compiler.simulation.noise import Rates
from ketzero.ir import Gate, InputError, Measure, to_text
from ketzero.ir.conditions import Parity
from ketzero.targets.devices import load_device
from ketzero.targets.writers import write_program
from support.circuit_runs import distribution, in_steane, random_qiskit_circuit

BELL = "H 0\nCX 0 1\nM 0 1\n"
QASM = "OPENQASM 3.0;\nqubit[4] q;\nbit[2] c;\n"
# The condition's bits are overwritten. Without a fault it never holds, and c[0] is random.
HIDDEN = QASM + (
    "h q[0]; cx q[0], q[1]; c = measure q[0:1]; if (c == 1) x q[2];\n"
    "if (c == 3) x q[3]; c[0] = measure q[3]; c[1] = measure q[2];\n"
)


def strings(rows):
    return ["".join("01"[bit] for bit in row) for row in rows.tolist()]


@pytest.mark.parametrize("seed", [None, *range(12)])
def test_bits_and_failures_are_those_of_running_the_circuit(seed):
    circuit = load_circuit(HIDDEN if seed is None else random_qiskit_circuit(random.Random(seed), length=18))
    meaning, exact = CircuitBits(circuit), distribution(circuit)
    outcomes = np.array(list(product((False, True), repeat=meaning.num_outcomes)))
    usual = outcomes[~any_odd(meaning.relations, outcomes)]
    assert {
        bits: count / len(usual) for bits, count in Counter(strings(meaning.reported(usual))).items()
    } == exact
    assert meaning.failed(outcomes).tolist() == [
        bits not in exact for bits in strings(meaning.reported(outcomes))
    ]


def test_a_wrong_parity_that_the_bits_hide_is_no_failure():
    meaning = CircuitBits(load_circuit(HIDDEN))
    assert meaning.failed(np.array([[0, 1, 0, 0], [1, 0, 0, 0]], dtype=bool)).tolist() == [False, True]


def test_only_the_parities_of_the_bits_are_observables():
    meaning = CircuitBits(load_circuit(QASM + "x q[0]; c[0] = measure q[1]; c[0] = measure q[0];"))
    assert meaning.relations == (Parity((0,)), Parity((1,), True))
    assert meaning.certain == (Parity((1,), True),)


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "qir", "ir", "stim"])
def test_the_header_gives_the_circuit_back_and_decode_gives_its_bits(format):
    circuit = load_circuit(
        QASM + "bit[2] d; x q[0]; d[1] = measure q[0]; if (d == 2) x q[1]; c[0] = measure q[1];"
    )
    program, spec = in_steane(circuit)
    text = stim_text(experiment_of(program, spec)) if format == "stim" else write_program(program, format)
    subject = load_subject(text)
    assert "ketzero format: 4" in text
    assert (subject.spec.gadget, subject.spec.circuit, subject.spec.rounds) == ("circuit", circuit, 0)
    assert false_claim(experiment_of(subject.program, subject.spec)) is None
    # The first block reads as the logical 1 with a wrong bit.
    decoded = decode(text, np.array([[0] + [1] * 6 + [0] * 7, [0] * 14], dtype=bool))
    assert (decoded.counts, decoded.failures, decoded.rounds) == ({"0000": 1, "1001": 1}, 1, None)
    assert strings(decoded.logical_bits) == ["1001", "0000"]


def with_line(program, key, number, value):
    place = [at for at, pair in enumerate(program.metadata) if pair[0] == key][number]
    return replace(
        program, metadata=(*program.metadata[:place], (key, value), *program.metadata[place + 1 :])
    )


def before_readout(program, *gates):
    first = next(at for at, op in enumerate(program.body) if isinstance(op, Measure))
    return replace(program, body=(*program.body[:first], *gates, *program.body[first:]))


def test_each_false_claim_is_found():
    program, spec = in_steane(load_circuit(BELL))
    first, second = (value for key, value in program.metadata if key == "logical-bit")
    everywhere = lambda name: [Gate(name, (qubit,)) for qubit in range(7)]  # noqa: E731
    lies = {
        "logical bit 0 ^ logical bit 1 is 1, and the circuit makes it 0": before_readout(
            program, *everywhere("x")
        ),
        "is random, and the circuit makes it 0": before_readout(program, *everywhere("h")),
        "Z.* has the opposite sign on logical readout 1": before_readout(program, Gate("x", (9,))),
        "X.* has the opposite sign on logical readout 0": before_readout(program, Gate("z", (2,))),
        "X.* is random on logical readout 0": before_readout(program, Gate("cz", (0, 7))),
        "logical bit 1 comes from no readout of its own": with_line(program, "logical-bit", 1, first),
        "from logical readout 1 is no logical operator": with_line(program, "logical-bit", 1, "7"),
        "does not hold a measurement of its own": with_line(
            program, "logical-readout", 1, "z 6 8 9 10 11 12 13"
        ),
        "in no logical readout": replace(
            program,
            metadata=tuple(p for p in program.metadata if p != ("logical-readout", "z 0 1 2 3 4 5 6")),
        ),
        "is 1, and the circuit": with_line(program, "logical-bit", 1, f"not {second}"),
    }
    assert false_claim(experiment_of(program, spec)) is None
    for message, lie in lies.items():
        assert re.search(message.replace("^", r"\^"), false_claim(experiment_of(lie, spec)))


@pytest.mark.parametrize("target", ["generic", "ion-chain"])
def test_a_product_state_is_no_block_of_the_code(target):
    program, spec = in_steane(load_circuit("M 0\n"))
    program = replace(program, metadata=(*program.metadata, ("target", target)))
    bare = replace(program, body=tuple(op for op in program.body if isinstance(op, Measure)))
    assert false_claim(experiment_of(program, spec)) is None
    assert "is random on logical readout 0" in false_claim(experiment_of(bare, spec))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "circuit: h q[0]",
            "circuit: rz(1) q[0]",
            "number 4 of the header's `circuit` lines, rz is not a Clifford",
        ),
        ("gadget: circuit", "gadget: memory", "need `gadget: circuit`"),
        ("recovery: software", "recovery: program", "needs `recovery: software`"),
        ("readout: z 0 1 2", "readout: y 0 1 2", "must be z, x or bell"),
        ("readout: z 0 1 2", "readout: z 1 2", "needs 7 bits"),
        ("readout: z 0 1 2", "readout: z 99 1 2", "names bit 99"),
        ("// ketzero circuit: measure q[1] -> rec[1]\n", "", "2 `logical-bit` lines for the 1 measurements"),
    ],
)
def test_a_broken_header_is_refused(old, new, cause):
    text = to_text(in_steane(load_circuit(BELL))[0])
    assert old in text
    with pytest.raises(InputError, match=cause):
        decode(text.replace(old, new), np.zeros((1, 14), dtype=bool))


def test_flags_that_name_another_gadget_are_refused():
    with pytest.raises(InputError, match="leave out --state"):
        load_subject(in_steane(load_circuit(BELL))[0], state="plus")


@pytest.mark.slow
def test_the_bare_error_rate_counts_what_no_fault_free_run_gives():
    bell = bare_error_rate(load_circuit(BELL))
    # One reset, eight of the CNOT's fifteen faults, and both readouts.
    assert bell.low < (1 + 8 / 15 + 2) * 1e-3 < bell.high < 1.1 * bell.low
    # Either 00 or 11 has one wrong readout that makes it 1, and the readout of q[2] can be wrong too.
    hidden = bare_error_rate(load_circuit(HIDDEN), Rates(readout=1), 1e-3, precision=0.1)
    assert hidden.low < 2e-3 < hidden.high
    device = load_device("ion-qccd")
    assert bare_error_rate(load_circuit(BELL), device, precision=0.1).high > 2 * device.errors.measure
