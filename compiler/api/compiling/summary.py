"""What `ketzero compile`, or a notebook, tells a person about a result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise
from math import ceil

from ....ir.loss import MAX_LOSS_ORDER
from ...codes.code import State
from ...codes.pauli import AnyOperator
from ...gadgets import FaultModel, spec_of
from ...gf2 import support
from ...synthesis.result import BranchCost, LayerCost, TradeOff
from ..report_fields import code_title, figure, state_title
from ..tables import table
from .circuits.report import gate_table
from .compiled import Compiled, better_in_software
from .rate_report import RateReport, has_failures

_MOST_LISTED = 8
ERROR = "Error coefficient"
RATE = "Error rate"
WORST = "Worst-path CNOTs"
DURATION = "Worst-case duration (us)"
# A rate is far below another from this factor on.
_FAR = 2
_HARDLY = 4

# The heading of each figure of a trade-off. A figure that was not scored is None.
TRADE_OFF_FIGURES: dict[str, Callable[[TradeOff], float | None]] = {
    "Always-run CNOTs": lambda each: each.always_run_cnots,
    WORST: lambda each: each.worst_path_cnots,
    "Depth": lambda each: each.depth,
    "Ancillas": lambda each: each.ancillas,
    ERROR: lambda each: each.error,
    DURATION: lambda each: each.duration_us,
    RATE: lambda each: each.error_rate and each.error_rate.rate,
}


def summary(result: Compiled) -> str:
    blocks = (_heading, _gates, _rounds, _layers, _paths, _error_rate, _recovery, _claims)
    return "\n\n".join(filter(None, (block(result) for block in blocks)))


def _heading(result: Compiled) -> str:
    state = result.state
    qubits = f"{state.n} data + {result.costs.qubits - state.n} ancilla qubits"
    if result.circuit:
        size = result.circuit.logical_qubits
        title = f"{code_title(state)}, a circuit on {size} logical qubit{'s' * (size > 1)}"
        return f"{title}, order {result.faults}, {qubits}"
    if result.gadget == "ec":
        title = f"{code_title(state)}, a round of error correction"
        return f"{title}, order {result.faults}, {result.mode}, {qubits}"
    kept = f", kept for {result.rounds} round{'s' * (result.rounds > 1)}" if result.rounds else ""
    mode = "recovery in software" if result.recovery == "software" else result.mode
    lines = [f"{state_title(state)}{kept}, order {result.faults}, {mode}, {qubits}"]
    lines += islice(_magic_logicals(state) if state.is_magic else _logicals(state), _MOST_LISTED)
    if (more := state.whole.k - _MOST_LISTED) > 0:
        lines.append(f"  and {more} more logical operators, in the program's header")
    if result.way:
        count = result.costs.always_run.non_clifford
        lines.append(f"Way: {result.way}; always-run gates that are not Cliffords: {count}")
    return "\n".join(lines)


def _logicals(state: State) -> Iterator[str]:
    for index, (named, operator) in enumerate(zip(state.logical_stabilizers, state.logicals)):
        name = named.text(state.whole.k) if "," in state.pattern else f"qubit {index}"
        yield f"  logical {name}: {_sparse(operator, state.n)} = {'-1' if operator.negative else '+1'}"


def _magic_logicals(state: State) -> Iterator[str]:
    """No Pauli has a certain value, so these are the operators by which the state is defined."""
    for index, pair in enumerate(zip(state.whole.logical_x, state.whole.logical_z)):
        x, z = ("-" * each.negative + _sparse(each, state.n) for each in pair)
        yield f"  logical qubit {index}: X = {x}, Z = {z}"


def _sparse(operator: AnyOperator, n: int) -> str:
    letters = operator.text(n)[1:]
    return " ".join(f"{letters[qubit]}{qubit}" for qubit in support(operator.support))


def _gates(result: Compiled) -> str:
    return gate_table(result.circuit) if result.circuit else ""


def _rounds(result: Compiled) -> str:
    if result.round_kind is None:
        return ""
    return f"Rounds: {result.round_kind}" + f", of {result.round_summary}" * bool(result.round_summary)


def _layers(result: Compiled) -> str:
    if result.encoder_cnots is None:
        return ""
    rows: list[Sequence[object]] = [
        ("", "Checks", "Flags", "CNOTs", "Flag CNOTs", "Branch measurements", "Branch CNOTs"),
        ("Encoder", "", "", result.encoder_cnots, "", "", ""),
        *map(_layer, result.layers),
    ]
    branches = [branch for layer in result.layers for branch in layer.branches]
    legend = [
        *(["f: after a flag"] if any(branch.flagged for branch in branches) else []),
        *(["r: a restart"] if any(branch.kind == "restart" for branch in branches) else []),
    ]
    return table(rows, "<>>>><<") + (f"\n({'; '.join(legend)})" if legend else "")


def _layer(layer: LayerCost) -> Sequence[object]:
    return (
        layer.name,
        layer.checks,
        layer.flags,
        layer.check_cnots,
        layer.flag_cnots,
        _per_branch(layer.branches, lambda branch: branch.measurements),
        _per_branch(layer.branches, lambda branch: branch.cnots),
    )


def _per_branch(branches: Sequence[BranchCost], count: Callable[[BranchCost], int]) -> str:
    """A number for each branch, or only their range if there are many."""
    if len(branches) > _MOST_LISTED:
        return f"{min(map(count, branches))} to {max(map(count, branches))} in {len(branches)} branches"
    marked = (f"{count(b)}{'f' * b.flagged}{'r' * (b.kind == 'restart')}" for b in branches)
    return f"[{', '.join(marked)}]" if branches else ""


def _paths(result: Compiled) -> str:
    costs = result.costs
    paths = {"Always run": costs.always_run}
    if costs.branches:
        paths |= {
            "Mean with a branch": costs.mean,
            "Worst" if costs.exact else "Worst (a bound)": costs.worst,
        }
    rows = [
        (name, *map(figure, (path.cnots, path.depth, path.gates, path.measurements)))
        for name, path in paths.items()
    ]
    entanglers = "Entanglers" if "target" in dict(result.program.metadata) else "CNOTs"
    lines = [table([("Path", entanglers, "Depth", "All gates", "Measurements"), *rows], "<>>>>")]
    if guards := result.guards:
        kinds = f"presence tests {guards.presence_tests}, handovers {guards.handovers}"
        lines.append(f"Guards against loss, beside the checks: {kinds}")
    met = ", which this one meets" if costs.always_run.cnots == result.cnots_lower_bound else ""
    if result.gadget == "prepare":
        lines.append(
            f"Lower bound: {result.cnots_lower_bound} always run, for circuits whose fault-free readouts are "
            f"certain{met}"
        )
    scored = result.trade_offs[result.pick] if result.trade_offs else None
    if result.durations:
        lines.append(f"Duration: {result.durations.describe()}")
    elif scored and scored.duration_us is not None:
        lines.append(f"Duration: {figure(scored.duration_us)} us at worst, once scheduled")
    if scored and scored.error is not None:
        lines.append(f"{ERROR}: {scored.error:.4g} (the logical error rate from pairs of faults, over p^2)")
    return "\n".join(lines)


def _error_rate(result: Compiled) -> str:
    flags = dict(pairwise(dict(result.program.metadata).get("options", "").split()))
    # Without restarts, or with a bound on them, no objective can repeat an attempt.
    free = flags.get("--branches") != "correct" and not {"--max-worst-cnots", "--max-duration"} & flags.keys()
    if not (found := result.error_rate):
        if result.recovery == "software" and not has_failures(
            spec_of(result.program, result.state, FaultModel())
        ):
            return "No shot can fail: the circuit can give any bits even without a fault." * bool(
                result.circuit
            )
        if "--timeout" in flags:
            advice = " in the time given; run"
        else:
            advice = ", since that would take long; run" if "--p" in flags else "; give --p, or run"
        return f"Logical error rate: not measured{advice} `ketzero simulate`" * bool(result.state.code.k)
    at = f"under {found.noise} noise at p = {found.p:g}"
    if found.noise.startswith("device "):
        at = f"on {found.noise.removeprefix('device ')}" + f" at {found.p:g} times its rates" * (found.p != 1)
        at += ", without its moves and waits" if result.mode == "repeat" else ", as scheduled"
    discards = result.mode == "postselect" if result.recovery == "program" else found.acceptance < 1
    lines = [
        f"Logical error rate: {found.rate:.2e} (95%: {found.low:.2e} to {found.high:.2e}) {at}"
        + ", with loss" * found.loss
        + f", for use {found.use}" * (found.use != "ideal")
        + f"; {found.acceptance:.1%} of runs are kept" * discards
    ]
    bare, alone = found.bare_encoder, found.postselected
    if bare and found.rate * _HARDLY > bare:
        how = "no" if found.high >= bare else "hardly"
        lines.append(f"  That is {how} better than a bare encoder, at about {bare:.1e}.")
    if found.bare_circuit is not None:
        lines.append(f"  {_beside_bare(found, found.bare_circuit)}")
    if result.recovery == "software":
        lines.append("  It is that of the whole experiment, with its shots decoded as by `ketzero decode`.")
    if result.state.is_magic:
        lines.append("  It is the mean infidelity of the logical state.")
    if result.gadget == "ec":
        lines.append("  It counts either logical error, after one round on a perfect input.")
    if result.minimize == "error":
        lines += [f"  Its first attempt, post-selected, fails at about {alone:.1e}."] if alone else []
    elif free and alone is not None and found.rate > _FAR * alone:
        lines.append(
            "  --minimize error would do far better: repeating this first attempt already nears "
            f"{alone:.1e}, and it adds checks."
        )
    return "\n".join(lines)


def _beside_bare(found: RateReport, bare: float) -> str:
    rate = f"the bare circuit fails at about {bare:.1e}"
    if found.low > bare:
        return f"Encoding loses at this noise: {rate}."
    if found.high >= bare:
        return f"Encoding shows no gain at this noise: {rate}."
    factor = f"{bare / found.rate:.1f}" if found.low else f"at least {bare / found.high:.1f}"
    return f"Encoding gains: {rate}, which is {factor} times as often."


def _recovery(result: Compiled) -> str:
    if not (found := better_in_software(result)):
        return ""
    readout = "" if "readout" in dict(result.program.metadata) else f" with --readout {found.readout}"
    return (
        f"--recovery software{readout} would do far better: over {found.rounds} "
        f"round{'s' * (found.rounds > 1)} it fails at most {found.software_at_most:.1e} of the time,\n"
        f"  and this memory about {found.program:.1e} even with a perfect readout."
    )


def _claims(result: Compiled) -> str:
    lines = [f"Proved: {sentence}" for sentence in result.proved]
    lines += [f"Not proved: {sentence}" for sentence in result.unproved]
    if result.verdict is None:
        lines.append("NOT VERIFIED: `ketzero verify` checks the program.")
    else:
        lines.append(f"Verified: the text {result.verdict.describe()}")
    if result.equivalence is not None:
        lines.append(f"Verified: it and the synthesized program are {result.equivalence.describe()}")
    if result.unguarded and result.state.is_magic:
        lines.append("Qubits can be lost here, and a magic state is not guarded against that.")
    elif result.unguarded:
        possible = result.gadget == "prepare" or result.recovery == "software"
        way = "asks for that" if possible else "does that only for --gadget prepare and --recovery software"
        if possible and result.faults > MAX_LOSS_ORDER:
            way += f", with --faults {MAX_LOSS_ORDER} at most"
        cause = "device" if "target" in dict(result.program.metadata) else "noise"
        lines.append(f"Loss was not guarded against, and this {cause} loses qubits: --loss {way}.")
    return "\n".join(lines)


def scored_figures(trade_offs: Sequence[TradeOff]) -> dict[str, list[float]]:
    """The figures that every trade-off has, by heading."""
    columns = {name: [get(each) for each in trade_offs] for name, get in TRADE_OFF_FIGURES.items()}
    known = {name: [value for value in column if value is not None] for name, column in columns.items()}
    return {name: column for name, column in known.items() if len(column) == len(trade_offs)}


def trade_off_table(result: Compiled) -> str:
    if not result.trade_offs:
        return "The search found no other program to weigh against this one."
    columns = scored_figures(result.trade_offs)
    cells = [[f"{v:.4g}" if name == ERROR else figure(v) for v in c] for name, c in columns.items()]
    if RATE in columns:
        rates = (each.error_rate for each in result.trade_offs)
        cells[-1] = [_with_precision(rate.rate, rate.low, rate.high) for rate in rates if rate]
    rows = [(number, *row) for number, row in enumerate(zip(*cells))]
    return table([("--pick", *columns), *rows], ">" * (len(columns) + 1))


def _with_precision(rate: float, low: float, high: float) -> str:
    """A rate with the longer side of its 95% interval."""
    if not low:
        return f"< {high:.1e}" if high else "0"
    return f"{rate:.2e} +-{ceil(100 * max(high - rate, rate - low) / rate)}%"
