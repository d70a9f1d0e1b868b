"""Random local changes that keep the state and keep every outcome at 0. Each writes the trial netlist.

A move on one side reads the wires' values off the census of the other, whose spans are the stretches over
which a wire holds one value.
"""

from .draws import below, between, draw
from .layout import OPEN, Edit, Netlist, Snapshot, Walker
from .netlists import add_tap, apply_edit, begin_edit, copy_netlist, copy_wires
from .spans import find_effect


def _wire_of(net: Netlist, side: int, span: int) -> int:
    return net.gates[1 - side, span] if span < net.count else span - net.count


def _holder(walker: Walker, side: int, value: int, first: int, last: int, but: int) -> int:
    """A random span that holds the value at some time from `first` to `last`, on another wire; or -1."""
    net, census = walker.nets[walker.turn], walker.censuses[1 - side]
    values = census.snapshots[walker.turn]
    effect = find_effect(census.pool, value)
    if not effect or values.seen[effect] != values.stamp:
        return -1
    span, chosen, seen = values.holder[effect], -1, 0
    while span >= 0:
        if span < net.count + net.wires and span >= first and values.since[span] <= last:
            wire = _wire_of(net, side, span)
            if wire != but and not (walker.flags_only and wire):
                seen += 1
                chosen = span if seen == 1 or not below(walker, seen) else chosen
        span = values.twin[span]
    return chosen


def _time_in(walker: Walker, values: Snapshot, span: int, first: int, last: int) -> int:
    return between(walker, max(first, values.since[span]), min(last, span))


def reroute(walker: Walker, side: int, removed: int, added: int) -> bool:
    """Replace some gates into a wire by others that bring it the same sum before it is next read."""
    net, edit, census = walker.nets[walker.turn], walker.edit, walker.censuses[1 - side]
    values = census.snapshots[walker.turn]
    anchor = below(walker, net.count)
    sink = net.gates[1 - side, anchor]
    # The wire is read where a span of this side ends.
    own = walker.censuses[side].snapshots[walker.turn]
    reading = own.opening[sink]
    while reading < anchor:
        reading = own.later[reading]
    first, last = own.since[reading], min(reading, net.count)
    begin_edit(edit, side, sink)
    edit.gone[0] = anchor if removed else -1
    if removed > 1 and not _remove_more(walker, values, removed, first, last):
        return False
    total = 0
    for index in range(removed):
        total ^= values.span_keys[edit.gone[index]] ^ values.span_keys[values.later[edit.gone[index]]]
    for left in range(added, 0, -1):
        if left > 1:
            span = _partner(walker, side, total, left == 2, first, last)
        elif total:
            span = _holder(walker, side, total, first, last, sink)
        else:
            break
        if span < 0:
            return False
        total ^= values.span_keys[span]
        add_tap(edit, _time_in(walker, values, span, first, last), _wire_of(net, side, span))
    if edit.taps == removed and _changes_nothing(net, edit):
        return False
    apply_edit(net, walker.nets[1 - walker.turn], edit)
    return True


def _changes_nothing(net: Netlist, edit: Edit) -> bool:
    """Whether each tap puts a removed gate back with no gate on either of its wires in between."""
    for tap in range(edit.taps):
        wire, time, same = edit.wires[tap], edit.times[tap], False
        for index in range(edit.taps):
            gone = edit.gone[index]
            if net.gates[edit.side, gone] == wire:
                same = True
                for gate in range(min(time, gone + 1), max(time, gone)):
                    a, b = net.gates[0, gate], net.gates[1, gate]
                    if gate != gone and (a in (wire, edit.sink) or b in (wire, edit.sink)):
                        return False
        if not same or (tap and wire in (edit.wires[0], edit.wires[tap - 1])):
            return False
    return True


def _remove_more(walker: Walker, values: Snapshot, removed: int, first: int, last: int) -> bool:
    edit, others = walker.edit, 0
    gate = values.opening[edit.sink]
    while gate < last:
        if gate >= first and gate != edit.gone[0]:
            edit.scratch[0, others] = gate
            others += 1
        gate = values.later[gate]
    if others < removed - 1:
        return False
    for index in range(1, removed):
        pick = below(walker, others)
        others -= 1
        edit.gone[index], edit.scratch[0, pick] = edit.scratch[0, pick], edit.scratch[0, others]
    return True


