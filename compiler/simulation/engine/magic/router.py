"""The router for a magic state: the same paths, with amplitudes after each segment and another ending."""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any

from numpy.typing import NDArray

from .....ir.gates import is_clifford, rotations_of
from .....ir.passes.liveness import Live, live_before
from .....ir.program import Gate, Program
from ....codes.pauli import Pauli
from ...noise import Noise
from ..batch_router import BatchRouter, Collapse, Driver, Runs
from ..segments import BasicBlock, Segment, StabilizerGroup
from ..steps import Arm, Probe, Surroundings, pauli_string
from .collapse import collapse
from .known import KnownStates
from .segments import MagicGroup, MagicLayout, MagicSegment, Reading, Turn


class MagicRouter(BatchRouter):
    is_clifford = False

    def __init__(self, program: Program, noise: Noise, around: Surroundings, spare: int = 0) -> None:
        super().__init__(program, noise, around, spare)
        self._around = around
        most = max(map(_rotations_in, self.lowered.basic_blocks))
        most = max(most, len(around.magic.rotations) if around.magic else 0)
        plain = self.lowered.layout
        word = (plain.qubits + len(plain.slots) + 63) // 64
        self._layout = MagicLayout(plain.qubits, plain.slots, word + 1 + (most + spare + 63) // 64, word)
        self.layout = self._layout
        self._checks = BasicBlock((), (), live_qubits=-1, live_slots=-1)
        self._forgetting = cache(_forgetting)

    @property
    def most_amplitudes(self) -> int:
        known = (segment for segment in self._segments.values() if isinstance(segment, MagicSegment))
        return 1 << max((segment.factors.most_qubits for segment in known), default=0)

    def run(self, driver: Driver, labels: NDArray[Any]) -> Runs:
        return super().run(_WithAmplitudes(driver), labels)

    def _run_basic_block(
        self, basic_block: BasicBlock, entry: StabilizerGroup, runs: Runs, driver: Driver
    ) -> Iterable[tuple[StabilizerGroup, Runs]]:
        if basic_block is not self._ending:
            # A restart forgets the amplitudes first, so that its runs merge before they take new faults.
            first = self._forgetting(basic_block)
            forgets = isinstance(entry, MagicGroup) and entry.active_qubits & ~first.live_qubits
            return self._through([first] * bool(forgets) + [basic_block], entry, runs, driver)
        if self._around.magic is None:
            return [(entry, runs)]
        rejected = self.rejected(runs.rows)
        kept = self._through([self._checks, self._ending], entry, runs.where(~rejected), driver)
        return [(entry, runs.where(rejected)), *kept]

    def _through(
        self, basic_blocks: Sequence[BasicBlock], group: StabilizerGroup, runs: Runs, driver: Driver
    ) -> list[tuple[StabilizerGroup, Runs]]:
        for basic_block in basic_blocks:
            if not len(runs.rows):
                return []
            ((group, runs),) = super()._run_basic_block(basic_block, group, runs, driver)
        return [(group, runs)]

    def _worked_out(self, basic_block: BasicBlock, entry: StabilizerGroup) -> Segment:
        ending, segment = self._around.magic, partial(MagicSegment, basic_block, entry, self._layout)
        if ending is None or basic_block not in (self._checks, self._ending):
            return segment()
        readings = [Reading(self._pauli(probe), bit) for bit, probe in enumerate(self._around.probes)]
        checks, answers = readings[: ending.checks], readings[ending.checks :]
        if basic_block is self._checks:
            return segment([each._replace(place=None) for each in checks])
        # The checks are certain by now. Reading them again puts their outcomes in the row.
        turns = [Turn(self._pauli(axis), angle) for axis, angle in ending.rotations]
        return segment([*checks, *turns, *answers], ending.decode, list(map(self._pauli, ending.corrections)))

    def _pauli(self, probe: Probe) -> Pauli:
        return Pauli.from_letters(pauli_string(probe, self.lowered.qubits)[1:], probe.negative)


class _WithAmplitudes:
    """An estimator's driver, and the states that its rows name. They last for one batch."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._known = driver, KnownStates()

    def run_segment(self, segment: Segment, runs: Runs) -> Runs:
        runs = self._driver.run_segment(segment, runs)
        if isinstance(segment, MagicSegment) and (segment.steps or segment.is_last) and len(runs.rows):
            return self.run_amplitudes(partial(collapse, segment, self._known), runs, segment.is_last)
        return runs

    def run_amplitudes(self, collapse: Collapse, runs: Runs, last: bool) -> Runs:
        return self._driver.run_amplitudes(collapse, runs, last)

    def enter(self, arm: Arm, runs: Runs, retry: bool) -> None:
        self._driver.enter(arm, runs, retry)


def _rotations_in(basic_block: BasicBlock) -> int:
    gates = (op for op in basic_block.ops if isinstance(op, Gate) and not is_clifford(op))
    return sum(not is_clifford(part) for gate in gates for part in rotations_of(gate))


def _forgetting(basic_block: BasicBlock) -> BasicBlock:
    """An empty block that keeps only the qubits that this one needs."""
    live = live_before(basic_block.ops, Live(basic_block.live_qubits), one_qubit_gates_read=True)
    return BasicBlock((), (), live.qubits, live_slots=-1)
