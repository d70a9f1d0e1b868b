import random
from dataclasses import replace

import pytest
from ketzero.compiler.verification import equivalent
from ketzero.ir.conditions import Bit, Or, Xor
from ketzero.ir.program import If, Measure, Reset
from ketzero.targets.readers import read_program
from ketzero.targets.writers import logic, write_program
from support.proofs import verify
from support.random_programs import cat_encoder, cat_state, gate, program_of, random_program


@pytest.mark.parametrize(
    ("form", "dialect", "parities"),
    [("qasm2", None, False), ("qasm3", "braket", False), ("qasm3", None, True)],
)
def test_an_alarm_of_a_thousand_bits_is_read_back(form, dialect, parities):
    bits = tuple(map(Bit, range(1000)))
    alarm = Or(tuple(map(Xor, zip(bits[::2], bits[1::2]))) if parities else bits)
    readouts = (op for bit in bits for op in (Reset(4), Measure(4, bit.index)))
    body = (*cat_encoder(4), *readouts, If(alarm, (gate("h", 0),)))
    program = program_of(5, body, num_bits=len(bits), data=(0, 1, 2, 3))
    assert equivalent(program, read_program(write_program(program, form, dialect))).passed


def test_gathering_conditions_in_new_bits_changes_no_verdict(monkeypatch):
    monkeypatch.setattr(logic, "LONGEST_CONDITION", 1)
    verdicts = set()
    for seed in range(120):
        program = replace(random_program(random.Random(seed), 4, loops=seed % 2), data=(0, 1, 2, 3))
        if (short := logic.with_short_conditions(program, register_tests=False)) != program:
            before, after = (verify(each, cat_state(4)).counterexample for each in (program, short))
            assert (before and len(before.faults)) == (after and len(after.faults)), seed
            assert seed % 2 or equivalent(program, short).passed, seed
            verdicts.add(before and len(before.faults))
    assert verdicts == {None, 0, 1}
