"""The qubits and bits that a caller selects with `--data` and `--postselect`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

from ....ir.program import Program
from ....targets.readers.selection import select_qubits
from .postselection import postselected

Selection: TypeAlias = str | Iterable[int]


def with_choices(program: Program, data: Selection | None, postselect: Selection | None = None) -> Program:
    """The program with these data qubits, and post-selected on these bits as well as on its own."""
    if data is not None:
        program = replace(program, data=select_qubits(program, spelt_selection(data)))
    if postselect is not None:
        program = postselected(program, spelt_selection(postselect))
    return program


def spelt_selection(selection: Selection) -> str:
    return selection if isinstance(selection, str) else ",".join(map(str, selection))
