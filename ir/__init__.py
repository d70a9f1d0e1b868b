"""The intermediate representation: quantum programs that branch on their readouts.

What `__all__` lists is public; docs/internals/ir.md describes it.

May import: nothing.
"""

from .conditions import And, Bit, Const, Expr, Not, Or, Xor
from .costs import Costs, PathCost
from .errors import BudgetSpent, InputError
from .program import Assign, Block, Comment, Gate, Idle, If, Measure, Op, Program, Register, Reset, While
from .text import from_text, to_text

__all__ = [
    "And",
    "Assign",
    "Bit",
    "Block",
    "BudgetSpent",
    "Comment",
    "Const",
    "Costs",
    "Expr",
    "Gate",
    "Idle",
    "If",
    "InputError",
    "Measure",
    "Not",
    "Op",
    "Or",
    "PathCost",
    "Program",
    "Register",
    "Reset",
    "While",
    "Xor",
    "from_text",
    "to_text",
]
