"""Final readouts in any mix of bases, of all the data or of some, and results that are no alarms."""

import itertools
import random
import re

import pytest
import stim
from ketzero.compiler import compile, simulate, verify
from ketzero.compiler.verification.guesses.readout_bases import _zero_sums
from ketzero.ir import InputError
from support.cli import CHECKED_STIM

CAT = "H 0\nCX 0 1 0 2\n"
QASM = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{n}] q;\nbit[{n}] c;\n{body}\nc = measure q;\n'


def cat(n, ending):
    return QASM.format(n=n, body="h q[0];" + "".join(f"cx q[0], q[{q}];" for q in range(1, n)) + ending)


@pytest.mark.parametrize(
    ("readout", "bases"),
    [
        ("MY 0 1 2", "Y"),
        ("MRY 0 !1 2", "Y"),
        ("MY 0 1 2 0 1 2", "Y"),
        ("MX 0 1 2\nMX 0 1 2", "X"),
        ("MRX 0\nMY !1\nMR 2", "XYZ"),
        ("MPP Y0 !X1 Z2", "YXZ"),
        ("MY 1", "_Y_"),
        ("MRX 2\nM !0", "Z_X"),
    ],
)
def test_a_named_basis_is_the_only_reading(readout, bases):
    report = verify(CAT + readout, code="ghz:3", data="0-2")
    assert report.passed and report.to_json()["readout"] == bases and not report.verdict.assumed
    for error in ("X 1", "Z 0", "S 2", "H 2", "H_YZ 0 1 2"):
        assert not verify(f"{CAT}{error}\n{readout}", code="ghz:3", data="0-2").verdict.passed


def test_a_plain_measurement_in_stim_is_in_z_unless_all_are_turned_alike():
    assert not verify(CAT + "H 0\nM 0 1 2", code="ghz:3")
    assert verify(CAT + "S_DAG 0 1 2\nH 0 1 2\nM 0 1 2", code="ghz:3").verdict.readout.value == "Y"
    assert verify("# ketzero readout: XZZ\n" + CAT + "H 0\nM 0 1 2", code="ghz:3")


@pytest.mark.parametrize(
    ("ending", "bases", "said"),
    [
        ("sdg q; h q;", "Y", "q[0], q[1], q[2] in Y, by `sdg h`"),
        ("s q; h q;", "Y", "in -Y, by `s h`"),
        ("rx(pi/2) q;", "Y", "in Y, by `rx`"),
        (
            "h q[0]; sx q[2];",
            "XZY",
            "q[0] in X, by `h`; q[1] in Z, with all gates in the preparation; q[2] in Y",
        ),
        ("sdg q[1]; h q[1]; s q[2]; sx q[2]; s q[2];", "ZYX", "q[2] in X, by `s sx s`"),
    ],
)
def test_bases_that_gates_spell_are_assumed_aloud(ending, bases, said):
    report = verify(cat(3, ending), code="ghz:3")
    assert report.passed and report.verdict.readout.value == bases and said in report.describe()
    for error in ("x q[1];", "z q[0];"):
        assert not verify(cat(3, ending).replace("h q[0];", f"h q[0]; {error}", 1), code="ghz:3")


@pytest.mark.parametrize("turn", ["sdg q; h q;", "s q; h q;", "s q; sx q; s q;"])
def test_half_a_change_of_basis_does_not_mend_a_sign(turn):
    assert verify(cat(2, turn), code="ghz:2")
    wrong = cat(2, turn).replace("cx", "z q[0]; cx")
    assert not verify(f"// ketzero readout: {'X' if 'sx' in turn else 'Y'}\n{wrong}", code="ghz:2")
    if "sx" in turn:
        assert not verify(wrong, code="ghz:2")
    else:
        with pytest.raises(InputError, match="not on the usual reading"):
            verify(wrong, code="ghz:2")


