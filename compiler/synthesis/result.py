"""What synthesis hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...ir.program import Program

if TYPE_CHECKING:
    from ..simulation import ErrorRate

# A sentence on optimality, after whether it is proved.
Claim = tuple[bool, str]


@dataclass(frozen=True)
class BranchCost:
    """One branch of a layer. `outcome` has a digit per check, then per flag; `*` is any detector."""

    outcome: str
    kind: str
    flagged: bool
    measurements: int
    cnots: int
    optimal: bool


@dataclass(frozen=True)
class LayerCost:
    """A verification layer and its branches, as the summary of `compile` lists them."""

    name: str
    checks: int
    flags: int
    check_cnots: int
    flag_cnots: int
    branches: tuple[BranchCost, ...]


@dataclass(frozen=True)
class Guards:
    """What a first attempt has against loss, besides the order of its gates and its checks."""

    presence_tests: int
    handovers: int


@dataclass(frozen=True)
class TradeOff:
    """A protocol that no other one found beats on every figure. Unscored figures are None.

    `error` is the c of p_L = c p^2, and `error_rate` the whole rate at the stated noise.
    """

    always_run_cnots: int
    worst_path_cnots: int
    depth: int
    ancillas: int
    error: float | None
    duration_us: float | None
    program: Program
    error_rate: "ErrorRate | None" = None


@dataclass(frozen=True)
class Synthesis:
    """`proved` and `unproved` are sentences on what is known to be optimal, and of what.

    `interrupted` is set when Ctrl-C or the timeout ended the search and the best so far was kept. So it is
    when the workers failed, and `workers_lost` then says how. `postselected` is the first attempt alone, and
    `bare` an encoder without checks, to compare the program with. `with_rounds` gives a memory at another
    length. With recovery in software, its `round_kind` has a name and perhaps a `round_summary`, and it
    `prepares` no state if it starts from a product state and measures its checks directly. A circuit
    has not `used_encoder` if it needs no state that a given one leads to. A magic state is prepared in
    the named `way`.
    """

    program: Program
    encoder_cnots: int
    layers: tuple[LayerCost, ...]
    proved: tuple[str, ...] = ()
    unproved: tuple[str, ...] = ()
    trade_offs: tuple[TradeOff, ...] = ()
    interrupted: bool = False
    workers_lost: str | None = None
    postselected: Program | None = None
    bare: Program | None = None
    guards: Guards | None = None
    with_rounds: Callable[[int], Program] | None = field(default=None, compare=False)
    round_kind: str | None = None
    round_summary: str = ""
    prepares: bool = True
    used_encoder: bool = True
    way: str | None = None
