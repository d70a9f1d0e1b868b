"""Everything that steers synthesis, as one frozen value."""

from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Literal, get_args

from ...ir.errors import InputError, check_choice
from ...ir.loss import LossRules

if TYPE_CHECKING:
    from ...targets.devices import Device

Method = Literal["auto", "heuristic", "optimal", "global"]
EncoderMethod = Literal["search", "heuristic", "cnot-optimal", "depth-optimal"]
Solver = Literal["auto", "z3"]
Branches = Literal["best", "correct", "restart"]
Mode = Literal["deterministic", "postselect", "repeat"]
ObjectiveName = Literal["cnots", "error", "depth", "duration"]
Hooks = Literal["best", "flag", "defer"]
# The simulator's choices, spelt again so that `--help` need not load it.
Use = Literal["ideal", "readout", "ancilla"]

MAX_EFFORT = 100_000


@dataclass(frozen=True)
class Options:
    """`method="auto"` is the joint search, or `optimal` on an encoder that is given or fixed.

    `encoder_method` says where the encoder comes from when none is given. `hooks` says whether the hooks
    of the first layer are flagged or deferred to the second. Every budget is work in proportion to
    `effort`; only `timeout` (seconds) depends on the clock. `device` is what `error` and `duration` are
    scored on. `max_ancillas` bounds the ancillas in use at once, or all that a run uses where the device has
    no reset. `max_checks` bounds the ancillas of one attempt, each use counted; the pipeline sets it.

    `p`, `noise` and `use` say which error rate is meant, as they do for `simulate`. `max_duration` is in
    microseconds, and includes the final `readout` if there is one. With `trade_offs` each gets its rate.
    With `loss`, the loss of a qubit is a fault too. `stack_loss` has the rules of the software that will run
    the program, where it has its own. With `record`, no bit is written twice. `can_branch` is false for a
    format that has no branches. A search that is one of many in a compilation gets a `work_share` below 1.
    """

    faults: int = 1
    method: Method = "auto"
    encoder_method: EncoderMethod = "search"
    solver: Solver = "auto"
    branches: Branches = "best"
    mode: Mode = "deterministic"
    minimize: ObjectiveName = "cnots"
    hooks: Hooks = "best"
    effort: int = 1
    seed: int = 0
    max_ancillas: int | None = None
    timeout: float | None = None
    device: "Device | None" = None
    max_checks: int | None = None
    p: float | None = None
    noise: str | None = None
    use: Use = "ideal"
    max_worst_cnots: int | None = None
    max_duration: float | None = None
    readout: str | None = None
    trade_offs: bool = False
    loss: bool = False
    stack_loss: LossRules | None = None
    record: bool = False
    can_branch: bool = True
    work_share: float = 1

    @property
    def loss_rules(self) -> LossRules:
        return self.stack_loss or (self.device.loss_rules if self.device else LossRules())

    @property
    def can_reset(self) -> bool:
        return self.device is None or self.device.control.reset

    def __post_init__(self) -> None:
        choices = {
            "method": Method,
            "encoder_method": EncoderMethod,
            "solver": Solver,
            "branches": Branches,
            "mode": Mode,
            "minimize": ObjectiveName,
            "hooks": Hooks,
            "use": Use,
        }
        for name, kind in choices.items():
            check_choice(name, getattr(self, name), get_args(kind))
        if self.faults < 0:
            raise InputError(f"faults must be 0 or more, not {self.faults}")
        if not 1 <= self.effort <= MAX_EFFORT:
            raise InputError(f"effort must be between 1 and {MAX_EFFORT}, not {self.effort}")
        if self.max_ancillas is not None and self.max_ancillas < 0:
            raise InputError(f"max_ancillas must be 0 or more, not {self.max_ancillas}")
        if self.timeout is not None and not self.timeout > 0:
            raise InputError(f"timeout must be more than 0 seconds, not {self.timeout}")
        if self.minimize == "duration" and self.device is None:
            raise InputError("minimizing duration needs a device: name one with --target")
        self._check_bounds()

    def _check_bounds(self) -> None:
        for name in ("p", "max_duration"):
            value: object = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 < value < inf):
                raise InputError(f"{name} must be a number above 0, not {value!r}")
        if self.max_worst_cnots is not None and self.max_worst_cnots < 0:
            raise InputError(f"max_worst_cnots must be 0 or more, not {self.max_worst_cnots}")
        if self.max_duration is not None and self.device is None:
            raise InputError("--max-duration needs a device: name one with --target")
        if self.mode == "repeat" and (self.max_worst_cnots, self.max_duration) != (None, None):
            flag = "--max-worst-cnots" if self.max_duration is None else "--max-duration"
            raise InputError(f"a loop has no worst path for {flag} to bound: choose another --mode")
