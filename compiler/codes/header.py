"""The code and state as a program's metadata, so that the program can be verified with nothing else.

code: steane
check: +XXIIXXI        one line for each check
logical-x: +XXIXIII    one line for each logical qubit
logical-z: +ZZIZIII
state: 0               a pattern or a list of logical stabilizers, or `zero` if there is no logical qubit
blocks: 1              only for what format 1 cannot say: several blocks, Y, a list, or a code that is not CSS
"""

import re
from collections.abc import Iterable

from ...ir.errors import InputError
from ...ir.gadgets import stated_gadget
from .build import code_from_paulis, state_of
from .code import Basis, State
from .limits import check_size
from .pauli import Pauli

_LOGICAL_KEYS = {Basis.X: "logical-x", Basis.Z: "logical-z"}
_OPERATOR_KEYS = ("check", *_LOGICAL_KEYS.values())
KEYS = ("code", *_OPERATOR_KEYS, "state", "blocks")


def state_metadata(state: State) -> tuple[tuple[str, str], ...]:
    code = state.code
    groups = zip(_OPERATOR_KEYS, (code.checks, code.logical_x, code.logical_z))
    return (
        ("code", code.name),
        *((key, operator.text(code.n)) for key, operators in groups for operator in operators),
        ("state", state.pattern or "zero"),
        *([] if state.is_single_block_css and "," not in state.pattern else [("blocks", str(state.blocks))]),
    )


def state_from_metadata(metadata: Iterable[tuple[str, str]], source: str | None = None) -> State | None:
    """The state that a header describes, or None if it describes none. A header is checked like any input."""
    metadata = tuple(metadata)
    pairs = [(key, value.strip()) for key, value in metadata if key in KEYS]
    if not pairs:
        return None
    if stated_gadget(metadata) == "ec" and "state" not in dict(pairs):
        # A round takes any state of the code, so its header names none.
        pairs.append(("state", "zero"))
    try:
        return _state({wanted: [value for key, value in pairs if key == wanted] for wanted in KEYS})
    except InputError as error:
        raise InputError(f"in the header, {error.message} (--code overrides the header)", source) from None


def stated_blocks(metadata: Iterable[tuple[str, str]]) -> int:
    stated = {value.strip() for key, value in metadata if key == "blocks"}
    if len(stated) > 1 or not all(re.fullmatch("[1-9][0-9]{0,3}", value) for value in stated):
        raise InputError("`blocks` must be one whole number, such as 2")
    return int(stated.pop()) if stated else 1


def _state(values: dict[str, list[str]]) -> State:
    for key in ("code", "state"):
        if len(set(values[key])) > 1:
            raise InputError(f"`{key}` is given twice, with different values")
    if not any(values[key] for key in _OPERATOR_KEYS):
        raise InputError("the `check` lines are missing")
    if not values["state"]:
        raise InputError("the `state` line is missing")
    n = len(next(text for key in _OPERATOR_KEYS for text in values[key]).lstrip("+-"))
    check_size(n, max(len(values[key]) for key in _OPERATOR_KEYS))
    operators = {key: [_operator(key, text, n) for text in values[key]] for key in _OPERATOR_KEYS}
    logicals = {basis: operators[key] for basis, key in _LOGICAL_KEYS.items()}
    code = code_from_paulis(n, operators["check"], next(iter(values["code"]), "code"), logicals)
    return state_of(code, values["state"][0], stated_blocks(("blocks", each) for each in values["blocks"]))


def _operator(key: str, text: str, n: int) -> Pauli:
    if not re.fullmatch(f"[+-]?[IXYZ]{{{n}}}", text):
        raise InputError(f"`{key}` must be a sign and {n} of the letters I, X, Y and Z, not {text[:60]!r}")
    return Pauli.from_letters(text.lstrip("+-"), text.startswith("-"), text if n <= 40 else "")
