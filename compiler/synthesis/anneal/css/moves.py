"""Random local changes that keep the state, and keep every fault-free readout at 0.

Each move writes the trial circuit, and returns whether it found a change to make. A move in one basis takes
the wires' values from the tracker of the other basis, whose spans are the stretches over which a wire holds
one value.
"""

from ..common.random_numbers import below, between, draw
from .circuits import add_ancilla, add_gate, apply_edit, begin_edit, copy_circuit, copy_wires
from .layout import MAX_WIRES, NON_NEGATIVE, OPEN, Annealer, Edit, GateList, Snapshot
from .propagation import find_effect


def _wire_of(circuit: GateList, basis: int, span: int) -> int:
    return circuit.gates[1 - basis, span] if span < circuit.count else span - circuit.count


def _span_at(snapshot: Snapshot, wire: int, time: int) -> int:
    """The span that the wire is in just before gate number `time`."""
    span = snapshot.first_span[wire]
    while span < time:
        span = snapshot.next_span[span]
    return span


def _value_brought(values: Snapshot, gate: int) -> int:
    return values.span_keys[gate] ^ values.span_keys[values.next_span[gate]]


def _span_with(walk: Annealer, basis: int, value: int, first: int, last: int, excluded: int) -> int:
    """A random span that holds the value at some time from `first` to `last`, on another wire; or -1."""
    circuit, tracker = walk.circuits[walk.current], walk.trackers[1 - basis]
    values = tracker.snapshots[walk.current]
    effect = find_effect(tracker.pool, value)
    if not effect or values.seen[effect] != values.stamp:
        return -1
    span, chosen, seen = values.last_span[effect], -1, 0
    while span >= 0:
        if span < circuit.count + circuit.wires and span >= first and values.begins[span] <= last:
            wire = _wire_of(circuit, basis, span)
            if wire != excluded and not (walk.flags_only and wire):
                seen += 1
                chosen = span if seen == 1 or not below(walk, seen) else chosen
        span = values.same_effect[span]
    return chosen


def _time_in(walk: Annealer, values: Snapshot, span: int, first: int, last: int) -> int:
    return between(walk, max(first, values.begins[span]), min(last, span))


def reroute(walk: Annealer, basis: int, removed: int, added: int) -> bool:
    """Replace some gates into a wire by others that bring it the same sum before it is next read."""
    circuit, edit, tracker = walk.circuits[walk.current], walk.edit, walk.trackers[1 - basis]
    values = tracker.snapshots[walk.current]
    anchor = below(walk, circuit.count)
    sink = circuit.gates[1 - basis, anchor]
    # The wire is read where a span of this basis ends.
    own = walk.trackers[basis].snapshots[walk.current]
    reading = _span_at(own, sink, anchor)
    first, last = own.begins[reading], min(reading, circuit.count)
    begin_edit(edit, basis, sink)
    edit.removed[0] = anchor if removed else -1
    if removed > 1 and not _remove_more(walk, values, removed, first, last):
        return False
    total = 0
    for index in range(removed):
        total ^= _value_brought(values, edit.removed[index])
    for left in range(added, 0, -1):
        if left > 1:
            span = _span_towards(walk, basis, total, left == 2, first, last)
        elif total:
            span = _span_with(walk, basis, total, first, last, sink)
        else:
            break
        if span < 0:
            return False
        total ^= values.span_keys[span]
        add_gate(edit, _time_in(walk, values, span, first, last), _wire_of(circuit, basis, span))
    if edit.num_added == removed and _changes_nothing(circuit, edit):
        return False
    apply_edit(circuit, walk.circuits[1 - walk.current], edit)
    return True


def _changes_nothing(circuit: GateList, edit: Edit) -> bool:
    """Whether each new gate puts a removed gate back with no gate on either of its wires in between."""
    for new in range(edit.num_added):
        wire, time, same = edit.wires[new], edit.times[new], False
        for index in range(edit.num_added):
            removed = edit.removed[index]
            if circuit.gates[edit.basis, removed] == wire:
                same = True
                for gate in range(min(time, removed + 1), max(time, removed)):
                    a, b = circuit.gates[0, gate], circuit.gates[1, gate]
                    if gate != removed and (a in (wire, edit.sink) or b in (wire, edit.sink)):
                        return False
        if not same or (new and wire in (edit.wires[0], edit.wires[new - 1])):
            return False
    return True


