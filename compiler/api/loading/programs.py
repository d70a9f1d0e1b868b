"""Programs as callers hand them over, and what each of them claims to prepare."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol, TypeAlias, runtime_checkable

import stim

from ....ir.conditions import bits_of
from ....ir.errors import BudgetSpent, InputError, check_choice, located
from ....ir.files import read_bytes
from ....ir.gadgets import GADGETS, Gadget, gadget_of, stated_gadget
from ....ir.program import Program
from ....ir.readout import final_readout, partial_readout, without_readout
from ....ir.validate import validate
from ....targets.readers import detect_format, read_program
from ....targets.readers.bitcode import program_text
from ....targets.readers.selection import select_qubits
from ...codes.build import state_of
from ...codes.code import Code, State
from ...codes.distance import default_order
from ...codes.header import KEYS, state_from_metadata, state_metadata, stated_blocks
from ...codes.load import load_code
from ...errors import whole
from ...verification import verify
from ...verification.data_qubits import readings_of
from .data_choice import data_readings, with_data
from .postselection import postselected
from .stim_rounds import stated_in, with_detectors, without_detectors

if TYPE_CHECKING:
    from ....targets.schedules import Schedule


@runtime_checkable
class HasText(Protocol):
    @property
    def text(self) -> str: ...


@dataclass(frozen=True)
class NamedText:
    """A program's text, with the name that messages give it."""

    text: str
    name: str


ProgramLike: TypeAlias = str | os.PathLike[str] | Program | stim.Circuit | HasText
Selection: TypeAlias = str | Iterable[int]
Metadata: TypeAlias = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Loaded:
    """A program as it was read. `text` is empty if it came as IR, and `schedule` is None if it is none."""

    source: str
    text: str
    program: Program
    schedule: "Schedule | None" = None
    format: str = "ir"


@dataclass(frozen=True, kw_only=True)
class Subject(Loaded):
    """A program whose data qubits and target state are known. `notes` say what had to be assumed.

    `as_read` is the program before the caller's choices of `data` and `postselect` were applied to it.
    If it is a round in stim, it lacks the detectors of `round_text`. The data are `guessed` if nothing in the
    program points to them.
    """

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
        return default_order(self.state.code) if self.stated_faults is None else self.stated_faults


def load_program(program: ProgramLike, *, format: str | None = None) -> Program:
    """Read a program into the IR, from a path, its text, a `stim.Circuit` or a `Compiled`.

    A string is taken as text if it holds a line break or a semicolon and names no file.
    """
    return load(program, format).program


def load(given: ProgramLike, format: str | None = None) -> Loaded:
    source = source_name(given)
    if isinstance(given, Program):
        validate(given, source)
        return Loaded(source, "", given)
    text = _text_of(given)
    if (found := _format_of(text, source, format)) != "schedule":
        return Loaded(source, text, read_program(text, source, format), format=found)
    from ....targets.schedules.replay import read_schedule_and_program

    schedule, program = read_schedule_and_program(text, source)
    return Loaded(source, text, program, schedule, found)


def _format_of(text: str, source: str, given: str | None) -> str:
    with located(source):
        return given or detect_format(text.removeprefix("\ufeff"))


def source_name(given: object) -> str:
    if isinstance(given, NamedText):
        return given.name
    return _path_of(given) or "<program>"


def _path_of(given: object) -> str | None:
    if isinstance(given, str):
        return given if os.path.exists(given) or not re.search("[\n;]", given) else None
    return os.fsdecode(given) if isinstance(given, os.PathLike) else None  # pyright: ignore[reportUnknownArgumentType]


def _text_of(given: object) -> str:
    if (path := _path_of(given)) is not None:
        return program_text(read_bytes(path), path)
    if isinstance(given, str | stim.Circuit):
        return str(given)
    if isinstance(given, HasText):
        return given.text
    raise InputError(
        f"cannot take a {type(given).__name__} as a program; give a path, its text or a stim.Circuit"
    )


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
    data, postselect = (None if each is None else _spelt(each) for each in (data, postselect))
    if gadget is not None:
        check_choice("gadget", gadget, GADGETS)
    loaded, round_text = _load_for(given, format, gadget, like)
    with located(loaded.source):
        header = loaded.program.metadata or (like.metadata if like else ())
        target = _target(header, target_code, state, blocks)
        as_read = _as_gadget(loaded.program, header, gadget, target, state is not None)
        faults = _stated_faults(header)
        if target_code is not None and faults is not None:
            # Whoever names the code does not trust the header: it may raise the order, not lower it.
            faults = max(faults, default_order(target_code))
        notes = loaded.program.notes
        if state is not None and not target.code.k and state != "zero":
            notes += (f"{target.code.name} has no logical qubit, so --state {state} changes nothing.",)
        if gadget is None and "rounds" in dict(header) and stated_gadget(header) != "memory":
            notes += ("The header's `rounds` is not checked: only `gadget: memory` has rounds.",)
        subject = Subject(
            loaded.source,
            loaded.text,
            as_read,
            loaded.schedule,
            loaded.format,
            state=target,
            as_read=replace(as_read, notes=notes),
            round_text=round_text,
            stated_faults=faults,
        )
        return rechosen(subject, data, postselect)


