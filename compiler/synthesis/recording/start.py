"""The product state from which a CSS memory can start, since its first round then measures the rest."""

from ....ir.program import Comment, Gate, Op, Program, Register
from ... import gf2
from ...codes.code import Basis, State


def product_state(state: State) -> Program | None:
    """None unless the code is CSS, and in each block the logical stabilizers are all X or all Z.

    It has the state's signs on the checks and logicals of each block's basis. The other checks are random.
    """
    if not state.is_css:
        return None
    n, ops = state.code.n, list[Op]()
    blocks = [((1 << n) - 1) << n * block for block in range(state.blocks)]
    in_x = sum(b for b in blocks if any(op.x & b for op in state.logicals))
    if any(op.z & in_x for op in state.logicals):
        return None
    fixed = [op for op in state.stabilizers if bool(op.support & in_x) == (op.basis is Basis.X)]
    negative = gf2.from_support(index for index, op in enumerate(fixed) if op.negative)
    flipped = gf2.solve(gf2.transpose([op.support for op in fixed], state.n), negative) or 0
    ops += (Gate("x", (qubit,)) for qubit in gf2.support(flipped))
    ops += (Gate("h", (qubit,)) for qubit in gf2.support(in_x))
    body = (Comment("A product state"), *ops) if ops else ()
    return Program((Register("data", state.n),), (), body, tuple(range(state.n)))
