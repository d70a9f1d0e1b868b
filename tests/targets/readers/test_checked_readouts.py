"""Programs of other tools that ask the QDK whether a readout found its qubit lost."""

import pytest
from ketzero.compiler import compile, verify
from ketzero.ir import Gate, If, InputError, Program, Register, Reset
from ketzero.ir.loss import THREE_OUTCOMES, LossRules, three_outcomes
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program
from support.ir_programs import interpret

START = 'OPENQASM 3.0;\ninclude "stdgates.inc";\ninclude "qdk.inc";\nqubit[2] q;\n'
READOUT = "int a = mresetz_checked(q[0]);\nint b = mresetz_checked(q[1]);\n"
QIR = """define void @main() #0 {
  call void @__quantum__qis__h__body(ptr null)
  call void @__quantum__qis__cx__body(ptr null, ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__GATE__body(ptr null)
  call void @__quantum__qis__mresetz__body(ptr null, ptr null)
  %a = call i1 @__quantum__rt__read_loss(ptr null)
  call void @__quantum__qis__mresetz__body(ptr inttoptr (i64 1 to ptr), ptr null)
  %b = call i1 @__quantum__rt__read_loss(ptr null)
  ret void
}
attributes #0 = { "entry_point" "required_num_qubits"="2" "required_num_results"="1" }
"""


def test_mresetz_checked_gives_the_outcome_and_resets():
    logic = "bit[3] seen;\nseen[0] = a == 1;\nseen[1] = b == 0;\nseen[2] = mresetz_checked(q[0]) != 0;\n"
    program = read_program(START + "x q[0];\n" + READOUT + logic)
    names = [register.name for register in program.bit_registers]
    first = sum(register.size for register in program.bit_registers[: names.index("seen")])
    assert interpret(program)[0][first : first + 3] == (1, 1, 0)
    with pytest.raises(InputError, match=r"line 5: .*takes one qubit"):
        read_program(START + "mresetz_checked(q);")


@pytest.mark.parametrize("text", [QIR, START + "h q[0];\ncx q[0], q[1];\nGATE q[0];\n" + READOUT])
def test_a_checked_final_readout_is_no_part_of_the_preparation(text):
    assert verify(text.replace("GATE", "z"), code="-XX,ZZ")
    assert not verify(text.replace("GATE", "x"), code="-XX,ZZ")
    assert verify(text.replace("GATE", "z"), code="-XX,ZZ", loss=True).verdict.loss.reads == 0


@pytest.mark.slow
@pytest.mark.parametrize("target", [None, "ion-chain"])
def test_a_memory_whose_guards_ask_for_a_loss_is_proved_from_its_qir(target):
    """Its handovers test the third outcome, and apply a Pauli that the chain spells as three turns."""
    pytest.importorskip("pyqir")
    options = {"gadget": "memory", "recovery": "software", "readout": "z", "method": "heuristic"}
    result = compile("steane", loss=True, format="qir", dialect="qdk", target=target, **options)
    assert "read_loss" in result.text and result.verdict.passed


def test_a_test_of_the_third_outcome_is_read_from_qir_as_a_parity():
    pytest.importorskip("pyqir")
    readout, flip = three_outcomes(0, 0, 1), (Gate("x", (1,)),)
    metadata = (("loss", str(LossRules(reads=0))), THREE_OUTCOMES)
    body = (Gate("h", (0,)), *readout.ops, If(readout.lost, flip))
    program = Program((Register("q", 2),), (Register("c", 2),), body, (1,), metadata=metadata)
    read = read_program(write_program(program, "qir", "qdk"))
    assert read.body == (*body[:-1], Reset(0), body[-1])
