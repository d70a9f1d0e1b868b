"""Programs as other people write them, read and then verified."""

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from support.proofs import verify
from support.traces import bits_of_number, gates_run, read

ENCODER = ((3, 1), (5, 4), (0, 2), (4, 3), (1, 0), (1, 6), (2, 4), (4, 6))
START = f"""OPENQASM 3.0; include "stdgates.inc";
// ketzero data: q
qubit a; qubit[7] q;
gate link c, t {{ h t; ctrl @ pow(2) @ s c, t; h t; }}
def encode(qubit[7] d) {{
    reset d;
    for int i in {{0, 3, 5}} ry(pi / 2) d[i];
    {" ".join(f"link d[{control}], d[{target}];" for control, target in ENCODER)}
}}
def check(qubit[7] d, qubit a) -> bit {{ reset a; cx d[{{0, 5, 6}}], a; return measure a; }}
"""
STIM = f"""# ketzero data: 0-6
RX 0 3 5
CX {" ".join(str(qubit) for pair in ENCODER for qubit in pair)}
"""


@pytest.mark.parametrize(
    ("text", "passes"),
    [
        (START + "encode(q);", False),
        (START + "encode(q); if (check(q, a)) encode(q);", True),
        (START + "encode(q); if (!check(q, a)) encode(q);", False),
        (START + "encode(q); while (check(q, a)) encode(q);", True),
        (START + "while (true) { encode(q); if (!check(q, a)) break; }", True),
        (START + "bool bad = true; while (bad) { encode(q); bad = check(q, a); }", True),
        (START + "for int attempt in [1:2] { encode(q); if (check(q, a) == 0) end; }", True),
        (START + "encode(q); bit bad = check(q, a); // ketzero postselect: bad", True),
        (STIM + "MPP Z0*Z5*Z6", False),
        (STIM + "MPP !Z0*Z5*Z6\nDETECTOR rec[-1]", True),
    ],
    ids=range(10),
)
def test_steane_preparations(text, passes):
    assert verify(read(text), state_of(builtin("steane"))).passed == passes


def test_qiskits_control_flow():
    qiskit = pytest.importorskip("qiskit")
    from qiskit import qasm3
    from qiskit.circuit.classical import expr

    circuit = qiskit.QuantumCircuit(2, 2)
    (bits,) = circuit.cregs
    circuit.measure([0, 1], bits)
    with circuit.switch(bits) as case:
        with case(1):
            circuit.x(0)
        with case(case.DEFAULT), circuit.for_loop(range(2)):
            circuit.z(0)
    odd = circuit.add_var("odd", expr.bit_xor(bits[0], bits[1]))
    with circuit.if_test(expr.logic_and(odd, expr.greater(bits, 1))):
        circuit.y(1)
    program = read(qasm3.dumps(circuit))
    names = ["".join(gate[0] for gate in gates_run(program, bits_of_number(c, 2))) for c in range(4)]
    assert names == ["zz", "x", "zzy", "zz"]
