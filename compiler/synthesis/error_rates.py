"""The logical error rate of a program, at the noise and for the use that the options state.

The simulator is imported on first use, since most compilations choose their program without it.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...ir.errors import InputError
from ...ir.program import Gate, Idle, Measure, Program, Reset
from ..codes.code import State
from ..gadgets import FaultModel, GadgetSpec, preparation
from .options import Options
from .runner import Runner

if TYPE_CHECKING:
    from ...targets.schedules import Schedule
    from ..simulation import ErrorRate
    from ..simulation.noise import Noise

_WORK = 20_000_000


def noise_of(options: Options) -> tuple["Noise", float]:
    """The model, and the p that multiplies its rates."""
    from ..simulation.noise import parse_rates, typical_p

    default = "device" if options.device else "uniform"
    name = default if options.noise is None else options.noise.lower()
    if options.device and name != "device":
        raise InputError(f"--target brings its own noise: leave out --noise {options.noise}")
    if name == "device" and not options.device:
        raise InputError("--noise device needs a device: name one with --target")
    noise = options.device or parse_rates(name)
    return noise, options.p or typical_p(noise)


def counts_loss(options: Options) -> bool:
    """A device may give no rate of loss though there are guards, and `--noise` one though there are none."""
    if options.device is not None:
        return options.loss and options.device.loss is not None and options.device.loss.has_rates
    if options.loss or options.noise is None:
        return options.loss
    from ..simulation.noise import loss_noise

    return loss_noise(noise_of(options)[0], False, None) is not None


def load_simulator(options: Options, runner: Runner) -> None:
    """Runs that lose qubits are simulated by a kernel, whose first use must not come as a silent wait."""
    if counts_loss(options):
        from ..simulation.engine.shots.execution import enter

        runner.load(enter)


def check_noise(state: State, options: Options) -> None:
    """Refuse before the search what could not be measured after it."""
    if options.loss and (options.minimize == "error" or options.noise):
        from ..simulation.noise import loss_noise

        loss_noise(noise_of(options)[0], True, None)
    if (options.p, options.noise, options.use) == (None, None, "ideal"):
        return
    from ..simulation.failure import check_use
    from ..simulation.noise import LAYER, Rates, channel

    check_use(preparation(state, FaultModel()), options.use)
    noise, p = noise_of(options)
    if isinstance(noise, Rates) and noise.idle:
        raise InputError(
            "only a device says how long qubits idle: write layer-idle for idle, or give --target in place "
            "of --noise"
        )
    ops = (Gate("cx", (0, 1)), Gate("h", (0,)), Reset(0), Measure(0, 0), Idle((0,), 0.0, LAYER))
    if p * (noisiest := max(sum(channel(noise, op)) for op in ops)) >= 1 - 1e-12:
        raise InputError(f"at p = {p:g} an operation is sure to fail: p must be below {1 / noisiest:g}")


def scheduled(program: Program, options: Options) -> "Schedule | None":
    """None without a device, or where it cannot run the program."""
    if options.device is None:
        return None
    from ...targets.schedules.scheduler import schedule

    try:
        return schedule(program, options.device, max_ancillas=options.max_ancillas)
    except InputError:
        return None


def on_device(program: Program, schedule: "Schedule | None", options: Options) -> Program:
    """What the noise acts on: the schedule with its moves and waits, or else the native gates."""
    if schedule:
        from ...targets.schedules import to_json
        from ...targets.schedules.replay import read_schedule

        return read_schedule(to_json(schedule), "<schedule>")
    if options.device:
        from ...targets.native import lower

        return lower(program, options.device)
    return program


def rate_of(
    program: Program,
    spec: GadgetSpec,
    options: Options,
    precision: float,
    work: int = _WORK,
    reported: bool = True,
) -> "ErrorRate":
    """For a program that is `on_device`. Rates that are `reported` and those to choose by share no seed."""
    from ..simulation import error_rate

    seed = 2 * abs(options.seed) + reported
    noise, p = noise_of(options)
    return error_rate(
        program,
        # The noise may lose qubits even where the program has no guards.
        replace(spec, faults=FaultModel(spec.faults.order, options.loss_rules)),
        noise,
        p,
        use=options.use,
        loss=counts_loss(options),
        seed=seed,
        precision=precision,
        work=work,
    )
