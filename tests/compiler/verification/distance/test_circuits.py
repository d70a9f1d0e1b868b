"""The proof of a logical circuit, on programs that are put together here."""

import json
import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import count

import pytest
from click.testing import CliRunner
from ketzero.compiler import compile, gf2, load_code, verify
from ketzero.compiler.cli.commands.verify import verify as command
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.experiments import results_of
from ketzero.compiler.verification import Failure, Limits, prove
from ketzero.compiler.verification.distance import proof
from ketzero.compiler.verification.distance.inner_faults import Copy, inner_ambiguities
from ketzero.compiler.verification.distance.listings import listing_of
from ketzero.ir.conditions import Bit
from ketzero.ir.errors import InputError
from ketzero.ir.header import BlockReadout
from ketzero.ir.program import Gate, Measure, Program, Register, Reset
from ketzero.targets.writers import write_program
from support.brute_force_circuits import (
    repetition_circuit,
    survives_bit_flips,
    survives_single_faults,
    with_header,
)
from support.brute_force_experiments import saved_shot

SLOW = pytest.mark.slow
STEANE = load_code("steane")


@pytest.fixture(autouse=True)
def no_search_fault_by_fault(monkeypatch):
    monkeypatch.delattr(proof, "ambiguous_faults")


# With the seeds 170 and 336, it takes two faults in a preparation and two far from it.
@pytest.mark.parametrize(
    ("n", "order", "seeds"),
    [(3, 1, range(25)), (5, 2, (0, 1, 2, 11, 170)), pytest.param(5, 2, (*range(12, 52), 336), marks=SLOW)],
)
def test_verdicts_are_those_of_brute_force(n, order, seeds):
    verdicts = Counter()
    for seed in seeds:
        program, spec = repetition_circuit(n, order, random.Random(seed))
        found = prove(program, spec).counterexample
        assert (found is None) == survives_bit_flips(program, spec.code, order), seed
        verdicts[found is None] += 1
        if found:
            assert max(len(found.faults), len(found.other)) <= order
            first, second = map(saved_shot, found.circuits(Limits()))
            assert first == second
    assert len(verdicts) == 2


def test_two_faults_in_each_of_two_preparations_are_found():
    """A wrong readout hides many X's from a check. Only in the second copy do they flip an observable."""
    body = (*(Gate("cx", (0, q)) for q in range(1, 6)), Measure(5, 0))
    alone = Program((Register("q", 6),), (Register("c", 1),), body, (0, 1, 2, 3, 4), (Bit(0),))
    listing = listing_of(alone, 2, Limits())
    exits = ([frozenset({q, *flips}) for q in range(5)] + [frozenset()] * 5 for flips in ((), (~0,)))
    copies = [Copy(number, listing, each) for number, each in enumerate(exits)]
    ((first,), (second,)), *_ = inner_ambiguities(copies, {}, 2, False, Limits())
    assert {first.preparation, second.preparation} == {0, 1} and first.error == second.error
    assert not list(inner_ambiguities(copies[:1], {}, 2, False, Limits()))


@cache
def preparation(state):
    return compile("steane", state=state, method="heuristic", record=True, mode="postselect").program


def with_x_and_z_apart(program):
    """Two CNOTs that cancel, and flagged checks that let pass only X on the control and Z on the target."""
    first, second, _ = (gf2.support(row) for row in STEANE.rows(Basis.X))
    pair = min(set(first) - set(second)), min(set(second) - set(first))
    body, bits, (ancilla, flag) = [Gate("cx", pair)] * 2, count(program.num_bits), (7, 8)
    for name, qubits in (("cx", first), ("cz", second)):
        gates, flagging = [Gate(name, (ancilla, qubit)) for qubit in qubits], Gate("cx", (ancilla, flag))
        turn = Gate("h", (ancilla,))
        body += (Reset(ancilla), Reset(flag), turn, gates[0], flagging, *gates[1:3], flagging, gates[3], turn)
        body += (Measure(ancilla, next(bits)), Measure(flag, next(bits)))
    checks = range(program.num_bits, next(bits))
    return replace(
        program,
        bit_registers=(Register("c", checks.stop),),
        body=(*program.body, *body),
        rejects=(*program.rejects, *map(Bit, checks)),
    )


