"""The states that the rounds use up, and the start of a memory. Each is synthesized once."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from .....ir.costs import costs
from .....ir.errors import InputError
from .....ir.program import Program
from ....codes.code import Code, State
from ....codes.pauli import AnyOperator, operator_of
from ....gadgets import FaultModel, GadgetSpec, preparation
from ...model.guards.guarded import stays_lost
from ...options import Options, Use
from ...result import Synthesis
from ..kind import Request
from ..start import product_state

Prepare = Callable[[State, Options], Synthesis]


def with_positive_logicals(code: Code) -> Code:
    return replace(code, logical_x=_positive(code.logical_x), logical_z=_positive(code.logical_z))


def without_signs(code: Code) -> Code:
    """A transversal CNOT multiplies the signs of two blocks, so a block of this code changes none."""
    return replace(with_positive_logicals(code), checks=_positive(code.checks))


def _positive(operators: Sequence[AnyOperator]) -> tuple[AnyOperator, ...]:
    return tuple(operator_of(each.x, each.z) for each in operators)


def prepared(
    prepare: Prepare, options: Options, states: Sequence[State], block_qubits: int
) -> list[Synthesis]:
    """A preparation of each state, with the ancillas that `block_qubits` more qubits in blocks leave."""
    if options.max_ancillas is not None and options.max_ancillas < block_qubits:
        raise InputError(
            f"rounds with prepared blocks need {block_qubits} ancillas for those, and have "
            f"{options.max_ancillas}",
            option="max_ancillas",
        )
    own = replace(
        options,
        max_ancillas=None if options.max_ancillas is None else options.max_ancillas - block_qubits,
        timeout=options.timeout and options.timeout / (len(states) + 1),
    )
    found = {
        state: prepare(state, replace(own, use=_use_of(state, options))) for state in dict.fromkeys(states)
    }
    return [replace(found[each], program=on_any_block(found[each].program, options)) for each in states]


def _use_of(state: State, options: Options) -> Use:
    """Errors of both kinds reach the data or the outcomes, so both count, if the simulator can rate that."""
    if options.minimize != "error" or not state.code.is_css or not state.code.k:
        return "ideal"
    from ....simulation.failure import use_refusal

    return "ideal" if use_refusal(preparation(state, FaultModel()), "ancilla") else "ancilla"


def reuses_qubits(options: Options) -> bool:
    """Where a reset would not bring a lost qubit back, no qubit is used twice."""
    return not stays_lost(options) if options.loss else options.can_reset


def start_of(request: Request) -> Program:
    product = None if request.steered else product_state(request.spec.state)
    return product or on_any_block(request.initial().program, request.options)


def on_any_block(program: Program, options: Options) -> Program:
    """Where there is no reset, lowering knows how to restart only a program's own data."""
    if options.device is None or options.can_reset:
        return program
    from .....targets.native.renaming import without_resets

    return without_resets(program, options.device.name)


def synthesis_of(
    program: Program, parts: Sequence[Synthesis], with_rounds: Callable[[int], Program] | None = None
) -> Synthesis:
    return Synthesis(
        program,
        0,
        (),
        interrupted=any(each.interrupted for each in parts),
        workers_lost=next((each.workers_lost for each in parts if each.workers_lost), None),
        with_rounds=with_rounds,
    )


def round_summary(parts: Sequence[Synthesis], transversal: int, spec: GadgetSpec) -> str:
    preparing = sum(costs(each.program).always_run.cnots for each in parts)
    gates = f"{transversal} transversal CNOTs and {preparing} that always run in preparations"
    return gates + ", on each block" * (spec.blocks > 1)
