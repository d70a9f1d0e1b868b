"""With a readout on a CSS code, the last n readouts of a scheduled run are the data."""

from dataclasses import replace

import pytest
from ketzero.ir import Gate, Measure, Program, Register, Reset
from ketzero.ir.readout import with_readout
from ketzero.targets.devices import PRESETS, load_device
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.replay import read_schedule
from ketzero.targets.schedules.scheduler import fault_free_us, schedule
from support.devices import outcome


def checked(checks, basis):
    """One ancilla checks the data in turn, so that the first is done long before the last."""
    body = [Gate("x", (0,)), *(Gate("h", (qubit,)) for qubit in range(3) if basis == "X")]
    for bit in range(checks):
        pair = (3, bit) if basis == "X" else (bit, 3)
        turn = [Gate("h", (3,))] * (basis == "X")
        body += (Reset(3), *turn, Gate("cx", pair), *turn, Measure(3, bit))
    registers = (Register("data", 3), Register("anc", 1)), (Register("c", checks),)
    return with_readout(Program(*registers, tuple(body), (0, 1, 2), metadata=(("check", "+ZZI"),)), basis)


def bits_in_time(timed):
    return [bit for block in timed.blocks for operation in block.operations for bit in operation.bits]


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("basis", "ZX")
@pytest.mark.parametrize("checks", [1, 3])
def test_the_data_are_read_last(name, basis, checks):
    program, device = checked(checks, basis), load_device(name)
    timed = schedule(program, device, max_ancillas=1)
    assert sorted(bits_in_time(timed)[-3:]) == [checks, checks + 1, checks + 2]
    assert timed.fault_free_us == fault_free_us(program, device, max_ancillas=1)
    assert outcome(read_schedule(to_json(timed)), 0) == outcome(program, 0)
    # On a code that is not CSS the order is free, and it differs just where it would break the rule.
    free = schedule(
        replace(program, metadata=(("check", "+XZI"), ("readout", basis))), device, max_ancillas=1
    )
    breaks = min(bits_in_time(free)[-3:]) < checks
    assert (free.blocks != timed.blocks) == breaks
    assert breaks or checks == 1
