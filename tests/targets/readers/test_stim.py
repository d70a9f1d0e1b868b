"""Stim circuits, held against stim's own tableaus and simulator."""

import random

import pytest
import stim
from ketzero.ir.conditions import Bit, Not, Xor, evaluate
from ketzero.ir.errors import InputError
from ketzero.ir.gates import tableau_of
from ketzero.ir.program import Assign, Gate, If, Measure, Reset
from ketzero.targets.readers.selection import used_qubits
from support.traces import read, run, tableau

UNITARIES = [gate for gate in stim.gate_data().values() if gate.is_unitary and not gate.takes_pauli_targets]


@pytest.mark.parametrize("name", sorted(alias for gate in UNITARIES for alias in gate.aliases))
def test_every_unitary_is_one_operation(name):
    text = f"{name} 2 0" if stim.gate_data(name).is_two_qubit_gate else f"{name.lower()}[tag] 2"
    program = read(text)
    assert len(program.body) == 1
    assert tableau(program) == stim.Tableau.from_circuit(stim.Circuit(text))


@pytest.mark.parametrize("text", ["SPP X1", "SPP !Y1*Z0", "SPP_DAG X0*Y1 Z1", "SPP X0*Z1*Z0*X1"])
def test_product_phases(text):
    assert tableau(read(text)) == stim.Tableau.from_circuit(stim.Circuit(text))


def as_stim(program):
    """The program as a circuit again, with one record for each bit."""
    circuit, records = stim.Circuit(), 0
    for op, after in zip(program.body, (*program.body[1:], None)):
        match op:
            case Gate():
                for step in tableau_of(op).to_circuit():
                    circuit.append(step.name, [op.qubits[target.value] for target in step.targets_copy()])
            case Reset():
                circuit.append("R", [op.qubit])
            case Measure():
                inverted = after == Assign(op.bit, Not(Bit(op.bit)))
                circuit += stim.Circuit(f"M {'!' * inverted}{op.qubit}")
                records += 1
            case If(Bit(index), (gate,)):
                circuit += stim.Circuit(f"C{gate.name} rec[{index - records}] {gate.qubits[0]}")
    return circuit


def random_line(rng):
    a, b, c = (f"{rng.choice(['', '!'])}{{}}{qubit}" for qubit in rng.sample(range(3), 3))
    x, y = rng.sample(range(3), 2)
    return rng.choice(
        [
            f"{rng.choice(['M', 'MX', 'MY', 'MR', 'MRX', 'MRY'])} {a.format('')}",
            f"{rng.choice(['MXX', 'MYY', 'MZZ'])} {a.format('')} {b.format('')}",
            "MPP " + "*".join(part.format(rng.choice("XYZ")) for part in (a, b, c)[: rng.randint(1, 3)]),
            f"{rng.choice(['R', 'RX', 'RY', 'H', 'S'])} {x}",
            f"{rng.choice(['CX', 'CY', 'CZ'])} rec[-1] {x}",
            f"{rng.choice(['XCZ', 'YCZ', 'CZ'])} {x} rec[-1]",
            f"CY {x} {y}",
        ]
    )


@pytest.mark.parametrize("seed", range(60))
def test_measurements_resets_and_feedback_keep_their_flows(seed):
    rng = random.Random(seed)
    text = "\n".join(["I 0 1 2", "MY 1", *(random_line(rng) for _ in range(4))])
    flows = stim.Circuit(text).flow_generators()
    assert flows and as_stim(read(text)).has_all_flows(flows), text


def test_a_detector_fires_when_it_differs_from_its_noiseless_value():
    program = read(
        "X 0\nH 1\nCX 1 2\nM 0 1 !2 3\nDETECTOR rec[-4]\nDETECTOR(1, 2) rec[-3] rec[-2]\nDETECTOR rec[-1]"
    )
    assert program.rejects == (Not(Bit(0)), Not(Xor((Bit(1), Bit(2)))), Bit(3))
    bits = run(program, [1, 1, 1, 0])[1]
    assert not any(evaluate(reject, bits.__getitem__) for reject in program.rejects)


def test_repeat_blocks_unroll_with_their_lines():
    program = read(
        "H 0\nREPEAT 2 { # twice\n  REPEAT 2 {\n    X 0\n  }\n  M 0\n  DETECTOR rec[-1] rec[-1]\n}"
    )
    assert [op.line for op in program.body] == [1, 4, 4, 6, 4, 4, 6]
    assert len(program.rejects) == 2


