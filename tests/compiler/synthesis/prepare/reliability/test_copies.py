"""Copies of an attempt side by side."""

from dataclasses import replace

import pytest
from ketzero.compiler import compile
from ketzero.compiler.synthesis import Options
from ketzero.compiler.synthesis.encoders.given import given_protocol, sign_paulis
from ketzero.compiler.synthesis.model.sector import sectors_of
from ketzero.compiler.synthesis.prepare.reliability import search
from ketzero.compiler.synthesis.prepare.reliability.chain_attempts import as_attempt
from ketzero.compiler.synthesis.ranking import Candidate, Request
from ketzero.ir.costs import costs
from ketzero.targets.readers import read_program
from support.cli import BARE_STIM, CHECKED_STIM
from support.proofs import verify
from support.synthesis import QUICK, state


@pytest.mark.parametrize("count", [2, 3])
def test_copies_are_fault_tolerant_and_cost_what_they_say(count):
    target = state("steane")
    sectors = sectors_of(target)
    checked, bare = (given_protocol(read_program(text), target) for text in (CHECKED_STIM, BARE_STIM))
    request = Request(target, Options(max_ancillas=9), sign_paulis(target, sectors))
    copies = Candidate(request, replace(as_attempt(checked), retry=bare), copies=count)
    verdict, found = verify(copies.program, target, 1), costs(copies.program)
    assert verdict.passed and verdict.deterministic
    assert copies.cnots[:2] == (found.always_run.cnots, found.worst.cnots) == (11 * count, 11 * count + 14)
    assert copies.fits == (count == 2)


def test_copies_that_win_are_written_within_the_bound(monkeypatch):
    monkeypatch.setattr(search, "is_far_from_postselection", lambda chain: True)
    monkeypatch.setattr(search, "ALIKE", 1e-3)
    monkeypatch.setattr(search, "_finalists", lambda candidates, runner: candidates[:1])
    found = compile(
        "steane", minimize="error", target="atom-zoned", format="schedule", max_duration=6000, **QUICK
    )
    assert "Take copy" in found.text
    assert found.durations.worst_case_us <= 6000
    assert found.verdict.passed and found.equivalence.passed
