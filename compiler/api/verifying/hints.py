"""Why a verdict may have failed on a program that is sound: its qubit order, its flags or its Pauli frame.

The guesses come from `verification.guesses`. Flags are printed only after the verdict has been run with them.
"""

import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Program
from ...verification import Failure, Limits, Verdict, prove
from ...verification.guesses.qubit_order import qubit_orders, round_orders
from ...verification.pauli_frame import prove_up_to_frame
from ...verification.verdict import FrameTerm
from ..loading.data_choice import is_product
from ..loading.postselection import Unused, unused_in
from ..loading.subjects import Subject, reselected
from .frames import described_frame, frame_to_simulate

# From a subject, `up_to_frame` and an order to the verdict and all the reasons not to pass.
Attempt = Callable[[Subject, bool, int], tuple[Verdict, tuple[str, ...]]]
OrderSearch = Literal["found", "none exists", "budget ended"]

_ORDER_SEARCH = {
    "found": "The program holds the state on other qubits, or in another order.",
    "none exists": "No choice or order of the data qubits gives the state, even up to a Pauli.",
    "budget ended": "The search for a qubit order ended without an answer; --effort raises its budget.",
}
_MERGED_TURNS = (
    "The state is right if this is an X readout whose Hadamards were merged into other gates. "
    "If so, add the comment `ketzero readout: X` at the top."
)


@dataclass(frozen=True)
class Hint:
    """`data`, `postselect` and `up_to_frame` are keywords of `verify` to add, or to replace those given.

    With them the program `passes`, or else it prepares the state and `remaining` says what still fails.
    `qubit_order` is how the search for one ended, and None if there was no need of it. `merged_turns` says
    that the state is right if the final measurements are an X readout whose Hadamards cannot be seen.
    `other_readout` is always false, since a readout may be in any bases.
    """

    data: str | None = None
    postselect: str | None = None
    up_to_frame: bool = False
    passes: bool = False
    remaining: tuple[str, ...] = ()
    qubit_order: OrderSearch | None = None
    unused: Unused = field(default_factory=Unused)
    frame: tuple[FrameTerm, ...] = ()
    merged_turns: bool = False
    other_readout: bool = False

    @property
    def flags(self) -> tuple[str, ...]:
        pairs = (("--data", self.data), ("--postselect", self.postselect))
        return (
            *(word for pair in pairs if pair[1] for word in map(str, pair)),
            *["--up-to-frame"] * self.up_to_frame,
        )

    @property
    def command_line(self) -> str:
        return " ".join(w if re.fullmatch(r"[\w\[\],:^-]+", w) else shlex.quote(w) for w in self.flags)

    def describe(self, is_round: bool = False) -> str:
        lines = [_ORDER_SEARCH[self.qubit_order]] if self.qubit_order else []
        if self.up_to_frame:
            lines.append(f"Only a known Pauli is missing: {described_frame(self.frame)}.")
        if self.merged_turns:
            lines.append(_MERGED_TURNS)
        lines += self.unused.describe()
        if self.passes:
            lines.append(f"It passes with {self.command_line}")
        elif self.flags:
            lines += [
                f"It {'keeps' if is_round else 'prepares'} the state with {self.command_line}",
                f"  but then: {'; '.join(self.remaining)}",
            ]
        return "\n".join(lines)

    def to_json(self) -> dict[str, object]:
        return {
            "flags": list(self.flags),
            "passes": self.passes,
            "remaining": list(self.remaining),
            "data": self.data,
            "postselect": self.postselect,
            "up_to_frame": self.up_to_frame,
            "qubit_order": self.qubit_order,
            "merged_turns": self.merged_turns,
            "other_readout": self.other_readout,
            **self.unused.to_json(),
            "frame": [term.to_json() for term in self.frame],
        }


def hint_for(
    subject: Subject, verdict: Verdict, up_to_frame: bool, attempt: Attempt, limits: Limits
) -> Hint | None:
    """First seek the right state, by an order or a frame or both, and then lighter errors."""
    failure = verdict.counterexample and verdict.counterexample.failure
    if failure not in (Failure.STATE, Failure.WEIGHT):
        return None
    hint = Hint()
    if not _has_state(verdict):
        hint = _for_state(subject, up_to_frame, limits)
        if not hint.flags:
            if verdict.readout and _holds_before_x_readout(subject, limits):
                return Hint(merged_turns=True)
            # Without the state there is no telling a flag from a data qubit.
            hint = replace(hint, unused=Unused(unused_in(subject.program, limits).bits))
            return None if hint == Hint() else hint
        hint = _checked(hint, subject, up_to_frame, verdict.faults, attempt) or Hint()
        if hint.passes or not hint.flags:
            return hint if hint.flags else None
    if subject.spec.inputs and not (up_to_frame or hint.up_to_frame):
        # A round may leave its whole recovery to software, and then it need discard no run.
        framed = _checked(replace(hint, up_to_frame=True), subject, up_to_frame, verdict.faults, attempt)
        if framed and framed.passes:
            return framed
    ordered = reselected(subject, hint.data, subject.postselect) if hint.data else subject
    hint = replace(hint, unused=unused_in(ordered.program, limits, up_to_frame or hint.up_to_frame))
    if hint.unused.postselect:
        selection = ",".join(filter(None, (subject.postselect, hint.unused.postselect)))
        wider = _checked(replace(hint, postselect=selection), subject, up_to_frame, verdict.faults, attempt)
        hint = wider or hint
    return None if hint == Hint() else hint