def test_noise_and_annotations_do_nothing_but_keep_the_records_in_step():
    program = read(
        "QUBIT_COORDS(0, 1) 0\nX 0\nX_ERROR(0.4) 0\nE(0.1) X0\nTICK\nM(0.4) 0\n"
        "HERALDED_ERASE(0.5) 0\nMPAD 1\n"
        "DETECTOR rec[-3]\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]\nSHIFT_COORDS(1)"
    )
    assert run(program, [1]) == ([("x", 0), ("measure", 0)], [True, False, True])
    assert program.rejects == (Not(Bit(0)), Bit(1))


def test_detectors_on_too_many_qubits_are_refused_before_stim_runs():
    with pytest.raises(InputError, match=r"line 2: .*with detectors"):
        read(f"M {' '.join(map(str, range(4000)))}\nDETECTOR rec[-1] rec[-2]")


def test_skipped_numbers_do_not_count_against_the_limit_on_detectors():
    program = read(
        "QUBIT_COORDS(1, 2) 4998\nX 4999\nREPEAT 1000 {\nM 4999\n}\nMPAD 1\nCX rec[-1] 1\nMPP !Z40*Z1\n"
        "DETECTOR(3, 40, 1) rec[-3]\nDETECTOR rec[-2]\nDETECTOR rec[-1]"
    )
    assert program.rejects == (Not(Bit(999)), Not(Bit(1000)), Bit(1001))


def test_gaps_keep_their_numbers():
    assert used_qubits(read("H 10\nCX 10 4 10 700")) == (4, 10, 700)


def test_stims_own_surface_code_circuit():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=4, after_clifford_depolarization=0.1
    )
    program = read(str(circuit))
    assert (program.num_bits, len(program.rejects)) == (circuit.num_measurements, circuit.num_detectors)
    bits = run(program, circuit.without_noise().compile_sampler(seed=1).sample(1)[0])[1]
    assert not any(evaluate(reject, bits.__getitem__) for reject in program.rejects)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("CX 0 1 2", "even number"),
        ("CX 1 1", "same target"),
        ("T 0", "not found"),
        ("H 0;", "Unrecognized|separated"),
        ("H[open 0", "cannot read"),
        ("H \uff10", "cannot read"),
        ("H 1000000000", "too large"),
        ("H 5000", "5,000 qubits"),
        ("CX rec[-2] 0", "names none"),
        ("DETECTOR rec[-0]", "names none"),
        ("CX 0 rec[-1]", "not be its target"),
        ("CX sweep[0] 1", "sweep"),
        ("DETECTOR rec[-1]", "random"),
        ("X_ERROR(1) 0", "probability 1"),
        ("MPP X0*Z0", "Hermitian"),
        ("SPP X0*X1*X2", "fault model"),
        ("}", "closes no"),
        ("REPEAT 2 {", "never closed"),
        ("REPEAT 0 {\n}", "REPEAT 0"),
        ("REPEAT 1000000000 {\nH 0\n}", "passes"),
        ("REPEAT 1000 {\nREPEAT 10000 {\nH 0\n}\n}", "operations"),
    ],
)
def test_refusals_name_the_line(line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(f"# a coin\nMX 0\n{line}\n")
    assert refusal.value.line == 3


@pytest.mark.parametrize(
    "line",
    [
        "S[T] 1",
        "sqrt_z_dag[T] 1",
        "S_DAG[T:magic] 1",
        "SPP[T] X0*Z1",
        "I[T] 0",
        "I[R_Y(theta=-0.125*pi)] 0",
        "I[R_X(0.5)] 0",
        "I[U3(theta=0.1*pi, phi=0.2*pi, lambda=0.3*pi)] 1",
        "SPP_DAG[R_PAULI(0.3)] X0*X1",
        "II[R_ZZ(theta=0.02)] 0 1",
    ],
)
def test_a_tag_that_stands_for_a_gate_is_refused(line):
    with pytest.raises(InputError, match=r"line 3: .*tsim"):
        read(f"H 0\nREPEAT 2 {{\n{line}\n}}")


def test_other_tags_have_no_effect():
    tagged = "S[Top] 0\nI[T1=20us] 0\nH[T] 1\nI_ERROR[R_Z(theta=0.01)] 0\nTICK[T]\nS 1 # S[T] 1"
    assert read(tagged) == read("S 0\nI 0\nH 1\nS 1")
