from dataclasses import replace

import pytest
from ketzero.compiler.api.compiling.proof_precheck import check_provable
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.verification import Limits
from ketzero.ir.errors import BudgetSpent
from ketzero.ir.program import Gate, Measure
from support.flagged_programs import flagged_chain
from support.proofs import verify


@pytest.mark.parametrize(
    "size", [(49, 4, 400, 130), (47, 5, 1000, 400), (256, 2, 12_000, 2400), (7, 10**9, 11, 1), (1, 1, 0, 0)]
)
def test_proofs_within_reach_are_let_through(size):
    check_provable(*size, Limits())


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ((256, 12, 9000, 3000), r"order 12 on 256 qubits.*sets of faults \(--effort.*--faults 8 or less"),
        ((1000, 1, 200_000, 50_000), r"table of more than 1,000 MB\. Let --no-verify"),
    ],
)
def test_hopeless_proofs_are_refused_with_advice(size, message):
    with pytest.raises(BudgetSpent, match=message):
        check_provable(*size, Limits())


@pytest.mark.parametrize("limit", ["steps", "fault_sets", "memory"])
def test_the_largest_limit_that_is_refused_in_advance_is_really_too_small(limit):
    state = state_of(builtin("ghz:48"))
    program = flagged_chain(state, (4, 3, 2, 1))
    cnots = sum(isinstance(op, Gate) and len(op.qubits) == 2 for op in program.body)
    readouts = sum(isinstance(op, Measure) for op in program.body)
    refused, passed = 0, getattr(Limits(), limit)
    while passed - refused > 1:
        middle = (refused + passed) // 2
        try:
            check_provable(state.n, 4, cnots, readouts, replace(Limits(), **{limit: middle}))
            passed = middle
        except BudgetSpent:
            refused = middle
    assert refused > 500
    with pytest.raises(BudgetSpent):
        verify(program, state, 4, limits=replace(Limits(), **{limit: refused}))
