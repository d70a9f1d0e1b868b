"""The table of synthesis methods: which one takes a job, and what each of them refuses.

Most compilations need only one method, so the larger ones are imported when they first run.
"""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ....ir.errors import InputError
from ....ir.loss import MAX_LOSS_ORDER
from ....ir.program import Program
from ...codes.build import with_mixed_check
from ...codes.code import State
from ...gadgets import FaultModel, GadgetSpec, preparation
from ...progress import Progress
from .. import features
from ..error_rates import check_noise
from ..features import CONFLICTS, Feature, Job
from ..model.guards.guarded import stays_lost
from ..options import Mode, Options
from ..order_limits import (
    MAX_GENERAL_ORDER,
    MAX_ROUND_ORDER,
    check_general_order,
    check_recorded_order,
    check_round_order,
)
from ..prepare.css import is_layered, search_css
from ..prepare.pipeline import prepare
from ..recording.kind import Request, only_detects
from ..result import Synthesis

if TYPE_CHECKING:
    from ..logical.building.preparations import Search

MAX_QUBITS = 256


@dataclass(frozen=True)
class OrderLimit:
    """A feature works up to the order `highest`. The `message` may name the {feature} and the {order}."""

    highest: int
    message: str


@dataclass(frozen=True)
class SynthesisMethod:
    """One row of the table. The method `takes` some jobs, which `chosen_for` describes, and can `run` them.

    It `refuses` each listed feature for the given reason, after the words of its `objection`. `check` refuses
    the orders that it cannot reach on a code, and `orders` describes those that it can.
    """

    name: str
    chosen_for: str
    orders: str
    takes: Callable[[Job], bool]
    run: Callable[[Job, Executor | None, Progress | None], Synthesis]
    refuses: Mapping[Feature, str] = field(default_factory=dict[Feature, str])
    order_limits: Mapping[Feature, OrderLimit] = field(default_factory=dict[Feature, OrderLimit])
    objection: Callable[[GadgetSpec], str] = lambda spec: f"does not go with --gadget {spec.gadget}"
    check: Callable[[Job], None] = lambda _: None


