"""Try the frames that a program may have, from the simplest on, until the proof passes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from ....ir.conditions import Bit, Const
from ....ir.errors import BudgetSpent
from ....ir.program import Gate, Program, written_bits
from ....ir.readout import final_readout
from ....ir.validate import validate
from ...gadgets import FaultModel, GadgetSpec
from ...progress import Progress
from ..data_qubits import assumed_in, data_qubits, readings_of
from ..fault_free import discarded_by_readout
from ..limits import Limits
from ..tolerance import prove
from ..verdict import Counterexample, Failure, Verdict
from .fault_table import fault_table
from .input_table import decoding_frames
from .linear import linear_frames
from .terms import Frame, printable_terms, with_frame, with_references

_Found = TypeVar("_Found")
_BEYOND_THE_SEARCH = (
    "The frame was fitted to runs with at most one fault and no loss. A decoder that does more has to be "
    "written into the program."
)


class Framed(NamedTuple):
    """A verdict, the program that it judged up to any final readout, and the frame that came after it."""

    verdict: Verdict
    before: Program
    frame: Frame = ()

    @property
    def lookups(self) -> Frame:
        """The terms that are not linear in the bits."""
        return tuple(term for term in self.frame if not isinstance(term[0], Bit | Const))

    def applied(self, kind: type[Gate] = Gate) -> Program:
        return with_frame(self.before, self.frame, kind)


def prove_up_to_frame(
    program: Program, spec: GadgetSpec, *, limits: Limits | None = None, progress: Progress | None = None
) -> Verdict:
    """As `prove`, after the frame. If no frame gives the right state, the verdict is that without one."""
    return find_frame(program, spec, limits or Limits(), progress).verdict


def find_frame(
    program: Program, spec: GadgetSpec, limits: Limits, progress: Progress | None = None
) -> Framed:
    """With the first frame that passes, or else the one that takes the most faults to break."""
    validate(program, magic=bool(spec.magic))
    data = data_qubits(program, spec.n)
    named = replace(program, data=data)
    # What ends with measurements of its data is no round, so a round is not cut before them.
    readings = [(named, None)] if spec.inputs else readings_of(program, data, spec.state)
    readout = None if spec.inputs else final_readout(program, data)
    # Software cannot use a bit that the readout overwrites.
    overwritten = {each.bit for each in readout.measurements} | readout.outputs if readout else set[int]()
    failed: list[Framed] = []
    for before, basis in readings:
        if steps := discarded_by_readout(program, before, limits):
            found = Counterexample(Failure.REJECTED, program, spec, data, steps)
            return Framed(
                Verdict(spec.faults.order, found, 0, 0, postselected=True, readout=basis, spec=spec), program
            )
        bits = sorted(written_bits(before.body) - overwritten)
        for frame, verdict in _verdicts(before, spec, bits, limits, progress):
            verdict = replace(
                verdict,
                postselected=bool(program.rejects),
                readout=basis,
                frame=printable_terms(frame, named),
                assumed=(*assumed_in(before, program), *verdict.assumed),
            )
            if verdict.passed:
                return Framed(verdict, before, frame)
            failed.append(Framed(verdict, before, frame))
    if not failed:
        return Framed(prove(program, spec, limits=limits, progress=progress), program)
    # Among equals, a frame with a table is the better one. Where there is none, the first is kept.
    tables = spec.gadget != "prepare"
    return max(failed, key=lambda each: (_faults_needed(each.verdict), tables * len(each.lookups)))


def _faults_needed(verdict: Verdict) -> int:
    """An error in the input counts as so many faults, unless it is one of any weight."""
    found = verdict.counterexample
    return 0 if found is None or found.leaves_code_space else len(found.faults) + found.input_weight


def _verdicts(
    program: Program, spec: GadgetSpec, bits: Sequence[int], limits: Limits, progress: Progress | None
) -> Iterator[tuple[Frame, Verdict]]:
    """Linear frames, then those that decode a round's input, and then each with a table for single faults."""
    paired = with_references(program, spec)
    tried: dict[Frame, Verdict] = {}

    def judged(frames: Sequence[Frame]) -> Iterator[tuple[Frame, Verdict]]:
        for frame in frames:
            if frame not in tried:
                verdict = prove(with_frame(program, frame), spec, limits=limits, progress=progress)
                faults = verdict.counterexample.faults if verdict.counterexample else ()
                unfitted = len(faults) > 1 or any(fault.kind == "loss" for fault in faults)
                notes = (_BEYOND_THE_SEARCH,) * (unfitted and spec.gadget != "prepare")
                tried[frame] = replace(verdict, assumed=notes)
                yield frame, tried[frame]

    yield from judged(linear_frames(paired, spec, bits, limits))
    for weight in range(1, max(1, spec.faults.order) + 1) if tried and spec.inputs else ():
        # A longer table is slow to prove, and cannot help a frame that fewer faults break already.
        if weight == 1 or max(map(_faults_needed, tried.values())) >= weight:
            lighter = replace(spec, faults=FaultModel(weight))
            yield from judged(_table_search(decoding_frames, paired, lighter, bits, limits))
    # A preparation's frame stays linear: its checks are there for the program itself to act on.
    for frame, verdict in [] if spec.gadget == "prepare" else list(tried.items()):
        if verdict.counterexample and len(verdict.counterexample.faults) == 1 == _faults_needed(verdict):
            table = _table_search(fault_table, with_frame(paired, frame), spec, bits, limits)
            yield from judged([frame + table])


def _table_search(
    search: Callable[[Program, GadgetSpec, Sequence[int], Limits], _Found],
    program: Program,
    spec: GadgetSpec,
    bits: Sequence[int],
    limits: Limits,
) -> _Found:
    """While a better frame may exist, the failure of a simpler one is no verdict on the program."""
    try:
        return search(program, spec, bits, limits)
    except BudgetSpent as spent:
        raise BudgetSpent(f"no linear frame passes, and the search for a table ended: {spent}") from None
