"""Knill's rounds (quant-ph/0410199): the data are teleported through a logical Bell pair.

The Bell measurement shows every check, and the state moves to qubits that were just reset, which replaces a
lost one. The logical Pauli that teleportation leaves is never applied. It enters the logical bits instead.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from .....ir.program import Program
from ....codes.build import with_mixed_check
from ....codes.code import Basis, Code, State
from ....codes.pauli import Pauli
from ....gadgets import GadgetSpec, ReadoutBasis
from ...options import Options
from ...order_limits import MAX_GENERAL_ORDER
from ...result import Synthesis
from ..blocks import START, BlockProgram, each_round, in_blocks
from ..kind import BlockRound, Request, RoundKind, Teleported
from .logical_bits import LogicalBits, partner_state, read_data
from .preparations import (
    prepared,
    reuses_qubits,
    round_summary,
    start_of,
    synthesis_of,
    with_positive_logicals,
    without_signs,
)


def pair_states(code: Code) -> list[State]:
    """The Bell pairs between two blocks or, for a CSS code, two blocks that a transversal CNOT makes them of.

    The block that will hold the data comes first. Each logical X or Z, taken without its sign, has the same
    value on both.
    """
    k, positive = code.k, with_positive_logicals(code)
    if code.is_css:
        return [State(positive, "+" * k), State(without_signs(code), "0" * k)]
    both = [1 << qubit | 1 << k + qubit for qubit in range(k)]
    pairs = (Pauli.of(basis, support).text(2 * k) for basis in Basis for support in both)
    return [State(positive, ",".join(pairs), 2)]


def _obstacle(spec: GadgetSpec, options: Options) -> str | None:
    if spec.code.is_css or spec.faults.order <= (most := MAX_GENERAL_ORDER):
        return None
    return f"the Bell pairs of a code that is not CSS are prepared up to order {most}: give --faults {most}"


def _build(request: Request) -> Synthesis:
    spec, options, code, n = request.spec, request.options, request.spec.code, request.spec.code.n
    basis, has_partner = spec.readout or ReadoutBasis.Z, not code.is_css or spec.reads_against_partner
    states = pair_states(code) + [partner_state(code, basis)] * has_partner
    if spec.sees_both_errors:
        # Its errors of both kinds stay on the data.
        states[0] = replace(states[0], code=with_mixed_check(states[0].code))
    parts, start = prepared(request.prepare, options, states, spec.n + n), start_of(request)
    home, reuses = in_blocks(range(spec.n), n), reuses_qubits(options)

    def with_rounds(rounds: int) -> Program:
        memory, logical_bits = BlockProgram(spec.n, reuses), LogicalBits(code, basis, spec.blocks)

        def is_home_after(number: int) -> bool:
            """The data end on the first qubits, and are there after every second round before that."""
            return number == rounds or (reuses and (rounds - number) % 2 == 0)

        data = list(home) if is_home_after(0) else in_blocks(memory.take(spec.n), n)
        idle = range(spec.n if reuses and not is_home_after(0) else 0)
        memory.prepare(start, [*chain(*data)], "", START, idle)
        for number, block, title, name in each_round(rounds, spec.blocks):
            old, data[block] = data[block], home[block] if is_home_after(number) else memory.take(n)
            logical_bits.add_teleportation(block, *teleport(memory, parts, old, data[block], title, name))
            memory.give_back([qubit for qubit in old if qubit >= spec.n])
        return read_data(memory, home, parts[-1].program if has_partner else None, logical_bits)

    found = synthesis_of(with_rounds(spec.rounds or 0), parts, with_rounds)
    return replace(found, round_summary=round_summary(parts[: 1 + code.is_css], (1 + code.is_css) * n, spec))


def _on_block(request: Request) -> BlockRound:
    code, n = request.spec.code, request.spec.code.n
    states = pair_states(code)
    if code.is_css:
        # Each sign starts on one block, and the CNOT copies it, so that both end as blocks of this code.
        plain = without_signs(code)
        for index, basis in enumerate((Basis.Z, Basis.X)):
            checks = (own if own.basis is basis else bare for own, bare in zip(code.checks, plain.checks))
            states[index] = replace(states[index], code=replace(plain, checks=tuple(checks)))
    parts = prepared(request.prepare, request.options, states, 2 * n)

    def run(program: BlockProgram, block: Sequence[int], title: str, name: str) -> Teleported:
        new = program.take(n)
        bits = teleport(program, parts, block, new, title, name)
        program.give_back(block)
        return Teleported(new, *bits)

    return BlockRound(run, parts, round_summary(parts, (1 + code.is_css) * n, request.spec))


def teleport(
    program: BlockProgram,
    parts: Sequence[Synthesis],
    old: Sequence[int],
    new: Sequence[int],
    title: str,
    name: str,
) -> tuple[range, range]:
    """Returns the bits of XX and of ZZ. `parts` begin with the preparations of the `pair_states`."""
    middle, first = program.take(len(new)), parts[0].program
    if len(first.data) > len(new):
        program.prepare(first, [*new, *middle], f"{title}: two blocks in logical Bell pairs", f"{name}_pairs")
    else:
        for part, block, state in zip(parts, (new, middle), ("plus", "zero")):
            program.prepare(part.program, block, f"{title}: a block in the {state} state", f"{name}_{state}")
        program.cnots(new, middle, "Join the two blocks in logical Bell pairs")
    bits = program.bell_read(old, middle, name, "Teleport the data by a Bell measurement")
    program.give_back(middle)
    return bits


KNILL = RoundKind("Knill", _obstacle, _build, _on_block)
