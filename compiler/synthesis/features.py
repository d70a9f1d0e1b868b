"""What a user can ask of synthesis, feature by feature, and the pairs of features that exclude each other."""

from collections.abc import Callable
from dataclasses import dataclass

from ...ir.program import Program
from ..gadgets import GadgetSpec
from .model.guards.guarded import stays_lost
from .options import Options


@dataclass(frozen=True)
class Job:
    """Everything that is asked for. The order and the loss in `options` are those of `spec`."""

    spec: GadgetSpec
    options: Options
    encoder: Program | None = None


@dataclass(frozen=True)
class Feature:
    """A flag of `compile`, with the `values` that count as asking for the feature if it takes any."""

    flag: str
    values: tuple[str, ...]
    value_in: Callable[[Job], object]

    def asked_in(self, job: Job) -> str | None:
        """The feature as the job spells it, or None if the job does not ask for it."""
        value = self.value_in(job)
        if self.values:
            return f"{self.flag} {value}" if value in self.values else None
        return None if value is None or value is False else self.flag

    @property
    def title(self) -> str:
        """As the manual spells it."""
        spelt = [f"{self.flag} {value}" for value in self.values[:1]] or [self.flag]
        return " or ".join(f"`{each}`" for each in (*spelt, *self.values[1:]))


def _option(name: str, *values: str) -> Feature:
    return Feature(f"--{name.replace('_', '-')}", values, lambda job: getattr(job.options, name))


STATE = Feature("--state", (), lambda job: bool(set(job.spec.state.pattern) - {"0"}))
ENCODER = Feature("--encoder", (), lambda job: job.encoder)
ENCODER_METHOD = _option("encoder_method", "heuristic", "cnot-optimal", "depth-optimal")
LOSS = _option("loss")
READOUT = _option("readout")
POSTSELECT = _option("mode", "postselect")
REPEAT = _option("mode", "repeat")
CORRECT = _option("branches", "correct")
RESTART = _option("branches", "restart")
HEURISTIC = _option("method", "heuristic")
EXACT = _option("method", "optimal", "global")
SOLVER = _option("solver", "z3")
HOOKS = _option("hooks", "flag", "defer")
LOW_ERROR = _option("minimize", "error")
LOW_DEPTH = _option("minimize", "depth")
LOW_DURATION = _option("minimize", "duration")
READOUT_USE = _option("use", "readout")
ANCILLA_USE = _option("use", "ancilla")
WORST_CNOTS = _option("max_worst_cnots")
WORST_DURATION = _option("max_duration")
TRADE_OFFS = _option("trade_offs")
RECORD = _option("record")

FEATURES = (
    *(STATE, ENCODER, ENCODER_METHOD, LOSS, READOUT, POSTSELECT, REPEAT, CORRECT, RESTART, HEURISTIC, EXACT),
    *(
        SOLVER,
        HOOKS,
        LOW_ERROR,
        LOW_DEPTH,
        LOW_DURATION,
        READOUT_USE,
        ANCILLA_USE,
        WORST_CNOTS,
        WORST_DURATION,
    ),
    TRADE_OFFS,
    RECORD,
)


@dataclass(frozen=True)
class Conflict:
    """Two features that no method takes together, at least `where` the options are of a certain kind."""

    first: Feature
    second: Feature
    message: str
    where: Callable[[Options], bool] = lambda _: True

    def arises_in(self, job: Job) -> bool:
        return bool(self.first.asked_in(job) and self.second.asked_in(job)) and self.where(job.options)


CONFLICTS = (
    Conflict(
        ENCODER,
        ENCODER_METHOD,
        "--encoder and --encoder-method both say where the encoder comes from: give one",
    ),
    Conflict(
        HEURISTIC,
        SOLVER,
        "--method heuristic uses no solver: leave out --solver z3, or choose another method",
    ),
    Conflict(
        RECORD,
        REPEAT,
        "--record needs a bit for every readout, and a loop has no bound on those: choose another --mode",
    ),
    Conflict(LOW_DURATION, REPEAT, "a loop has no worst-case duration to minimize: choose another --mode"),
    Conflict(
        LOSS, CORRECT, "no correction brings a lost qubit back, so --loss restarts: leave out --branches"
    ),
    Conflict(
        LOSS,
        REPEAT,
        "a reset does not restore a lost qubit here, so a loop would never end: use --mode postselect",
        where=stays_lost,
    ),
)
