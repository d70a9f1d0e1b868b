import random
from collections import Counter
from math import pi

import pytest
import stim
from ketzero.compiler.api.loading.circuits import load_circuit
from ketzero.ir import Gate, InputError, Measure, Register, to_text
from ketzero.ir.gates import tableau_of
from ketzero.ir.program import is_barrier, walk
from ketzero.targets.writers import write_program
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Parameter, library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford, random_clifford
from qiskit_aer import AerSimulator
from support.circuit_runs import distance, distribution, random_qiskit_circuit

QASM = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[2] c;\n'


def names(circuit):
    return [
        op.name if isinstance(op, Gate) else "barrier" if is_barrier(op) else type(op).__name__.lower()
        for op in walk(circuit.body)
    ]


def aer_counts(circuit, shots=600):
    counts = (
        AerSimulator(method="stabilizer").run(circuit, shots=shots, seed_simulator=1).result().get_counts()
    )
    return {key.replace(" ", "")[::-1]: count for key, count in counts.items()}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_qiskit_circuit_and_its_openqasm_mean_what_aer_runs(seed):
    circuit = random_qiskit_circuit(random.Random(seed))
    exact = distribution(load_circuit(circuit))
    assert distance(exact, aer_counts(circuit.decompose(["iswap", "ecr"]))) < 0.12
    assert distribution(load_circuit(qasm3.dumps(circuit))) == exact


@pytest.mark.parametrize("seed", range(4))
def test_a_stim_circuit_means_what_stim_samples(seed):
    lines = [
        *(
            "H 0 2",
            "CX 0 1",
            "C_XYZ 1",
            "ISWAP 1 2",
            "SQRT_YY 0 3",
            "SPP X0*!Y1*Z3",
            "SPP_DAG Y0*Y2*X3",
            "TICK",
        ),
        *("MRX 0", "MY !1", "MPP X0*Y1*!Z2", "MXX 2 3", "RY 3", "CY rec[-1] 2", "XCZ 1 rec[-1]", "MPAD 1"),
        "REPEAT 2 {\nS 0\nCX 0 3\n}",
    ]
    circuit = stim.Circuit(
        "\n".join(["H 1 3", "MR 1", *random.Random(seed).sample(lines, 11), "MX 0", "M 2"])
    )
    shots = circuit.compile_sampler(seed=0).sample(8000)
    loaded = load_circuit(circuit)
    counts = Counter("".join("01"[bit] for bit in row) for row in shots.tolist())
    assert loaded.num_qubits == 4
    assert distance(distribution(loaded), counts) < 0.12


@pytest.mark.parametrize("text", ["SPP X0*Y1*Z2", "SPP !X0*Y1*Z2", "SPP_DAG Z0*Y1*Y2", "SPP_DAG !Z0*X1*X2"])
def test_the_phase_of_a_long_product_is_exact(text):
    assert action_of(load_circuit(f"{text}\nM 0\n"), 3) == stim.Circuit(text).to_tableau()


def action_of(circuit, qubits):
    tableau = stim.Tableau(qubits)
    for op in circuit.body:
        if isinstance(op, Gate):
            tableau.append(tableau_of(op), op.qubits)
    return tableau


