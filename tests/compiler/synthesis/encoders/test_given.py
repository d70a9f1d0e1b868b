"""The user's own encoder, with or without its verification."""

import pytest
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.ir import Gate, InputError
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program
from support.synthesis import checked, cnots, state

# A cat state on six qubits, built as a chain.
CAT = state_of(code_from_rows(6, [0b111111], [0b11 << qubit for qubit in range(5)]))
CHAIN = "H 0\nCX 0 1 1 2 2 3 3 4 4 5\n"
ENCODERS = {
    "plain": CHAIN,
    "resets": "R 1 2 3 4 5\nRX 0\nTICK\nCX 0 1 1 2 2 3 3 4 4 5",
    "cz": "RX 0 1 2 3 4 5\n" + "".join(f"CZ {q} {q + 1}\nH {q + 1}\n" for q in range(5)),
    "phases": "H 0\nS 0\nCX 0 1 1 2 2 3 3 4 4 5\nS_DAG 5",
    "gaps": "H 1\nCX 1 3 3 4 4 8 8 9 9 20",
    "registers": 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg a[2];\nqreg b[4];\nh a[0];\ncx a[0],a[1];\n'
    "barrier a,b;\ncx a[1],b[0];\ncx b[0],b[1];\ncx b[1],b[2];\ncx b[2],b[3];\n",
}


def names(program):
    return [op.name for op in program.body if isinstance(op, Gate)]


@pytest.mark.parametrize("kind", ENCODERS)
def test_encoders_are_kept_gate_for_gate(kind):
    given = names(read_program(ENCODERS[kind]))
    assert names(checked(CAT, ENCODERS[kind]).program)[: len(given)] == given


@pytest.mark.parametrize("kind", ["plain", "cz"])
def test_encoders_are_kept_at_order_two(kind, short_walks):
    program = checked(CAT, ENCODERS[kind], faults=2).program
    pairs = [op.qubits for op in program.body if isinstance(op, Gate) and len(op.qubits) == 2]
    assert [pair for pair in pairs if max(pair) < 6] == [(qubit, qubit + 1) for qubit in range(5)]


def test_signs_of_the_target_are_honoured():
    code = code_from_rows(6, [], [0b11 << qubit for qubit in range(5)])
    for branches in ("correct", "restart"):
        checked(state_of(code, "-"), CHAIN + "Z 2", branches=branches)


VERIFICATIONS = {
    "one check": ("CX 0 6 5 6\nM 6", 7),
    "inverted": ("X 6\nCX 0 6 5 6\nM 6", 7),
    "parity of random outcomes": ("H 6\nCX 6 7 0 6 5 7\nM 6 7\nDETECTOR rec[-1] rec[-2]", 8),
}


@pytest.mark.parametrize("mode", ["deterministic", "postselect", "repeat"])
@pytest.mark.parametrize("kind", VERIFICATIONS)
def test_a_given_verification_gets_its_corrections(kind, mode):
    text, always_run = VERIFICATIONS[kind]
    result = checked(CAT, CHAIN + text, mode=mode)
    assert [layer.checks for layer in result.layers] == [1]
    if mode == "deterministic":
        assert cnots(result)[0] == always_run


@pytest.mark.parametrize("settings", [{}, {"branches": "restart"}, {"faults": 2}])
def test_a_weak_verification_is_completed(settings, short_walks):
    assert cnots(checked(CAT, CHAIN + "CX 0 6 2 6\nM 6", **settings))[0] > 7


def test_a_published_order_two_circuit_is_made_deterministic(shared_data, short_walks):
    from ketzero.compiler.codes.load import load_code

    target = state_of(load_code(shared_data / "formats" / "front_color_17_1_5.json"))
    text = (shared_data / "formats" / "front_color17_zero_55_10.stim").read_text()
    assert cnots(checked(target, text, faults=2))[0] == 48


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHAIN + "Z 0", "opposite sign"),
        ("H 0 5\nCX 0 1 1 2 2 3 3 4", "random value"),
        (CHAIN + "CX 5 6\nM 6", "random value"),
        (CHAIN + "H 6\nM 6", "line 4: this outcome is random"),
        (CHAIN + "CX 5 6 6 7", "8 unmeasured qubits, but the code has 6"),
        (CHAIN + "M 6\nCX rec[-1] 0", "line 4: an encoder may hold only"),
    ],
)
def test_wrong_encoders_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        checked(CAT, text)


def test_an_encoder_for_another_state_names_the_logical():
    zero = write_program(checked(state("steane"), faults=0).program)
    with pytest.raises(InputError, match="logical operator"):
        checked(state("steane", "plus"), zero)


def test_given_checks_at_order_zero_restart_with_an_encoder():
    always_run, worst = cnots(checked(CAT, CHAIN + "CX 0 6 5 6\nM 6", faults=0))
    assert (always_run, worst) == (7, 12)