def _has_state(verdict: Verdict) -> bool:
    """Whether it takes a fault or an input error, if anything, to break the program."""
    found = verdict.counterexample
    return found is None or bool(found.faults or found.input_weight)


def _gives_state(program: Program, subject: Subject, up_to_frame: bool, limits: Limits) -> bool:
    prover = prove_up_to_frame if up_to_frame else prove
    return _has_state(prover(program, subject.spec, limits=limits))


def _holds_before_x_readout(subject: Subject, limits: Limits) -> bool:
    program = subject.program
    with suppress(BudgetSpent, InputError):
        if "readout" not in dict(program.metadata):
            return _gives_state(replace(program, metadata=(("readout", "X"),)), subject, False, limits)
    return False


def _checked(hint: Hint, subject: Subject, up_to_frame: bool, faults: int, attempt: Attempt) -> Hint | None:
    """The hint with what the verdict says under its flags, or None if they do not even give the state."""
    up_to_frame |= hint.up_to_frame
    with suppress(BudgetSpent, InputError):
        other = reselected(subject, hint.data or subject.data, hint.postselect or subject.postselect)
        try:
            verdict, failures = attempt(other, up_to_frame, faults)
        except BudgetSpent:
            verdict, failures = attempt(other, up_to_frame, 0)
            failures += (f"order {faults} is not decided yet",)
        if _has_state(verdict):
            return replace(hint, passes=not failures, remaining=failures, frame=verdict.frame or ())
    return None


def _for_state(subject: Subject, up_to_frame: bool, limits: Limits) -> Hint:
    """The first flags that give the state without a fault, or else how the search for an order ended."""
    searched: list[OrderSearch | None] = []

    def orders(signed: bool) -> Iterator[str]:
        is_round = bool(subject.spec.inputs)
        # The search for a round's data leaves some choices out, so it cannot show that there is none.
        searched.append(None if is_round else "none exists")
        search = round_orders if is_round else qubit_orders
        try:
            for order in search(subject.program, subject.state, signed, limits):
                # An order that fits one path and then fails is no proof that none exists.
                searched[-1] = None
                # Any fresh ancillas hold a product state, so that says nothing about which are the data.
                elsewhere = set(order) != set(subject.program.data) and not is_round
                if order != subject.program.data and not (elsewhere and is_product(subject.state)):
                    yield ",".join(map(str, order))
        except BudgetSpent:
            searched[-1] = "budget ended"

    def choices() -> Iterator[tuple[str | None, bool]]:
        if not up_to_frame:
            yield from ((order, False) for order in orders(signed=True))
            yield None, True
        yield from ((order, True) for order in orders(signed=False))

    for data, framed in choices():
        with suppress(BudgetSpent, InputError):
            program = reselected(subject, data, subject.postselect).program if data else subject.program
            if _gives_state(program, subject, framed, limits):
                return Hint(data, None, framed and not up_to_frame, qubit_order="found" if data else None)
    return Hint(qubit_order=searched[-1])


def unused_checks(subject: Subject, up_to_frame: bool = False) -> Unused:
    """For a simulation, which would otherwise count the runs that an unnamed flag is meant to discard.

    Its `postselect` includes the caller's own, and is given only if the state is proved with it.
    """
    limits = Limits(paths=2_000, steps=500_000)
    unused = unused_in(subject.program, limits, up_to_frame)
    if up_to_frame and unused.bits and subject.spec.gadget != "prepare":
        # A check that the frame decodes is in use.
        found = frame_to_simulate(subject.program, subject)
        if found.lookups:
            unused = unused_in(found._replace(frame=found.lookups).applied(), limits, up_to_frame)
    if unused.postselect:
        selection = ",".join(filter(None, (subject.postselect, unused.postselect)))
        with suppress(BudgetSpent, InputError):
            program = reselected(subject, subject.data, selection).program
            if _gives_state(program, subject, up_to_frame, limits):
                return replace(unused, postselect=selection)
    return replace(unused, postselect="")


def unused_notes(unused: Unused) -> tuple[str, ...]:
    lines = unused.describe()
    if unused.postselect:
        lines.append(
            f"To discard runs in which a check fires, add {Hint(postselect=unused.postselect).command_line}"
        )
    return (" ".join(lines),) if lines else ()
