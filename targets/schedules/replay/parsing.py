"""From JSON text to a well-formed `Schedule`. Whether it obeys its device is for the replay to say."""

import json
import re
from collections import Counter
from dataclasses import replace
from typing import Any

from ....ir.errors import InputError, located
from ....ir.gates import GATES
from ...devices.consistency import check_version, checked_with_defaults
from ...devices.model import DEVICE_VERSION
from ...devices.records import Mismatch, Path, read_record
from ..model import (
    MAX_BITS,
    MAX_NESTING,
    MAX_ROWS,
    SCHEDULE_FORMAT,
    SCHEDULE_VERSION,
    TRANSPORT,
    Decision,
    Operation,
    Schedule,
    TimedBlock,
    all_blocks,
)

MAX_CHARACTERS = 64_000_000
MAX_BRACKETS = 4_000_000
MAX_KEYS = 100
# Operations times qubits, and the like: what the time and memory of a replay grow with.
MAX_WORK = 30_000_000

Lines = dict[int, int]
"""The line of each operation, block and decision, by the `id` of the object."""


def parse_schedule(text: str, source: str) -> tuple[Schedule, Lines]:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"too large to read: the limit is {MAX_CHARACTERS:,} characters", source)
    if text.count("[") + text.count("{") > MAX_BRACKETS:
        raise InputError(f"too large to read: the limit is {MAX_BRACKETS:,} lists and objects", source)
    data = _load(text, source)
    try:
        schedule = _record(data)
    except Mismatch as error:
        raise InputError(error.message, source, _line_of(text, error.path)) from None
    except RecursionError:
        raise InputError(f"decisions may be nested {MAX_NESTING} deep at most", source) from None
    lines = _lines(text, schedule)
    with located(source):
        _check_shape(schedule, lines)
    return schedule, lines


