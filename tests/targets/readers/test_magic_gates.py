"""T gates and rotations: read for a magic state alone, one gate at a time, and written in every format."""

from dataclasses import replace
from itertools import product
from math import pi
from pathlib import Path

import numpy as np
import pytest
from ketzero.compiler import verify
from ketzero.ir import Bit, Gate, If, InputError, Measure, Program, Register, While
from ketzero.ir.costs import costs
from ketzero.ir.gates import GATES, is_clifford, matrix_of, rotations_of
from ketzero.ir.header import is_magic
from ketzero.ir.program import walk
from ketzero.ir.validate import validate
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program
from support.unitaries import same_unitary, unitary_of

SHARED = Path(__file__).parents[4] / "shared" / "data" / "magic"
SAMPLES = sorted((Path(__file__).parents[2] / "samples").glob("magic-*"))
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'
FORMATS = [
    *((format, None) for format in ("qasm3", "qasm2", "qir", "guppy", "squin", "stim", "ir")),
    *(("qasm3", dialect) for dialect in ("braket", "qdk")),
]


def program_of(*body):
    return Program((Register("q", 2),), (), body, (0, 1), metadata=(("state", "t"),))


def gates_in(text):
    return [(op.name, op.qubits, op.angles, op.line) for op in read_program(text, magic=True).body]


def test_the_rotations_of_a_gate_make_its_matrix():
    for kind in GATES.values():
        for angles in product((0, 1, -2, 4, 6, 0.5, 2.37), repeat=kind.num_angles):
            gate = Gate(kind.name, (1, 0)[: kind.num_qubits], angles)
            if not is_clifford(gate):
                steps = rotations_of(gate)
                assert {step.name for step in steps} <= {"rx", "ry", "rz", "rxx", "rzz"}
                assert same_unitary(unitary_of(steps, 2), unitary_of([gate], 2)), gate


@pytest.mark.parametrize(
    ("state", "magic"),
    [
        *((state, True) for state in ("h", "t", "ccz", "0t", "|h+>")),
        *((state, False) for state in ("0", "zero", "plus", "rl", "+XX,+ZZ", "")),
    ],
)
def test_only_a_magic_state_takes_a_t_gate_and_has_format_4(state, magic):
    program = replace(program_of(Gate("t", (0,), line=3)), metadata=(("state", state),))
    assert is_magic(program.metadata) == magic
    validate(program, magic=True)
    with pytest.raises(InputError, match="line 3: t is not a Clifford gate"):
        validate(program, magic=False if magic else None)
    assert ("format: 4" in write_program(replace(program, body=()))) == magic


@pytest.mark.parametrize(("format", "dialect"), FORMATS)
def test_every_format_keeps_the_unitary_and_refuses_it_for_another_state(format, dialect):
    plain = [
        Gate("h", (0,)),
        Gate("t", (0,)),
        Gate("cx", (0, 1)),
        Gate("tdg", (1,)),
        Gate("u3", (0,), (1, 3, 2)),
    ]
    plain += [Gate(name, (1,), (angle,)) for name, angle in (("ry", 1), ("rx", -3), ("rz", 5), ("ry", -1))]
    native = [Gate("U1q", (0,), (1, 2)), Gate("gpi", (1,), (0.5,)), Gate("ms", (1, 0), (1, 2, 2))]
    native += [Gate("r", (0,), (3, 1)), Gate("rzz", (0, 1), (1,)), Gate("gpi2", (1,), (3,))]
    for body in (plain, native):
        text = write_program(program_of(*body), format, dialect)
        read = read_program(text)
        assert same_unitary(unitary_of(read.body, 2), unitary_of(body, 2))
        for other, magic in ((text, False), (text.replace("state: t", "state: 0"), None)):
            with pytest.raises(InputError) as refusal:
                read_program(other, magic=magic)
            assert refusal.value.line


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "ir"])
def test_native_gates_keep_any_angle(format):
    body = (Gate("U1q", (0,), (0.37, 1.2e-3)), Gate("rz", (1,), (-2.6,)), Gate("rzz", (0, 1), (0.9,)))
    read = read_program(write_program(program_of(*body), format)).body
    assert [gate.name for gate in read] == ["U1q", "rz", "rzz"]
    assert all(gate.angles == pytest.approx(meant.angles, abs=1e-12) for gate, meant in zip(read, body))


