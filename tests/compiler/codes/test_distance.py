import pytest
from ketzero.compiler import gf2
from ketzero.compiler.codes import distance as module
from ketzero.compiler.codes.build import code_from_rows
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.distance import Bounds, distance_bounds, parameters
from ketzero.compiler.codes.low_weight import quotient_tests
from support.codes import random_css_code, shuffled

CODES = [
    random_css_code(seed, n=6 + seed % 12, k=seed % 4, min_distance=1 + (seed % 12 > 3)) for seed in range(96)
]
CODES += [
    shuffled(builtin(name), 1) for name in ("tetrahedral", "color17", "golay", "toric:3", "surface:4x5")
]


def by_brute_force(code, basis):
    def span(rows):
        vectors = [0]
        for row in rows:
            vectors += [vector ^ row for vector in vectors]
        return set(vectors)

    logicals = span(gf2.kernel(code.rows(basis.dual), code.n)) - span(code.rows(basis) if code.k else ())
    return min((vector.bit_count() for vector in logicals), default=0)


@pytest.mark.parametrize("basis", Basis)
def test_distances_agree_with_brute_force(basis):
    for code in CODES:
        expected = by_brute_force(code, basis)
        assert distance_bounds(code, basis) == Bounds(expected, expected)


@pytest.mark.parametrize("engine", [module._enumerate_sums, module._grow_clusters])
@pytest.mark.parametrize("slack", [1, 100])
def test_each_search_is_exact_alone_and_without_a_good_first_guess(engine, slack):
    for code in CODES:
        if not (expected := by_brute_force(code, Basis.X)):
            continue
        checks = code.rows(Basis.Z)
        tests = quotient_tests(gf2.kernel(checks, code.n), code.rows(Basis.X) if code.k else ())
        search = module._Search(code.n, checks, tests, upper=expected + slack)
        for _ in engine(search):
            assert search.bounds.lower <= expected <= search.bounds.upper
            if search.bounds.exact:
                break
        assert search.bounds == Bounds(expected, expected)


@pytest.mark.parametrize(
    ("name", "expected"), [("surface:11", "[[121,1,11]]"), ("hamming:7", "[[127,113,3]]")]
)
def test_large_codes_are_exact_even_with_mixed_generators(name, expected):
    assert parameters(shuffled(builtin(name), 2)) == expected


def test_past_the_budget_the_answer_is_a_range():
    bounds = distance_bounds(builtin("color:9"), budget=2000)
    assert 1 < bounds.lower < 9 == bounds.upper
    assert (bounds.exact, str(bounds)) == (False, f"{bounds.lower}..9")


def test_a_product_state_has_no_distance_in_the_other_basis():
    code = code_from_rows(2, [], [0b01, 0b10])
    assert [distance_bounds(code, basis).lower for basis in (Basis.X, Basis.Z, None)] == [0, 1, 1]
