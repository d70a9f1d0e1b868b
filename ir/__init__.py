"""The intermediate representation: Clifford programs with feed-forward."""

from .conditions import And, Bit, Const, Expr, Not, Or, Xor
from .errors import BudgetSpent, InputError
from .program import Assign, Block, Comment, Gate, Idle, If, Measure, Op, Program, Register, Reset, While

__all__ = [
    "And",
    "Assign",
    "Bit",
    "Block",
    "BudgetSpent",
    "Comment",
    "Const",
    "Expr",
    "Gate",
    "Idle",
    "If",
    "InputError",
    "Measure",
    "Not",
    "Op",
    "Or",
    "Program",
    "Register",
    "Reset",
    "While",
    "Xor",
]
