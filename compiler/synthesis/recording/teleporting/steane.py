"""Steane's rounds (quant-ph/9611027): the data stay, and their errors are copied to blocks that are read."""

from dataclasses import replace

from .....ir.program import Program
from ....codes.code import Basis, State
from ....gadgets import GadgetSpec
from ...options import Options
from ...result import Synthesis
from ..kind import Request, RoundKind
from .blocks import START, BlockProgram, each_round, in_blocks
from .preparations import prepared, round_summary, start_of, synthesis_of, without_signs


def _obstacle(spec: GadgetSpec, options: Options) -> str | None:
    if not spec.code.is_css:
        return f"{spec.code.name} is not a CSS code"
    return "it does not replace a lost data qubit" if options.loss else None


def _build(request: Request) -> Synthesis:
    spec, code = request.spec, without_signs(request.spec.code)
    parts = prepared(
        request.prepare, request.options, [State(code, letter * code.k) for letter in "0+"], code.n
    )
    start, data = start_of(request), in_blocks(range(spec.n), code.n)

    def with_rounds(rounds: int) -> Program:
        memory = BlockProgram(spec.n, request.options.can_reset)
        memory.prepare(start, range(spec.n), "", START)
        for _, block, title, name in each_round(rounds, spec.blocks):
            for part, state, basis in zip(parts, ("zero", "plus"), (Basis.X, Basis.Z)):
                ancilla = memory.take(code.n)
                memory.prepare(
                    part.program, ancilla, f"{title}: a block in the {state} state", f"{name}_{state}"
                )
                controls, targets = (ancilla, data[block]) if basis is Basis.X else (data[block], ancilla)
                memory.cnots(
                    controls, targets, f"Copy the data's {basis.dual.value} errors to it, and read it"
                )
                memory.read(ancilla, basis, f"{name}_{basis.value.lower()}")
                memory.give_back(ancilla)
        return memory.program()

    found = synthesis_of(with_rounds(spec.rounds or 0), parts, with_rounds)
    return replace(found, round_summary=round_summary(parts, 2 * code.n, spec))


STEANE = RoundKind("Steane", _obstacle, _build)
