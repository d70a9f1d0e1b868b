"""The decoder of an experiment: from batches of shots to logical bits, discards and statistics."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from ...ir.errors import InputError, check_choice
from ...ir.gadgets import discards_any
from ...ir.program import Program, name_of
from .. import gf2
from ..experiments import Experiment, detectors_of, experiment_of, first_resets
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
from .model_decoder import ModelDecoder, Priors, model_decoder
from .parities import Parities
from .paths import PathDecoder, has_few_paths, path_decoder
from .random_bits import RandomBits
from .readout import readout_decoder, readout_detectors
from .shot_rules import ShotRules
from .solvers.matching import Matching
from .solvers.solution import as_bytes, is_expected
from .statistics import Integers, Statistics

Discard = Literal["none", "ambiguous", "any"]

_PATHS_KEPT = 2_000
# A path with up to this many detectors has few patterns, which are soon all known.
_FEW_DETECTORS = 16
# The rates of a branching program are predicted from this many shots, or fewer if they have more bits in all.
_PREDICTING_SHOTS, _PREDICTING_BITS = 1 << 19, 1 << 25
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
        self.num_bits, self.num_logical_bits = program.num_bits, len(experiment.logical_bits)
        self.noise_text, self.p = describe(priors.noise), priors.p
        self._rules = ShotRules(program)
        self.branches = self._rules.branches
        has_model = _has_model(experiment)
        self._detectors = detectors = (detectors_of if has_model else readout_detectors)(experiment)
        self._fired, self._raw_logical = Parities(detectors), Parities(experiment.logical_bits)
        discarding = (1 << len(detectors)) - 1 if discard == "any" or discards_any(program) else 0
        self._discarding = as_bytes([discarding], len(detectors))
        branching = not has_model or experiment.path.branches
        self._by_path = (
            has_model and branching and self._rules.shows_path and has_few_paths(experiment, priors)
        )
        # A model of several faults in branching rounds is slow to make, and no better than the readout alone.
        self._by_readout = not has_model or (
            branching and not self._by_path and _corrects_itself(spec) and spec.faults.order > 1
        )
        self._paths: dict[bytes, PathDecoder | None] = {}
        # For each observable, logical bits whose flipping flips that observable and no other.
        certain = [gf2.from_support(parity.bits) for parity in experiment.certain]
        columns = gf2.transpose(certain, self.num_logical_bits)
        flips = [gf2.solve(columns, 1 << index) or 0 for index in range(len(certain))]
        self._logical_flips = LinearMap(flips, self.num_logical_bits // 64 + 1)

    def __reduce__(self) -> tuple[object, ...]:
        return Decoder, (self._program, self._spec, self._priors, self._discard)

    @property
    def name(self) -> str:
        if self._by_readout:
            return "the lightest error in the final readout"
        return "the model of each shot's own path" if self._by_path else self._whole.solver.name

    @property
    def faults_a_batch(self) -> int:
        if self._by_path or self._by_readout:
            return 1 << 15 if len(self._detectors) <= _FEW_DETECTORS else 1 << 11
        return self._whole.solver.faults_a_batch

    @cached_property
    def checks(self) -> tuple[str, ...]:
        registers = self._program.bit_registers
        return tuple(" ^ ".join([name_of(registers, bit) for bit in each.bits]) for each in self._detectors)

    @cached_property
    def job(self) -> Job:
        """The simulation of this experiment under the noise that the decoder expects."""
        return Job(self._program, self._spec, self._priors.noise, "ideal", self._priors.loss, self)

    def decode(self, bits: Bytes, counts: Integers | None = None, lost: Bytes | None = None) -> Decoded:
        """Each shot occurred `counts` times. `lost` marks readouts that found no atom.

        A lost readout on which the program acted keeps its value in `bits`. Raises `ImpossibleShot`.
        """
        logical, discarded, fired, ran = self._verdicts(bits, lost, every_bit=True)
        weights = np.ones(len(bits), dtype=np.int64) if counts is None else np.asarray(counts, dtype=np.int64)
        kept = np.flatnonzero(~discarded & (weights > 0))
        results, places = distinct(words_of(logical.take(kept, axis=0)))
        totals = np.zeros(len(results), dtype=np.int64)
        np.add.at(totals, places, weights.take(kept))
        values = unpacked(results.view(np.uint8), self.num_logical_bits)
        names = [row.tobytes().decode() for row in values.view(np.uint8) + np.uint8(ord("0"))]
        statistics = Statistics(
            shots=int(weights.sum()),
            discarded=int(weights[discarded].sum()),
            failures=int(totals[self._experiment.failed(values)].sum()),
            counts=dict(zip(names, totals.tolist())),
            fired=_column_sums(fired, weights, len(self._detectors)),
            ran=np.array([weights[row].sum() for row in ran], dtype=np.int64),
        )
        return Decoded(unpacked(logical, self.num_logical_bits), discarded, statistics)

    def judge(self, bits: Bytes) -> tuple[Flags, Flags]:
        """Which shots are discarded, and which are failures."""
        logical, discarded, _, _ = self._verdicts(bits, None)
        return discarded, self._experiment.failed(unpacked(logical, self.num_logical_bits)) & ~discarded

    def no_statistics(self) -> Statistics:
        fired, ran = (np.zeros(len(each), dtype=np.int64) for each in (self._detectors, self.branches))
        return Statistics(0, 0, 0, {}, fired, ran)

    def predicted(self) -> tuple[Floats, Floats]:
        """The chance under the priors that each check fires, and that each branch runs.

        It is exact for a program without branches and loss, and is sampled otherwise.
        """
        if not (self.job.router.arms or self._priors.loss or self._by_readout):
            bias = [1.0] * len(self._detectors)
            for mechanism in filter(is_expected, self._whole.mechanisms):
                for detector in mechanism.detectors:
                    bias[detector] *= 1 - 2 * mechanism.probability
            return (1 - np.array(bias)) / 2, np.zeros(len(self.branches))
        count = max(1 << 10, min(_PREDICTING_SHOTS, _PREDICTING_BITS // self.num_bits))
        shots, _ = whole_shots.draw(self.job, self.p, count, np.random.default_rng(0))
        fired = _column_sums(self._fired(shots), np.ones(count, dtype=np.int64), len(self._detectors))
        return fired / count, self._rules.read(shots)[1].sum(axis=1) / count

    @cached_property
    def _whole(self) -> ModelDecoder:
        return model_decoder(self._experiment, self._priors)

    @cached_property
    def _readout(self) -> PathDecoder:
        fired = Parities(readout_detectors(self._experiment))
        offset = as_bytes([0], len(self._experiment.observables))[0]
        return PathDecoder(fired, readout_decoder(self._experiment), offset)

    @cached_property
    def _random_bits(self) -> RandomBits:
        by_readout = _corrects_itself(self._spec)
        graphlike = not (by_readout or self._by_path) and isinstance(self._whole.solver, Matching)
        return RandomBits(self._experiment, self._priors, by_readout, graphlike)

    def _verdicts(self, shots: Bytes, lost: Bytes | None, every_bit: bool = False) -> _Verdicts:
        """Only the observables are corrected, unless `every_bit` is asked for."""
        shape = len(shots), (self.num_bits + 7) // 8
        if any(each.shape != shape or each.dtype != np.uint8 for each in (shots, lost) if each is not None):
            raise InputError(f"a shot of this program has {self.num_bits} bits, packed in {shape[1]} bytes")
        if lost is not None:
            lost = lost & ~as_bytes([self._rules.tested], self.num_bits)
            shots = shots & ~lost
        discarded, ran = self._rules.read(shots)
        if lost is not None and lost.any():

            def trial(candidates: Bytes, places: Indices) -> tuple[Bytes, Floats]:
                fired, raw = self._fired(candidates), self._raw_logical(candidates)
                return self._corrected(candidates, fired, raw, ran[:, places], False)[:2]

            shots, tied = filled_in(shots, lost, trial)
            discarded |= tied & (self._discard == "ambiguous")
        fired, logical = self._fired(shots), self._raw_logical(shots)
        if self._discarding.any():
            discarded |= (fired & self._discarding).any(axis=1)
        kept = np.flatnonzero(~discarded) if discarded.any() else slice(None)
        logical[kept], _, discarded[kept] = self._corrected(
            shots[kept], fired[kept], logical[kept], ran[:, kept], self._discard == "ambiguous"
        )
        if every_bit and len(self._experiment.certain) < self.num_logical_bits and not discarded.all():
            flips, observables = self._random_bits.flips(shots[kept])
            logical[kept] ^= flips ^ self._bits_flipping(observables)
        return _Verdicts(logical, discarded, fired, ran)

    def _bits_flipping(self, observables: Bytes) -> Bytes:
        return bytes_of(self._logical_flips(words_of(observables)), 0, self.num_logical_bits)

    def _corrected(
        self, shots: Bytes, fired: Bytes, raw: Bytes, ran: Flags, find_ties: bool
    ) -> tuple[Bytes, Floats, Flags]:
        """The logical bits, the cost of the faults that explain each shot, and the ties."""
        flips = np.zeros((len(shots), (len(self._experiment.observables) + 7) // 8), dtype=np.uint8)
        costs, tied = np.zeros(len(shots)), np.zeros(len(shots), dtype=bool)
        for members, path in self._groups(shots, ran):
            decoder = path.decoder if path else self._whole
            seen = path.fired(shots[members]) if path else fired[members]
            flips[members], costs[members] = decoder.solve(seen)
            if path:
                flips[members] ^= path.offset
            if find_ties:
                tied[members] = decoder.tied(seen)
        return raw ^ self._bits_flipping(flips), costs, tied

    def _groups(self, shots: Bytes, ran: Flags) -> Iterator[tuple[Indices | slice, PathDecoder | None]]:
        """The shots that share a path, with its decoder; or all of them, for the decoder of the whole."""
        if not len(shots):
            return
        if not self._by_path:
            yield slice(None), self._readout if self._by_readout else None
            return
        paths, places = distinct(words_of(np.packbits(ran[ran.any(axis=1)].T, axis=1)))
        order = places.argsort(kind="stable")
        for members in np.split(order, places.take(order).searchsorted(np.arange(1, len(paths)))):
            if (key := np.flatnonzero(ran[:, members[0]]).tobytes()) not in self._paths:
                if len(self._paths) >= _PATHS_KEPT:
                    # The paths that were met first are the commonest, so the newest gives way.
                    self._paths.popitem()
                shot = int.from_bytes(shots[members[0]].tobytes(), "little")
                self._paths[key] = path_decoder(self._experiment, self._priors, shot)
            yield members, self._paths[key]


def _corrects_itself(spec: GadgetSpec) -> bool:
    return spec.recovery == "program" and spec.code.is_css


def _has_model(experiment: Experiment) -> bool:
    """A round that decodes its own teleportation has no one fault-free path to take detectors from."""
    try:
        detectors_of(experiment)
    except InputError:
        if _corrects_itself(experiment.spec):
            return False
        raise
    return True


def _column_sums(packed: Bytes, weights: Integers, bits: int) -> Integers:
    """For each bit, the total weight of the rows that have it. Few bytes are not zero."""
    width, busy = packed.shape[1], np.flatnonzero(packed != 0)
    rows, columns = np.divmod(busy, max(width, 1))
    by_value = total_by(
        256 * columns + packed.take(busy).astype(np.intp), weights.take(rows).astype(np.float64), 256 * width
    )
    return np.rint(by_value.reshape(width, 256) @ _BITS_OF_A_BYTE).ravel()[:bits].astype(np.int64)
