"""The pass behind `--record`, and the formats that hand its bits back."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from ketzero.compiler import InputError, compile, decode, load_program, verify
from ketzero.ir import Assign, If, Measure, Register
from ketzero.ir.conditions import Parity, evaluate
from ketzero.ir.header import parity_metadata, stated_parities
from ketzero.ir.passes.record import recorded
from ketzero.ir.program import walk
from ketzero.ir.readout import with_readout
from ketzero.targets.writers import write_program
from support.ir_programs import interpret, program, random_program


def written_once(block, before=frozenset()):
    """The bits that some path writes, having checked that none writes one again."""
    written = set(before)
    for op in block:
        if isinstance(op, Measure | Assign):
            assert op.bit not in written
            written.add(op.bit)
        elif isinstance(op, If):
            written = written_once(op.then, written) | written_once(op.otherwise, written)
    return written


def test_random_programs_run_as_before_and_write_no_bit_twice():
    for seed in range(300):
        old = random_program(seed, length=14, assignments=seed % 2 == 0)
        old = replace(old, rejects=tuple(op.condition for op in old.body if isinstance(op, If)))
        new = recorded(old)
        written_once(new.body)
        before, after = interpret(old)[0], interpret(new)[0]
        assert after[-4:] == before[-4:]
        assert [evaluate(each, after.__getitem__) for each in new.rejects] == [
            evaluate(each, before.__getitem__) for each in old.rejects
        ]
        assert list(map(type, walk(new.body))) == list(map(type, walk(old.body)))


def test_a_repeated_check_is_tested_by_its_last_readout_alone():
    old = program(
        "qubits q[1]; bits c[1]; measure q[0] -> c[0]; if c[0] {; measure q[0] -> c[0]; }; reject c[0]"
    )
    new = "qubits q[1]; bits c[2]; measure q[0] -> c[0]; if c[0] {; measure q[0] -> c[1]; }; reject c[1]"
    assert replace(recorded(old), metadata=()) == program(new)


def test_a_loop_is_refused_by_name():
    with pytest.raises(InputError, match="--mode repeat"):
        recorded(program("qubits q[1]; bits c[1]; while c[0] {; measure q[0] -> c[0]; }"))


@cache
def steane(**options):
    return compile("steane", method="heuristic", encoder_method="heuristic", verify=False, **options).program


@pytest.mark.parametrize(
    ("format", "dialect"),
    [("qasm3", None), ("qasm3", "braket"), ("qasm3", "qdk")]
    + [(format, None) for format in ("qasm2", "qir", "guppy", "squin")],
)
def test_every_format_keeps_a_memorys_history(format, dialect):
    whole = recorded(steane(gadget="memory", rounds=2, readout="z"))
    parity = Parity(tuple(sorted([op.bit for op in whole.body if isinstance(op, Measure)][2:12:3])))
    whole = replace(whole, metadata=(*whole.metadata, *parity_metadata([parity])))
    assert whole.bit_registers[-1] == Register("out", 7)
    text = write_program(whole, format, dialect)
    back = load_program(text)
    written_once(back.body)
    assert len({op.bit for op in walk(back.body) if isinstance(op, Measure)}) == whole.num_bits
    last = [op.bit for op in back.body if isinstance(op, Measure)][-7:]
    assert last == list(range(back.num_bits))[-7:]
    readouts = [op.bit for op in back.body if isinstance(op, Measure)]
    assert stated_parities(back.metadata) == (Parity(tuple(sorted(readouts[2:12:3]))),)


@pytest.mark.parametrize("format", ["guppy", "squin"])
@pytest.mark.parametrize("readout", [False, True])
@pytest.mark.parametrize("mode", ["deterministic", "postselect"])
def test_python_functions_return_every_bit(format, readout, mode):
    whole = recorded(with_readout(steane(mode=mode)) if readout else steane(mode=mode))
    text = write_program(whole, format)
    bits = ", ".join(f"c{bit}" for bit in range(whole.num_bits))
    assert (f"({bits})" if format == "guppy" else f"[{bits}]") in text
    assert load_program(text).rejects == whole.rejects
    assert verify(text).passed
    with pytest.raises(InputError, match="every bit"):
        load_program(re.sub(rf"c{whole.num_bits - 1}([])])$", r"True\1", text, flags=re.MULTILINE))


@pytest.mark.parametrize("format", ["guppy", "squin"])
def test_the_frozen_samples_open_whole(format):
    sample = Path(__file__).resolve().parents[2] / "samples" / f"steane-recorded-{format}-3.py.txt"
    assert verify(sample).passed
    assert decode(sample, [[1] + [0] * 7, [0] + [1] * 7]).counts == {"1": 1}
