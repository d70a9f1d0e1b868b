"""From a state and options to a program."""

from concurrent.futures import Executor
from dataclasses import replace

from ...ir.program import Program
from ..codes.code import State
from .branches import Corrector, restarting_where_cheaper, with_corrections
from .circuit import operations
from .emit import emit
from .encoders import heuristic_encoder
from .given import given_protocol, sign_paulis
from .layers import Planner, undetected_errors, with_layers
from .options import Options
from .protocol import Protocol, Stage, count_cnots
from .report import layer_costs
from .result import Progress, Synthesis
from .sector import sectors_of


def synthesize(
    state: State,
    options: Options,
    encoder: Program | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Synthesis:
    sectors = sectors_of(state)
    bare = Protocol((Stage("Encoder", operations(heuristic_encoder(sectors, options.seed, 20))),), 0)
    start = given_protocol(encoder, state, sectors) if encoder else bare
    plan = Planner(sectors, undetected_errors(start, sectors), options).plans()[0]
    protocol = replace(with_layers(start, plan, state.n), retry=bare if start.bits else start)
    if options.mode == "deterministic" and options.branches != "restart":
        protocol = with_corrections(protocol, Corrector(sectors, options))
        if options.branches == "best":
            protocol = restarting_where_cheaper(protocol)
    cnots = count_cnots(start.ops)
    layers = layer_costs(protocol, cnots, options.mode == "deterministic")
    return Synthesis(emit(protocol, state.n, sign_paulis(state, sectors), options), cnots, layers)
