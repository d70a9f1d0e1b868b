import random
from pathlib import Path

import pytest
from ketzero.ir import InputError, Measure
from ketzero.targets.readers.qir import read_qir
from ketzero.targets.writers import write_program
from support.emitted import three_attempts
from support.ir_programs import program

pyqir = pytest.importorskip("pyqir")

BRANCH = program("qubits q[2]; bits c[1]; rz(2) q[0]; measure q[0] -> c[0]; if c[0] {; x q[1]; }")
LOOP = program("qubits q[1]; bits c[1]; while c[0] {; measure q[0] -> c[0]; }")


@pytest.mark.parametrize("subject", [BRANCH, LOOP, three_attempts(25)])
def test_llvm_accepts_the_module_and_the_branches_come_back_as_they_were(subject):
    text = write_program(subject, "qir")
    module = pyqir.Module.from_ir(pyqir.Context(), text)
    assert module.verify() is None
    (main,) = filter(pyqir.is_entry_point, module.functions)
    assert main.attributes.func["qir_profiles"].string_value == "adaptive_profile"
    assert pyqir.required_num_qubits(main) == subject.num_qubits
    assert (module.get_flag("backwards_branching") is not None) == (subject is LOOP)
    assert read_qir(text).body == subject.body


def test_operations_know_their_lines():
    text = write_program(BRANCH, "qir")
    (measure,) = (op for op in read_qir(text).body if isinstance(op, Measure))
    assert "mz__body" in text.splitlines()[measure.line - 1]


def test_a_wide_parity_takes_one_branch():
    parity = ", ".join(f"c[{bit}]" for bit in range(500))
    readouts = "; ".join(f"measure q[0] -> c[{bit}]" for bit in range(500))
    subject = program(f"qubits q[1]; bits c[500]; {readouts}; if xor({parity}) {{; x q[0]; }}")
    text = write_program(subject, "qir")
    assert text.count("br i1") == 1
    assert read_qir(text).body == subject.body


def test_results_are_recorded_as_they_are_unless_the_program_branches():
    straight = write_program(program("qubits q[1]; bits c[1]; measure q[0] -> c[0]"), "qir")
    assert "result_record_output" in straight and "int_computations" not in straight
    branching = write_program(BRANCH, "qir")
    assert "result_record_output" not in branching and "int_computations" in branching


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "call void @__quantum__qis__x__body",
            "call void @__quantum__qis__t__body",
            r"line \d+: t is not a Clifford",
        ),
        ("0x3FF921FB54442D18", "1.000000e-01", "not a Clifford"),
        ("0x3FF921FB54442D18", "0x7FF8000000000000", "not a Clifford"),
        ("br label %join2", "br label %nowhere", "undefined value '%nowhere'"),
        ("br label %join2", "ret i64 0", "recorded in a branch"),
        ("  br i1", "  fence seq_cst\n  br i1", "cannot read 'fence"),
        ('qubits"="2"', 'qubits"="1"', "qubit 1, but the program has 1"),
        ('qubits"="2"', 'qubits"="999999999"', "limit"),
        ('"entry_point"', "", "entry_point"),
        (
            "attributes #0",
            "define void @__quantum__qis__x__body() #1 {\n}\nattributes #0",
            "invalid redefinition",
        ),
    ],
)
def test_anything_else_is_refused(old, new, message):
    text = write_program(BRANCH, "qir")
    assert old in text
    with pytest.raises(InputError, match=f"^file.*{message}"):
        read_qir(text.replace(old, new), "file")


def test_mangled_text_is_read_or_refused_but_never_crashes():
    rng = random.Random(0)
    sample = (Path(__file__).parents[2] / "samples" / "steane-qir-1.ll").read_text()
    labels = [line.split(":")[0] for line in sample.splitlines() if "; preds" in line] + ["entry"]
    outcomes = set()
    for _ in range(600):
        text = sample
        for _ in range(rng.randint(1, 3)):
            if rng.random() < 0.6:
                text = text.replace(f"label %{rng.choice(labels)}", f"label %{rng.choice(labels)}", 1)
            else:
                at = rng.randrange(len(text))
                text = (
                    text[:at]
                    + rng.choice(["", "\n", ";", "9", ", ", "}"])
                    + text[at + rng.choice([0, 1, 60]) :]
                )
        try:
            read_qir(text)
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
