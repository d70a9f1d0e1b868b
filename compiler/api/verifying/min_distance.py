"""`verify --min-distance`: the circuit distance of a stim file, or of an experiment in any other format."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from ....ir.errors import InputError, located, whole
from ....ir.gates import has_rotations
from ....ir.header import is_magic
from ....ir.program import Op, Program
from ...progress import Progress, staged
from ...verification.limits import Limits, Meter
from ...verification.verdict import counted
from ..loading.programs import ProgramLike, format_of, source_name, text_of
from ..loading.stim_rounds import stated_in
from ..loading.subjects import Subject
from .claimed_rounds import check_logical_qubits_kept
from .report import BaseReport, Report

if TYPE_CHECKING:
    from ...amplitudes import Fault
    from ...verification.distance.circuit_distance import CircuitDistance


@dataclass(frozen=True)
class DistanceReport(BaseReport):
    """What `verify` found about a circuit distance. `others` is the report on all else that was asked."""

    source: str
    min_distance: int
    distance: "CircuitDistance"
    own_noise: bool
    others: Report | None = None
    notes: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[str, ...]:
        own = (self._headline,) if self.distance.lower < self.min_distance else ()
        return own + (() if self.others is None else self.others.failures)

    @property
    def line(self) -> int:
        """That of the first fault of a failure, or 0."""
        faults = self.distance.faults if self.distance.lower < self.min_distance else ()
        return next((fault.line for fault in faults if fault.line), 0)

    @property
    def _headline(self) -> str:
        lower, upper = self.distance.lower, len(self.distance.faults)
        if lower >= self.min_distance:
            return f"the circuit distance is {'' if lower == upper else 'at least '}{lower}"
        flipped = ", ".join(map(str, self.distance.observables))
        return (
            f"the circuit distance is {'' if lower == upper else 'at most '}{upper}, less than "
            f"{self.min_distance}: {counted(upper, 'fault')} can flip observable {flipped} unseen"
        )

    def describe(self) -> str:
        faults = self.distance.faults if self.distance.lower < self.min_distance else ()
        lines = [
            self._headline,
            *(f"  fault:    {fault.text}" for fault in faults),
            "The faults are those of the file's own noise."
            if self.own_noise
            else "A fault is any Pauli after a gate or on an idle qubit, or a flipped reset or readout.",
            *([] if self.others is None else [each[2:] for each in self.others.describe().split("\n")[1:]]),
            *self.notes,
        ]
        return "\n  ".join((f"{'PASS' if self.passed else 'FAIL'} {self.source}", *lines))

    def to_json(self) -> dict[str, object]:
        return {
            **({} if self.others is None else self.others.to_json()),
            "source": self.source,
            "passed": self.passed,
            "failures": list(self.failures),
            "circuit_distance": {
                "min_distance": self.min_distance,
                "lower": self.distance.lower,
                "upper": len(self.distance.faults) or None,
                "own_noise": self.own_noise,
                "faults": [asdict(fault) for fault in self.distance.faults],
                "observables": list(self.distance.observables),
            },
        }

    def counterexample_stim(self, other: bool = False) -> str | None:
        return None if self.others is None else self.others.counterexample_stim(other)


def checked_min_distance(min_distance: object) -> int:
    if (wanted := whole("min_distance", min_distance)) < 1:
        raise InputError(f"--min-distance must be 1 or more, not {wanted}")
    return wanted


def distance_report(
    program: ProgramLike,
    format: str | None,
    wanted: int,
    subject: Callable[[], Subject],
    magic: bool | None,
    names_code: bool,
    limits: Limits,
    progress: Progress | None,
) -> DistanceReport:
    """A stim file has its own detectors and observables. Any other format needs its `subject`.

    It may hold rotations unless its state is known to be no `magic` one, from the caller or its header. A
    code that is named without a state is in the state zero.
    """
    from ....targets.readers.stim_text.memory import NoisyMemory, read_stim_memory
    from ...experiments import experiment_of
    from ...verification.distance import circuit_distance
    from ...verification.distance.effects import RandomParity

    source, meter = source_name(program), Meter(limits, staged(progress, "Seeking logical errors"))
    with located(source):
        if isinstance(program, Program) or format_of(text := text_of(program), source, format) != "stim":
            if (loaded := subject()).spec.magic:
                raise InputError(
                    "for a magic state, --min-distance takes only a stim file with detectors and observables"
                )
            check_logical_qubits_kept(loaded)
            found = circuit_distance.distance_of_experiment(
                experiment_of(loaded.program, loaded.spec), wanted, meter
            )
            return DistanceReport(source, wanted, found, False)
        if magic is None:
            header = stated_in(text)
            magic = is_magic(header) or not (names_code or {"state", "gadget", "check"} & dict(header).keys())
        memory = read_stim_memory(text, magic)
        if isinstance(memory, NoisyMemory):
            lines = [line.number for line in memory.lines]
            found = circuit_distance.distance_with_own_noise(memory.circuit, lines, wanted, meter)
            return DistanceReport(source, wanted, found, True)
        detectors = [bits for _, bits in memory.detectors]
        if memory.own_noise or has_rotations(memory.program):
            from ...verification.magic.distance import distance_with_rotations

            noise = _own_faults if memory.own_noise else None
            found = distance_with_rotations(
                memory.program, detectors, memory.observables, noise, wanted, meter
            )
            return DistanceReport(source, wanted, found, memory.own_noise)
        try:
            found = circuit_distance.distance_of_run(
                memory.program, detectors, memory.observables, wanted, meter
            )
        except RandomParity as error:
            raise InputError(
                error.message, line=memory.detectors[error.parity][0] if error.parity >= 0 else None
            ) from None
        return DistanceReport(source, wanted, found, False)


def _own_faults(op: Op) -> "list[Fault]":
    from ....targets.readers.stim_text.noise import Noise
    from ...amplitudes import Fault

    return [Fault(*each) for each in op.faults] if isinstance(op, Noise) else []
