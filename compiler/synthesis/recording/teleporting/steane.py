"""Steane's rounds (quant-ph/9611027): the data stay, and their errors are copied to blocks that are read."""

from collections.abc import Sequence
from dataclasses import replace

from .....ir.program import Program
from ....codes.code import Basis, State
from ....gadgets import GadgetSpec
from ...options import Options
from ...result import Synthesis
from ..blocks import START, BlockProgram, each_round, in_blocks
from ..kind import BlockRound, Request, RoundKind
from .preparations import prepared, round_summary, start_of, synthesis_of, without_signs


def _obstacle(spec: GadgetSpec, options: Options) -> str | None:
    if not spec.code.is_css:
        return f"{spec.code.name} is not a CSS code"
    return "it does not replace a lost data qubit" if options.loss else None


def _on_block(request: Request) -> BlockRound:
    code = without_signs(request.spec.code)
    parts = prepared(
        request.prepare, request.options, [State(code, letter * code.k) for letter in "0+"], code.n
    )

    def run(program: BlockProgram, block: Sequence[int], title: str, name: str) -> None:
        for part, state, basis in zip(parts, ("zero", "plus"), (Basis.X, Basis.Z)):
            ancilla = program.take(code.n)
            program.prepare(
                part.program, ancilla, f"{title}: a block in the {state} state", f"{name}_{state}"
            )
            controls, targets = (ancilla, block) if basis is Basis.X else (block, ancilla)
            program.cnots(controls, targets, f"Copy the data's {basis.dual.value} errors to it, and read it")
            program.read(ancilla, basis, f"{name}_{basis.value.lower()}")
            program.give_back(ancilla)

    return BlockRound(run, parts, round_summary(parts, 2 * code.n, request.spec))


def _build(request: Request) -> Synthesis:
    spec, one_round = request.spec, _on_block(request)
    start, data = start_of(request), in_blocks(range(spec.n), spec.code.n)

    def with_rounds(rounds: int) -> Program:
        memory = BlockProgram(spec.n, request.options.can_reset)
        memory.prepare(start, range(spec.n), "", START)
        for _, block, title, name in each_round(rounds, spec.blocks):
            one_round.run(memory, data[block], title, name)
        return memory.program()

    found = synthesis_of(with_rounds(spec.rounds or 0), one_round.parts, with_rounds)
    return replace(found, round_summary=one_round.summary)


STEANE = RoundKind("Steane", _obstacle, _build, _on_block)
