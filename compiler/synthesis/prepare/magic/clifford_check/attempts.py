"""The attempts of this way: an encoder, and the measurements that each order needs after it.

At order 1 the reflection is measured once. At order 2 the code's checks and the reflection follow again. If
those are free of faults they leave the target itself, so all that matters of the earlier part is its order 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ......ir.conditions import Bit
from ......ir.errors import BudgetSpent
from .....codes.code import CCZ, Code, State
from .....codes.pauli import from_operators
from .....codes.stabilizer_group import SignedGroup
from ....anneal.objectives import OBJECTIVES
from ....anneal.search import ancilla_limits
from ....anneal.walk import UNLIMITED
from ....encoders.clifford import light_stabilizers
from ....model.circuit import Circuit
from ....model.clifford_circuit import CliffordCircuit, Y, magic_operations
from ....model.protocol import Protocol, Stage, count_cnots
from ....options import Options
from ....ranking import Candidate, Request
from ....runner import Runner
from ..way import Plan, Way
from .detection import best_round, with_round
from .encoders import Encoding, best_encoders, code_space
from .measurements import earliest_first, flag_count, with_check
from .reflection import Check, magic_subcode, pauli_check, reflection_check

_HIGHEST_ORDER = 2
# Each takes two bits of the annealer's keys.
_MOST_MAGIC_QUBITS = 10
_RETRY_SHARE, _HEURISTIC_SHARE = 0.2, 0.02
# Found by trial. Attempts for a low error rate, each as its Clifford checks, the gates that its last round
# may cost to lower the rate by a factor e, the faults that are counted together, and its share of the work.
_RELIABLE = ((2, 2, 2, 0.3), (2, 30, 2, 0.5), (3, 150, 3, 2))
_REFLECTION, _STABILIZERS = (
    "Measure the transversal Clifford that fixes the state",
    "Measure the code's checks",
)


def _plan(state: State, options: Options) -> Plan | str:
    if state.pattern == CCZ:
        return "it prepares only products of h, t and stabilizer states"
    code = magic_subcode(state)
    if code.k > _MOST_MAGIC_QUBITS:
        return f"it takes up to {_MOST_MAGIC_QUBITS} magic qubits in a block, not {code.k}"
    if (check := reflection_check(code)) is None:
        gates = (name for letter, name in (("h", "X and Z"), ("t", "X and Y")) if letter in state.pattern)
        return (
            f"no layer of one-qubit Cliffords exchanges the logical {' or '.join(gates)} of each magic qubit "
            "and keeps the state's stabilizers"
        )
    if options.faults > 1 and code.k > 1:
        return "two faulty inputs hide each other from the one check of all magic qubits; use --faults 1"
    if options.faults > _HIGHEST_ORDER:
        return f"it reaches order {_HIGHEST_ORDER}; use --faults {_HIGHEST_ORDER}"
    # An X and a Z on different qubits flip two bits of a readout in Y.
    css = state.code.is_css and (options.readout or "").lower() != "y"
    way = _Attempts(state, code, check, css)
    return Plan(way.shortest, reliable_attempts=way.reliable)


CLIFFORD_CHECK = Way("Clifford check", _plan)


@dataclass(frozen=True)
class _Attempts:
    """In `code` the state is `h` on every logical qubit. With `css`, X and Z errors are counted apart."""

    state: State
    code: Code
    reflection: Check
    css: bool

    def shortest(self, slack: int, options: Options, runner: Runner) -> list[Protocol]:
        order, goals = max(options.faults - slack, 0), OBJECTIVES["cnots" if slack else options.minimize]
        encoding = Encoding(self.code, self.css, self.reflection.axes(self.code.n), min(order, 1), slack)
        limited = self._leaving_room(order, options)
        share = _HEURISTIC_SHARE if options.method == "heuristic" else _RETRY_SHARE if slack and order else 1
        name = (
            "Shortening the encoder"
            if not order
            else f"Searching for retry {slack}"
            if slack
            else "Searching"
        )
        pools = (best_encoders(name, encoding, goal, share / len(goals), limited, runner) for goal in goals)
        if not (found := dict.fromkeys(each for pool in pools for each in pool)):
            raise BudgetSpent(
                "found no encoder whose checks see every fault that the Clifford check would miss. Raise "
                + "--max-ancillas or " * (options.max_ancillas is not None)
                + ("--timeout" if runner.stopped else "--effort"),
                option=None if options.max_ancillas is None else "max_ancillas",
            )
        # H on every qubit exchanges X and Z errors, so a round may then count them apart.
        apart = self.css and self.code.is_css and set(encoding.axes) == {Y}
        shortened = None
        if order > 1 and apart and limited.max_checks is None and options.method != "heuristic":
            shortened = best_round(self.code, order, order, goals[0], 1, options, runner)
        return [self._checked(self._encoder(each), order, shortened) for each in found]

    def reliable(
        self, slack: int, known: Sequence[Protocol], options: Options, runner: Runner
    ) -> list[Protocol]:
        """More Clifford checks make a faulty input matter little, and a last round removes most errors."""
        order, code, (at_once, in_all) = options.faults - slack, self.state.code, ancilla_limits(options)
        checked = [replace(known[0], stages=(replace(known[0].stages[0], title="Checked attempt"),))]
        if order == 1:
            # A hook that a second fault hides from the flag can pass the round, so the third has more flags.
            for flagged_for in (1, 2 if flag_count(self.reflection, 2) < at_once else 1):
                checked.append(self._with_reflection(checked[-1], flagged_for))
        attempts: list[Protocol] = []
        if order == 1 and self.css and options.method != "heuristic":
            from ...reliability.surrogate_rate import operation_rates

            rates = operation_rates(Candidate(Request(self.state, options, ()), known[0]).postselected)
            for checks, price, depth, share in _RELIABLE:
                before, goal = checked[checks - 1], replace(rates, error=price)
                share, limited = share * (_RETRY_SHARE if slack else 1), _without(before.bits, options)
                if not runner.stopped and (found := best_round(code, 1, depth, goal, share, limited, runner)):
                    attempts.append(with_round(before, found, code, _STABILIZERS))
        if not attempts and all(flag_count(each, order) < at_once for each in self._stabilizers):
            attempts = [self._with_stabilizers(each, order) for each in checked]
        return [each for each in attempts if each.bits <= in_all]

    @cached_property
    def _stabilizers(self) -> list[Check]:
        """Light generators, with their signs."""
        group = SignedGroup(self.code.n, from_operators(self.code.checks))
        return [
            pauli_check(replace(each, negative=group.is_negative(group.factors(each) or ())))
            for each in light_stabilizers(code_space(self.code))
        ]

    def _encoder(self, circuit: CliffordCircuit) -> Protocol:
        checks = tuple(map(Bit, range(len(circuit.readouts))))
        return Protocol((Stage("Encoder", magic_operations(circuit, self.code), checks),), len(checks))

    def _checked(self, attempt: Protocol, order: int, shortened: Circuit | None = None) -> Protocol:
        """At order 2 a `shortened` round takes the place of the flagged stabilizers, if it is shorter."""
        if order:
            attempt = self._with_reflection(attempt, 1)
        if order > 1:
            rounds = [self._with_stabilizers(attempt, order)]
            rounds += [with_round(attempt, shortened, self.code, _STABILIZERS)] if shortened else []
            attempt = self._with_reflection(min(rounds, key=lambda each: count_cnots(each.ops)), order)
        return attempt

    def _with_reflection(self, attempt: Protocol, order: int) -> Protocol:
        return with_check(attempt, earliest_first(self.reflection, attempt), order, self.code.n, _REFLECTION)

    def _with_stabilizers(self, attempt: Protocol, order: int) -> Protocol:
        for at, check in enumerate(self._stabilizers):
            attempt = with_check(attempt, check, order, self.code.n, "" if at else _STABILIZERS)
        return attempt

    def _leaving_room(self, order: int, options: Options) -> Options:
        """The options for the encoder, which may have the ancillas that the measurements after it leave."""
        if not order:
            return replace(options, max_ancillas=0)
        at_once, in_all = ancilla_limits(options)
        widest = 1 + max(
            flag_count(each, order) for each in (self.reflection, *self._stabilizers * (order - 1))
        )
        used = self._checked(Protocol((Stage("", ()),), 0), order).bits
        if widest > at_once or used > in_all:
            raise BudgetSpent(
                f"a Clifford check of order {order} needs {widest if options.can_reset else used} ancillas, "
                f"and has {min(at_once, in_all)}. Raise --max-ancillas, or lower --faults",
                option="max_ancillas",
            )
        return _without(used, options)


def _without(used: int, options: Options) -> Options:
    """With so many fewer ancillas in all, where those are limited."""
    in_all = ancilla_limits(options)[1]
    return options if in_all == UNLIMITED else replace(options, max_checks=max(in_all - used, 0))