def _load_for(
    given: ProgramLike, format: str | None, gadget: Gadget | None, like: Program | None
) -> tuple[Loaded, str | None]:
    """A round in stim is read without its detectors, and its text is returned too."""
    if isinstance(given, Program):
        return load(given, format), None
    text, source = _text_of(given), source_name(given)
    with located(source):
        is_stim = _format_of(text, source, format) == "stim"
        if is_stim and (gadget or stated_gadget(stated_in(text) or (like.metadata if like else ()))) == "ec":
            return replace(load(NamedText(without_detectors(text), source), "stim"), text=text), text
    return load(NamedText(text, source), format), None


def _as_gadget(
    program: Program, header: Metadata, gadget: Gadget | None, target: State, state_given: bool
) -> Program:
    """All that handles a round or a memory learns of it from the metadata, so the flags are put there.

    A round has a state only if it is given one.
    """
    gadget = gadget or stated_gadget(header)
    if gadget == "prepare":
        return replace(program, metadata=tuple(pair for pair in program.metadata if pair[0] != "gadget"))
    stated = (pair for pair in state_metadata(target) if pair[0] != "state" or gadget != "ec" or state_given)
    own = program.metadata or tuple(pair for pair in header if pair[0] == "rounds")
    others = (pair for pair in own if pair[0] not in (*KEYS, "gadget"))
    return replace(program, metadata=(*stated, ("gadget", gadget), *others))


def rechosen(subject: Subject, data: str | None, postselect: str | None) -> Subject:
    """The subject as `load_subject` gives it for these choices."""
    if gadget_of(subject.as_read) == "ec":
        # What a round reads without a fault depends on where its input is, so that is settled first.
        choice = with_data(with_choices(subject.as_read, data), subject.state)
        program = choice.program
        if subject.round_text is not None:
            program = with_detectors(program, subject.round_text, subject.state.code)
        program = with_choices(program, None, postselect)
    else:
        choice = with_data(with_choices(subject.as_read, data, postselect), subject.state)
        program = choice.program
    notes = (*subject.as_read.notes, *choice.notes)
    if postselect is not None and _tests_readout(program, subject.as_read):
        notes += (
            "--postselect on the final readout of the data excuses no error: the state before it counts.",
        )
    return replace(
        subject, program=program, data=data, postselect=postselect, guessed=choice.guessed, notes=notes
    )


def _tests_readout(program: Program, as_read: Program) -> bool:
    readout = final_readout(program, program.data)
    added = set(program.rejects).difference(as_read.rejects)
    return bool(readout and any(bits_of(reject) & readout.outputs for reject in added))


def as_reference(loaded: Loaded, subject: Subject) -> Program:
    """A program to compare with. The choices made for the subject fill in what it does not say itself."""
    program = loaded.program
    with located(loaded.source):
        program = with_choices(
            program, None if program.data else subject.data, None if program.rejects else subject.postselect
        )
        return with_data(program, subject.state).program


def as_encoder(program: Program, state: State) -> Program:
    """The program without any final readout, and with its data named if they hold the state."""
    guesses = [program.data] if program.data else data_readings(program, state.n)[0]
    readings = [
        each for data in guesses if len(data) == state.n for each in readings_of(program, data, state)
    ]
    # A program with a readout of some of its data holds the state too, but is no encoder.
    cuts = sorted(readings, key=lambda each: not each[1] and partial_readout(each[0]) is not None)
    holding = (before for before, _ in cuts if _holds(before, state))
    read_out = (before for before, basis in readings[:1] if basis)
    return next(holding, None) or next(read_out, None) or without_readout(program)


def with_choices(program: Program, data: Selection | None, postselect: Selection | None = None) -> Program:
    """The program with these data qubits, and post-selected on these bits as well as on its own."""
    if data is not None:
        program = replace(program, data=select_qubits(program, _spelt(data)))
    if postselect is not None:
        program = postselected(program, _spelt(postselect))
    return program


def _spelt(selection: Selection) -> str:
    return selection if isinstance(selection, str) else ",".join(map(str, selection))


def spelt_state(state: str | Sequence[str]) -> str:
    return ",".join(map(str, state)) if isinstance(state, list | tuple) else str(state)


def _target(header: Metadata, code: Code | None, state: str | None, blocks: int | None) -> State:
    if code is None:
        stated = state_from_metadata(header)
        if stated is None:
            raise InputError("the program does not say which code it is for; name one with --code")
        if state is None and blocks is None:
            return stated
        code = stated.code
    if state is None:
        state = dict(header).get("state", "zero").strip()
        # The header may be for a code with another number of logical qubits.
        state = "zero" if set(state) == {"0"} else "plus" if set(state) == {"+"} else state
    return state_of(code, state, stated_blocks(header) if blocks is None else blocks)


def _stated_faults(header: Metadata) -> int | None:
    stated = {value.strip() for key, value in header if key == "faults"}
    if len(stated) > 1 or not all(re.fullmatch("[0-9]{1,4}", value) for value in stated):
        raise InputError("in the header, `faults` must be one whole number, such as 1")
    return int(stated.pop()) if stated else None


def _holds(program: Program, state: State) -> bool:
    try:
        return verify(program, state, 0).passed
    except (BudgetSpent, InputError):
        # The proof that follows meets the same obstacle, and reports it.
        return False
