"""Synthesize, write, read back and verify: the way every synthesis test judges a result."""

import stim
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.synthesis import Options, synthesize
from ketzero.compiler.synthesis.model.circuit import tidy
from ketzero.compiler.synthesis.model.to_ir import build_program
from ketzero.compiler.synthesis.prepare.attempts import attempt_of
from ketzero.ir.costs import costs
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program

from .proofs import verify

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


def graph_state_encoder(target):
    """Stim's own encoder of the state, which knows nothing of faults: CZs, then one-qubit gates."""
    stabilizers = [stim.PauliString(op.text(target.n)) for op in target.stabilizers]
    return f"{stim.Tableau.from_stabilizers(stabilizers).to_circuit('graph_state')}\n"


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


# States that are not CSS, or not of one block, as keywords of `compile`.
GENERAL_STATES = {
    "five_qubit": {"code": "five_qubit"},
    "8_3_3": {"code": "8_3_3"},
    "steane r": {"code": "steane", "state": "r"},
    "steane Bell pair": {"code": "steane", "state": "XX,ZZ", "blocks": 2},
}


def state_asked(job):
    return state_of(builtin(job["code"]), job.get("state", "zero"), job.get("blocks", 1))


def own_check(target, split=False):
    """A measurement of the first stabilizer, without a flag. If `split`, two ancillas share it."""
    n, letters = target.n, target.stabilizers[0].text(target.n)[1:]
    factors = [(qubit, letter) for qubit, letter in enumerate(letters) if letter != "I"]
    gates = "".join(f"C{p} {n + split * (at % 2)} {qubit}\n" for at, (qubit, p) in enumerate(factors))
    if split:
        return f"H {n}\nCX {n} {n + 1}\n{gates}MX {n} {n + 1}\nDETECTOR rec[-1] rec[-2]\n"
    return f"H {n}\n{gates}MX {n}\n"
