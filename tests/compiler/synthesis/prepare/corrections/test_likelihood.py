"""Recoveries chosen by likelihood."""

from itertools import permutations

from ketzero.compiler import gf2
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.simulation import leading_coefficient
from ketzero.compiler.synthesis import Options
from ketzero.compiler.synthesis.model.circuit import Circuit, with_measurement
from ketzero.compiler.synthesis.model.protocol import worst_path
from ketzero.compiler.synthesis.model.sector import sectors_of
from ketzero.compiler.synthesis.model.to_ir import build_program
from ketzero.compiler.synthesis.prepare.attempts import attempt_of
from ketzero.compiler.synthesis.prepare.corrections.branches import Corrector, with_corrections
from ketzero.compiler.synthesis.prepare.corrections.likelihood import with_likeliest_recoveries
from support.noisy_programs import making
from support.proofs import verify
from support.synthesis import state

TARGET = state("steane")
SECTORS = sectors_of(TARGET)


def attempt(*checks):
    starts = tuple(Basis.X if qubit in (0, 1, 3) else Basis.Z for qubit in range(7))
    gates = ((1, 5), (0, 4), (3, 1), (0, 2), (5, 6), (0, 6), (1, 2), (3, 4))
    circuit = Circuit(starts, (None,) * 7, gates)
    for check in checks:
        circuit = with_measurement(circuit, Basis.Z, check)
    return attempt_of(circuit, None, "Test")


def program(protocol):
    return build_program(protocol, 7, (), Options())


def test_they_can_fail_less_often_at_the_same_length_and_stay_fault_tolerant():
    lines = [gf2.support(each) for each in SECTORS[Basis.X].stabilizers.supports if each.bit_count() == 3]
    gains = []
    for pair in list(permutations(lines, 2))[::4]:
        by_weight = with_corrections(attempt((6, 1, 4), *pair), Corrector(SECTORS, Options()))
        likeliest = with_likeliest_recoveries(by_weight, SECTORS, [Basis.X], 1)
        assert worst_path(likeliest) == worst_path(by_weight)
        assert verify(program(likeliest), TARGET, 1).passed
        before, after = (
            leading_coefficient(program(each), making(TARGET)).c for each in (by_weight, likeliest)
        )
        gains.append(before / after)
    assert max(gains) > 1.05 and sum(gains) > len(gains)


def test_without_a_tolerance_an_alarm_alone_picks_the_recovery_and_proves_nothing():
    checked = attempt((6, 1, 4))
    guessed = with_likeliest_recoveries(checked, SECTORS, [Basis.X], None)
    assert worst_path(guessed) == 11
    assert verify(program(guessed), TARGET, 0).passed
    assert not verify(program(guessed), TARGET, 1).passed
