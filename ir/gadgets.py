"""What a program is for, as its header says: a preparation, a round, a memory or a logical circuit."""

import re
from collections.abc import Iterable
from typing import Literal, cast, get_args

from .errors import InputError
from .program import Program

Gadget = Literal["prepare", "ec", "memory", "circuit"]
# The choices of `--gadget`. A circuit has a flag of its own.
GADGETS: tuple[Gadget, ...] = ("prepare", "ec", "memory")
Recovery = Literal["program", "software"]
RECOVERIES: tuple[Recovery, ...] = get_args(Recovery)
RECORDED = ("record", "yes")
DISCARD_ANY = ("discard", "any")


def _stated(metadata: Iterable[tuple[str, str]], wanted: str, choices: tuple[str, ...]) -> str:
    """The key's value, which is the first choice if the header does not have the key."""
    stated = {value.strip() for key, value in metadata if key == wanted}
    if len(stated) > 1 or not stated <= set(choices):
        raise InputError(f"in the header, `{wanted}` must be one of {', '.join(choices)}")
    return stated.pop() if stated else choices[0]


def stated_gadget(metadata: Iterable[tuple[str, str]]) -> Gadget:
    return cast(Gadget, _stated(metadata, "gadget", get_args(Gadget)))


def recovery_of(program: Program) -> Recovery:
    """Whether the program's rounds correct errors themselves, or only record what a decoder needs."""
    return cast(Recovery, _stated(program.metadata, "recovery", RECOVERIES))


def is_recorded(program: Program) -> bool:
    """Whether the header says that no path writes a bit twice."""
    return _stated(program.metadata, "record", ("no", "yes")) == "yes" or recovery_of(program) == "software"


def discards_any(program: Program) -> bool:
    """Whether the header says that a shot is discarded if any detector fires."""
    return _stated(program.metadata, "discard", ("none", "any")) == "any"


def gadget_of(program: Program) -> Gadget:
    return stated_gadget(program.metadata)


def rounds_of(program: Program) -> int | None:
    """The rounds of error correction in a memory, or at each barrier of a circuit. None for any other."""
    if (gadget := gadget_of(program)) not in ("memory", "circuit"):
        return None
    number = "[1-9][0-9]{0,5}" if gadget == "memory" else "0|[1-9][0-9]{0,5}"
    stated = {value.strip() for key, value in program.metadata if key == "rounds"}
    if len(stated) > 1 or not all(re.fullmatch(number, value) for value in stated):
        raise InputError("in the header, `rounds` must be one whole number, such as 10")
    return int(stated.pop()) if stated else None


def is_circuit(program: Program) -> bool:
    """Whether it was compiled from a logical circuit. Then it ends in bits, and leaves no qubit in use."""
    return any((key, value.strip()) == ("gadget", "circuit") for key, value in program.metadata)


def is_native(program: Program) -> bool:
    """Whether it is in a device's gates, in which neighbouring one-qubit gates are merged."""
    return dict(program.metadata).get("target", "generic") != "generic"


def arriving(program: Program) -> tuple[int, ...]:
    """The qubits that hold a state when the program begins. All others start in |0>."""
    if gadget_of(program) != "ec":
        return ()
    return program.data or tuple(range(program.num_qubits))
