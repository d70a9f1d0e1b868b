"""What readouts and resets do to a lost qubit, and the header line of a program that guards against loss."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from .conditions import And, Bit, Expr, Not, Xor
from .errors import InputError
from .program import Block, Gate, Measure

LOSS_KEY = "loss"
# The header line of a text whose readouts ask whether the qubit is lost.
THREE_OUTCOMES = ("loss-readout", "three outcomes")
MAX_LOSS_ORDER = 2


@dataclass(frozen=True)
class LossRules:
    """A readout of a lost qubit gives `reads`. The defaults are those of the generic target.

    The other fields say what a program must be like for its stack, and do not change how one is judged.
    With `told_apart` its readouts ask for the third outcome. With `single_readout` a second readout cannot
    show a loss, as the first replaces the qubit. With `may_spread` it must tolerate `SpreadingLoss` too.
    """

    reads: int = 1
    reset_restores: bool = True
    told_apart: bool = field(default=False, compare=False, repr=False)
    single_readout: bool = field(default=False, compare=False, repr=False)
    may_spread: bool = field(default=False, compare=False, repr=False)

    def __str__(self) -> str:
        return f"reads {self.reads}, reset {'restores' if self.reset_restores else 'does not restore'}"


@dataclass(frozen=True)
class SpreadingLoss(LossRules):
    """A two-qubit gate on a lost qubit loses its partner as well."""


@dataclass(frozen=True)
class ThreeOutcomes:
    """A readout that gives 0, 1 or lost, as operations and a condition for each outcome."""

    ops: Block
    zero: Expr
    one: Expr
    lost: Expr


def three_outcomes(qubit: int, first: int, second: int, line: int = 0) -> ThreeOutcomes:
    """Two readouts with a flip between them, which agree only if the qubit is lost. They leave it flipped.

    That holds whatever a lost qubit reads, and one fault can turn any outcome into any other.
    """
    a, b = Bit(first), Bit(second)
    ops = (Measure(qubit, first, line), Gate("x", (qubit,), line=line), Measure(qubit, second, line))
    return ThreeOutcomes(ops, And((Not(a), b)), And((a, Not(b))), Not(Xor((a, b))))


_BY_TEXT = {
    str(rules): rules
    for rules in (LossRules(reads, restores) for reads in (1, 0) for restores in (True, False))
}


def stated_loss(metadata: Iterable[tuple[str, str]]) -> LossRules | None:
    """The rules under which a header claims that its program tolerates loss, if it claims that."""
    stated = {value.strip() for key, value in metadata if key == LOSS_KEY}
    if len(stated) > 1 or not stated <= _BY_TEXT.keys():
        raise InputError(f"in the header, `loss` must be one of: {'; '.join(_BY_TEXT)}")
    return _BY_TEXT[stated.pop()] if stated else None


def check_loss_order(faults: int) -> None:
    if faults > MAX_LOSS_ORDER:
        raise InputError(
            f"--loss is proved to order {MAX_LOSS_ORDER} at most, not {faults}: lower --faults",
            option="faults",
        )
