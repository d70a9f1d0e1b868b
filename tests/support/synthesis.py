"""Synthesize, write, read back and verify: the way every synthesis test judges a result."""

from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.synthesis import Options, synthesize
from ketzero.compiler.synthesis.model.circuit import tidy
from ketzero.compiler.synthesis.model.to_ir import build_program
from ketzero.compiler.synthesis.prepare.attempts import attempt_of
from ketzero.compiler.verification import verify
from ketzero.ir.costs import costs
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program

PAPER_CODES = [
    "steane",
    "shor",
    "surface3",
    "11_1_3",
    "tetrahedral",
    "hamming15",
    "carbon",
    "16_2_4",
    "tesseract",
]
QUICK = {"method": "optimal", "encoder_method": "heuristic"}


def state(name, pattern="zero"):
    return state_of(builtin(name), pattern)


def synthesize_state(target, options, *arguments, **keywords):
    return synthesize(preparation(target, FaultModel(options.faults)), options, *arguments, **keywords)


def checked(target, encoder=None, **settings):
    options = Options(**settings)
    result = synthesize_state(target, options, read_program(encoder) if encoder else None)
    verdict = verify(read_program(write_program(result.program, "ir")), target, options.faults)
    assert verdict.passed, verdict.counterexample
    return result


def postselected(circuit):
    return build_program(attempt_of(tidy(circuit), None, "Test"), circuit.n, (), Options(mode="postselect"))


def cnots(result):
    """On the fault-free path and on the worst."""
    found = costs(result.program)
    return found.always_run.cnots, found.worst.cnots