def _partner(walker: Walker, side: int, total: int, completes: bool, first: int, last: int) -> int:
    """A span within reach. If it `completes`, some wire holds what it leaves of the total."""
    net, census = walker.nets[walker.turn], walker.censuses[1 - side]
    values = census.snapshots[walker.turn]
    count = net.count + net.wires - first
    offset = below(walker, count)
    for step in range(count):
        span = first + step + offset - (count if step + offset >= count else 0) & 0xFFFF
        rest = find_effect(census.pool, values.span_keys[span] ^ total) if completes else 1
        if rest and values.since[span] <= last and values.span_keys[span]:
            present = not completes or values.seen[rest] == values.stamp
            if present and _wire_of(net, side, span) != walker.edit.sink:
                census.work += 2 * step
                return span
    census.work += 2 * count
    return -1


def cross(walker: Walker, side: int) -> bool:
    """Swap the pasts of two wires at a time when they hold the same value."""
    net, new = walker.nets[walker.turn], walker.nets[1 - walker.turn]
    values = walker.censuses[1 - side].snapshots[walker.turn]
    span = below(walker, net.count + net.wires)
    a, first, last = _wire_of(net, side, span), values.since[span], min(span, net.count)
    other = _holder(walker, side, values.span_keys[span], first, last, a)
    if other < 0:
        return False
    b = _wire_of(net, side, other)
    if net.starts[a] == OPEN or net.starts[b] == OPEN:
        return False
    copy_netlist(net, new)
    new.starts[a], new.starts[b] = net.starts[b], net.starts[a]
    for gate in range(_time_in(walker, values, other, first, last)):
        for row in range(2):
            wire = net.gates[row, gate]
            new.gates[row, gate] = b if wire == a else a if wire == b else wire
    return True


def add_flag(walker: Walker, side: int) -> bool:
    """Compare two places that hold the same value."""
    net = walker.nets[walker.turn]
    values = walker.censuses[1 - side].snapshots[walker.turn]
    value = values.span_keys[below(walker, net.count + net.wires)]
    begin_edit(walker.edit, side, net.wires)
    for _ in range(2):
        span = _holder(walker, side, value, 0, net.count, -1)
        if span < 0:
            return False
        add_tap(walker.edit, _time_in(walker, values, span, 0, net.count), _wire_of(net, side, span))
    apply_edit(net, walker.nets[1 - walker.turn], walker.edit)
    return True


def drop_check(walker: Walker, side: int) -> bool:
    """Remove the gates into an ancilla that only listens."""
    net, new = walker.nets[walker.turn], walker.nets[1 - walker.turn]
    if net.wires == net.n:
        return False
    ancilla = between(walker, net.n, net.wires - 1)
    if walker.censuses[side].snapshots[walker.turn].opening[ancilla] < net.count:
        side = 1 - side
    if walker.censuses[side].snapshots[walker.turn].opening[ancilla] < net.count:
        return False
    copy_wires(net, new)
    count = 0
    for gate in range(net.count):
        new.gates[0, count], new.gates[1, count] = net.gates[0, gate], net.gates[1, gate]
        count += net.gates[1 - side, gate] != ancilla
    new.count = count
    return True


def reshuffle(walker: Walker) -> bool:
    """The same circuit listed in another order, which brings other places within reach of a move."""
    new = walker.nets[1 - walker.turn]
    copy_netlist(walker.nets[walker.turn], new)
    way = 1 if draw(walker) & 1 else -1
    for _ in range(min(new.count // 2, 60)):
        gate = below(walker, new.count)
        control, target = new.gates[0, gate], new.gates[1, gate]
        fixed = walker.pinned and max(control, target) < new.n
        while 0 <= gate + way < new.count:
            a, b = new.gates[0, gate + way], new.gates[1, gate + way]
            if control in (a, b) or target in (a, b) or (fixed and max(a, b) < new.n):
                break
            new.gates[0, gate], new.gates[1, gate] = a, b
            gate += way
        new.gates[0, gate], new.gates[1, gate] = control, target
    return True
