"""Programs that end by measuring their data, with no header to say so."""

import pytest
from ketzero.compiler import compile, simulate, verify
from support.cli import CHECKED_STIM, quick, without_header

CHECKED = CHECKED_STIM + "DETECTOR rec[-1]\n"
DATA = " 0 1 2 3 4 5 6\n"


def test_a_phase_that_the_readout_hides_tells_two_programs_apart():
    report = verify(f"{CHECKED_STIM}CZ rec[-1] 0\nM{DATA}", code="steane", against=f"{CHECKED_STIM}M{DATA}")
    assert "opposite values" in report.equivalence.describe()


@pytest.mark.parametrize("basis", ["x", "z"])
def test_a_program_that_lost_its_header_equals_its_original(basis):
    text = quick(readout=basis).text
    assert verify(without_header(text), against=text).passed


def test_an_x_readout_does_not_turn_zero_into_plus():
    assert verify(f"{CHECKED}MX{DATA}", code="steane", state="zero").passed
    assert not verify(f"{CHECKED}MX{DATA}", code="steane", state="plus").passed


def test_post_selection_on_the_readout_is_not_deterministic():
    text = quick(readout="z").text
    assert verify(text, deterministic=True).passed
    assert not verify(without_header(text), code="steane", postselect="c[-7:-1]", deterministic=True).passed


@pytest.mark.parametrize("up_to_frame", [False, True])
def test_post_selection_on_the_readout_must_keep_some_run(up_to_frame):
    given = {"code": "ghz:3", "up_to_frame": up_to_frame}
    cat = "H 0\nCX 0 1 1 2\nM 0 1 2\n"
    for kept in ("rec[0]^rec[1]", "rec", "!rec[2]"):
        assert verify(cat, postselect=kept, **given).passed
    for none in ("!rec[0]^rec[1]", "rec[0],!rec[2]"):
        report = verify(cat, postselect=none, **given)
        assert report.failures == ("every fault-free run is discarded",)
        assert "M" in report.counterexample_stim()


CAT = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[3] c;\nbit d;\n'
CAT += "h q[0];\ncx q[0], q[1];\ncx q[0], q[2];\n"
READ = "c = measure q;\n"


@pytest.mark.parametrize(
    ("ending", "basis"),
    [
        (READ + "reset q;", "Z"),
        (READ + READ, "Z"),
        (READ + "if (c[0]) { x q[0]; }", "Z"),
        (READ + "if (c[0] && c[1]) { d = 1; } else { d = c[2]; }", "Z"),
        ("d = measure q[0]; c[0] = d; d = measure q[1]; c[1] = d; c[2] = measure q[2];", "Z"),
        ("s q; sx q; s q;" + READ, "X"),
        ("ry(-pi/2) q;" + READ, "X"),
        ("rz(pi/2) q; sx q;" + READ, "X"),
        ("z q[0]; ry(pi/2) q[0]; h q[1]; h q[2];" + READ, "X"),
    ],
)
def test_kinds_of_readout(ending, basis):
    report = verify(CAT + ending, code="ghz:3")
    assert report.passed and report.verdict.readout.value == basis
    for error in ("x q[1];", "z q[0];"):
        assert not verify(CAT.replace("h q[0];", f"h q[0]; {error}") + ending, code="ghz:3")


@pytest.mark.parametrize(
    "ending",
    [
        "c[0] = measure q[0]; d = c[0]; if (d) { x q[1]; } c[1] = measure q[1]; c[2] = measure q[2];",
        "c[0] = measure q[0]; if (c[0]) { d = 1; } if (d) { x q[1]; } c[1:2] = measure q[1:2];",
        READ + "cx q[0], q[1];",
        READ + "while (c[0]) { d = 1; }",
    ],
)
def test_measurements_that_steer_the_data_are_no_readout(ending):
    assert not verify(CAT + ending, code="ghz:3")


@pytest.mark.parametrize("readout", ["MR", "MRX", "M !0 1 2 3 4 5 !6\n#"])
def test_simulate_and_an_encoder_lose_the_readout(readout):
    text = CHECKED + readout + DATA
    rates = [simulate(each, 1e-3, code="steane").estimates for each in (text, CHECKED)]
    assert rates[0] == rates[1]
    assert len({compile("steane", encoder=each, method="heuristic").text for each in (text, CHECKED)}) == 1


def test_the_header_allows_logic_after_the_readout():
    assert verify(quick(readout="z").text + "bit odd = c[-1] ^ c[-2];\nreset data;\n")


def test_the_data_may_be_measured_on_the_way():
    teleported = "H 0\nCX 0 1 1 2\nMX 1\nCZ rec[-1] 2\nSWAP 1 2\n"
    assert verify(teleported, code="ghz:2", faults=0)


@pytest.mark.parametrize(
    ("ending", "reason"),
    [
        ("", "only the second ends in a readout"),
        (
            "c[1] = measure q[0]; c[0] = measure q[1]; c[2] = measure q[2];",
            "data qubit 0 is read out into c[1]",
        ),
        (READ + "c[1] = !c[1];", "different values in c[1]"),
        (READ + "d = c[0]; c[0] = c[2]; c[2] = d;", "different values"),
        (READ + "d = c[0] & c[1];", "different values in d"),
        (READ + "c[1] ^= c[0]; c[1] ^= c[0];", None),
        ("c[2] = measure q[2]; c[0:1] = measure q[0:1];", None),
        ("bit[3] raw = measure q; c = raw;", None),
    ],
)
def test_equivalence_covers_the_bits_of_the_readout(ending, reason):
    equivalence = verify(CAT + ending, code="ghz:3", against=CAT + READ).equivalence
    assert reason in equivalence.describe() if reason else equivalence.passed


def test_bits_of_another_format_are_compared_in_their_order():
    gates = "H 0\nCX 0 1 0 2\n"
    assert verify(gates + "M 0 1 2", code="ghz:3", against=CAT + READ)
    assert not verify(gates + "M 2 1 0", code="ghz:3", against=CAT + READ)
    assert not verify(gates + "M 0 !1 2", code="ghz:3", against=CAT + READ)


def test_hadamards_merged_into_the_encoder_must_be_declared():
    merged = "H 0 1 2\nCZ 0 1 0 2\nH 0\nM 0 1 2\n"
    report = verify(merged, code="ghz:3")
    assert not report and report.hint.merged_turns
    assert verify("# ketzero readout: X\n" + merged, code="ghz:3")


def test_a_measured_block_is_not_taken_for_the_data_when_the_data_are_wrong():
    assert not verify("H 0\nCX 0 1\nX 2\nZ 3\nM 0 1", code="ghz:2", faults=0)


def test_measurements_that_a_reset_follows_may_begin_a_product_state():
    assert verify("M 0 1\nR 0 1\nH 0 1", code="XI,IX").passed
    assert not verify("M 0 1\nR 0 1\nH 0", code="XI,IX").passed
