"""The decoder of an experiment: from batches of shots to logical bits, discards and statistics."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from ...ir.conditions import Parity
from ...ir.errors import InputError, check_choice
from ...ir.gadgets import discards_any
from ...ir.program import Program, name_of
from .. import gf2
from ..experiments import experiment_of, first_resets
from ..gadgets import GadgetSpec
from ..simulation.engine.packed import (
    Bytes,
    Flags,
    Floats,
    Indices,
    LinearMap,
    bytes_of,
    distinct,
    total_by,
    unpacked,
    words_of,
)
from ..simulation.estimators import whole_shots
from ..simulation.job import Job
from ..simulation.noise import describe
from .erasures import filled_in
from .parities import Parities
from .shot_model import Priors, ShotModel
from .shot_rules import ImpossibleShot, ShotRules
from .solvers.solution import as_bytes, is_expected
from .statistics import Integers, Statistics

Discard = Literal["none", "ambiguous", "any"]

# The rates of a branching program are predicted from this many shots, or fewer if they have more bits in all.
_PREDICTING_SHOTS, _PREDICTING_BITS = 1 << 19, 1 << 25
# A readout takes time as the square of the qubits. Past this work, only so many are taken for each real shot.
_PREDICTING_WORK, _PREDICTING_A_SHOT = 1 << 35, 4
_BITS_OF_A_BYTE = unpacked(np.arange(256, dtype=np.uint8)[:, None], 8).astype(np.float64)


class Decoded(NamedTuple):
    """`logical` has a row of logical bits for each shot. That of a `discarded` shot means nothing."""

    logical: Flags
    discarded: Flags
    statistics: Statistics


class _Verdicts(NamedTuple):
    logical: Bytes
    discarded: Flags
    fired: Bytes
    ran: Flags


class Decoder:
    """Shots are rows of bytes, as in stim's b8 format. `checks` names the detectors, by their bits."""

    def __init__(self, program: Program, spec: GadgetSpec, priors: Priors, discard: Discard = "none") -> None:
        check_choice("discard", discard, get_args(Discard))
        whole = replace(program, body=(*first_resets(program), *program.body))
        self._experiment = experiment = experiment_of(whole, spec)
        self._program, self._spec, self._priors, self._discard = program, spec, priors, discard
        self.num_bits, self._num_logical = program.num_bits, len(experiment.logical_bits)
        self.noise_text, self.p = describe(priors.noise), priors.p
        self._rules = ShotRules(program)
        self.branches = self._rules.branches
        # The certain parities, and enough single bits to make up all the logical bits, are decoded together.
        basis, flips = _basis_with(experiment.certain, self._num_logical)
        every_bit = replace(experiment, certain=basis)
        # No logical bit of a magic state may be flipped freely, though it is random.
        deciding = len(basis) if spec.magic else len(experiment.certain)
        self._model = ShotModel(every_bit, deciding, priors, self._rules)
        self._detectors = detectors = self._model.checks
        self.fired, self._raw_logical = Parities(detectors), Parities(experiment.logical_bits)
        discarding = (1 << len(detectors)) - 1 if discard == "any" or discards_any(program) else 0
        self._discarding = as_bytes([discarding], len(detectors))
        self._logical_flips = LinearMap(flips, self._num_logical // 64 + 1)

    def __reduce__(self) -> tuple[object, ...]:
        return Decoder, (self._program, self._spec, self._priors, self._discard)

    @property
    def name(self) -> str:
        return self._model.name

    @property
    def faults_a_batch(self) -> int:
        return self._model.decoder.faults_a_batch

    @property
    def has_one_path(self) -> bool:
        """Whether its checks are the detectors of a fault-free path."""
        return self._model.has_one_path

    @property
    def is_straight(self) -> bool:
        """Whether it has no branches, apart from Paulis that follow a parity."""
        return not self._model.branches

    @cached_property
    def checks(self) -> tuple[str, ...]:
        registers = self._program.bit_registers
        return tuple(" ^ ".join([name_of(registers, bit) for bit in each.bits]) for each in self._detectors)

    @cached_property
    def job(self) -> Job:
        """The simulation of this experiment under the noise that the decoder expects."""
        return Job(self._program, self._spec, self._priors.noise, "ideal", self._priors.loss, self)

    def decode(
        self,
        bits: Bytes,
        counts: Integers | None = None,
        lost: Bytes | None = None,
        fired: Bytes | None = None,
    ) -> Decoded:
        """Each shot occurred `counts` times. `lost` marks readouts that found no atom. `fired` may be known.

        A lost readout on which the program acted keeps its value in `bits`. Raises `ImpossibleShot`.
        """
        logical, discarded, fired, ran = self._verdicts(bits, lost, fired)
        weights = np.ones(len(bits), dtype=np.int64) if counts is None else np.asarray(counts, dtype=np.int64)
        kept = np.flatnonzero(~discarded & (weights > 0))
        results, places = distinct(words_of(logical.take(kept, axis=0)))
        totals = np.zeros(len(results), dtype=np.int64)
        np.add.at(totals, places, weights.take(kept))
        values, named = unpacked(results.view(np.uint8), self._num_logical), Counter[str]()
        digits = self._experiment.reported(values).view(np.uint8) + np.uint8(ord("0"))
        for row, total in zip(digits, totals.tolist()):
            named[row.tobytes().decode()] += total
        statistics = Statistics(
            shots=int(weights.sum()),
            discarded=int(weights[discarded].sum()),
            failures=int(totals[self._experiment.failed(values)].sum()),
            counts=dict(named),
            fired=_column_sums(fired, weights, len(self._detectors)),
            ran=np.array([weights[row].sum() for row in ran], dtype=np.int64),
        )
        return Decoded(self._experiment.reported(unpacked(logical, self._num_logical)), discarded, statistics)

    def judge(self, bits: Bytes) -> tuple[Flags, Flags]:
        """Which shots are discarded, and which are failures."""
        logical, discarded, _, _ = self._verdicts(bits, None)
        return discarded, self._experiment.failed(unpacked(logical, self._num_logical)) & ~discarded

    def no_statistics(self) -> Statistics:
        fired, ran = (np.zeros(len(each), dtype=np.int64) for each in (self._detectors, self.branches))
        return Statistics(0, 0, 0, {}, fired, ran)

    def predicted(self, compared: int = 0) -> tuple[Floats, Floats]:
        """The chance under the priors that each check fires, and that each branch runs.

        It is exact for a Clifford program without branches and loss, and is sampled otherwise. A large
        circuit is sampled only as well as is needed for the number of shots that are `compared` with it.
        """
        if self.has_one_path and not (self.job.router.arms or self._priors.loss):
            bias = [1.0] * len(self._detectors)
            for mechanism in filter(is_expected, self._model.mechanisms):
                for detector in mechanism.detectors:
                    bias[detector] *= 1 - 2 * mechanism.probability
            return (1 - np.array(bias)) / 2, np.zeros(len(self.branches))
        count = min(_PREDICTING_SHOTS, _PREDICTING_BITS // self.num_bits)
        if self._spec.circuit and whole_shots.shot_by_shot(self.job):
            affordable = _PREDICTING_WORK // (self.num_bits * self._program.num_qubits**2)
            count = min(count, max(affordable, _PREDICTING_A_SHOT * compared))
        shots = self.sampled(max(1 << 10, count))
        fired = _column_sums(self.fired(shots), np.ones(len(shots), dtype=np.int64), len(self._detectors))
        return fired / len(shots), self._rules.read(shots)[1].sum(axis=1) / len(shots)

    def sampled(self, count: int) -> Bytes:
        """Shots under the priors, which are the same at each call."""
        return whole_shots.draw(self.job, self.p, count, np.random.default_rng(0))[0]

    def is_possible(self, bits: Bytes) -> bool:
        """Whether the program's branches can give all these shots."""
        try:
            self._rules.read(bits)
        except ImpossibleShot:
            return False
        return True

    def _verdicts(self, shots: Bytes, lost: Bytes | None, fired: Bytes | None = None) -> _Verdicts:
        shape = len(shots), (self.num_bits + 7) // 8
        if any(each.shape != shape or each.dtype != np.uint8 for each in (shots, lost) if each is not None):
            raise InputError(f"a shot of this program has {self.num_bits} bits, packed in {shape[1]} bytes")
        if lost is not None:
            lost = lost & ~as_bytes([self._rules.tested], self.num_bits)
            shots = shots & ~lost
        discarded, ran = self._rules.read(shots)
        if lost is not None and lost.any():

            def trial(candidates: Bytes, places: Indices) -> tuple[Bytes, Floats]:
                checks, raw = self.fired(candidates), self._raw_logical(candidates)
                return self._corrected(candidates, checks, raw, ran[:, places], False)[:2]

            shots, tied = filled_in(shots, lost, trial)
            discarded |= tied & (self._discard == "ambiguous")
        fired = self.fired(shots) if fired is None or lost is not None else fired
        logical = self._raw_logical(shots)
        if self._discarding.any():
            discarded |= (fired & self._discarding).any(axis=1)
        kept = np.flatnonzero(~discarded) if discarded.any() else slice(None)
        logical[kept], _, discarded[kept] = self._corrected(
            shots[kept], fired[kept], logical[kept], ran[:, kept], self._discard == "ambiguous"
        )
        return _Verdicts(logical, discarded, fired, ran)

    def _corrected(
        self, shots: Bytes, fired: Bytes, raw: Bytes, ran: Flags, find_ties: bool
    ) -> tuple[Bytes, Floats, Flags]:
        """The logical bits, the cost of the faults that explain each shot, and the ties."""
        (observables, costs), tied = self._model.solve(shots, ran, fired, find_ties)
        return (
            raw ^ bytes_of(self._logical_flips(words_of(observables)), 0, self._num_logical),
            costs,
            tied,
        )


def _basis_with(certain: Sequence[Parity], bits: int) -> tuple[tuple[Parity, ...], list[int]]:
    """These parities and single bits, and for each the mask of the bits whose flipping flips it alone."""
    parities = (*certain, *(Parity((bit,)) for bit in range(bits)))
    sums = {
        each.bit_length() - 1: each for each in gf2.dependencies(gf2.from_support(p.bits) for p in parities)
    }
    places = range(len(certain), len(parities))
    flips = gf2.transpose([sums.get(place, 1 << place) for place in places], len(parities))
    basis = [place for place in range(len(parities)) if place not in sums]
    return tuple(parities[place] for place in basis), [flips[place] for place in basis]


def _column_sums(packed: Bytes, weights: Integers, bits: int) -> Integers:
    """For each bit, the total weight of the rows that have it. Few bytes are not zero."""
    width, busy = packed.shape[1], np.flatnonzero(packed != 0)
    rows, columns = np.divmod(busy, max(width, 1))
    by_value = total_by(
        256 * columns + packed.take(busy).astype(np.intp), weights.take(rows).astype(np.float64), 256 * width
    )
    return np.rint(by_value.reshape(width, 256) @ _BITS_OF_A_BYTE).ravel()[:bits].astype(np.int64)
