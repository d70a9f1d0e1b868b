import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ketzero.ir import (
    And,
    Bit,
    Comment,
    Gate,
    Idle,
    If,
    InputError,
    Measure,
    Not,
    Or,
    Program,
    Register,
    parsing,
)
from ketzero.ir.conditions import MAX_NESTING
from ketzero.ir.costs import costs
from ketzero.ir.program import walk
from ketzero.ir.text import from_text, is_ir_text, to_text
from ketzero.targets.writers import write_program
from support.ir_programs import random_program

SAMPLE = (Path(__file__).parents[1] / "samples" / "program-1.ir").read_text()
START = "program\nqubits q[2]\nbits c[1]\n"


def test_the_frozen_sample_opens_and_prints_the_same():
    program = from_text(SAMPLE)
    assert program.data == (1, 0)
    assert program.rejects == (Bit(2),)
    assert program.metadata == (("faults", "1"), ("remark", "every kind of statement"))
    assert program.body[2:6] == (
        Gate("ms", (0, 1), (0, -2, 2)),
        Gate("turn", (1,), images=("+Y", "-X")),
        Idle((0, 1), 12.5, "transport"),
        Measure(2, 0),
    )
    assert program.body[7].condition == And((Bit(0), Not(Bit(1))))
    assert [op.line for op in walk(program.body)] == [*range(8, 17), 18, 19, 20, 21]
    assert to_text(program) == SAMPLE


def test_random_programs_round_trip():
    for seed in range(30):
        program = random_program(seed, loops=True)
        assert from_text(to_text(program)) == program


NAMES = st.text(min_size=1) | st.sampled_from(
    ["if", "else", "or", "true", "reset", "qubits", "iffy", "note_", "e5"]
)


def assert_round_trip(name, text, value, time):
    body = (
        Gate(name, (0,), images=("+Z", "+X")),
        Comment(text),
        Idle((), time, name),
        If(Or((Bit(0), And(()))), (), (Idle((0,), time, text),)),
    )
    registers = (Register(name, 1), Register(name + "0", 0))
    program = Program(registers, registers, body, (0,), (Bit(0),), (("key", value), ("key", "")))
    assert from_text(to_text(program)) == program


@pytest.mark.parametrize("name", ["if", "true", "e5", "a b", '"\\', "é\0\n"])
def test_awkward_names_comments_and_times_round_trip(name):
    assert_round_trip(name, f"{name} // {{\r\u2028", ' "é" \\ ', 1e-300)


# Hypothesis takes seconds to start.
@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None)
@given(NAMES, st.text(), st.text().filter(str.isprintable), st.floats(0, 1e300))
def test_any_name_comment_and_time_round_trips(name, text, value, time):
    assert_round_trip(name, text, value, time)


def test_layout_and_comments_are_free():
    loose = "\n\n" + SAMPLE.replace("\n", "\r\n\r\n").replace(", ", " ,\t").replace("{", "{ // why").rstrip()
    assert is_ir_text(loose)
    assert from_text(loose).body == from_text(SAMPLE).body


def test_other_formats_are_not_taken_for_ir():
    program = replace(from_text(START), metadata=(("code", "program"),))
    assert not any(is_ir_text(write_program(program, format)) for format in ("qasm3", "qasm2", "stim"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the end of the file where `program` belongs"),
        ("// ketzero format: 5\nsomething new", "line 1: the file has format 5.*upgrade"),
        ("// ketzero format: one\nprogram", "line 1: the format version"),
        ("// ketzero postselect: c[0]\nprogram", "`reject` post-selects"),
        (START + "h r[0]", "line 4: no qubit register is named 'r'"),
        (START + "h q[2]", r"line 4: q\[2\] is outside"),
        (START + "h q[-1]", "line 4: .*outside"),
        (START + "h q[0];", "line 4: unexpected character ';'"),
        (START + "measure q[0] c[0]", "line 4: found 'c' where `->` belongs"),
        (START + "rz(1.5) q[0]", "line 4: expected a whole number"),
        (START + f"h q[{'9' * 5000}]", "line 4: expected a whole number"),
        (START + "\ntt q[0]", "line 5: unknown gate"),
        (START + "\nt q[0]", "line 5: t is not a Clifford gate"),
        (START + "idle 1e999 wait q[0]", "line 4: an idle time"),
        (START + 'note "\\q"', "line 4: quoted text"),
        (START + "if c[0] {\nh q[0]", "the end of the file"),
        ("program\nqubits q[999999999]", "line 2: .*limit"),
        (START + "if c[0] {\n" * 3000 + "}\n" * 3000, "line 104: branches are nested"),
        (START + "reject " + "not(" * 3000 + "true" + ")" * 3000, "condition is nested"),
    ],
    ids=lambda value: value[-25:],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=f"^file.*{message}"):
        from_text(text, "file")


@pytest.mark.parametrize("limit", ["MAX_CHARACTERS", "MAX_TOKENS"])
def test_size_limits(monkeypatch, limit):
    monkeypatch.setattr(parsing, limit, 50)
    from_text(START)
    with pytest.raises(InputError, match="limit"):
        from_text(SAMPLE)


def test_the_deepest_program_passes_through_everything():
    condition = "not(" * MAX_NESTING + "c[0]" + ")" * MAX_NESTING
    inner = f"if {condition} {{\ncx q[0], q[1]\n"
    program = from_text(
        START + "measure q[0] -> c[0]\n" + "if c[0] {\n" * (MAX_NESTING - 1) + inner + "}\n" * MAX_NESTING
    )
    assert to_text(from_text(to_text(program))) == to_text(program)
    assert costs(program).worst.cnots == 1
    assert all("cx q[0], q[1];" in write_program(program, format) for format in ("qasm3", "qasm2"))


def test_mangled_text_is_read_or_refused_but_never_crashes():
    rng = random.Random(0)
    pieces = re.findall(r"\w+|\W", SAMPLE)
    extra = ["\0", "é", "-", "1e9", "\\", '"', "\ud800", "99999999999", "<", "//", "\r"]
    outcomes = set()
    for _ in range(500):
        mangled = pieces.copy()
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(mangled))
            mangled[at : at + rng.randint(0, 2)] = rng.choices(pieces + extra * 3, k=rng.randint(0, 1))
        try:
            program = from_text("".join(mangled))
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert from_text(to_text(program)).body == program.body
    assert outcomes == {"read", "refused"}
