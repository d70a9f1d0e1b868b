import random

import numpy as np
import pytest
from ketzero.compiler.gf2 import support, transpose
from ketzero.compiler.verification.paths import bit_rows
from ketzero.compiler.verification.paths.bit_rows import (
    RowIndex,
    lowest_ones,
    ones_of,
    rows_of,
    transposed,
    vector_of,
    without_repeats,
)


@pytest.mark.parametrize(("count", "width"), [(0, 5), (1, 1), (64, 64), (65, 200), (130, 63)])
def test_transposing_agrees_with_doing_it_bit_by_bit(count, width):
    rng = random.Random(count)
    vectors, chosen = [rng.getrandbits(width) for _ in range(count)], rng.getrandbits(width + 70) | 1
    columns = transpose(vectors, width + 70)
    rows = transposed(vectors, ones_of(chosen))
    assert list(map(vector_of, rows)) == [columns[position] for position in support(chosen)]


def test_the_lowest_one_is_found_in_any_word():
    rows = rows_of([((1 << 192) - 1) >> shift << shift for shift in range(192)], 3)
    assert lowest_ones(rows).tolist() == list(range(192))


@pytest.mark.parametrize("colliding", [False, True])
def test_no_answer_rests_on_a_hash(monkeypatch, colliding):
    if colliding:
        monkeypatch.setattr(bit_rows, "_hashes", lambda rows: np.zeros(len(rows), np.uint64))
    rng = random.Random(0)
    stored, asked = ([rng.getrandbits(3) << 62 | rng.getrandbits(2) for _ in range(40)] for _ in range(2))
    matches = RowIndex(rows_of(stored, 2)).matches(rows_of(asked, 2))
    assert sorted(pair for chunk in matches for pair in zip(*chunk)) == [
        (i, j) for i, wanted in enumerate(asked) for j, row in enumerate(stored) if wanted == row
    ]
    kept = [stored[index] for index in without_repeats(rows_of(stored, 2))]
    assert set(kept) == set(stored) and (colliding or len(kept) == len(set(stored)))