@pytest.mark.parametrize("ending", ["s", "sdg", "h", "s h", "sdg h", "h s", "sdg sx"])
def test_a_right_program_never_fails_for_how_its_encoder_ends(ending):
    """It passes, or is refused with a comment that makes it pass. With an error it never passes."""
    names = {"s": "S", "sdg": "S_DAG", "h": "H", "sx": "SQRT_X"}
    circuit = stim.Circuit(CAT + "".join(f"{names[gate]} 0 1 2\n" for gate in ending.split()))
    code = [str(check) for check in circuit.to_tableau().to_stabilizers()]
    for turn in ("", "h", "sx", "rx(-pi/2)", "ry(-pi/2)", "s h", "sdg h", "s sx", "s sx s"):
        text = cat(3, "".join(f"{gate} q;" for gate in f"{ending} {turn}".split()))
        try:
            report = verify(text, code=code, faults=0)
        except InputError as error:
            text = f"// {re.search('ketzero readout: .', error.message)[0]}\n{text}"
            report = verify(text, code=code, faults=0)
        assert report.passed, turn
        assert not verify(text.replace("cx", "x q[1]; cx", 1), code=code, faults=0), turn


def test_a_state_that_only_the_last_gates_make_is_not_passed_in_silence():
    doubtful = cat(2, "x q[1]; sx q;")
    assert "q[0], q[1] in Z, with all gates in the preparation" in verify(doubtful, code="ghz:2").describe()
    assert not verify("// ketzero readout: Y\n" + doubtful, code="ghz:2")


def test_the_cut_is_found_where_the_encoder_ends_in_hadamards_too():
    rng, n = random.Random(3), 24
    body = "h q;" + "".join(f"cz q[0], q[{q}]; h q[{q}];" for q in range(1, n))
    bases = [rng.choice("XYZ") for _ in range(n)]
    turns = "".join({"X": f"h q[{q}];", "Y": f"sx q[{q}];", "Z": ""}[b] for q, b in enumerate(bases))
    report = verify(QASM.format(n=n, body=body + turns), code=f"ghz:{n}", faults=0)
    assert report.passed and report.verdict.readout.value == "".join(bases)


def test_zero_sums_agree_with_trying_every_choice():
    rng = random.Random(0)
    for _ in range(200):
        terms = [[rng.randrange(8) for _ in range(rng.randint(1, 3))] for _ in range(4)]
        choices = itertools.product(*(range(len(each)) for each in terms))
        wanted = [c for c in choices if terms[0][c[0]] ^ terms[1][c[1]] == terms[2][c[2]] ^ terms[3][c[3]]]
        assert list(_zero_sums(terms)) == wanted


@pytest.mark.parametrize("stated", ["X", "Z", "Y", "XZY", "XZ", "W"])
def test_a_header_that_contradicts_the_named_bases_is_refused(stated):
    with pytest.raises(InputError, match="header"):
        verify(f"# ketzero readout: {stated}\n{CAT}MX 0\nM 1 2", code="ghz:3")


@pytest.mark.parametrize("readout", ["MY 0 1 2 3 4 5 6", "MX 0 1\nMRY 2 3\nM 4 5 6", "MY 3 5"])
def test_every_command_leaves_the_readout_out(readout):
    bare = CHECKED_STIM + "DETECTOR rec[-1]\n"
    given = {"code": "steane", "data": "0-6"}
    for use in ("ideal", "readout"):
        rates = [simulate(each, 1e-3, use=use, **given).estimates for each in (bare + readout, bare)]
        assert rates[0] == rates[1]
    texts = {compile("steane", encoder=e, method="heuristic").text for e in (bare + readout, bare)}
    assert len(texts) == 1
    assert verify(bare + readout, gadget="memory", **given)
    assert verify(f"{bare}X 0\n{readout}", up_to_frame=True, **given).verdict.frame


