"""The time that atoms spend in moves, against the zoned compiler of mqt.qmap. Extra: benchmark-atoms.

    python benchmarks/moves.py [CODE or PROGRAM ...]

Both get the entanglers of the always-run path, in order, and the geometry of the atom-zoned preset. Both are
timed by the preset's law, from loading to the last Rydberg pulse: mqt.qmap has no readout zone, and its last
trip back to storage is not counted. A row takes the best of its settings and of two orders of the atoms.

The two step round parked atoms by different rules, so the fair figure is the one in straight lines: each
rearrangement is then one pick-up, one leg from its starts to its ends, and one drop.
"""

import argparse
import json
import os
import re
from itertools import product
from math import dist, sqrt
from statistics import geometric_mean

from common import NINE, header, row
from ketzero.compiler import compile, load_program
from ketzero.ir import Gate, Program, Register
from ketzero.targets.devices import load_device
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.replay import read_schedule
from ketzero.targets.schedules.scheduler import schedule
from mqt.core.ir import QuantumComputation
from mqt.qmap.na import zoned

DEVICE = load_device("atom-zoned")
ATOMS = DEVICE.atoms


def architecture():
    def traps(number, grid, shift=0):
        x, y = map(int, grid.origin_um)
        pitch = [*map(int, grid.pitch_um)]
        return {
            "id": number,
            "site_separation": pitch,
            "r": grid.rows,
            "c": grid.columns,
            "location": [x + shift, y],
        }

    def zone(grid, *arrays):
        size = [int(pitch * count) for pitch, count in zip(grid.pitch_um, (grid.columns, grid.rows))]
        return {"zone_id": 0, "slms": arrays, "offset": arrays[0]["location"], "dimension": size}

    sites = zone(
        ATOMS.entangling, traps(1, ATOMS.entangling), traps(2, ATOMS.entangling, int(ATOMS.pair_gap_um))
    )
    (x, y), (width, height) = sites["offset"], sites["dimension"]
    times, errors = DEVICE.durations, DEVICE.errors
    kinds = ("rydberg_gate", "single_qubit_gate", "atom_transfer")
    fidelities = (1 - error for error in (errors.two_qubit, errors.one_qubit, ATOMS.transfer_error))
    spec = {
        "name": DEVICE.name,
        "operation_duration": dict(zip(kinds, (times.two_qubit_us, times.one_qubit_us, ATOMS.transfer_us))),
        "operation_fidelity": dict(zip(kinds, fidelities)),
        "qubit_spec": {"T": 1e6 / (2 * errors.idle_per_second)},
        "storage_zones": [zone(ATOMS.storage, traps(0, ATOMS.storage))],
        "entanglement_zones": [sites],
        "aods": [{"id": 0, "site_separation": 2, "r": ATOMS.aod_rows, "c": ATOMS.aod_columns}],
        "rydberg_range": [[[x - 3, y - 5], [x + width, y + height - 5]]],
    }
    return zoned.ZonedNeutralAtomArchitecture.from_json_string(json.dumps(spec))


def their_compilers(machine):
    """The default comes first."""
    yield zoned.RoutingAwareCompiler(machine, log_level="E")
    for routing in zoned.RoutingMethod:
        shared = {"log_level": "E", "routing_method": routing}
        yield zoned.RoutingAgnosticCompiler(machine, **shared)
        for method, lookahead, reuse in product(
            zoned.PlacementMethod, (0.0, 0.2, 0.4, 0.8), (0.0, 5.0, 20.0)
        ):
            yield zoned.RoutingAwareCompiler(
                machine, placement_method=method, lookahead_factor=lookahead, reuse_level=reuse, **shared
            )


def leg_us(starts, ends):
    return sqrt(max(map(dist, starts, ends)) / ATOMS.acceleration_um_per_us2)


def straight_us(starts, ends):
    return 2 * ATOMS.transfer_us + leg_us(starts, ends)


def their_times(naviz):
    """The time of a .naviz text's moves up to its last pulse: as written, and in straight lines."""

    def places_in(text):
        return {name: (float(x), float(y)) for x, y, name in re.findall(r"\((\S+), (\S+)\) (\w+)", text)}

    declarations, *steps = naviz[: naviz.rindex("@+ cz")].split("@+ ")
    places, written, straight = places_in(declarations), 0.0, 0.0
    starts, held = {}, set()
    for step in steps:
        atoms = places.keys() & set(re.findall(r"\w+", step))
        if step.startswith("move"):
            ends = places_in(step)
            written += leg_us([places[name] for name in ends], ends.values())
            places |= ends
        elif step.startswith("load"):
            written += ATOMS.transfer_us
            starts |= {name: places[name] for name in atoms}
            held |= atoms
        elif step.startswith("store"):
            written += ATOMS.transfer_us
            held -= atoms
            if not held:
                straight += straight_us(starts.values(), [places[name] for name in starts])
                starts = {}
    return written, straight


def theirs(pairs, count, compilers):
    """The times at the default setting, and the least of each kind."""
    by_first_use = [*dict.fromkeys([*(qubit for pair in pairs for qubit in pair), *range(count)])]
    times = []
    for order in (range(count), by_first_use):
        circuit = QuantumComputation(count)
        for pair in pairs:
            circuit.cz(*map(order.index, pair))
        times += [their_times(compiler.compile(circuit)) for compiler in compilers]
    return times[0], tuple(map(min, zip(*times)))


def ours(pairs, count):
    """The time of the moves, which pass the replay, and what they would take in straight lines."""
    body = tuple(Gate("cz", pair) for pair in pairs)
    plan = schedule(Program((Register("q", count),), (), body, tuple(range(count))), DEVICE)
    read_schedule(to_json(plan))
    moves = [op for op in plan.blocks[0].operations if op.op == "move"]
    straight = sum(straight_us(op.places, op.to) for op in moves)
    return sum(op.duration_us for op in moves), straight


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=NINE, metavar="CODE or PROGRAM")
    machine = architecture()
    compilers = list(their_compilers(machine))
    kinds = ("Straight / best", "Straight / default", "As written / best", "As written / default")
    header("Code", "Entanglers", "Ours (µs)", "Ours, straight (µs)", *kinds)
    ratios = []
    for case in parser.parse_args().cases:
        program = load_program(case if os.path.isfile(case) else compile(case))
        pairs = [op.qubits for op in program.body if isinstance(op, Gate) and len(op.qubits) == 2]
        count = 1 + max(map(max, pairs))
        (written, straight), (default, best) = ours(pairs, count), theirs(pairs, count, compilers)
        ratios.append((straight / best[1], straight / default[1], written / best[0], written / default[0]))
        row(case, len(pairs), f"{written:.0f}", f"{straight:.0f}", *(f"{each:.2f}" for each in ratios[-1]))
    row("Geometric mean", "", "", "", *(f"{geometric_mean(each):.2f}" for each in zip(*ratios)))


if __name__ == "__main__":
    main()
