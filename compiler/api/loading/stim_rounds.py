"""A round written in stim. Its detectors have values only once its code and its data qubits are known."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from ....ir.errors import BudgetSpent, InputError
from ....ir.header import Header, header_lines
from ....ir.program import Program
from ....targets.readers import read_program
from ....targets.readers.header import stim_header
from ....targets.readers.selection import spelt_qubits
from ...gadgets import GadgetSpec
from ...verification import Limits
from ...verification.guesses.qubit_order import round_orders

_DETECTOR = re.compile(r"^((?:[^#\n]*[{}])?[ \t]*)DETECTOR\b[^#\r\n]*", re.IGNORECASE | re.MULTILINE)
_ABOUT_INPUT = re.compile(r"#[ \t]*ketzero (?:gadget|check|blocks|data):[^\r\n]*")


def stated_in(text: str) -> tuple[tuple[str, str], ...]:
    """The header of a stim circuit that has not been read yet."""
    return tuple((entry.key, entry.value) for entry in stim_header(text))


def without_detectors(text: str) -> str:
    """Every line keeps its number."""
    return _DETECTOR.sub(r"\1", text)


def with_detectors(program: Program, text: str, spec: GadgetSpec) -> Program:
    """`program` was read from `text` without its detectors, and names its data."""
    if without_detectors(text) == text:
        return program
    try:
        return _reread(program, text, spec)
    except InputError as error:
        with suppress(BudgetSpent):
            searches = (round_orders(program, spec.state, signed, Limits()) for signed in (True, False))
            for data in chain.from_iterable(searches):
                with suppress(InputError):
                    _reread(replace(program, data=data), text, spec)
                    error.message += f". Every detector has one with --data {spelt_qubits(data)}"
                    break
        raise InputError(error.message, line=error.line) from None


def _reread(program: Program, text: str, spec: GadgetSpec) -> Program:
    """The reader takes the input from the header, so it is given one in which all blocks are one code."""
    pairs = (("gadget", "ec"), *(("check", check.text(spec.n)) for check in spec.checks(spec.inputs)))
    told = "\n".join((_ABOUT_INPUT.sub("", text), *header_lines(Header(pairs, program.data), "#")))
    return replace(program, rejects=read_program(told, format="stim").rejects)