def twice(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit.compose(circuit).to_gate()


@pytest.mark.parametrize(
    "gate",
    [
        *(
            library.ECRGate(),
            library.DCXGate(),
            library.CYGate(),
            library.SXdgGate(),
            library.RZXGate(pi / 2),
        ),
        *(library.UGate(pi / 2, 0, pi), library.CPhaseGate(pi), library.CXGate(ctrl_state=0)),
        *(
            library.PauliGate("XYZ"),
            library.PermutationGate([2, 0, 1]),
            library.SGate().inverse(annotated=True),
        ),
        *(
            random_clifford(2, seed=1),
            random_clifford(3, seed=2),
            twice(library.TGate()),
            twice(library.CCXGate()),
        ),
        *(library.UnitaryGate(random_clifford(size, seed=3).to_matrix()) for size in (2, 3)),
    ],
    ids=lambda gate: gate.name.split("-")[0],
)
def test_any_clifford_gate_of_qiskit_has_its_action(gate):
    from qiskit.quantum_info import Operator

    circuit = QuantumCircuit(3, 1)
    circuit.append(gate, [2, 0, 1][: gate.num_qubits])
    clifford = Clifford.from_operator(Operator(circuit))
    xs, zs = ([stim.PauliString(each[0] + each[:0:-1]) for each in clifford.to_labels(mode=m)] for m in "DS")
    circuit.measure(0, 0)
    assert action_of(load_circuit(circuit), 3) == stim.Tableau.from_conjugated_generators(xs=xs, zs=zs)


def test_variables_switches_and_counted_loops_of_qiskit():
    bits = ClassicalRegister(2, "m")
    circuit = QuantumCircuit(QuantumRegister(4), bits, ClassicalRegister(2, "out"))
    with circuit.for_loop(range(3)):
        circuit.h([0, 1])
    circuit.measure([0, 1], bits)
    both = circuit.add_var("both", expr.logic_and(bits[0], bits[1]))
    with circuit.if_test(both):
        circuit.x(2)
    with circuit.switch(bits) as case:
        with case(1, 2):
            circuit.x(3)
        with case(case.DEFAULT):
            circuit.z(3)
    circuit.measure([2, 3], [2, 3])
    loaded = load_circuit(circuit)
    assert [each.name for each in loaded.bit_registers] == ["m", "out", "_scratch"]
    assert distribution(loaded) == dict.fromkeys(["0000", "1001", "0101", "1110"], 0.25)


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qir", "ir"])
def test_every_format_keeps_the_order_of_the_bits(format):
    circuit = QuantumCircuit(QuantumRegister(3), ClassicalRegister(1, "z"), bits := ClassicalRegister(2, "a"))
    circuit.x(0)
    circuit.h(1)
    circuit.measure([0, 1], [2, 1])
    with circuit.if_test((bits, 3)):
        circuit.x(2)
    circuit.measure(2, 0)
    text = qasm2.dumps(circuit) if format == "qasm2" else write_program(load_circuit(circuit), format)
    assert distribution(load_circuit(text)) == {"001": 0.5, "111": 0.5}


def test_guppy_and_squin_report_the_bits_that_they_return():
    guppy = (
        "from guppylang import guppy\nfrom guppylang.std.builtins import array\n"
        "from guppylang.std.platform import barrier\nfrom guppylang.std.quantum import qubit, h, x, measure\n"
        "@guppy\ndef main() -> array[bool, 2]:\n    q0 = qubit()\n    q1 = qubit()\n    h(q0)\n"
        "    barrier(q1)\n    c1 = measure(q0).read()\n    if c1:\n        x(q1)\n"
        "    c0 = measure(q1).read()\n    c2 = not c0\n    return array(c0, c2)\n"
    )
    squin = (
        "from bloqade import squin\n@squin.kernel\ndef main():\n    q = squin.qalloc(1)\n    squin.h(q[0])\n"
        "    c0 = squin.measure(q[0])\n    squin.x(q[0])\n    c1 = squin.measure(q[0])\n    return [c0, c1]\n"
    )
    assert distribution(load_circuit(guppy)) == distribution(load_circuit(squin)) == {"01": 0.5, "10": 0.5}
    assert [op.qubits for op in load_circuit(guppy).body if is_barrier(op)] == [(1,)]


def test_only_the_global_bits_of_openqasm_are_results():
    circuit = load_circuit(
        QASM + "def read(qubit a) -> bit { bit b = measure a; return b; }\nh q[0];\nbool seen = read(q[0]);\n"
        "bit late;\nif (seen) x q[1];\nc[1] = measure q[1];\nlate = !seen;\nmeasure q[2];\n"
    )
    assert circuit.bit_registers[:2] == (Register("c", 2), Register("late", 1))
    assert distribution(circuit) == {"001": 0.5, "010": 0.5}
    assert "`seen`" in circuit.notes[0]


def test_nothing_is_merged_across_a_barrier():
    circuit = load_circuit(
        QASM + "gate inner a { h a; barrier a; h a; }\ngate outer a, b { cx a, b; inner b; }\n"
        "inv @ outer q[2], q[1];\nbarrier;\nqubit late;\nc[0] = measure late;\n"
    )
    assert names(circuit) == ["h", "barrier", "h", "cx", "barrier", "measure"]
    assert [op.qubits for op in circuit.body if is_barrier(op)] == [(1,), (0, 1, 2, 3)]
    ticks = load_circuit("H 0\nTICK\nREPEAT 2 {\nH 2\nTICK\n}\nM 0\n")
    assert [op.qubits for op in ticks.body if is_barrier(op)] == [(0, 1, 2)] * 3


def test_a_last_measurement_gets_no_gates_after_it():
    assert names(load_circuit("MX 0\nMRY 1\nMZZ 2 3\nTICK\n"))[-4:] == ["measure", "cx", "measure", "barrier"]
    assert names(load_circuit("MX 0\nM 0\nH 0\n")) == ["h", "measure", "h", "measure", "h"]


def test_what_is_ignored_gets_a_note():
    noisy = load_circuit(
        "H 0\nDEPOLARIZE1(0.1) 0\nM(0.1) 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    )
    assert noisy.body == (Gate("h", (0,)), Measure(0, 0)) and not noisy.rejects
    assert "DEPOLARIZE1, M" in noisy.notes[0] and "DETECTOR, OBSERVABLE_INCLUDE" in noisy.notes[1]
    waiting = load_circuit("// ketzero code: steane\n" + QASM + "delay[1us] q;\nc[0] = measure q[0];\n")
    assert names(waiting) == ["measure"] and not waiting.metadata
    assert "header" in waiting.notes[0] and "delays" in waiting.notes[1]
    assert load_circuit(to_text(waiting)) == load_circuit(waiting) == waiting


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (QASM + "t q[0];\nbarrier q;\ntdg q[0];\n", 5, "`t` is not a Clifford gate"),
        (QASM + "h q;\nccx q[0], q[1], q[2];\n", 6, "`ccx` is not a Clifford gate"),
        (QASM + "c[0] = measure q[0];\nif (c[0]) {\nx q[0];\nh q[1];\n}\n", 8, "`h` is under a condition"),
        (QASM + "c[0] = measure q[0];\nif (c[0]) reset q[1];\n", 6, "`reset` is under a condition"),
        (QASM + "c[0] = measure q[0];\nif (c[0]) c[1] = measure q[1];\n", 6, "`measure` is under"),
        (QASM + "h q[0];\nc[0] = measure q[0];\nwhile (c[0]) { c[0] = measure q[1]; }\n", 7, "cannot loop"),
        (QASM + "c[0] = measure q[0];\n// ketzero postselect: c[0]\n", 6, "cannot post-select"),
        (QASM + "h q[0];\n", 5, "measures nothing"),
        ("OPENQASM 3.0;\nqubit q;\nmeasure q;\n", 3, "keeps none of its measurements"),
        ("H 0\nS[T] 0\nM 0\n", 2, "T gate"),
        ("H 0\nT 0\nM 0\n", 2, "no Clifford"),
        ("REPEAT 10001 {\nH 0\n}\nM 0\n", 2, "limit of 10,000 operations"),
        ("REPEAT 1000000 {\nH 0\n}\nM 0\n", None, "too large"),
        ("M 2000\n", None, "2,001 qubits"),
    ],
)
def test_a_refusal_names_the_file_and_the_line(tmp_path, text, line, cause):
    (path := tmp_path / "circuit.txt").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        load_circuit(path)
    assert (refusal.value.source, refusal.value.line) == (str(path), line)


