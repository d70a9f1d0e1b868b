from dataclasses import replace

import pytest
from ketzero.compiler import BudgetSpent, compile
from ketzero.compiler.api.compiling import proof_precheck as rehearsal
from ketzero.compiler.synthesis import Options
from support.synthesis import state


@pytest.mark.parametrize("limit", [{"fault_sets": 100}, {"paths": 1}])
def test_a_proof_out_of_reach_is_refused_before_any_search(limit, monkeypatch):
    limits = replace(rehearsal.limits_at(1), **limit)
    monkeypatch.setattr(rehearsal, "limits_at", lambda effort: limits)
    stages = []
    with pytest.raises(BudgetSpent, match=r"could not be verified.*--no-verify"):
        compile("ghz:20", faults=5, progress=lambda stage, done, total: stages.append(stage))
    assert not any(stage.startswith("Searching") for stage in stages)


def test_a_proof_within_reach_goes_ahead():
    stages = []
    rehearsal.precheck_proof(state("ghz:14"), Options(faults=5), lambda stage, *_: stages.append(stage))
    assert stages
