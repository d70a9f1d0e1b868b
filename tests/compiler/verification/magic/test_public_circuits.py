"""The published circuits, with the verdicts and counts that come with them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from ketzero.compiler import InputError, verify
from ketzero.compiler.amplitudes import Engine, Target
from ketzero.compiler.amplitudes.vectors import squared_norms
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.codes.build import with_mixed_check
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.verification.limits import Limits, Meter
from ketzero.compiler.verification.magic.spans import Spans
from support.injection import follow

FOLDER = Path(__file__).resolve().parents[4].parent / "shared" / "data" / "magic"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the published circuits are not here")


def text_and_code(name):
    text = (FOLDER / f"{name}.stim").read_text()
    return text, re.findall(r"# check: (\w+)", text)


def single_faults(text, code, letter, joint=False):
    """How many there are, without those on idle qubits, and how many of them can leave too heavy an error."""
    subject = load_subject(text, code=code, state=letter)
    state = replace(subject.state, code=with_mixed_check(subject.state.code)) if joint else subject.state
    engine = Engine(subject.program, target := Target(state))
    (stretch,) = engine.stretches
    idle = {start + 1 for op, start in zip(stretch.ops, stretch.starts) if hasattr(op, "bit")}
    numbers = np.array([number for number in range(len(stretch.faults)) if number not in idle])
    spans, heavy = Spans(preparation(state, FaultModel()), target, Meter(Limits())), set()
    for ends in follow(engine, lambda *_: (0 * numbers, numbers, numbers[:, None])):
        for tag, found, at in zip(ends.tags, ends.syndromes[:, 0].tolist(), ends.states):
            if squared_norms(spans.outside(spans.allowed(found, 1), ends.vectors[[at]]))[0] > 1e-12:
                heavy.add(tag)
    return len(numbers), len(heavy)


@pytest.mark.parametrize(
    ("name", "gates", "faults"),
    [("steane_h_guppyft", 48, 821), ("steane_h_chamberland_cross", 48, 821), ("steane_h_40", 40, 701)],
)
def test_the_steane_circuits_pass_by_the_css_rule_alone(name, gates, faults):
    text, code = text_and_code(name)
    report = verify(text, code=code, state="h")
    assert report.passed and report.costs.always_run.cnots == gates
    assert single_faults(text, code, "h", joint=True) == (faults, 2)


def test_seventy_faults_break_guppyfts_circuit_without_its_round():
    text, code = text_and_code("steane_h_guppyft")
    assert single_faults(text[: text.index("R 7\nR 8\nR 9")], code, "h")[1] == 70


@pytest.mark.parametrize(
    ("name", "faults", "joint"),
    [("tetrahedral_t_32", None, 0), ("tetrahedral_t_32_unsafe", 518, 7), ("tetrahedral_t_syqma", 683, 5)],
)
def test_only_the_safe_tetrahedral_circuit_passes(name, faults, joint):
    text, code = text_and_code(name)
    assert verify(text, code=code, state="t").passed == (not joint)
    assert single_faults(text, code, "t", joint=True)[1] == joint
    if faults:
        # These counts are of the faults before the T layer, without the flipped readouts, which only discard.
        assert single_faults(text.replace("T_DAG", "# T_DAG"), code, "t")[0] == faults + text.count("\nM ")


def test_cultivation_has_distance_two_and_its_clifford_stand_in_three():
    text = text_and_code("cultivation_d3_t")[0]
    assert verify(text, min_distance=2) and verify(text, min_distance=2, state="t")
    report = verify(text, min_distance=3)
    assert not report and report.distance.lower == len(report.distance.faults) == 2
    # The stand-in ends in an eigenstate of Y, so its last check needs no gates around it.
    stand_in = re.sub(r"T [ \d]+\n(MPP Y.*\n)T_DAG.*\n", r"\1", text)
    assert verify(re.sub(r"^T(?=_DAG| )", "S", stand_in, flags=re.MULTILINE), min_distance=3)


@pytest.mark.slow
def test_the_larger_cultivation_has_distance_three():
    distance = verify(text_and_code("cultivation_d5_t")[0], min_distance=4).distance
    assert distance.lower == len(distance.faults) == 3


@pytest.mark.slow
def test_the_h6_benchmark_prepares_blocks_and_then_uses_them_up():
    text = (FOLDER / "qasm" / "h6_benchmark.qasm").read_text()
    with pytest.raises(InputError, match="--data 0-5 or --data 8-13"):
        verify(text, code="6_2_2", state="hl")
    blocks = text[: text.index("// Twirl here")]
    assert verify(blocks, code="6_2_2", state="hlhl", blocks=2, data="q0,q1", faults=0)
