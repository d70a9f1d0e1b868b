"""A small typed wrapper around z3, with a budget that counts work rather than seconds."""

import time
from collections.abc import Sequence
from functools import reduce
from importlib import import_module
from math import inf
from typing import Any

from ...time_limit import nearest_deadline

# z3 carries no annotations.
z3: Any = import_module("z3")
Term = Any


class Problem:
    """Each problem has a context of its own, so that earlier ones cannot change its answer."""

    def __init__(self, budget: int, deadline: float = inf) -> None:
        self._deadline = min(deadline, nearest_deadline())
        self._context = z3.Context()
        self._solver = z3.SolverFor("QF_FD", ctx=self._context)
        self._solver.set("rlimit", min(budget, 2**32 - 1))
        self._solver.set("ctrl_c", True)
        self._count = 0
        self.false: Term = z3.BoolVal(False, self._context)
        self.true: Term = z3.BoolVal(True, self._context)

    def variables(self, count: int) -> list[Term]:
        self._count += count
        return [z3.Bool(name, self._context) for name in range(self._count - count, self._count)]

    def require(self, *terms: Term) -> None:
        self._solver.add(*terms)

    def any_of(self, terms: Sequence[Term]) -> Term:
        return z3.Or(*terms) if terms else self.false

    def parity(self, terms: Sequence[Term]) -> Term:
        return reduce(z3.Xor, terms) if terms else self.false

    def at_most(self, terms: Sequence[Term], count: int) -> Term:
        if count < 0:
            return self.false
        return z3.AtMost(*terms, count) if terms else self.true

    def solve(self) -> bool | None:
        """Whether it can be satisfied; None once the budget is spent."""
        if self._deadline != inf:
            self._solver.set("timeout", max(1, int(1000 * min(self._deadline - time.time(), 1e6)) + 1))
        answer = self._solver.check()
        if answer == z3.unknown and "keyboard" in self._solver.reason_unknown():
            raise KeyboardInterrupt
        return None if answer == z3.unknown else answer == z3.sat

    def mask(self, terms: Sequence[Term]) -> int:
        """The terms that hold in the solution."""
        model = self._solver.model()
        return sum(z3.is_true(model.eval(term, model_completion=True)) << i for i, term in enumerate(terms))
