"""`decode`: from the shots of an experiment to its logical bits and their error rate."""

import os
from collections import deque
from collections.abc import Iterator, Sized
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...ir.errors import InputError, located
from ...ir.files import write_atomically
from ...targets.shots import Batch, file_batches, layout_of, object_batches
from ...targets.shots.batches import BadShot
from ...targets.shots.objects import SOURCE
from ...targets.shots.values import located_error
from ..decoding import Discard, ImpossibleShot
from ..progress import Progress
from ..simulation.rates import per_round
from .decode_steps.expectations import expectations, fidelity_notes
from .decode_steps.foreign_shots import REVERSED, Screen, backwards
from .decode_steps.result import Decoding, frequencies, typical_ratio
from .decode_steps.returned_bits import as_returned, in_program_order
from .decode_steps.suspects import suspects
from .decoders import decoder_of
from .loading.programs import ProgramLike
from .loading.subjects import Subject, load_subject
from .verifying.devices import DeviceLike

_DISCARDED = b"discarded\n"
_LINES_AT_ONCE = 1 << 16
# Fewer shots might fit the program by chance when they are read backwards.
_ENOUGH_TO_TURN = 8
# Checks that fire so many times as often as predicted, and nearly at random, say little about the noise.
_FAR_TOO_OFTEN, _NEARLY_RANDOM = 3, 0.35


