import random

import pytest
from ketzero.compiler import gf2
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.simulation.decoder import by_block, lookup
from ketzero.compiler.simulation.engine.packed import pack
from ketzero.compiler.simulation.failure import FailureTest
from support.codes import random_css_code
from support.noisy_programs import making
from support.shots import Judge


def signs_after(state, x_error, z_error=0):
    x_rows, z_rows = state.rows(Basis.X), state.rows(Basis.Z)
    return gf2.syndrome(x_rows, z_error) | gf2.syndrome(z_rows, x_error) << len(x_rows)


@pytest.mark.parametrize("search", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_every_syndrome_gets_the_first_of_its_lightest_errors(seed, search, monkeypatch):
    code = random_css_code(seed, n=10, k=2)
    state = state_of(code, ["00", "++", "0+", "-1"][seed % 4])
    monkeypatch.setattr(by_block, "table_of", lookup.table_of.__wrapped__)
    if search:
        monkeypatch.setattr(lookup, "COMPLETE_CHECKS", 0)
        monkeypatch.setattr(lookup, "_TABLE_CANDIDATES", code.n)
        monkeypatch.setattr(lookup, "_SEARCH_CANDIDATES", 10**9)
    rows = pack(range(1 << code.n), 1)
    test = FailureTest(making(state), "ideal")
    failed, unknown = test.failures(rows)
    found = list(zip(failed, *test.weights.of(rows)))
    judge = Judge(state)
    assert found == [judge([signs >> i & 1 for i in range(code.n)]) for signs in range(1 << code.n)]
    assert not unknown.any()


def test_a_large_surface_code_corrects_up_to_half_its_distance():
    state = state_of(builtin("surface:9"))
    rng = random.Random(0)
    logical = gf2.support(state.code.logical_x[0].support)
    assert len(logical) == 9
    light = [gf2.from_support(rng.sample(range(81), 4)) for _ in range(200)]
    halves = [gf2.from_support(rng.sample(logical, 5)) for _ in range(20)]
    rows = pack([signs_after(state, error) for error in light + halves], 2)
    flipped, undecoded = FailureTest(making(state), "ideal").failures(rows)
    assert flipped.tolist() == [False] * 200 + [True] * 20
    assert not undecoded.any()


def test_errors_beyond_the_reach_are_marked_and_counted_as_failures():
    n = 70
    state = state_of(code_from_rows(n, [], [3 << qubit for qubit in range(n - 1)]))
    errors = [gf2.from_support(range(0, 3 * weight, 3)) for weight in (0, 2, 12, 23)]
    rows = pack([signs_after(state, error) for error in errors], 2)
    flipped, undecoded = FailureTest(making(state), "ideal").failures(rows)
    assert flipped.tolist() == undecoded.tolist() == [False, False, False, True]
    assert FailureTest(making(state), "ideal").weights.of(rows)[0].tolist() == [0, 2, 4, 4]


def test_more_checks_than_a_word_holds_are_searched_as_far():
    state = state_of(builtin("surface:13"))
    rng = random.Random(0)
    logical = gf2.support(state.code.logical_x[0].support)
    errors = [gf2.from_support(rng.sample(logical, weight)) for weight in (6, 7) for _ in range(10)]
    flipped, undecoded = FailureTest(making(state), "ideal").failures(
        pack([signs_after(state, e) for e in errors], 3)
    )
    assert (flipped.tolist(), undecoded.any()) == ([False] * 10 + [True] * 10, False)
