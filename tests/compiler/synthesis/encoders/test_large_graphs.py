import random

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.synthesis.anneal.flag_at_origin import flag_at_origin
from ketzero.compiler.synthesis.anneal.requirements import requirements_of
from ketzero.compiler.synthesis.encoders import greedy
from ketzero.compiler.synthesis.model.sector import sectors_of
from support.codes import random_css_code
from support.proofs import verify
from support.synthesis import postselected, state


@pytest.mark.parametrize("seed", range(10))
def test_the_matrix_route_prepares_the_state(seed, monkeypatch):
    monkeypatch.setattr(greedy, "_FEW_QUBITS", 0)
    code = random_css_code(seed, min_distance=1 + seed % 3)
    target = state_of(code, ("+0" * code.k)[: code.k] or "zero")
    sectors = sectors_of(target)
    assert verify(postselected(greedy.random_encoder(sectors, random.Random(seed))), target, 0).passed
    assert verify(postselected(flag_at_origin(requirements_of(sectors, 1, 0), seed)), target, 1).passed


def test_the_matrix_route_is_about_as_frugal(monkeypatch):
    sectors = sectors_of(state("golay"))
    masks = len(greedy.heuristic_encoder(sectors, 0, 5).gates)
    monkeypatch.setattr(greedy, "_FEW_QUBITS", 0)
    assert len(greedy.heuristic_encoder(sectors, 0, 5).gates) <= 1.1 * masks
