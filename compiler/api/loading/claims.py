"""What a program claims to do: the lines of its header, with the caller's flags in place of some."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ....ir.errors import InputError
from ....ir.gadgets import Gadget
from ....ir.header import is_magic
from ....ir.program import Program
from ...codes.build import state_of
from ...codes.code import Code, State
from ...codes.header import KEYS, state_from_metadata, state_metadata, stated_blocks
from .programs import Metadata


class Choices(NamedTuple):
    """The flags that override a header, each None if it is not given."""

    code: object
    state: str | Sequence[str] | None
    blocks: int | None
    gadget: str | None
    data: object
    postselect: object


def spelt_state(state: str | Sequence[str]) -> str:
    return ",".join(map(str, state)) if isinstance(state, list | tuple) else str(state)


def names_magic(state: str | Sequence[str] | None) -> bool | None:
    """Whether the caller's state is a magic one, or None if the header is to say."""
    return None if state is None else is_magic((("state", spelt_state(state)),))


def claimed_state(header: Metadata, code: Code | None, state: str | None, blocks: int | None) -> State:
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


def stated_faults(header: Metadata) -> int | None:
    stated = {value.strip() for key, value in header if key == "faults"}
    if len(stated) > 1 or not all(re.fullmatch("[0-9]{1,4}", value) for value in stated):
        raise InputError("in the header, `faults` must be one whole number, such as 1")
    return int(stated.pop()) if stated else None


def with_claims(program: Program, gadget: Gadget, state: State, names_state: bool) -> Program:
    """The program with a header that states this gadget on these blocks, as `spec_of` will read it.

    A round takes any logical state, so its header has a `state` line only if the caller `names_state`.
    """
    if state.is_magic and gadget != "prepare":
        kind = {"ec": "a round", "memory": "a memory", "circuit": "a logical circuit"}[gadget]
        raise InputError(f"a magic state can only be prepared for now, and this is {kind}")
    # Every pass asks the header whether rotations are allowed, so a magic state must be in it.
    if gadget == "prepare" and not state.is_magic:
        return replace(program, metadata=tuple(pair for pair in program.metadata if pair[0] != "gadget"))
    stated = (pair for pair in state_metadata(state) if pair[0] != "state" or gadget != "ec" or names_state)
    others = (pair for pair in program.metadata if pair[0] not in (*KEYS, "gadget"))
    return replace(program, metadata=(*stated, ("gadget", gadget), *others))