def on_one_block(program, circuit, gates, basis, measured=(), **claims):
    """A Steane block gets each of the `gates` on all its qubits, after an ancilla has read some parities."""
    spare, body, bits = program.num_qubits, list(program.body), iter(range(program.num_bits, 100))
    for parity in measured:
        body += (Reset(spare), *(Gate("cx", (q, spare)) for q in range(7) if parity >> q & 1))
        body.append(Measure(spare, next(bits)))
    body += (Gate(name, (qubit,)) for name in (*gates, *"h" * (basis == "x")) for qubit in range(7))
    readout = BlockReadout(basis, tuple(next(bits) for _ in range(7)))
    body += map(Measure, range(7), readout.bits)
    registers = {
        "qubit_registers": (Register("q", spare + 1),),
        "bit_registers": (Register("c", next(bits)),),
    }
    program = replace(program, body=tuple(body), **registers)
    return with_header(program, STEANE, circuit, [readout], results_of(STEANE, readout), **claims)[0]


def test_a_transversal_s_turns_one_fault_of_a_preparation_into_two_zs(tmp_path):
    """The preparation is strictly fault tolerant, and may leave X on one qubit and Z on another."""
    circuit, weaker = "H 0\nS 0\nTICK\nS_DAG 0\nMX 0", with_x_and_z_apart(preparation("r"))
    assert verify(weaker) and verify(on_one_block(preparation("r"), circuit, ["s"], "x"))
    program = on_one_block(weaker, circuit, ["s"], "x")
    assert not survives_single_faults(program, STEANE)
    (path := tmp_path / "s.qasm").write_text(write_program(program, "qasm3", None))
    flags = ["--json", "--counterexample", f"{tmp_path}/run.stim", "--junit", f"{tmp_path}/report.xml"]
    result = CliRunner().invoke(command, [str(path), *flags])
    found = json.loads(result.stdout)["results"][0]["counterexample"]
    assert (result.exit_code, found["failure"], len(found["faults"])) == (1, "ambiguous shot", 1)
    first, second = ((tmp_path / name).read_text() for name in ("run.stim", "run.other.stim"))
    assert saved_shot(first) == saved_shot(second)
    assert "<failure" in (tmp_path / "report.xml").read_text()


def test_gates_that_do_no_harm_need_no_round():
    program = on_one_block(preparation("zero"), "S 0\nH 0\nMX 0", ["sdg", "h"], "x")
    assert survives_single_faults(program, STEANE)
    report = verify(program)
    assert report and "a circuit on 1 logical qubit: gives the circuit's bits" in report.describe()
    assert report.to_json()["gadget"] == "circuit"
    assert verify(program, min_distance=3) and not verify(program, min_distance=4)
    assert verify(program, faults=2).verdict.counterexample.failure is Failure.AMBIGUOUS


def test_a_logical_measurement_that_is_not_listed_fails():
    report = verify(on_one_block(preparation("zero"), "M 0", [], "z", [STEANE.logical_z[0].support]))
    assert "measures a logical operator that no `logical-readout` line lists" in report.failures[0]


def test_rounds_are_a_claim():
    report = verify(on_one_block(preparation("zero"), "TICK\nM 0", [], "z", rounds=1))
    assert report.verdict.passed and "claims 1 round at each barrier" in report.failures[0]
    assert verify(on_one_block(preparation("zero"), "M 0\nTICK", [], "z", rounds=1))


@pytest.mark.parametrize(
    "flag", [{"up_to_frame": True}, {"state": "plus"}, {"blocks": 1}, {"gadget": "ec"}, {"data": "0-6"}, {}]
)
def test_flags_without_a_meaning_are_refused_by_name(flag):
    program = on_one_block(preparation("zero"), "M 0", [], "z")
    flag = flag or {"against": program}
    with pytest.raises(InputError, match=f"--{next(iter(flag)).replace('_', '-')}"):
        verify(program, **flag)
