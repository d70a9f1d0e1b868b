"""Which qubits are the data, in a program that does not say.

Only the program's structure decides. Asking which choice holds the state would pass a wrong program whose
ancillas happen to hold it.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, chain, groupby
from typing import NamedTuple

from ....ir.conditions import bits_of
from ....ir.errors import InputError
from ....ir.program import Gate, If, Measure, Program, Reset, While, name_of, qubits_of, walk
from ....targets.readers.selection import spelt_qubits, used_qubits
from ...codes.code import State
from ...gadgets import GadgetSpec
from ...verification.data_qubits import ending_measured, kept_by_a_round

_Qubits = tuple[int, ...]
_DATA_NAME = re.compile(r"(q_?)?(data|code)\w*|d", re.IGNORECASE)


class DataChoice(NamedTuple):
    """The data are `guessed` if other qubits could be them, and nothing in the program points either way."""

    program: Program
    notes: tuple[str, ...] = ()
    guessed: bool = False


def with_data(program: Program, spec: GadgetSpec) -> DataChoice:
    """The program with its data named. Raises `InputError` where its structure allows two readings."""
    if spec.circuit:
        # Its blocks come and go, and its header lists the bits of each readout.
        return DataChoice(program)
    n, name = spec.n, spec.code.name + f" in {spec.blocks} blocks" * (spec.blocks > 1)
    if program.data:
        if len(program.data) != n:
            raise InputError(
                f"the program has {len(program.data)} data qubits and {name} has {n}; "
                "check --code, --blocks and --data"
            )
        return DataChoice(program)
    if program.num_qubits < n:
        raise InputError(f"the program has {program.num_qubits} qubits and {name} needs {n}; check --code")
    if program.num_qubits == n:
        return DataChoice(replace(program, data=tuple(range(n))))
    readings, guessed = data_readings(program, n, is_round=bool(spec.inputs))
    if len(readings) > 1:
        options = " or ".join(f"--data {spelt_qubits(each)}" for each in readings[:4])
        raise InputError(f"the program can be read with different data qubits: choose {options}")
    (data,) = readings
    if not spec.inputs and is_product(spec.state) and (guessed or _has_rival(program, data)):
        raise InputError(
            f"nothing in the program says which {n} of its qubits are the data, and ancillas could hold "
            "this state as well: name the data with --data"
        )
    listed = " ".join(name_of(program.qubit_registers, qubit) for qubit in data)
    note = f"The data qubits are taken to be {listed}; --data chooses others."
    return DataChoice(replace(program, data=data), (note,), guessed)


def _has_rival(program: Program, data: _Qubits) -> bool:
    """Whether as many other qubits end in readouts that nothing uses, beside data that no register marks."""
    others = _without(tuple(ending_measured(program)), (*data, *chain(*_ancillas(program))))
    marked = data in (qubits for _, qubits in _registers(program, len(data)))
    unread = set(data).isdisjoint(ending_measured(program))
    return len(others) == len(data) and unread and not (marked or program.rejects)


def is_product(state: State) -> bool:
    """Whether no two qubits are entangled, so that fresh ancillas hold the state as well as the data."""
    if state.is_magic:
        return False
    xs = zs = 0
    for stabilizer in state.stabilizers:
        xs, zs = xs | stabilizer.x, zs | stabilizer.z
    return not xs & zs


def data_readings(program: Program, n: int, is_round: bool = False) -> tuple[list[_Qubits], bool]:
    """The sets of n qubits that may be the data, and whether the only one is a mere guess."""
    used, first = used_qubits(program), tuple(range(min(n, program.num_qubits)))
    # A qubit that is only reset may hold a part of the state, but not all of it while others are at work.
    active = {q for op in walk(program.body) if isinstance(op, Gate | Measure) for q in qubits_of(op)}
    if len(used) - n >= len(active) >= n:
        used = tuple(sorted(active))
    registers = _registers(program, n)
    blocks = [qubits for _, qubits in registers]
    pools = kept_by_a_round(program, used) if is_round else _unread(program, used)
    signs: list[list[_Qubits]]
    if is_round and len(renewed := _without(pools[1], pools[0])) >= n:
        # A round that teleports reads its data and makes them anew, and may never read the block in between.
        pool = pools[1]
        choices = [each for each in (renewed, pools[0], pool) if len(each) == n]
        signs = [
            [used[:n]] if used[:n] in choices else choices,
            [each for each in blocks if set(each) <= set(pool)],
        ]
    elif pool := next((each for each in pools if len(each) >= n), ()):
        signs = [[pool]] if len(pool) == n else [[each for each in blocks if set(each) <= set(pool)]]
    elif _without(used, first) == tuple(sorted(ending_measured(program))) != used:
        # A data qubit that stays in |0> need not appear. Or its number is skipped, and data are read.
        signs = [[first, used], blocks] if len(used) == n else [[first]]
    elif is_round:
        signs = [[used] if len(used) == n else blocks]
    else:
        pool, signs = _read_out(program, used, n, blocks)
    if len(used) == n and (begun := [each for each in blocks if set(each) & set(used)]):
        # The rest of a register that has the size of the code may be data on which no gate acts.
        signs.append(begun)
    found = _agreed([*signs, [qubits for name, qubits in registers if _DATA_NAME.fullmatch(name)]])
    # A qubit that works on after its readout may have been handed a part of the state.
    doubtful = not is_round and found == [pools[0]] and len(pools[1]) > n and pools[0] not in blocks
    return (found, doubtful) if found else ([pool[:n] if len(pool) >= n else first], True)


def _agreed(signs: Sequence[Sequence[_Qubits]]) -> list[_Qubits]:
    """Each sign lists the sets that it points to, if any. Those that all agree on, or else every one."""
    every = list(dict.fromkeys(each for sign in signs for each in sign))
    return [each for each in every if all(each in sign for sign in signs if sign)] or every


def _registers(program: Program, n: int) -> list[tuple[str, _Qubits]]:
    ends = accumulate(register.size for register in program.qubit_registers)
    return [
        (register.name, tuple(range(end - n, end)))
        for register, end in zip(program.qubit_registers, ends)
        if register.size == n
    ]


def _without(qubits: _Qubits, others: Iterable[int]) -> _Qubits:
    return tuple(sorted(set(qubits).difference(others)))


def _unread(program: Program, used: _Qubits) -> tuple[_Qubits, _Qubits]:
    """The qubits whose contents are never measured, and those that do not end measured."""
    measured: set[int] = set()
    for op in walk(program.body):
        if isinstance(op, Measure):
            measured.add(op.qubit)
        elif isinstance(op, Gate) and op.name == "swap" and len(measured.intersection(op.qubits)) == 1:
            measured.symmetric_difference_update(op.qubits)
    return _without(used, measured), _without(used, ending_measured(program))


def _read_out(
    program: Program, used: _Qubits, n: int, registers: Sequence[_Qubits]
) -> tuple[_Qubits, list[list[_Qubits]]]:
    """Where some data must be read at the end: the qubits that may be data, and the signs among them."""
    pool = used
    *certain, reused = _ancillas(program)
    for ancillas in certain:
        if len(rest := _without(pool, ancillas)) >= n:
            pool = rest
    if len(pool) == n:
        return pool, [[pool]]
    last = {op.qubit: op for op in walk(program.body) if isinstance(op, Measure)}
    read = [qubit for qubit in ending_measured(program) if qubit in pool]
    tests = list(map(bits_of, program.rejects))
    tested, alarms = set(chain(*tests)), set(chain(*(bits for bits in tests if len(bits) == 1)))
    final = {
        qubit: op for op in walk(program.body) if isinstance(op, Measure | Reset) for qubit in qubits_of(op)
    }
    renewed = [qubit for qubit in read if isinstance(final[qubit], Reset)]
    signs = [
        [each for each in registers if set(each) <= set(pool)],
        [_without(pool, (qubit for qubit in read if last[qubit].bit in tested))],
        [_without(pool, (qubit for qubit in read if last[qubit].bit in alarms))],
        # Data are used again too, where a check on two of them is measured in place.
        [_without(pool, reused)],
        # Ancillas are made ready for another round before the data are read. The reverse means nothing.
        [_without(pool, renewed)] * (renewed == read[: len(renewed)]),
        _read_together(program, [last[qubit] for qubit in read], n),
    ]
    return pool, [[each for each in sign if len(each) == n] for sign in signs]


def _ancillas(program: Program) -> tuple[set[int], set[int], set[int]]:
    """The qubits that work on after a readout and a reset, whose readout steers gates, and that work on."""
    renewed, steering, reused = set[int](), set[int](), set[int]()
    read, reset, sources = set[int](), set[int](), dict[int, int]()
    for op in walk(program.body):
        if isinstance(op, Measure):
            read.add(op.qubit)
            sources[op.bit] = op.qubit
        elif isinstance(op, Reset) and op.qubit in read:
            reset.add(op.qubit)
        elif isinstance(op, Gate) and len(op.qubits) > 1:
            renewed |= reset.intersection(op.qubits)
            reused |= read.intersection(op.qubits)
        elif isinstance(op, If | While):
            steered = {qubit for inner in walk((op,)) for qubit in qubits_of(inner)}
            asked = {sources[bit] for bit in bits_of(op.condition) if bit in sources}
            steering |= asked if steered - asked else set()
    return renewed, steering, reused


def _read_together(program: Program, readouts: Sequence[Measure], n: int) -> list[_Qubits]:
    """The groups of n that are read on one line, into one register, or with no two-qubit gate between."""
    stretch: dict[int, int] = {}
    gates = 0
    for op in walk(program.body):
        gates += isinstance(op, Gate) and len(op.qubits) > 1
        if isinstance(op, Measure):
            stretch[op.qubit] = gates
    keys = (
        [op.line for op in readouts],
        [name_of(program.bit_registers, op.bit).partition("[")[0] for op in readouts],
        [stretch[op.qubit] for op in readouts],
    )
    qubits = [op.qubit for op in readouts]
    groups: list[_Qubits] = []
    for key in keys:
        for _, members in groupby(sorted(range(len(qubits)), key=key.__getitem__), key.__getitem__):
            if len(places := list(members)) == n:
                groups.append(tuple(sorted(qubits[at] for at in places)))
                if places[-1] + n < len(qubits):
                    # Enough qubits are read later for those to be the data instead.
                    groups.append(tuple(sorted(qubits[-n:])))
    return groups
