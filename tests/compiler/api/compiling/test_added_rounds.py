"""Compiled circuits: the rounds that they get, and their proofs against brute force, sound and damaged."""

import random
import re
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest
from ketzero.compiler import compile, load_code, verify
from ketzero.compiler.api.compiling import added_rounds
from ketzero.compiler.api.compiling.circuits import choosing
from ketzero.compiler.synthesis.logical.building.assembly import assembled
from ketzero.compiler.verification import Failure
from ketzero.ir.program import Gate, If
from support.brute_force_circuits import survives_single_faults

SLOW = pytest.mark.slow
FOUR = ("XXXX", "ZZZZ")
QUICK = {"method": "heuristic", "verify": False}
# A relabelling between two transversal CNOTs lets one lost qubit spoil two of the other block.
GATHERING = "TICK\nCX 0 2 1 3\nTICK\nSWAP 0 1\nTICK\nCX 0 2 1 3\nTICK\nCX 2 3\n"
TELEPORTATION = """OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg a[1]; creg b[1]; creg c[1];
h q[0]; s q[0]; h q[1]; barrier q; cx q[1], q[2]; barrier q; cx q[0], q[1]; h q[0];
measure q[0] -> a[0]; measure q[1] -> b[0]; if (b == 1) x q[2]; if (a == 1) z q[2];
barrier q[2]; sdg q[2]; h q[2]; measure q[2] -> c[0];
"""


def there_and_back(qubits, gates, seed):
    rng = random.Random(seed)
    names = (rng.choice(["H", "S", "CX"]) for _ in range(gates))
    lines = [" ".join((name, *map(str, rng.sample(range(qubits), 1 + (name == "CX"))))) for name in names]
    back = (line.replace("S ", "S_DAG ") for line in reversed(lines))
    return "\n".join(("TICK", *lines, "TICK", *back, f"M {' '.join(map(str, range(qubits)))}\n"))


@pytest.fixture
def passes(monkeypatch):
    """The assembly that each pass has judged, and the last of which may be kept."""
    seen, findings = [], added_rounds._findings
    monkeypatch.setattr(added_rounds, "_findings", lambda *args: seen.append(args[0]) or findings(*args))
    return seen


def test_a_circuit_that_needs_no_round_gets_none(passes):
    assert verify(compile("steane", circuit=TELEPORTATION, rounds=0, **QUICK))
    assert [each.choices.added for each in passes] == [()]


@SLOW
def test_each_added_round_is_needed(monkeypatch, passes):
    assert verify(compile("steane", circuit=TELEPORTATION, rounds=1, **QUICK))
    assert len(passes[-1].choices.added) == 1
    monkeypatch.setattr(choosing, "with_added_rounds", lambda parts, start, *_: assembled(parts, start))
    without = compile("steane", circuit=TELEPORTATION, rounds=1, **QUICK)
    assert verify(without).verdict.counterexample.failure is Failure.AMBIGUOUS


@pytest.mark.parametrize("repeats", [2, pytest.param(16, marks=SLOW)])
def test_the_passes_stay_few_however_long_the_circuit_is(repeats, passes):
    compiled = compile(FOUR, circuit=GATHERING * repeats + "M 0 1 2 3\n", rounds=0, loss=True, **QUICK)
    assert verify(compiled) and passes[-1].choices.added and len(passes) <= 12


def test_every_step_gets_a_round_if_only_the_lowered_program_is_ambiguous(monkeypatch):
    def blind_to_the_steps(program, spec, ends, limits):
        analysis, found = ambiguities(program, spec, ends, limits)
        return analysis, [] if ends else found

    ambiguities = added_rounds._ambiguities
    monkeypatch.setattr(added_rounds, "_ambiguities", blind_to_the_steps)
    circuit = GATHERING * 2 + "M 0 1 2 3\n"
    assert compile(
        FOUR, circuit=circuit, rounds=0, loss=True, target="ion-qccd", method="heuristic"
    ).verdict.passed


def damaged(program, rng):
    """Without the first check's branch or discard, and with two CNOTs that cancel on the first block."""
    body, at = program.body, rng.randrange(len(program.body) // 3, len(program.body))
    branch = next((op for op in body if isinstance(op, If)), None)
    yield replace(program, body=tuple(op for op in body if op is not branch), rejects=program.rejects[1:])
    gate = Gate("cx", tuple(rng.sample(range(4), 2)))
    yield replace(program, body=(*body[:at], gate, gate, *body[at:]))


@SLOW
@pytest.mark.parametrize(
    ("code", "qubits", "mode"), [(FOUR, 2, "postselect"), ("steane", 2, "deterministic")]
)
def test_verdicts_are_those_of_brute_force(code, qubits, mode):
    verdicts = Counter()
    for seed in range(4):
        circuit = there_and_back(qubits, 3, seed)
        sound = compile(code, circuit=circuit, rounds=0, mode=mode, **QUICK).program
        for program in (sound, *damaged(sound, random.Random(seed))):
            verdicts[passed := verify(program).passed] += 1
            assert passed == survives_single_faults(program, load_code(code)), seed
    assert verdicts[True] and verdicts[False]


@cache
def bell_pair():
    circuit = "TICK\nH 0\nCX 0 1\nTICK\nM 0 1\n"
    return compile("surface3", circuit=circuit, rounds=1, format="ir", **QUICK)


def without(program, start, stop):
    return replace(program, body=(*program.body[:start], *program.body[stop:]))


def test_a_program_fails_without_any_one_of_its_parts():
    program = bell_pair().program
    comments = [(at, op.text) for at, op in enumerate(program.body) if hasattr(op, "text")]
    (gate, end), *_ = (
        (at, following) for (at, text), (following, _) in pairwise(comments) if "transversal" in text
    )
    cnot = next(at for at in range(gate, end) if isinstance(program.body[at], Gate))
    wrong = (*program.body[:cnot], Gate("cz", program.body[cnot].qubits), *program.body[cnot + 1 :])
    assert verify(program)
    for broken in (
        without(program, gate, end),
        without(program, cnot, cnot + 1),
        replace(program, body=wrong),
    ):
        assert verify(broken).verdict.counterexample.failure is Failure.STATE
    last_rounds = max(at for at, text in comments if text.startswith("Round"))
    fewer = without(program, last_rounds, min(at for at, text in comments if "readout" in text))
    assert "claims 1 round at each barrier" in verify(fewer).failures[0]


@pytest.mark.parametrize(
    ("line", "lie"),
    [
        (r"(logical-bit\W+)", r"\1not "),
        (r"(logical-readout\W+)z", r"\1x"),
        (r"(circuit\W+)cx q\[0\], q\[1\]", r"\1cx q[1], q[0]"),
        (r"((?<!-)rounds\W+)1", r"\g<1>2"),
    ],
)
def test_a_header_that_lies_fails(line, lie):
    text, changes = re.subn(line, lie, bell_pair().text, count=1)
    assert changes and not verify(text)


@SLOW
@pytest.mark.parametrize("target", [None, "ion-qccd"])
@pytest.mark.parametrize("format", ["qasm2", "qir", "guppy", "squin", "stim"])
def test_the_rounds_are_counted_in_every_format(format, target):
    options = {"format": format, "target": target, "mode": "postselect" if format == "stim" else None}
    text = compile("surface3", circuit="TICK\nH 0\nTICK\nMX 0\n", rounds=2, **options, **QUICK).text
    assert verify(text) and verify(text, min_distance=2)
    more, changes = re.subn(r"(ketzero rounds: )2", r"\g<1>3", text)
    assert changes and "claims 3 rounds at each barrier" in verify(more).failures[0]