def _remove_more(walk: Annealer, values: Snapshot, removed: int, first: int, last: int) -> bool:
    edit, removable, others = walk.edit, walk.scratch.removable, 0
    gate = values.first_span[edit.sink]
    while gate < last:
        if gate >= first and gate != edit.removed[0]:
            removable[others] = gate
            others += 1
        gate = values.next_span[gate]
    if others < removed - 1:
        return False
    for index in range(1, removed):
        pick = below(walk, others)
        others -= 1
        edit.removed[index], removable[pick] = removable[pick], removable[others]
    return True


def _span_towards(walk: Annealer, basis: int, total: int, completes: bool, first: int, last: int) -> int:
    """A span within reach. If it `completes`, some wire holds what it leaves of the total."""
    circuit, tracker = walk.circuits[walk.current], walk.trackers[1 - basis]
    values = tracker.snapshots[walk.current]
    count = circuit.count + circuit.wires - first
    offset = below(walk, count)
    for step in range(count):
        span = first + step + offset - (count if step + offset >= count else 0) & NON_NEGATIVE
        rest = find_effect(tracker.pool, values.span_keys[span] ^ total) if completes else 1
        if rest and values.begins[span] <= last and values.span_keys[span]:
            present = not completes or values.seen[rest] == values.stamp
            if present and _wire_of(circuit, basis, span) != walk.edit.sink:
                tracker.work += 2 * step
                return span
    tracker.work += 2 * count
    return -1


def swap_pasts(walk: Annealer, basis: int) -> bool:
    """Swap the pasts of two wires at a time when they hold the same value."""
    circuit, new = walk.circuits[walk.current], walk.circuits[1 - walk.current]
    values = walk.trackers[1 - basis].snapshots[walk.current]
    span = below(walk, circuit.count + circuit.wires)
    a, first, last = _wire_of(circuit, basis, span), values.begins[span], min(span, circuit.count)
    other = _span_with(walk, basis, values.span_keys[span], first, last, a)
    if other < 0:
        return False
    b = _wire_of(circuit, basis, other)
    if circuit.starts[a] == OPEN or circuit.starts[b] == OPEN:
        return False
    copy_circuit(circuit, new)
    new.starts[a], new.starts[b] = circuit.starts[b], circuit.starts[a]
    for gate in range(_time_in(walk, values, other, first, last)):
        for row in range(2):
            wire = circuit.gates[row, gate]
            new.gates[row, gate] = b if wire == a else a if wire == b else wire
    return True


def add_flag(walk: Annealer, basis: int) -> bool:
    """Compare two places that hold the same value."""
    circuit = walk.circuits[walk.current]
    values = walk.trackers[1 - basis].snapshots[walk.current]
    value = values.span_keys[below(walk, circuit.count + circuit.wires)]
    begin_edit(walk.edit, basis, circuit.wires)
    for _ in range(2):
        span = _span_with(walk, basis, value, 0, circuit.count, -1)
        if span < 0:
            return False
        add_gate(walk.edit, _time_in(walk, values, span, 0, circuit.count), _wire_of(circuit, basis, span))
    apply_edit(circuit, walk.circuits[1 - walk.current], walk.edit)
    return True


def split_wire(walk: Annealer, basis: int) -> bool:
    """Add a flag, which holds a copy of a value for a while, and let some gates read that copy instead."""
    if not add_flag(walk, basis):
        return False
    new, edit = walk.circuits[1 - walk.current], walk.edit
    values = walk.trackers[1 - basis].snapshots[walk.current]
    value, moved = values.span_keys[_span_at(values, edit.wires[0], edit.times[0])], False
    for gate in range(edit.times[0], edit.times[1]):
        if _value_brought(values, gate) == value and below(walk, 3):
            new.gates[basis, gate + 1], moved = edit.sink, True
    walk.work += 6 * (edit.times[1] - edit.times[0])
    return moved


def merge_wire(walk: Annealer, basis: int) -> bool:
    """Remove an ancilla, and let the gates that read it read other wires that hold the same values."""
    circuit, new = walk.circuits[walk.current], walk.circuits[1 - walk.current]
    if circuit.wires == circuit.n:
        return False
    values = walk.trackers[1 - basis].snapshots[walk.current]
    ancilla, count = between(walk, circuit.n, circuit.wires - 1), 0
    for gate in range(circuit.count):
        source, sink = circuit.gates[basis, gate], circuit.gates[1 - basis, gate]
        if source == ancilla:
            span = _span_with(walk, basis, _value_brought(values, gate), gate, gate, ancilla)
            if span < 0 or _wire_of(circuit, basis, span) == sink:
                return False
            new.gates[basis, count] = _wire_of(circuit, basis, span)
        else:
            new.gates[basis, count] = source
        new.gates[1 - basis, count] = sink
        count += sink != ancilla
    copy_wires(circuit, new)
    new.count = count
    return True