def test_openqasm_calls_stay_one_gate_each():
    lines = [
        "ry(pi/4) q[0];",
        "ry(-0.7853982) q[0];",
        "p(-pi/4) q[1];",
        "inv @ tdg q[1];",
        "pow(0.5) @ sx q[2];",
    ]
    lines += ["u3(pi/4, 3*pi/4, 0) q[0];", "gate turn a { h a; t a; h a; } turn q[1];"]
    lines += ["gate chh a, b { ry(-pi/4) b; cz a, b; ry(pi/4) b; }", "chh q[2], q[0];"]
    assert gates_in(HEAD + "\n".join(lines)) == [
        *[("ry", (0,), (1,), 4), ("ry", (0,), (-1,), 5), ("tdg", (1,), (), 6), ("t", (1,), (), 7)],
        *[("rx", (2,), (1,), 8), ("u3", (0,), (1, 3, 0), 9), ("rx", (1,), (1,), 10)],
        *[("ry", (0,), (-1,), 12), ("cz", (2, 0), (), 12), ("ry", (0,), (1,), 12)],
    ]


def test_stim_names_and_tags():
    lines = ["T 0 1", "t_dag 0", "R_Y(-0.25) 1 # undo", "R_X(0.5) 0", "S[T] 1", "S_DAG[T] 0", "S[note] 0"]
    lines += [
        "I[R_Z(theta=0.75*pi)] 1",
        "I[U3(phi=0.5*pi, theta=0.25*pi, lambda=0.25*pi)] 0",
        "R_ZZ(.25) 1 0",
    ]
    lines += ["REPEAT 2 {", "U3(0.25, 0, 0) 1", "}"]
    assert gates_in("\n".join(lines)) == [
        *[("t", (0,), (), 1), ("t", (1,), (), 1), ("tdg", (0,), (), 2), ("ry", (1,), (-1,), 3)],
        *[("rx", (0,), (2,), 4), ("t", (1,), (), 5), ("tdg", (0,), (), 6), ("s", (0,), (), 7)],
        *[("rz", (1,), (3,), 8), ("u3", (0,), (1, 2, 1), 9), ("rzz", (1, 0), (1,), 10)],
        *[("ry", (1,), (1,), 12)] * 2,
    ]


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("ch q[0], q[1];", "`ch`"),
        ("cs q[0], q[1];", "`cs`"),
        ("ccx q[0], q[1], q[2];", "`ccx`"),
        ("ctrl @ t q[0], q[1];", "`ctrl @ t`"),
        ("rz(0.3) q[0]; rz(-0.3) q[0];", r"`rz\(0.3\)`"),
        ("ry(pi/8) q[0];", r"`ry\(0.392699082\)`"),
        ("u3(0.1, 0, 0) q[0];", r"`u3\(0.1, 0, 0\)`"),
        ("gate own a { t a; p(0.3) a; } own q[0];", r"`p\(0.3\)`"),
        ("R_Z(0.3) 0", r"`R_Z\(0.3\)`"),
        ("I[R_X(theta=0.1*pi)] 0", r"`R_X\(0.1\)`"),
        ("CCZ 0 1 2", "`CCZ`"),
        ("U3(0.1, 0, 0) 0", r"`U3\(0.1, 0, 0\)`"),
        ("SPP[T] Z0*Z1", r"`SPP\[T\]`"),
        ("S[T_DAG] 0", r"`S\[T_DAG\]`"),
        ("I[R_Z(theta=0.25)] 0", "tags for gates"),
        ("R_Y 0", "takes 1 angle"),
        ("R_Y(nan) 0", "takes 1 angle"),
        ("R_Y(1e999) 0", "radians"),
        ("T(0.1) 0", "takes 0 angle"),
        ("T rec[-1]", "targets of T"),
        ("R_ZZ(0.25) 0", "2 at a time"),
    ],
)
def test_other_gates_are_refused_by_name_and_line(statement, named):
    start = HEAD + "h q[0]; cz q[0], q[1];\n" if ";" in statement else "H 0\nCZ 0 1\nT 0\nT 1\n"
    with pytest.raises(InputError, match=f"line 5: .*{named}"):
        read_program(start + statement, magic=True)


