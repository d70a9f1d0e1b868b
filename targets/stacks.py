"""What the software that runs each format does with a lost qubit. May also import: nothing."""

from dataclasses import dataclass

from ..ir.loss import LossRules


@dataclass(frozen=True)
class Stack:
    """A rule that is None is left to the device.

    `can_ask` says that its texts ask for the third outcome if the device has one, and `must_ask` that they
    always do. The other fields are those of `LossRules`.
    """

    name: str
    reads: int | None = None
    reset_restores: bool | None = None
    can_ask: bool = False
    must_ask: bool = False
    single_readout: bool = False
    may_spread: bool = False


_QDK = Stack("the QDK", reads=0, can_ask=True, single_readout=True)
# By format and dialect. The tests of the vendors' toolchains hold each row against its simulator.
_STACKS: dict[tuple[str, str | None], Stack] = {
    # Bloqade has `is_lost`, but its simulator cannot run it.
    ("squin", None): Stack("Bloqade", reads=1, reset_restores=False),
    # In Selene, a plain readout of a leaked qubit is a biased coin.
    ("guppy", None): Stack("Selene", can_ask=True, must_ask=True, single_readout=True, may_spread=True),
    # Selene runs QIR too, but no way to ask is common to all that do.
    ("qir", None): Stack("Selene", may_spread=True),
    ("qir", "qdk"): _QDK,
    ("qasm3", "qdk"): _QDK,
}


def stack_of(format: str, dialect: str | None) -> Stack | None:
    """None for a format that many stacks run."""
    return _STACKS.get((format, None if dialect == "portable" else dialect))


def stack_rules(format: str, dialect: str | None, rules: LossRules | None = None) -> LossRules:
    """The rules for a text in this format, given those of its device or header, or else the generic ones."""
    rules, stack = rules or LossRules(), stack_of(format, dialect) or Stack(format)
    return LossRules(
        rules.reads if stack.reads is None else stack.reads,
        rules.reset_restores if stack.reset_restores is None else stack.reset_restores,
        stack.must_ask or (rules.told_apart and stack.can_ask),
        stack.single_readout,
        stack.may_spread,
    )
