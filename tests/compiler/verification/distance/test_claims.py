"""Every line in the header of an experiment is a claim, and a memory carries its whole logical state."""

import re
from dataclasses import replace
from functools import cache

import pytest
from ketzero.compiler import InputError, compile, decode, gf2, load_code, load_program, verify
from ketzero.compiler.api.compiling import emit
from ketzero.compiler.api.verifying.claimed_record import rewritten_bits
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.header import state_metadata
from ketzero.compiler.codes.pauli import Pauli, vector_of
from ketzero.compiler.verification import Limits
from ketzero.compiler.verification.round_count.same_code import CodeMatcher
from ketzero.ir import Assign, Gate, If, Measure, Program, Register, Reset, While
from ketzero.ir.conditions import FALSE, Bit, Not
from ketzero.ir.errors import VerificationError
from ketzero.ir.program import Comment
from support.experiments import teleporting
from support.general_codes import turned

SOFTWARE = {"gadget": "memory", "recovery": "software", "method": "heuristic", "verify": False}


@cache
def memory(code, rounds=3, readout="z", **flags):
    return load_program(compile(code, rounds=rounds, readout=readout, **SOFTWARE | flags).text)


def with_header(program, **lines):
    kept = (pair for pair in program.metadata if pair[0] not in lines)
    return replace(program, metadata=(*kept, *((key, value) for key, value in lines.items() if value)))


def with_code(program, code, state="zero"):
    stated = state_metadata(state_of(code, state))
    others = (pair for pair in program.metadata if pair[0] not in dict(stated))
    return replace(program, metadata=(*stated, *others))


def negated(code, field, at=0):
    operators = list(getattr(code, field))
    operators[at] = replace(operators[at], negative=not operators[at].negative)
    return replace(code, **{field: tuple(operators)})


def inserted(program, places):
    """Operations go before the comment that begins with each key. They may use one more qubit and bit."""
    body, waiting = [], dict(places)
    for op in program.body:
        for title in [each for each in waiting if isinstance(op, Comment) and op.text.startswith(each)]:
            body += waiting.pop(title)
        body.append(op)
    assert not waiting
    qubits, bits = (
        (*program.qubit_registers, Register("copy", 1)),
        (*program.bit_registers, Register("seen", 1)),
    )
    return replace(program, qubit_registers=qubits, bit_registers=bits, body=tuple(body))


def built(code, rounds=3, readout="z", **flags):
    """Unlike one that is read back, it has its comments."""
    return compile(code, rounds=rounds, readout=readout, **SOFTWARE | flags).program


@pytest.fixture(scope="module")
def surface():
    return built("surface3")


def copying(program, code="surface3"):
    logical = gf2.support(load_code(code).logical_z[0].z)
    return [Gate("cx", (program.data[at], program.num_qubits)) for at in logical]


def measuring(program, code="surface3"):
    return [*copying(program, code), Measure(program.num_qubits, program.num_bits)]


def failure(program, **flags):
    return "; ".join(verify(program, **{"faults": 0} | flags).failures)


@pytest.mark.parametrize("title", ["Round 2", "Round 3", "Data readout"])
@pytest.mark.parametrize("act", [measuring, copying])
def test_a_memory_may_not_read_its_logical_qubit(surface, act, title):
    assert "do not carry the whole logical state" in failure(inserted(surface, {title: act(surface)}))


def test_nor_may_it_keep_a_copy_through_its_rounds(surface):
    program = inserted(surface, {"Round 1": copying(surface), "Round 3": measuring(surface)})
    assert "do not carry the whole logical state" in failure(program)


def test_nor_may_it_read_its_data_twice(surface):
    again = [Measure(qubit, surface.num_bits + qubit) for qubit in surface.data]
    program = inserted(surface, {"Data readout": again})
    program = replace(program, bit_registers=(*surface.bit_registers, Register("first", 9)))
    assert "do not carry the whole logical state" in failure(program)


def test_nor_may_it_start_again(surface):
    with pytest.raises(InputError, match="claims 3 rounds"):
        failure(inserted(surface, {"Round 2": list(map(Reset, surface.data))}))


def test_a_preparation_may_check_its_logical_operator(surface):
    assert verify(inserted(surface, {"Round 1": measuring(surface)}))
    assert verify(with_header(inserted(surface, {"Round 2": measuring(surface)}), rounds="2"))


def test_no_detector_is_taken_from_a_memory_that_reads_its_logical_qubit(surface):
    program = inserted(surface, {"Round 3": measuring(surface)})
    assert "whole logical state" in failure(with_header(program, rounds=None))
    with pytest.raises(InputError, match="see the expected result"):
        decode(program, [[0] * program.num_bits])
    with pytest.raises(InputError, match="see the expected result"):
        verify(program, min_distance=3)


@pytest.mark.parametrize("act", [measuring, copying])
@pytest.mark.parametrize("title", ["Round 2", "Data readout"])
def test_the_same_holds_where_the_program_recovers(act, title):
    program = built("steane", 2, recovery="program")
    assert "whole logical state" in failure(inserted(program, {title: act(program, "steane")}))


def test_the_same_holds_for_teleported_data():
    program = built("steane", loss=True)
    assert verify(program, faults=0)
    assert "whole logical state" in failure(inserted(program, {"Round 2": measuring(program, "steane")}))


