from ketzero.compiler.synthesis.anneal.css_walk import Walk
from ketzero.compiler.synthesis.anneal.flag_at_origin import flag_at_origin
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.anneal.remove_flags import is_flagged_tree, remove_flags
from ketzero.compiler.synthesis.anneal.requirements import requirements_of
from ketzero.compiler.synthesis.anneal.walk import Cooling
from ketzero.compiler.synthesis.model.sector import sectors_of
from support.proofs import verify
from support.synthesis import postselected, state


def test_a_cat_state_loses_the_flags_that_it_can_do_without():
    target = state("ghz:18")
    sectors = sectors_of(target)
    start = flag_at_origin(requirements_of(sectors, 4, 0), 0)
    assert is_flagged_tree(start)
    walk = Walk(Objective(), Cooling(0, 0, 0, 0, 0), 0, 3 * 10**8, requirements_of(sectors, 2, 0), start)
    (_, circuit), *_ = remove_flags(walk)
    assert len(circuit.gates) <= 27 < len(start.gates)
    assert verify(postselected(circuit), target, 2).passed
