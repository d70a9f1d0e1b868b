from ketzero.ir.loss import LossRules
from ketzero.targets.stacks import stack_rules


def test_a_stack_overrides_only_the_rules_that_it_has():
    assert stack_rules("squin", None) == stack_rules("squin", "portable", LossRules(0)) == LossRules(1, False)
    assert stack_rules("qasm3", "qdk", LossRules(1, False)) == LossRules(0, False)
    for format in ("qasm3", "qir", "guppy", "schedule"):
        assert stack_rules(format, None, LossRules(0, False)) == LossRules(0, False)
