"""The definition of a fault-tolerant round on one block, checked on concrete states."""

from ketzero.compiler.gadgets import FaultModel, correction_round

from .brute_force_gadgets import least_to_break, leaves_code_space


def least_that_breaks(program, code, order):
    """The least r + s for which an input error of weight r and s faults leave more than s; None if none."""
    return least_to_break(program, correction_round(code, 1, FaultModel(order)))


def strays(program, code):
    return leaves_code_space(program, correction_round(code, 1, FaultModel(0)))
