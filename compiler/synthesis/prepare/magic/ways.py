"""The table of ways, and the choice among them."""

from contextlib import suppress

from .....ir.errors import InputError
from ....codes.code import CCZ, MAGIC_LETTERS, Code, State
from ...options import Options
from .clifford_check.attempts import CLIFFORD_CHECK
from .transversal_t import TRANSVERSAL_T
from .way import Plan, Way

# The cheapest comes first. A layer of T adds no two-qubit gate to a stabilizer state, and a check does.
WAYS: tuple[Way, ...] = (TRANSVERSAL_T, CLIFFORD_CHECK)


def block_states(state: State) -> list[State]:
    """A pattern is a product over the blocks, unless it is a `ccz` that spans several."""
    code = state.code
    if state.blocks == 1:
        return [state]
    if state.pattern == CCZ:
        raise InputError(
            f"there is no way to the state ccz on {state.blocks} blocks of {code.name}: each way acts within "
            "a block, so take a code with k = 3, such as 8_3_2"
        )
    return [State(code, state.pattern[at * code.k : (at + 1) * code.k]) for at in range(state.blocks)]


def way_to(state: State, options: Options) -> tuple[Way, Plan]:
    """The cheapest way to a magic state of one block. Raises `InputError` with each way's obstacle."""
    obstacles: list[str] = []
    for way in WAYS:
        if isinstance(plan := way.plan(state, options), Plan):
            return way, plan
        obstacles.append(f"\n  {way.name}: {plan}")
    raise InputError(
        f"found no way to the state {state.pattern[:40]} on {state.code.name} at order {options.faults}:"
        + "".join(obstacles)
    )


def ways_of(code: Code) -> dict[str, str]:
    """The name of the way at order 1 to each of `ccz`, all `h` and all `t` that the code has."""
    found: dict[str, str] = {}
    for pattern in (*(letter * code.k for letter in MAGIC_LETTERS if code.k), *[CCZ] * (code.k == 3)):
        with suppress(InputError):
            found[pattern] = way_to(State(code, pattern), Options())[0].name
    return found


def ways_to(state: State, options: Options) -> dict[State, tuple[Way, Plan]]:
    """For each different magic state among the blocks."""
    return {each: way_to(each, options) for each in dict.fromkeys(block_states(state)) if each.is_magic}
