import pytest
from ketzero.compiler import VerificationError, simulate, verify
from ketzero.ir import InputError
from ketzero.targets.readers import read_program

START = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
PAIR = "def pair(qubit a, qubit b) { h a; cx a, b; }\n"


@pytest.mark.parametrize(
    "text",
    [
        START + PAIR,
        START + PAIR + "const int n = 2; qubit[n] q; bit[n] c;",
        'OPENQASM 2.0;\ninclude "qelib1.inc";\ngate pair a, b { h a; cx a, b; }\nqreg q[2];',
    ],
)
def test_a_file_of_definitions_alone_is_refused(text):
    with pytest.raises(InputError, match="`pair` is never called, so nothing runs") as raised:
        verify(text, code="ghz:2")
    assert raised.value.line == 3


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (START + PAIR + "qubit[2] q; reset q; h q[0];", "`pair` is never called"),
        (
            START + "gate pair a, b { h a; cx a, b; }\nqubit[2] q; bit[2] c = measure q;",
            "`pair` is never called",
        ),
        (START + "qubit[2] q; def pair() { }\npair();", "`pair`, at line 3, has an empty body"),
        (START + "qubit[2] q; gate pair a, b { }\npair q[0], q[1];", "has an empty body"),
        (START + PAIR + "qubit[2] q; if (false) { pair(q[0], q[1]); }", "`pair` is never called"),
        (START + "qubit[2] q;", "nothing runs"),
        ("QUBIT_COORDS(0) 0 1\nTICK\n", "nothing runs"),
    ],
)
def test_a_failure_names_what_does_not_run(text, note):
    assert note in verify(text, code="ghz:2").describe()
    with pytest.raises(VerificationError, match=note):
        simulate(text, 1e-3, code="ghz:2")


def test_a_library_of_small_gates_may_go_unused():
    text = START + PAIR + "gate spare a, b { cz a, b; }\nqubit[2] q; pair(q[0], q[1]);"
    assert read_program(text).notes == ()