def synthesize(
    spec: GadgetSpec,
    options: Options,
    encoder: Program | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Synthesis:
    """A program for the specification, not yet verified. Its fault model holds, whatever `options` say.

    `executor` changes how soon the result comes, never what it is.
    """
    job = job_of(spec, options, encoder)
    return method_for(job).run(_as_searched(job), executor, progress)


def job_of(spec: GadgetSpec, options: Options, encoder: Program | None = None) -> Job:
    rules = spec.faults.loss
    if rules is not None and rules != options.loss_rules:
        options = replace(options, stack_loss=rules)
    return Job(spec, replace(options, faults=spec.faults.order, loss=rules is not None), encoder)


def method_for(job: Job) -> SynthesisMethod:
    """The method that takes the job. Raises `InputError` at once if the job asks for what it cannot do."""
    method = _checked_method(job)
    if (searched := _as_searched(job)) is job:
        return method
    try:
        return _checked_method(searched)
    except InputError as error:
        other = ". With --recovery software that holds only for the preparation" * (
            job.spec.gadget == "memory"
        )
        raise InputError(
            "X and Z errors both flip the bits of --readout y, so the code is treated as one that is not "
            f"CSS. Then {error.message}{other}",
            option=error.option,
        ) from None


def _as_searched(job: Job) -> Job:
    """With the rule of a code that is not CSS, if the state that is read must obey that."""
    spec = job.spec
    if spec.recovery == "software" or spec.magic or not spec.sees_both_errors:
        return job
    return replace(job, spec=replace(spec, code=with_mixed_check(spec.code)))


def _checked_method(job: Job) -> SynthesisMethod:
    if (size := searched_qubits(job.spec)) > MAX_QUBITS:
        raise InputError(f"synthesis takes codes of up to {MAX_QUBITS} qubits, and this one has {size}")
    method = next((each for each in METHODS if each.takes(job)), None)
    if method is None:
        raise InputError("synthesis takes a preparation, a round of error correction or a memory")
    for feature, reason in method.refuses.items():
        if asked := feature.asked_in(job):
            raise InputError(f"{asked} {method.objection(job.spec)}: {reason}")
    for feature, limit in method.order_limits.items():
        if job.options.faults > limit.highest and (asked := feature.asked_in(job)):
            raise InputError(limit.message.format(feature=asked, order=job.options.faults), option="faults")
    method.check(job)
    for conflict in CONFLICTS:
        if conflict.arises_in(job):
            raise InputError(conflict.message)
    check_noise(job.spec.state, job.options)
    return method


def searched_qubits(spec: GadgetSpec) -> int:
    """The data of the gadget. A circuit is synthesized in pieces, so only its code counts."""
    return spec.code.n if spec.circuit else spec.n


def default_mode(spec: GadgetSpec) -> Mode:
    """A code of distance 2 corrects no error, so its rounds can only detect one."""
    return "postselect" if only_detects(spec) else "deterministic"


def _is_css_preparation(job: Job) -> bool:
    return job.spec.gadget == "prepare" and job.spec.state.is_single_block_css


def _is_round(job: Job) -> bool:
    spec = job.spec
    return spec.gadget == "ec" and (
        spec.input_state == spec.state or all(flow.input == flow.output for flow in spec.flows)
    )


def _prepare_css(job: Job, executor: Executor | None, progress: Progress | None) -> Synthesis:
    return prepare(search_css, job.spec.state, job.options, job.encoder, executor, progress)


def _prepare_general(job: Job, executor: Executor | None, progress: Progress | None) -> Synthesis:
    from ..prepare.general import search_general

    return prepare(search_general, job.spec.state, job.options, job.encoder, executor, progress)


def _prepare_magic(job: Job, executor: Executor | None, progress: Progress | None) -> Synthesis:
    from ..prepare.magic.search import prepare_magic

    return prepare_magic(job.spec.state, job.options, executor, progress)


def _check_magic(job: Job) -> None:
    from ..prepare.magic.ways import ways_to

    ways_to(job.spec.state, job.options)


def _make_round(job: Job, executor: Executor | None, progress: Progress | None) -> Synthesis:
    """The round of `--gadget ec`, or the one that a memory repeats."""
    if not (job.options.loss and job.options.faults):
        from ..rounds.finalists import synthesize_round

        return synthesize_round(job.spec.state, job.options, executor, progress, job.spec.rounds or 0)
    from ..recording.teleporting.feedback import teleporting_round

    def prepared(state: State, options: Options) -> Synthesis:
        return synthesize(preparation(state, job.spec.faults), options, None, executor, progress)

    return teleporting_round(job.spec.state, job.options, prepared)


def _make_memory(job: Job, executor: Executor | None, progress: Progress | None) -> Synthesis:
    from ..rounds.memory import synthesize_memory

    def prepared(options: Options) -> Synthesis:
        return synthesize(_preparation_of(job).spec, options, job.encoder, executor, progress)

    def one_round(options: Options) -> Synthesis:
        return _make_round(Job(job.spec, options), executor, progress)

    return synthesize_memory(job.spec, job.options, prepared, one_round)


def _remembered_preparations(executor: Executor | None, progress: Progress | None) -> "Search":
    """A function that synthesizes a state, and never does the same work twice."""
    known: dict[object, Synthesis] = {}

    def prepared(state: State, options: Options, encoder: Program | None) -> Synthesis:
        # The device is the job's throughout, and the time left does not make it another preparation.
        settings = tuple(value for name, value in vars(options).items() if name not in ("device", "timeout"))
        if (key := (state, settings, encoder is None)) not in known:
            faults = FaultModel(options.faults, options.loss_rules if options.loss else None)
            known[key] = synthesize(preparation(state, faults), options, encoder, executor, progress)
        return known[key]

    return prepared


def _make_circuit(job: Job, executor: Executor | None, progress: Progress | None) -> Synthesis:
    from ..logical.building.synthesis import synthesize_circuit

    return synthesize_circuit(job, _remembered_preparations(executor, progress), executor, progress)


def _make_recorded_memory(job: Job, executor: Executor | None, progress: Progress | None) -> Synthesis:
    from ..recording.memory import synthesize_recorded

    prepared = _remembered_preparations(executor, progress)

    def other(state: State, options: Options) -> Synthesis:
        return prepared(state, options, None)

    def initial() -> Synthesis:
        timeout, state = job.options.timeout, _as_searched(_preparation_of(job)).spec.state
        return prepared(state, replace(job.options, timeout=timeout and timeout / 2), job.encoder)

    request = Request(job.spec, job.options, executor, progress, other, initial, _is_steered(job))
    return synthesize_recorded(request)


def _is_steered(job: Job) -> bool:
    return bool(features.ENCODER.asked_in(job) or features.ENCODER_METHOD.asked_in(job))


def needs_preparation(job: Job) -> bool:
    """Whether the job is sure to prepare a code state. A recorded memory may do without."""
    if job.spec.circuit:
        return job.options.faults > 0
    if (
        job.spec.recovery == "program"
        or job.options.loss
        or _is_steered(job)
        or job.spec.reads_against_partner
    ):
        return True
    from ..recording.start import product_state

    return product_state(job.spec.state) is None


def _check_recorded_memory(job: Job) -> None:
    from ..recording.memory import kinds_for
    from ..recording.teleporting.logical_bits import partner_state

    if job.spec.gadget != "memory":
        raise InputError(
            f"--recovery software goes with --gadget memory, not with --gadget {job.spec.gadget}"
        )
    if job.options.readout is None:
        raise InputError("--recovery software corrects the final readout, so it needs --readout z, x or y")
    check_recorded_order(job)
    kinds_for(job.spec, job.options)
    if needs_preparation(job):
        method_for(_preparation_of(job))
    if job.spec.readout and job.spec.reads_against_partner:
        method_for(
            replace(job, spec=preparation(partner_state(job.spec.code, job.spec.readout), job.spec.faults))
        )


def _check_circuit(job: Job) -> None:
    from ..recording.memory import kinds_for

    code = job.spec.code
    check_recorded_order(job)
    method_for(replace(job, spec=preparation(State(code, "0" * code.k), job.spec.faults)))
    kinds_for(job.spec, job.options)


def _preparation_of(job: Job) -> Job:
    return replace(job, spec=replace(preparation(job.spec.state, job.spec.faults), readout=job.spec.readout))


def _check_round(job: Job) -> None:
    check_round_order(job)
    if not (job.options.loss and job.options.faults):
        return
    if not job.options.can_branch:
        raise InputError(
            "--loss makes a round compute its recovery, which a stim circuit cannot do: write another "
            "--format, or use --gadget memory with --recovery software"
        )
    if stays_lost(job.options):
        raise InputError(
            "--loss needs a reset that restores a lost qubit, if a round is to hand the data back on their "
            "own qubits: use --gadget memory with --recovery software, whose rounds move on to new ones"
        )
    for feature in (features.WORST_CNOTS, features.WORST_DURATION, features.TRADE_OFFS):
        if asked := feature.asked_in(job):
            raise InputError(f"{asked} chooses among rounds, and with --loss there is only one: leave it out")


def _check_memory(job: Job) -> None:
    _check_round(job)
    method_for(_preparation_of(job))


def _needs_one_css_block(spec: GadgetSpec) -> str:
    if not spec.code.is_css:
        return f"needs a CSS code, and {spec.code.name} is not one"
    if not spec.state.is_css:
        return f"needs a CSS state, and the state {spec.state.pattern[:40]} is not one"
    return f"takes one block, not --blocks {spec.blocks}"


_LOSS_ORDER = OrderLimit(
    MAX_LOSS_ORDER, f"--loss is proved to order {MAX_LOSS_ORDER} at most, not {{order}}: lower --faults"
)
_UNKNOWN_INPUT = "the data arrive in an unknown state"
_PREPARES = "it steers a preparation"
_STEER_CSS = dict.fromkeys(
    (features.EXACT, features.ENCODER_METHOD, features.SOLVER, features.HOOKS),
    "it steers the methods for CSS states, so leave it out",
)
NO_MAGIC_ENCODER = "the search chooses which state to encode, together with its checks"
_EVERY_ROUND = "it would bound every round at its worst"
_MEMORIES_REFUSE = {
    features.WORST_CNOTS: _EVERY_ROUND,
    features.WORST_DURATION: _EVERY_ROUND,
    features.TRADE_OFFS: "list those of --gadget prepare and ec",
}
_EXPERIMENTS_REFUSE = {
    features.REPEAT: "every readout needs a bit of its own, and a loop has no bound on those",
    features.ANCILLA_USE: "an experiment ends in bits, not in an ancilla",
    **_MEMORIES_REFUSE,
}
CIRCUITS_REFUSE = {
    features.STATE: "every logical qubit starts in 0, and the circuit's gates make any other state",
    features.READOUT: "the circuit's own measurements say what is read",
}
_ROUNDS_REFUSE = {
    features.STATE: _UNKNOWN_INPUT,
    features.READOUT: "a round hands its data back; --gadget memory can read them out",
    features.REPEAT: f"{_UNKNOWN_INPUT}, so nothing can start again",
    features.RESTART: f"{_UNKNOWN_INPUT}, so nothing can start again",
    features.ANCILLA_USE: "a round hands back the data, not an ancilla",
    **dict.fromkeys(
        (features.ENCODER, features.ENCODER_METHOD, features.EXACT, features.SOLVER, features.HOOKS),
        _PREPARES,
    ),
}

# The first one that takes a job gets it.
METHODS = (
    SynthesisMethod(
        "Circuit",
        "`--circuit`",
        f"As far as the distance allows, and 0 to {MAX_GENERAL_ORDER} if a state needs the general method",
        lambda job: job.spec.circuit is not None,
        _make_circuit,
        refuses={**CIRCUITS_REFUSE, **_EXPERIMENTS_REFUSE},
        order_limits={features.LOSS: _LOSS_ORDER},
        objection=lambda _: "does not go with --circuit",
        check=_check_circuit,
    ),
    SynthesisMethod(
        "Recorded memory",
        "`--recovery software`, which needs `--gadget memory` and `--readout`",
        "As far as the distance allows, and as its preparations do if it has any",
        lambda job: job.spec.recovery == "software",
        _make_recorded_memory,
        refuses=_EXPERIMENTS_REFUSE,
        order_limits={features.LOSS: _LOSS_ORDER},
        objection=lambda _: "does not go with --recovery software",
        check=_check_recorded_memory,
    ),
    SynthesisMethod(
        "Magic",
        "A magic state: `ccz`, or a pattern with `h` or `t`",
        f"0 to {MAX_GENERAL_ORDER}, as far as the code's way to the state allows",
        lambda job: job.spec.magic is not None,
        _prepare_magic,
        refuses={
            features.LOSS: "the proof of a magic state does not follow lost qubits",
            features.ENCODER: NO_MAGIC_ENCODER,
            features.ANCILLA_USE: "it counts Pauli errors, and a magic state is rated by its infidelity",
            features.CORRECT: "a magic state always restarts, so leave it out",
            **_STEER_CSS,
        },
        objection=lambda spec: f"does not go with the magic state {spec.state.pattern[:40]}",
        check=_check_magic,
    ),
    SynthesisMethod(
        "Layered",
        "A CSS state of one block at order 1, if `--encoder`, `--encoder-method`, `--method` or `--hooks` "
        "is given",
        "1",
        lambda job: _is_css_preparation(job) and is_layered(job.options, job.encoder is not None),
        _prepare_css,
    ),
    SynthesisMethod(
        "Joint",
        "A CSS state of one block otherwise",
        "Any, as far as the size of the code allows",
        _is_css_preparation,
        _prepare_css,
        order_limits={
            features.EXACT: OrderLimit(
                1, "{feature} guards against one fault, not {order}: add --faults 1, or leave --method out"
            ),
            features.HOOKS: OrderLimit(
                1, "--hooks steers the two layers of a one-fault protocol, so it needs --faults 1"
            ),
            features.LOSS: _LOSS_ORDER,
        },
    ),
    SynthesisMethod(
        "General",
        "Any other stabilizer state: one that is not CSS, or one on several `--blocks`",
        f"0 to {MAX_GENERAL_ORDER}, and higher for CSS blocks that transversal CNOTs join",
        lambda job: job.spec.gadget == "prepare",
        _prepare_general,
        refuses={
            features.CORRECT: "the general method always restarts, so leave it out",
            **_STEER_CSS,
        },
        order_limits={
            features.LOSS: _LOSS_ORDER,
            features.ENCODER: OrderLimit(
                MAX_GENERAL_ORDER,
                f"on this state, --encoder gets checks up to order {MAX_GENERAL_ORDER}, not {{order}}: "
                f"ask for --faults {MAX_GENERAL_ORDER}",
            ),
        },
        objection=_needs_one_css_block,
        check=check_general_order,
    ),
    SynthesisMethod(
        "CSS round",
        "`--gadget ec` on any number of blocks of a CSS code",
        f"0 to {MAX_ROUND_ORDER}, as far as the distance allows",
        lambda job: _is_round(job) and job.spec.code.is_css,
        _make_round,
        refuses=_ROUNDS_REFUSE,
        check=_check_round,
    ),
    SynthesisMethod(
        "General round",
        "`--gadget ec` on any number of blocks of any other code",
        "0 and 1, and 2 with `--mode postselect`, as far as the distance allows",
        _is_round,
        _make_round,
        refuses=_ROUNDS_REFUSE,
        check=_check_round,
    ),
    SynthesisMethod(
        "Memory",
        "`--gadget memory` otherwise, which is a preparation and then rounds, each by its own method",
        "Those that both of its parts reach",
        lambda job: job.spec.gadget == "memory",
        _make_memory,
        refuses=_MEMORIES_REFUSE,
        check=_check_memory,
    ),
)