@pytest.mark.parametrize(
    "ending",
    [
        "MPP Z1\nOBSERVABLE_INCLUDE(0) rec[-1]",
        "CX 1 3\nM 3\nOBSERVABLE_INCLUDE(0) rec[-1]",
        "MPP Z0*Z1*Z2\nOBSERVABLE_INCLUDE(0) rec[-1]\nMPP Z0*Z1*Z2",
        "M 1",
    ],
)
def test_a_result_is_never_taken_for_an_alarm(ending):
    text = f"R 0 1 2\nMPP Z0*Z1 Z1*Z2\nDETECTOR rec[-1]\nDETECTOR rec[-2]\n{ending}"
    given = {"code": "ZZI,IZZ", "data": "0-2"}
    assert "postselect" not in verify(text, **given).describe()
    assert not any(
        "postselect" in note or "never used" in note for note in simulate(text, 1e-3, **given).notes
    )


def test_a_flag_beside_an_observable_is_still_an_alarm():
    text = CHECKED_STIM + "M 0 1 2 3 4 5 6\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2] rec[-7]"
    assert verify(text, code="steane").hint.postselect == "rec[0]"


@pytest.mark.parametrize(
    ("ours", "theirs", "equal"),
    [
        ("MY 0 1 2", "sdg q; h q;", True),
        ("MY 0 1 2", "rx(pi/2) q;", True),
        ("MX 0\nM 1\nMY 2", "h q[0]; sdg q[2]; h q[2];", True),
        ("MY 0 1 2", "h q;", False),
        ("Y 0\nMY 0 1 2", "sx q;", False),
        ("H_YZ 0 1 2\nMY 0 1 2", "", False),
    ],
)
def test_a_named_basis_equals_the_gates_that_spell_it(ours, theirs, equal):
    assert verify(CAT + ours, code="ghz:3", against=cat(3, theirs)).equivalence.passed == equal


def test_a_readout_of_some_of_the_data_hides_no_difference():
    def equal(ours):
        return verify(CAT + ours, code="ghz:3", data="0-2", against=CAT + "M 0").equivalence.passed

    assert equal("Z 0 1\nM 0")
    assert not equal("Z 1\nM 0") and not equal("M !0") and not equal("M 1")


def test_an_output_that_the_program_singles_out_is_a_result():
    def advice(kind):
        text = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q; qubit[2] a; bit m; {kind} bit r;\n'
        text += "cx q[0], a[0]; cx q[1], a[0]; m = measure a[0]; cx q[2], a[1]; bit s = measure a[1]; r = s;"
        return " ".join(simulate(text, 1e-3, code="ZZI,IZZ", data="q", estimator="exact").notes)

    assert advice("output").endswith("--postselect m[0]") and advice("").endswith("m[0],s[0]")


@pytest.mark.parametrize("logical", ["CX 2 3\nMR 3", "MPP Z0*Z1*Z2"])
def test_the_logical_value_that_ends_a_memory_is_a_result(logical):
    text = "R 0 1 2\n" + "CX 0 3 1 3 1 4 2 4\nMR 3 4\n" * 2 + logical
    notes = simulate(text, 1e-3, code="ZZI,IZZ", data="0-2", gadget="memory", estimator="exact").notes
    assert any(note.endswith("--postselect rec[0:3]") for note in notes)


def test_a_simulation_says_what_it_assumed():
    assert "q[2] in Y, by `sx`" in simulate(cat(3, "h q[0]; sx q[2];"), 1e-3, code="ghz:3").assumed[0]


@pytest.mark.parametrize(
    ("basis", "error", "code"), [("Z", "X", "ZZI,IZZ"), ("X", "Z", "XII,IXI,IIX"), ("Y", "Z", "YII,IYI,IIY")]
)
def test_the_reset_after_a_readout_does_not_make_a_wrong_product_state_right(basis, error, code):
    ending = f"MR{basis} 0 1 2\n"
    assert verify(ending, code=code) and verify(f"R{basis} 0 1 2\n{ending}", code=code)
    assert not verify(f"R{basis} 0 1 2\n{error} 1\n{ending}", code=code)
    assert verify("H 0\nMR 0 1 2\nX 0 1 2", code="ZZI,IZZ", state="one")