def decode(
    program: ProgramLike,
    shots: object,
    *,
    noise: str | None = None,
    p: float | None = None,
    target: "DeviceLike | None" = None,
    loss: bool = False,
    discard: Discard = "none",
    shots_format: str | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Decoding:
    """Turn an experiment's shots into logical bits, with their error rate and expectation values.

    `shots` is the path of a file, or what a stack returned: counts, an array, a list of shots or a result.
    The keywords are the flags of `ketzero decode`. Raises `InputError`, also for a shot that the program
    cannot give.
    """
    run = Run(load_subject(program), noise, p, target, loss, discard)
    keep = False
    if isinstance(shots, str | os.PathLike):
        source = os.fsdecode(shots)  # pyright: ignore[reportUnknownArgumentType]
        if output is not None and os.path.realpath(output) == os.path.realpath(source):
            raise InputError("the output would overwrite the shots; choose another name", source)
        batches = file_batches(source, run.layout, shots_format)
    elif shots_format is not None:
        raise InputError("shots_format is for a file, and these shots are not one")
    else:
        source, batches = SOURCE, object_batches(shots, run.layout)
        keep = isinstance(shots, Sized) or not isinstance(shots, Iterator)
    parts: list[Outcomes] = []

    def outcomes() -> Iterator[Outcomes]:
        for part in run.outcomes(batches, source, progress):
            if keep and part.counts is None:
                parts.append(part)
            yield part

    if output is None:
        deque(outcomes(), maxlen=0)
    else:
        write_atomically(output, (text for part in outcomes() for text in part.lines()))
    if not parts:
        return run.result()
    logical, discarded, _ = zip(*parts)
    return replace(run.result(), logical_bits=np.concatenate(logical), kept=~np.concatenate(discarded))


class Outcomes(NamedTuple):
    """The logical bits of a batch of shots, each of which occurred `counts` times."""

    logical: NDArray[np.bool_]
    discarded: NDArray[np.bool_]
    counts: NDArray[np.int64] | None

    def lines(self) -> Iterator[bytes]:
        """The text of `-o`, in parts of bounded size."""
        shots, width = self.logical.shape
        table = np.zeros((shots, max(width + 1, len(_DISCARDED))), np.uint8)
        table[:, :width], table[:, width] = self.logical + np.uint8(ord("0")), ord("\n")
        table[self.discarded] = np.frombuffer(_DISCARDED.ljust(table.shape[1], b"\0"), np.uint8)
        if self.counts is None:
            yield table[table != 0].tobytes()
            return
        for row, count in zip(table, self.counts.tolist()):
            line, (blocks, rest) = row.tobytes().rstrip(b"\0"), divmod(count, _LINES_AT_ONCE)
            yield from (line * times for times in (*repeat(_LINES_AT_ONCE, blocks), rest))


class Run:
    """Decodes one program's shots, and keeps only their totals."""

    def __init__(
        self,
        subject: Subject,
        noise: str | None,
        p: float | None,
        target: "DeviceLike | None",
        loss: bool,
        discard: Discard,
    ) -> None:
        self.layout = layout_of(subject.program, subject.text, subject.format)
        with located(subject.source):
            self._subject = replace(subject, program=as_returned(subject.program, self.layout))
        self._decoder, notes = decoder_of(self._subject, noise, p, target, discard, loss)
        self._notes = dict.fromkeys(notes)
        self._totals, self._flagged = self._decoder.no_statistics(), 0
        self._predicted = cache(self._decoder.predicted)
        self._screen = Screen(self._decoder, self.layout, lambda: self._predicted()[0])
        if not self.layout.named and self.layout.width < subject.program.num_bits:
            self._notes[
                "This function returns only the data. With --record, decoding would see every bit."
            ] = None

    def outcomes(
        self, batches: Iterator[Batch], source: str, progress: Progress | None
    ) -> Iterator[Outcomes]:
        rows = 0
        for batch in batches:
            try:
                yield self._decoded(batch)
            except BadShot as bad:
                line = bad.line or (batch.lines[bad.index] if batch.lines else None)
                raise located_error(BadShot(bad.cause, bad.index, line), rows, source) from None
            rows += len(batch.bits)
            self._notes |= dict.fromkeys(batch.notes)
            if progress:
                progress(f"Decoded {self._totals.shots:,} shots", 0, 0)
        if not self._totals.shots + self._flagged:
            raise InputError("there are no shots here", source)

    def _decoded(self, batch: Batch) -> Outcomes:
        bits = in_program_order(batch.bits, self.layout, self._decoder.num_bits)
        lost = (
            None if batch.lost is None else in_program_order(batch.lost, self.layout, self._decoder.num_bits)
        )
        counts = batch.counts
        if batch.flags is not None:
            # The bits that raised a flag are not known, so such a shot counts toward no check.
            counts = np.ones(len(bits), np.int64) if counts is None else counts
            self._flagged += int(counts[batch.flags].sum())
            counts = counts * ~batch.flags
        fired = self._decoder.fired(bits)
        # Foreign shots are slow to decode, so they are looked for first.
        if (self._decoder.is_straight or self._subject.spec.magic) and fired.size:
            self._screen.check(batch.bits, fired, counts, batch.lines)
        try:
            logical, discarded, statistics = self._decoder.decode(bits, counts, lost, fired)
        except ImpossibleShot as bad:
            cause = f"it cannot come from this program: {bad.cause}"
            with suppress(BadShot):
                turned = backwards(batch.bits, self.layout, self._decoder.num_bits)
                if len(bits) >= _ENOUGH_TO_TURN and self._decoder.is_possible(turned):
                    cause += f". But {REVERSED}"
            raise BadShot(cause, bad.index) from None
        self._totals += statistics
        return Outcomes(logical, discarded if batch.flags is None else discarded | batch.flags, batch.counts)

    def result(self) -> Decoding:
        decoder, totals, spec = self._decoder, self._totals, self._subject.spec
        shots, rate, notes = max(totals.shots, 1), totals.rate, list(self._notes)
        fired, ran = decoder.predicted(shots) if spec.circuit else self._predicted()
        scale = typical_ratio(totals.fired, fired, shots)
        names = tuple(
            f"line {each.line}: {each.text}" if each.line else each.text for each in decoder.branches
        )
        checks = frequencies(decoder.checks, totals.fired, fired, shots, scale)
        blamed: tuple[str, ...] = ()
        if decoder.has_one_path and any(check.stands_out for check in checks):
            blamed = suspects(decoder.job.program, decoder.job.spec, totals.fired / shots, fired, shots)
        if checks and scale > _FAR_TOO_OFTEN and np.median(totals.fired) > _NEARLY_RANDOM * shots > 5:
            notes.append(
                "Most checks fire nearly at random. Either the noise is far above the priors, or these shots "
                "come from another program or have their bits in another order."
            )
        if spec.magic:
            notes += fidelity_notes(spec.magic)
        return Decoding(
            shots=totals.shots + self._flagged,
            discarded=totals.discarded + self._flagged,
            counts=dict(sorted(totals.counts.items())),
            failures=totals.failures,
            logical_error_rate=rate.rate,
            low=rate.low,
            high=rate.high,
            rounds=spec.memory_rounds,
            per_round=per_round(spec, rate) if totals.kept else None,
            decoder=decoder.name,
            noise=decoder.noise_text,
            p=decoder.p,
            checks=checks,
            branches=frequencies(names, totals.ran, ran, shots, scale),
            suspects=blamed,
            notes=tuple(notes),
            expectations=expectations(spec, totals.counts),
        )
