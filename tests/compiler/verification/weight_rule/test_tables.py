import random

import pytest
from ketzero.compiler.gf2 import from_support, syndrome, transpose
from ketzero.compiler.verification import Limits
from ketzero.compiler.verification.limits import Meter
from ketzero.compiler.verification.paths.bit_rows import rows_of
from ketzero.compiler.verification.weight_rule import tables as weights
from ketzero.compiler.verification.weight_rule.tables import Weights


@pytest.mark.parametrize("memory", [0, 10_000, 10**9])
def test_weighing_in_bulk_agrees_with_listing_every_error(monkeypatch, memory):
    """However few indexes fit. The stabilizers are spread over two words, and some qubits are alike."""
    monkeypatch.setattr(weights, "_LOOK_UPS", 300)
    rng = random.Random(memory)
    rows = [0] * 100
    for place in rng.sample(range(100), 10):
        row = from_support(rng.sample(range(12), rng.randint(2, 5)))
        rows[place] = row | (row & 1) << 12
    used = [row for row in rows if row]
    errors = sorted(range(1 << 13), key=int.bit_count, reverse=True)
    lightest = {syndrome(used, error): error for error in errors}.values()
    syndromes = rows_of([syndrome(rows, error) for error in lightest], 2)
    judge = Weights(transpose(rows, 14), len(rows), Meter(Limits(memory=memory)))
    assert max(map(int.bit_count, lightest)) >= 5
    for weight in (3, 0, 6, 1, 2, 5, 4):
        assert judge.heavier(syndromes, weight).tolist() == [e.bit_count() > weight for e in lightest]


def test_a_heavy_error_on_many_qubits_is_weighed_without_a_table_of_all_lighter_ones():
    n, meter = 200, Meter(Limits(memory=10**7))
    rows = [3 << qubit for qubit in range(n - 1)]
    judge, error = Weights(transpose(rows, n), len(rows), meter), from_support(range(5, n, 25))
    assert judge.at_most(syndrome(rows, error), 8) and not judge.at_most(syndrome(rows, error), 7)
    assert meter.fault_sets < 10_000