def test_small_errors_in_angles_may_not_add_up():
    assert gates_in("R_Y(0.2500001) 0") == [("ry", (0,), (1,), 1)]
    for text in ("H 0\nREPEAT 1000 {\nR_Y(0.2500001) 0\n}", "H 0\nREPEAT 1000 {\nR_Z(1e-7) 0\n}"):
        with pytest.raises(InputError, match=r"line 3: .*add up"):
            read_program(text, magic=True)
    assert not is_clifford(Gate("rz", (0,), (1e-7,)))


@pytest.mark.slow
def test_a_transpilers_angles_are_native():
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(2)
    for qubit in (0, 1, 0):
        circuit.ry(pi / 4, qubit), circuit.t(qubit), circuit.rx(pi / 4, qubit), circuit.t(qubit)
        circuit.cx(qubit, 1 - qubit)
    meant = qiskit.quantum_info.Operator(circuit).reverse_qargs().data
    for basis in (["r", "rz", "rzz"], ["rx", "ry", "rz", "cz"], ["sx", "rz", "cx"]):
        text = qiskit.qasm3.dumps(qiskit.transpile(circuit, basis_gates=basis, optimization_level=1))
        body = read_program(text, magic=True).body
        assert any(angle % 0.5 for gate in body for angle in gate.angles)
        assert same_unitary(unitary_of(body, 2), meant)


@pytest.mark.skipif(not SHARED.exists(), reason="the published circuits are not here")
def test_published_circuits_have_each_rotation_on_its_line():
    for path in SHARED.glob("*.stim"):
        text = path.read_text()
        lines = [(at, line.split()) for at, line in enumerate(text.split("\n"), 1)]
        meant = [
            (at, int(q))
            for at, words in lines
            if words and words[0][:3] in ("T", "T_D", "R_Y")
            for q in words[1:]
        ]
        program = read_program(text, magic=True)
        found = [(op.line, *op.qubits) for op in program.body if isinstance(op, Gate) and not is_clifford(op)]
        assert found == meant != []
        assert len(program.rejects) == text.count("\nDETECTOR")
    benchmark = read_program((SHARED / "qasm" / "h6_benchmark.qasm").read_text(), magic=True)
    assert sum(isinstance(op, Gate) and not is_clifford(op) for op in walk(benchmark.body)) == 28


def test_the_frozen_samples_open_whole():
    assert len(SAMPLES) == 10
    for path in SAMPLES:
        assert verify(path), path
        assert costs(read_program(path.read_text())).always_run.non_clifford in (8, 15)


def test_costs_count_them_on_each_path():
    turn = Gate("ry", (0,), (1,))
    body = (turn, Gate("rz", (0,), (2,)), Measure(1, 0), If(Bit(0), (turn, Gate("t", (0,)))))
    program = replace(program_of(*body), bit_registers=(Register("c", 1),))
    found = costs(program)
    assert (found.always_run.non_clifford, found.mean.non_clifford, found.worst.non_clifford) == (1, 3, 3)
    looping = costs(replace(program, body=(*body[:3], While(Bit(0), body[:3]))))
    assert not looping.bounded and looping.worst.non_clifford == np.inf
    assert np.allclose(matrix_of(Gate("t", (0,))) @ matrix_of(Gate("t", (0,))), matrix_of(Gate("s", (0,))))