@pytest.mark.parametrize(
    ("code", "flags", "field", "at", "when"),
    [
        ("surface3", {}, "checks", -1, "just before the readout"),
        ("surface3", {"target": "ion-qccd"}, "checks", -1, "just before the readout"),
        ("surface3", {"readout": "x", "state": "plus"}, "checks", 0, "just before the readout"),
        ("surface3", {"state": "plus"}, "logical_x", 0, "just before the readout"),
        ("steane", {"loss": True}, "checks", 0, "just before the readout"),
        ("steane", {"loss": True}, "logical_z", 0, "before the first round"),
        ("five_qubit", {}, "checks", 2, "just before the readout"),
        ("five_qubit", {}, "logical_z", 0, "before the first round"),
    ],
)
def test_a_wrong_sign_fails(code, flags, field, at, when):
    program, state = memory(code, 2, faults=int("loss" in flags), **flags), flags.get("state", "zero")
    assert verify(with_code(program, load_code(code), state), faults=0)
    assert f"opposite sign {when}" in failure(with_code(program, negated(load_code(code), field, at), state))


def test_a_state_that_is_prepared_in_separate_parts_has_all_its_rounds():
    """This one is two Bell pairs."""
    assert verify(memory("iceberg:4", state="0+", loss=True))


def test_a_check_that_is_random_has_no_sign(surface):
    assert verify(with_code(surface, negated(load_code("surface3"), "checks")))


def test_teleporting_rounds_must_measure_the_code_of_the_header():
    """The first round checks the data as a block of another code of that size, which has no distance."""
    good = with_header(teleporting(2, faults=0), gadget="memory", recovery="software", rounds="2")
    assert verify(good, faults=0)
    near = range(7, 14)
    start, end = (
        next(at for at, op in enumerate(good.body) if op == Reset(qubit)) for qubit in (near[0], 14)
    )
    logical = gf2.support(load_code("steane").logical_x[0].x)
    other = (*map(Reset, near), Gate("h", (near[logical[0]],)))
    other += tuple(Gate("cx", (near[logical[0]], near[at])) for at in logical[1:])
    with pytest.raises(InputError, match=r"claims 2 rounds.* 1 time"):
        failure(replace(good, body=(*good.body[:start], *other, *good.body[end:])))


def test_the_rounds_of_a_code_that_is_not_css_are_its_own():
    """The header's checks are in another order of the qubits than those that the readout shows."""
    code = load_code("five_qubit")
    checks = tuple(
        Pauli.from_letters("".join(op.text(5)[at] for at in (2, 1, 3, 4, 5))) for op in code.checks
    )
    with pytest.raises(InputError, match=r"claims 2 rounds.* 0 times"):
        failure(with_code(memory("five_qubit", 2, faults=0, target="ion-qccd"), replace(code, checks=checks)))


@pytest.mark.parametrize("name", ["steane", "surface3", "five_qubit", "8_3_3"])
def test_a_code_is_known_in_any_order_or_bases(name):
    code = load_code(name)
    n, matcher = code.n, CodeMatcher(code, Limits())

    def match(other, order):
        moved = (Pauli.from_letters("".join(op.text(n)[1 + at] for at in order)) for op in other.checks)
        return matcher.match(vector_of(each, n) for each in moved)

    shuffled = [1, 0, *range(3, n), 2]
    assert match(turned(code, 1), range(n)) == "in order"
    assert match(turned(code, 2) if code.is_css else code, shuffled)
    assert not matcher.match(3 << n + at for at in range(len(code.checks)))


def recording(*body):
    return Program((Register("q", 1),), (Register("c", 3),), body, metadata=(("record", "yes"),))


READ, AGAIN = Measure(0, 0), (Measure(0, 1),)


@pytest.mark.parametrize(
    ("body", "twice"),
    [
        ((READ, READ), True),
        ((READ, Assign(0, FALSE)), True),
        ((READ, If(Bit(0), AGAIN), *AGAIN), True),
        ((READ, Measure(0, 2), If(Bit(0), AGAIN), If(Bit(2), AGAIN)), True),
        ((READ, While(Bit(0), AGAIN)), True),
        ((READ, If(Bit(0), AGAIN, AGAIN)), False),
        ((READ, If(Bit(0), AGAIN), If(Not(Bit(0)), AGAIN)), False),
        ((READ, Assign(2, Not(Bit(0))), If(Bit(0), AGAIN), If(Bit(2), AGAIN)), False),
        ((Assign(0, FALSE), READ, Assign(0, Not(Bit(0)))), False),
    ],
)
def test_a_recorded_program_writes_no_bit_twice(body, twice):
    assert bool(rewritten_bits(recording(*body))) == twice


def test_a_bit_that_is_written_twice_is_named():
    program = compile("steane", gadget="memory", rounds=2, method="heuristic", verify=False).program
    assert verify(program, faults=0)
    assert re.search(r"\w+\[\d\] is written again", failure(with_header(program, record="yes")))


def test_compile_holds_its_text_to_the_same_claims(monkeypatch):
    monkeypatch.setattr(emit, "recorded", lambda program: program)
    with pytest.raises(VerificationError, match="written again"):
        compile("steane", gadget="memory", rounds=2, method="heuristic", record=True)
