"""The program of `--against`, which is read in the light of each program that it is compared with."""

from dataclasses import replace

from ....ir.errors import InputError, located
from ....ir.program import Program
from .claims import with_claims
from .data_choice import with_data
from .programs import Loaded, NamedText, ProgramLike, format_of, load, source_name, text_of
from .selections import with_choices
from .stim_rounds import with_detectors, without_detectors
from .subjects import Subject


def load_compared(given: ProgramLike, magic: bool | None = None) -> Loaded:
    """A stim circuit's detectors are left out for now, since their values depend on whether it is a round."""
    if isinstance(given, Program):
        return load(given, None, magic)
    text, source = text_of(given), source_name(given)
    if format_of(text, source, None) == "stim":
        return replace(load(NamedText(without_detectors(text), source), "stim", magic), text=text)
    try:
        return load(NamedText(text, source), None, magic)
    except Exception as error:
        from ....targets.schedules.replay import ScheduleViolation

        # A broken rule in this schedule says nothing about the programs that are compared with it.
        if isinstance(error, ScheduleViolation):
            raise InputError(f"cannot compare with {error}") from None
        raise


def compared_with(subject: Subject, loaded: Loaded) -> Program:
    """The subject's gadget and selections fill in whatever the other program does not say itself."""
    program, spec, is_stim = loaded.program, subject.spec, loaded.format == "stim"
    with located(loaded.source):
        if is_stim and not spec.inputs:
            program = load(NamedText(loaded.text, loaded.source), "stim", bool(spec.magic) or None).program
        program = with_choices(program, None if program.data else subject.data)
        if spec.inputs:
            program = with_data(with_claims(program, "ec", subject.state, False), spec).program
            program = with_detectors(program, loaded.text, spec) if is_stim else program
        program = with_choices(program, None, None if program.rejects else subject.postselect)
        return with_data(program, spec).program
