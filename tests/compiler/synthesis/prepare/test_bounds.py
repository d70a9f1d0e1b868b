"""The bound on whole protocols against every short circuit."""

from itertools import combinations_with_replacement, permutations

import pytest
from ketzero.compiler import compile, gf2
from ketzero.compiler.api.compiling.summary import summary
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.synthesis.model.sector import sectors_of
from ketzero.compiler.synthesis.prepare.bounds import fewest_cnots, layered_claims
from support.marks import slow
from support.synthesis import QUICK, state


def tolerant_circuit_exists(rows, n, ancillas, gates):
    """Try all circuits from their ends. A wire's X and Z columns say which stabilizers see an error on it."""

    def extend(seen, light, ranks, left):
        # In a product state each generator acts on one wire.
        if all(sum(map(bool, columns)) == rank for columns, rank in zip(seen, ranks)):
            return True
        for pair in permutations(range(n + ancillas), 2) if left else ():
            before = [list(columns) for columns in seen]
            for columns, (source, sink) in zip(before, (pair, pair[::-1])):
                columns[source] ^= columns[sink]
            caught = all(
                columns[source] in harmless or columns[source] >> n
                for columns, harmless, source in zip(before, light, pair)
            )
            if caught and extend(before, light, ranks, left - 1):
                return True
        return False

    generators = (gf2.kernel(rows, n), rows)
    data = [gf2.transpose(each, n) for each in generators]
    for bases in combinations_with_replacement((0, 1), ancillas):
        seen = [data[b] + [(basis == b) << (n + i) for i, basis in enumerate(bases)] for b in (0, 1)]
        ranks = [len(generators[b]) + bases.count(b) for b in (0, 1)]
        if extend(seen, [{0, *columns} for columns in data], ranks, gates):
            return True
    return False


@pytest.mark.parametrize(
    ("rows", "n", "bound"),
    [
        ([0b111], 3, 2),
        slow([0b1111], 4, 5),
        slow([0b1111], 5, 5),
        ([0b0011, 0b1100], 4, 2),
        ([0b0111, 0b1100], 4, 3),
    ],
)
def test_no_circuit_is_shorter_than_the_bound_and_one_meets_it(rows, n, bound):
    sectors = sectors_of(state_of(code_from_rows(n, rows, gf2.kernel(rows, n))))
    assert fewest_cnots(sectors, 1) == bound
    assert not tolerant_circuit_exists(rows, n, 2, bound - 1)
    assert tolerant_circuit_exists(rows, n, 1, bound)


def test_each_block_that_needs_a_check_pays_for_it_and_none_does_at_order_zero():
    rows = [0x0F, 0xF0, 0x700]
    sectors = sectors_of(state_of(code_from_rows(11, rows, gf2.kernel(rows, 11))))
    assert (fewest_cnots(sectors, 0), fewest_cnots(sectors, 1)) == (8, 12)


def test_an_encoder_that_may_need_no_check_gives_no_claim():
    assert layered_claims(sectors_of(state("surface3")), 1, 8) == []


def test_the_bounds_are_reported():
    steane = compile("steane", **QUICK)
    assert steane.to_json()["cnots_lower_bound"] == 8
    assert "an encoder on the data, then stabilizer measurements, take at least 11 CNOTs" in steane.proved
    assert "Lower bound: 8 always run" in summary(steane) and "meets" not in summary(steane)
    assert "which this one meets" in summary(compile("shor", state="plus", **QUICK))