def test_a_refusal_names_the_instruction_of_an_object():
    def refusal(change):
        circuit = QuantumCircuit(3, 1)
        circuit.measure(0, 0)
        change(circuit)
        with pytest.raises(InputError) as error:
            load_circuit(circuit)
        return str(error.value)

    flip, fenced = QuantumCircuit(1, 1), QuantumCircuit(1, name="fenced")
    flip.h(0)
    for add in (fenced.t, fenced.barrier, fenced.tdg):
        add(0)
    assert refusal(lambda c: c.t(1)) == "<circuit>: instruction 1 (t): `t` is not a Clifford gate"
    assert "instruction 1 (ccx): `ccx` is not a Clifford" in refusal(lambda c: c.ccx(0, 1, 2))
    assert "instruction 1 (fenced): `t` is not" in refusal(lambda c: c.append(fenced, [0]))
    assert "without a value" in refusal(lambda c: c.rz(Parameter("a"), 0))
    assert "(if_else): `h` is under" in refusal(lambda c: c.if_test((c.clbits[0], 1), flip, [0], [0]))
    assert "(while_loop): a logical" in refusal(lambda c: c.while_loop((c.clbits[0], 1), flip, [0], [0]))
    with pytest.raises(InputError, match=r"instruction 2 \(CX\): sweep"):
        load_circuit(stim.Circuit("REPEAT 2 {\nH 0\nS 0\n}\nM 0\nCX sweep[0] 1"))
