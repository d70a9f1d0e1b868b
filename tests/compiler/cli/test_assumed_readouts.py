"""What a frame, a memory and an encoder make of a readout in several bases, and QIR's named bases."""

import pytest
from ketzero.compiler import compile, simulate, verify

# The encoder ends in Hadamards too, and only some of them are followed by a change of basis.
MIXED = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nh q; {error} cz q[0], q[1]; cz q[0], q[2];\n'
MIXED += "h q[1:2]; sx q[0]; h q[1];\nbit[3] c = measure q;\n"
SAID = "q[0] in Y, by `sx`; q[1] in X, by `h`; q[2] in Z"


def test_a_frame_says_what_it_assumed():
    text = MIXED.format(error="z q[0];")
    report = verify(text, code="ghz:3", up_to_frame=True)
    assert report.passed and SAID in report.describe()
    assert SAID in " ".join(simulate(text, 1e-3, code="ghz:3", up_to_frame=True).notes)


def test_a_memory_says_what_it_assumed():
    report = verify(MIXED.format(error=""), code="ZZI,IZZ", state="plus", gadget="memory", faults=0)
    assert report.passed and SAID in report.describe()


def test_an_encoder_loses_a_partial_readout_that_is_post_selected():
    encoder = "H 0\nCX 0 1 1 2\n"
    texts = [compile("ghz:3", encoder=e).text for e in (encoder, encoder + "M 0 1\nDETECTOR rec[-1] rec[-2]")]
    assert texts[0] == texts[1]


@pytest.mark.parametrize(("name", "basis"), [("mx", "X"), ("my", "Y"), ("mresetx", "X"), ("mresety", "Y")])
def test_qir_names_a_basis(name, basis):
    one = "ptr inttoptr (i64 1 to ptr)"

    def text(*errors):
        calls = [("h", "ptr null"), ("cx", f"ptr null, {one}"), *errors]
        calls += [(name, "ptr null, ptr null"), (name, f"{one}, {one}")]
        arity = {call: ", ".join(["ptr"] * arguments.count("ptr ")) for call, arguments in calls}
        return "\n".join(
            [
                "define void @main() #0 {",
                *(f"  call void @__quantum__qis__{call}__body({arguments})" for call, arguments in calls),
                "  ret void\n}",
                *(f"declare void @__quantum__qis__{call}__body({types})" for call, types in arity.items()),
                'attributes #0 = { "entry_point" "required_num_qubits"="2" "required_num_results"="2" }\n',
            ]
        )

    verdict = verify(text(), code="ghz:2").verdict
    assert verdict.passed and verdict.readout.value == basis and not verdict.assumed
    assert not verify(text(("x", one)), code="ghz:2")
