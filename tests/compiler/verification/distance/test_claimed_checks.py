"""The rounds of a memory with recovery in software must measure the checks of the code in its header."""

import re

import pytest
from ketzero.compiler import InputError, compile, verify


@pytest.fixture(scope="module")
def text():
    return compile("surface:3", gadget="memory", rounds=2, readout="z", recovery="software").text


def assert_has_no_round(text, tmp_path):
    (path := tmp_path / "memory.qasm").write_text(text)
    with pytest.raises(InputError, match="all of the code's checks 0 times"):
        verify(path)


def test_a_repetition_code_does_not_pass_as_a_surface_code(text, tmp_path):
    checks = (
        f"reset anc[{i}];\ncx data[{i}], anc[{i}];\ncx data[{i + 1}], anc[{i}];\n"
        f"c[{first + i}] = measure anc[{i}];\n"
        for first in (0, 8)
        for i in range(8)
    )
    readouts = (f"c[{16 + i}] = measure data[{i}];\n" for i in range(9))
    assert_has_no_round("".join((text.partition("// Round 1")[0], *checks, *readouts)), tmp_path)


@pytest.mark.parametrize("ancilla", range(4))
def test_two_rounds_that_lack_a_check_are_not_one_round(text, tmp_path, ancilla):
    damaged, removed = re.subn(rf"cx anc\[{ancilla}\], data\[\d\];\n", "", text)
    assert removed
    assert_has_no_round(damaged.replace("rounds: 2", "rounds: 1"), tmp_path)
