import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.synthesis.anneal.flag_at_origin import flag_at_origin
from ketzero.compiler.synthesis.anneal.requirements import requirements_of
from ketzero.compiler.synthesis.model.sector import sectors_of
from support.codes import random_css_code
from support.proofs import verify
from support.synthesis import postselected, state


def built(target, order):
    return postselected(flag_at_origin(requirements_of(sectors_of(target), order, 0), 0))


@pytest.mark.parametrize(("name", "order"), [("tesseract", 1), ("color19", 2), ("golay", 3), ("ghz:15", 4)])
def test_the_construction_holds_at_its_order_and_the_one_below_does_not(name, order):
    assert verify(built(state(name), order), state(name), order).passed
    assert not verify(built(state(name), order - 1), state(name), order).passed


@pytest.mark.parametrize("seed", range(12))
def test_the_construction_holds_on_random_codes(seed):
    code = random_css_code(seed, min_distance=1 + seed % 3)
    target, order = state_of(code, ("0+" * code.k)[: code.k] or "zero"), 1 + seed % 3
    assert verify(built(target, order), target, order).passed
