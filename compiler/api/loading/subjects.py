"""A program together with its specification and its data qubits: what `verify` and `simulate` work on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....ir.conditions import bits_of
from ....ir.errors import InputError, check_choice, located, whole
from ....ir.gadgets import GADGETS, Gadget, stated_gadget
from ....ir.header import is_magic
from ....ir.program import Program
from ....ir.readout import final_readout
from ...codes.code import State
from ...codes.distance import default_order
from ...codes.load import load_code
from ...gadgets import FaultModel, GadgetSpec, correction_round, spec_of
from .claims import claimed_state, names_magic, spelt_state, stated_faults, with_claims
from .data_choice import with_data
from .programs import Loaded, NamedText, ProgramLike, format_of, load, source_name, text_of
from .selections import Selection, spelt_selection, with_choices
from .stim_rounds import stated_in, with_detectors, without_detectors


@dataclass(frozen=True, kw_only=True)
class Subject(Loaded):
    """A program whose data qubits and specification are known. `notes` say what had to be assumed.

    `spec` is at order 0 and without loss: the faults are for whoever judges the program to choose. `state` is
    the state as the header or the caller spelt it. `as_read` is the program before the caller's `data` and
    `postselect` were applied to it, and if it is a round in stim, it lacks the detectors of `round_text`.
    The data are `guessed` if nothing in the program points to them.
    """

    spec: GadgetSpec
    state: State
    as_read: Program
    round_text: str | None = None
    guessed: bool = False
    data: str | None = None
    postselect: str | None = None
    stated_faults: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def faults(self) -> int:
        """The order that the header states, or else the code's."""
        return default_order(self.spec.code) if self.stated_faults is None else self.stated_faults


def load_subject(
    given: ProgramLike,
    *,
    code: object = None,
    state: str | Sequence[str] | None = None,
    blocks: int | None = None,
    gadget: Gadget | None = None,
    data: Selection | None = None,
    postselect: Selection | None = None,
    format: str | None = None,
    like: Program | None = None,
) -> Subject:
    """Each argument that is given overrides its part of the header.

    A program that has lost its header, as it does in most other tools, takes that of `like`.
    """
    target_code = None if code is None else load_code(code)
    state = None if state is None else spelt_state(state)
    blocks = None if blocks is None else whole("blocks", blocks)
    data, postselect = (None if each is None else spelt_selection(each) for each in (data, postselect))
    if gadget is not None:
        check_choice("gadget", gadget, GADGETS)
    loaded, round_text = _load_for(given, format, gadget, like, names_magic(state))
    with located(loaded.source):
        header = loaded.program.metadata or (like.metadata if like else ())
        if ("gadget", "circuit") in header:
            _refuse_for_circuit(state=state, blocks=blocks, gadget=gadget, data=data)
        target = claimed_state(header, target_code, state, blocks)
        kind = gadget or stated_gadget(header)
        claims = loaded.program.metadata or tuple(
            pair for pair in header if kind == "circuit" or (pair[0] == "rounds" and kind == "memory")
        )
        as_read = with_claims(replace(loaded.program, metadata=claims), kind, target, state is not None)
        faults = stated_faults(header)
        if target_code is not None and faults is not None:
            # Whoever names the code does not trust the header: it may raise the order, not lower it.
            faults = max(faults, default_order(target_code))
        notes = loaded.program.notes
        if state is not None and not target.code.k and state != "zero":
            notes += (f"{target.code.name} has no logical qubit, so --state {state} changes nothing.",)
        if gadget is None and "rounds" in dict(header) and kind not in ("memory", "circuit"):
            notes += ("The header's `rounds` is not checked: only `gadget: memory` has rounds.",)
        subject = Subject(
            loaded.source,
            loaded.text,
            as_read,
            loaded.schedule,
            loaded.format,
            spec=spec_of(as_read, target, FaultModel(0)),
            state=target,
            as_read=replace(as_read, notes=notes),
            round_text=round_text,
            stated_faults=faults,
        )
        return reselected(subject, data, postselect)


def _refuse_for_circuit(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(
                f"this program runs a logical circuit, whose header says what it does: leave out --{name}",
                option=name,
            )


def _load_for(
    given: ProgramLike, format: str | None, gadget: Gadget | None, like: Program | None, magic: bool | None
) -> tuple[Loaded, str | None]:
    """A round in stim is read without its detectors, and its text is returned too."""
    if magic is None and like and is_magic(like.metadata):
        magic = True
    if isinstance(given, Program):
        return load(given, format, magic), None
    text, source = text_of(given), source_name(given)
    with located(source):
        is_stim = format_of(text, source, format) == "stim"
        if is_stim and (gadget or stated_gadget(stated_in(text) or (like.metadata if like else ()))) == "ec":
            return replace(load(NamedText(without_detectors(text), source), "stim", magic), text=text), text
    return load(NamedText(text, source), format, magic), None


def reselected(subject: Subject, data: str | None, postselect: str | None) -> Subject:
    """The subject as `load_subject` gives it with this `data` and this `postselect`."""
    spec = subject.spec
    if spec.inputs:
        # What a round reads without a fault depends on where its input is, so that is settled first.
        choice = with_data(with_choices(subject.as_read, data), spec)
        program = choice.program
        if subject.round_text is not None:
            program = with_detectors(program, subject.round_text, spec)
        program = with_choices(program, None, postselect)
    else:
        choice = with_data(with_choices(subject.as_read, data, postselect), spec)
        program = choice.program
    notes = (*subject.as_read.notes, *choice.notes)
    if postselect is not None and _tests_readout(program, subject.as_read):
        notes += (
            "--postselect on the final readout of the data excuses no error: the state before it counts.",
        )
    return replace(
        subject, program=program, data=data, postselect=postselect, guessed=choice.guessed, notes=notes
    )


def for_any_input(subject: Subject) -> Subject:
    """A simulation may feed a round one logical state, but a proof or a frame has to serve them all."""
    spec = subject.spec
    if not spec.input_state:
        return subject
    return replace(subject, spec=correction_round(spec.code, spec.blocks, spec.faults))


def _tests_readout(program: Program, as_read: Program) -> bool:
    readout = final_readout(program, program.data)
    added = set(program.rejects).difference(as_read.rejects)
    return bool(readout and any(bits_of(reject) & readout.outputs for reject in added))
