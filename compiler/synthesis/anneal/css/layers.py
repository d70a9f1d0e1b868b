"""A limit on the layers of a circuit: the price of going beyond it, and a listing of the gates by layers.

A gate's *layer* is the length of the longest chain of gates that ends with it, and its *tail* that of the
longest that starts with it.
"""

from ..common.layout import SURCHARGES
from ..common.prices import fade_surcharges, price_at
from ..common.random_numbers import between
from .circuits import copy_wires, count_layers
from .layout import Annealer, GateList, Scratch


def count_tails(circuit: GateList, scratch: Scratch) -> None:
    """Leaves each gate's tail in `scratch.gate_tail`."""
    for wire in range(circuit.wires):
        scratch.wire_tail[wire] = 0
    for gate in range(circuit.count - 1, -1, -1):
        control, target = circuit.gates[0, gate], circuit.gates[1, gate]
        tail = max(scratch.wire_tail[control], scratch.wire_tail[target]) + 1
        scratch.wire_tail[control] = scratch.wire_tail[target] = scratch.gate_tail[gate] = tail


def _slot_of(circuit: GateList, wire: int) -> int:
    """The place of a wire's surcharge, which outlasts the renumbering of ancillas."""
    slot = wire if wire < circuit.n else circuit.n + 2 * circuit.slots[wire] + circuit.readouts[wire]
    return slot & SURCHARGES - 1


def overshoot_price(walk: Annealer, circuit: GateList) -> float:
    """Each wire pays for each layer by which it ends too late.

    Unlike the depth, this sum falls whenever one of the many longest chains gets shorter.
    """
    scratch, price = walk.scratch, 0.0
    walk.work += 2 * circuit.count
    if count_layers(circuit, scratch) > walk.max_layers:
        for wire in range(circuit.wires):
            overshoot = scratch.wire_layer[wire] - walk.max_layers
            if overshoot > 0:
                price += overshoot * price_at(walk.overshoot, _slot_of(circuit, wire))
    return price


def update_overshoot_prices(walk: Annealer, circuit: GateList) -> None:
    count_layers(circuit, walk.scratch)
    fade_surcharges(walk, walk.overshoot)
    for wire in range(circuit.wires):
        if walk.scratch.wire_layer[wire] > walk.max_layers:
            walk.overshoot.surcharges[_slot_of(circuit, wire)] += walk.overshoot_growth / walk.overshoot.scale


def list_by_layers(walk: Annealer) -> bool:
    """The same circuit, listed by the layers of a random schedule that keeps to the limit where it can.

    Two wires that idle in the same layer are then within reach of a move.
    """
    old, new, scratch = walk.circuits[walk.current], walk.circuits[1 - walk.current], walk.scratch
    layers = count_layers(old, scratch)
    count_tails(old, scratch)
    copy_wires(old, new)
    new.count = old.count
    for wire in range(old.wires):
        scratch.wire_layer[wire] = 0
    for layer in range(layers + 1):
        scratch.layer_start[layer] = scratch.layer_size[layer] = 0
    for gate in range(old.count):
        control, target = old.gates[0, gate], old.gates[1, gate]
        earliest = max(scratch.wire_layer[control], scratch.wire_layer[target]) + 1
        latest = min(layers, walk.max_layers) + 1 - scratch.gate_tail[gate]
        layer = between(walk, earliest, max(earliest, latest))
        scratch.wire_layer[control] = scratch.wire_layer[target] = scratch.gate_layer[gate] = layer
        scratch.layer_size[layer] += 1
    for layer in range(layers):
        scratch.layer_start[layer + 1] = scratch.layer_start[layer] + scratch.layer_size[layer]
        scratch.layer_size[layer] = 0
    scratch.layer_size[layers] = 0
    # Each gate takes a random place among those of its layer so far.
    for gate in range(old.count):
        layer = scratch.gate_layer[gate]
        end = scratch.layer_start[layer] + scratch.layer_size[layer]
        place = between(walk, scratch.layer_start[layer], end)
        scratch.layer_size[layer] += 1
        for row in range(2):
            new.gates[row, end] = new.gates[row, place]
            new.gates[row, place] = old.gates[row, gate]
    walk.work += 12 * old.count
    return True