def cut_wire(walk: Annealer, basis: int) -> bool:
    """Where a wire is back at zero, give its past to a new ancilla."""
    circuit, new = walk.circuits[walk.current], walk.circuits[1 - walk.current]
    values = walk.trackers[1 - basis].snapshots[walk.current]
    span = values.last_span[0] if values.seen[0] == values.stamp else -1
    while span >= 0 and (span >= circuit.count or not values.begins[span]):
        span = values.same_effect[span]
    if span < 0 or circuit.wires + 1 >= MAX_WIRES:
        return False
    wire, ancilla = _wire_of(circuit, basis, span), circuit.wires
    if circuit.starts[wire] == OPEN:
        return False
    copy_circuit(circuit, new)
    add_ancilla(new, 1 - basis, walk.edit)
    new.starts[ancilla], new.starts[wire] = circuit.starts[wire], 1 - basis
    for gate in range(values.begins[span]):
        for row in range(2):
            if circuit.gates[row, gate] == wire:
                new.gates[row, gate] = ancilla
    return True


def exchange_sinks(walk: Annealer, basis: int) -> bool:
    """Exchange the sinks of two gates that bring the same value, if neither sink is read in between."""
    circuit, new = walk.circuits[walk.current], walk.circuits[1 - walk.current]
    values = walk.trackers[1 - basis].snapshots[walk.current]
    own = walk.trackers[basis].snapshots[walk.current]
    gate, other, seen = below(walk, circuit.count), -1, 0
    sink, value = circuit.gates[1 - basis, gate], _value_brought(values, gate)
    reading = _span_at(own, sink, gate)
    first, last = own.begins[reading], min(reading, circuit.count)
    for each in range(first, last):
        wire = circuit.gates[1 - basis, each]
        alike = _value_brought(values, each) == value and wire != sink
        if alike and _span_at(own, wire, min(gate, each)) > max(gate, each):
            seen += 1
            other = other if below(walk, seen) else each
    walk.work += last - first
    if other < 0:
        return False
    copy_circuit(circuit, new)
    new.gates[1 - basis, gate], new.gates[1 - basis, other] = circuit.gates[1 - basis, other], sink
    return True


def drop_check(walk: Annealer, basis: int) -> bool:
    """Remove the gates into an ancilla that has no gate out of it."""
    circuit, new = walk.circuits[walk.current], walk.circuits[1 - walk.current]
    if circuit.wires == circuit.n:
        return False
    ancilla = between(walk, circuit.n, circuit.wires - 1)
    if walk.trackers[basis].snapshots[walk.current].first_span[ancilla] < circuit.count:
        basis = 1 - basis
    if walk.trackers[basis].snapshots[walk.current].first_span[ancilla] < circuit.count:
        return False
    copy_wires(circuit, new)
    count = 0
    for gate in range(circuit.count):
        new.gates[0, count], new.gates[1, count] = circuit.gates[0, gate], circuit.gates[1, gate]
        count += circuit.gates[1 - basis, gate] != ancilla
    new.count = count
    return True


def reorder(walk: Annealer) -> bool:
    """The same circuit listed in another order, which brings other places within reach of a move."""
    new = walk.circuits[1 - walk.current]
    copy_circuit(walk.circuits[walk.current], new)
    way = 1 if draw(walk) & 1 else -1
    for _ in range(min(new.count // 2, 60)):
        gate = below(walk, new.count)
        control, target = new.gates[0, gate], new.gates[1, gate]
        fixed = walk.pinned and max(control, target) < new.n
        while 0 <= gate + way < new.count:
            a, b = new.gates[0, gate + way], new.gates[1, gate + way]
            if control in (a, b) or target in (a, b) or (fixed and max(a, b) < new.n):
                break
            new.gates[0, gate], new.gates[1, gate] = a, b
            gate += way
        new.gates[0, gate], new.gates[1, gate] = control, target
    return True