def _load(text: str, source: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(pairs) > MAX_KEYS:
            raise ValueError(f"an object has {len(pairs):,} keys, far more than any in a schedule")
        found = dict(pairs)
        if len(found) < len(pairs):
            # Parsers disagree on which of the two counts, so a controller might run what was never checked.
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise ValueError(f"the key {key[:60]!r} is given twice in one object")
        return found

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", source, error.lineno) from None
    except ValueError as error:
        raise InputError(f"not a schedule: {str(error).split(';')[0]}", source) from None
    except RecursionError:
        raise InputError(f"decisions may be nested {MAX_NESTING} deep at most", source) from None


def _record(data: Any) -> Schedule:
    if _member(data, "format") != SCHEDULE_FORMAT:
        raise Mismatch((), f'this JSON is not a schedule: it lacks "format": "{SCHEDULE_FORMAT}"')
    check_version(_member(data, "version"), SCHEDULE_VERSION, ("version",))
    if (version := _member(_member(data, "device"), "version")) is not None:
        check_version(version, DEVICE_VERSION, ("device", "version"))
    schedule = read_record(Schedule, data)
    try:
        return replace(schedule, device=checked_with_defaults(schedule.device, data["device"]))
    except Mismatch as error:
        raise Mismatch(("device", *error.path), f"in the device: {error.message}") from None


def _member(value: Any, key: str) -> Any:
    return value.get(key) if hasattr(value, "get") else None


def _line_of(text: str, path: Path) -> int | None:
    """Where the path leads in valid JSON, or as far along it as exists."""
    decoder, gap = json.JSONDecoder(), re.compile(r"[\s,:]*")

    def skip(position: int) -> int:
        found = gap.match(text, position)
        return found.end() if found else position

    start = skip(0)
    for part in path:
        if text[start] not in "[{":
            break
        position, index = skip(start + 1), 0
        while text[position] not in "]}":
            key: object = index
            if text[start] == "{":
                key, position = decoder.raw_decode(text, position)
                position = skip(position)
            if key == part:
                break
            position, index = skip(decoder.raw_decode(text, position)[1]), index + 1
        else:
            break
        start = position
    return text.count("\n", 0, start) + 1 if path else None


def _lines(text: str, schedule: Schedule) -> Lines:
    """Each kind of object has a key that no other has; the nth such key belongs to the nth object.

    That fails if another tool has put a decision before its block's operations; then no line is given.
    """
    found: list[tuple[str, int]] = []
    line, position = 1, 0
    for match in re.finditer(r'(?<!\\)"(op|operations|table)"\s*:', text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        found.append((match[1], line))
    objects: list[tuple[str, object]] = []
    for block in all_blocks(schedule.blocks):
        objects += [("operations", block), *(("op", operation) for operation in block.operations)]
        if block.decision:
            objects.append(("table", block.decision))
    if [key for key, _ in found] != [key for key, _ in objects]:
        return {}
    return {id(item): line for (_, item), (_, line) in zip(objects, found)}


def _check_shape(schedule: Schedule, lines: Lines) -> None:
    num_qubits = len(schedule.placement)
    num_bits = sum(register.size for register in schedule.bit_registers)
    if num_bits > MAX_BITS:
        raise InputError(f"too large to read: the limit is {MAX_BITS:,} bits")
    _check_indices(schedule.data, num_qubits, "data qubit", None)
    _check_indices(schedule.postselect, num_bits, "post-selected bit", None)
    pending: list[tuple[TimedBlock, int]] = [(block, 0) for block in reversed(schedule.blocks)]
    while pending:
        block, depth = pending.pop()
        for operation in block.operations:
            _check_operation(operation, num_qubits, num_bits, lines.get(id(operation)))
            if operation.op in TRANSPORT:
                _check_transport(operation, schedule, lines.get(id(operation)))
        if decision := block.decision:
            line = lines.get(id(decision))
            if depth == MAX_NESTING:
                raise InputError(f"decisions may be nested {MAX_NESTING} deep at most", line=line)
            _check_decision(decision, num_bits, line)
            pending += [(inner, depth + 1) for branch in decision.branches[::-1] for inner in branch[::-1]]
    if replay_work(schedule) > MAX_WORK:
        raise InputError(f"too large to replay: operations times qubits may come to {MAX_WORK:,} at most")


def replay_work(schedule: Schedule) -> int:
    """What `MAX_WORK` limits."""
    num_qubits, work = len(schedule.placement), 0
    num_bits = sum(register.size for register in schedule.bit_registers)
    for block in all_blocks(schedule.blocks):
        work += (len(block.operations) + 1) * num_qubits + num_bits
        for operation in block.operations:
            if operation.op == "move" and schedule.device.atoms and schedule.version > 1:
                work += (len(operation.via) + 1) * len({y for _, y in operation.places}) * num_qubits
        if decision := block.decision:
            work += len(decision.table) ** 2 + len(decision.branches) * (num_qubits + num_bits)
            work += 20 * len(decision.table) * len(decision.bits)
    return work


def _check_indices(indices: tuple[int, ...], count: int, what: str, line: int | None) -> None:
    if indices and max(indices) >= count:
        raise InputError(
            f"there is no {what} {max(indices)}: they count from 0 and there are {count}", line=line
        )
    if len(set(indices)) < len(indices):
        raise InputError(f"{what} {Counter(indices).most_common(1)[0][0]} is listed twice", line=line)


def _check_operation(operation: Operation, num_qubits: int, num_bits: int, line: int | None) -> None:
    kind, count = operation.op, len(operation.qubits)
    _check_indices(operation.qubits, num_qubits, "qubit", line)
    _check_indices(operation.bits, num_bits, "bit", line)
    lengths = {
        "places": count,
        "to": count * (kind == "move"),
        "via": len(operation.via) * (kind == "move"),
        "bits": count * (kind == "measure"),
        "angles": 0,
    }
    if kind in ("gate", "global"):
        if operation.gate not in GATES:
            raise InputError(f"there is no gate {operation.gate[:60]!r}", line=line)
        lengths["angles"] = GATES[operation.gate].num_angles
        if kind == "gate":
            lengths["qubits"] = GATES[operation.gate].num_qubits
    elif operation.gate:
        raise InputError(f"a {kind} operation takes no 'gate'", line=line)
    for key, length in lengths.items():
        if (given := len(getattr(operation, key))) != length:
            raise InputError(f"this {kind} operation needs {length} of {key!r}, not {given}", line=line)
    if not count:
        raise InputError(f"this {kind} operation has no qubits", line=line)


def _check_transport(operation: Operation, schedule: Schedule, line: int | None) -> None:
    count = len(operation.qubits)
    if schedule.version == 1 and (operation.via or operation.op != "move"):
        newer = "'via'" if operation.via else f"a {operation.op} operation"
        raise InputError(f"{newer} needs version 2 of the schedule format, not 1", line=line)
    if operation.op != "move" and count != 2:
        raise InputError(f"this {operation.op} operation needs 2 of 'qubits', not {count}", line=line)
    if operation.via and not schedule.device.atoms:
        raise InputError("only a move of atoms takes 'via'", line=line)
    for waypoint in operation.via:
        if len(waypoint) != count:
            raise InputError(
                f"each waypoint of this move needs {count} places, not {len(waypoint)}", line=line
            )


def _check_decision(decision: Decision, num_bits: int, line: int | None) -> None:
    _check_indices(decision.bits, num_bits, "bit", line)
    if len(decision.table) > MAX_ROWS:
        raise InputError(f"too large to read: the limit is {MAX_ROWS:,} rows in a table", line=line)
    used = {decision.default, *(row.branch for row in decision.table)}
    _check_indices(tuple(used), len(decision.branches), "branch", line)
    if unused := set(range(len(decision.branches))) - used:
        raise InputError(f"neither a row nor the default leads to branch {min(unused)}", line=line)
    for row in decision.table:
        if len(row.pattern) != len(decision.bits):
            raise InputError(
                f"the pattern {row.pattern[:60]!r} should have {len(decision.bits)} characters, one a bit",
                line=line,
            )
