"""The logical expectation values that `decode` reports."""

import json
from itertools import product
from math import sqrt
from pathlib import Path

import numpy as np
import pytest
from ketzero.compiler import decode, load_code, simulate
from ketzero.compiler.api.decode_steps.expectations import expectations
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.gadgets import FaultModel, GadgetSpec, ReadoutBasis, preparation
from ketzero.compiler.gadgets.ideal import certain_parities, ideal_values
from support.cli import ketzero
from support.decoded_shots import experiment, logical_circuit

HALF = sqrt(0.5)
KETS = {
    "1": [0, 1],
    "+": [HALF, HALF],
    "l": [HALF, -1j * HALF],
    "h": [np.cos(np.pi / 8), np.sin(np.pi / 8)],
    "t": [HALF, HALF * np.exp(1j * np.pi / 4)],
}
# The rows are the bras of the eigenvalues +1 and -1.
BRAS = {"Z": np.eye(2), "X": HALF * np.array([[1, 1], [1, -1]]), "Y": HALF * np.array([[1, -1j], [1, 1j]])}


def read_in(letter, pattern, blocks):
    spec = preparation(state_of(load_code("steane"), pattern, blocks), FaultModel())
    return GadgetSpec(spec.code, 0, blocks, spec.flows, readout=ReadoutBasis(letter), magic=spec.magic)


@pytest.mark.parametrize("letter", "XYZ")
@pytest.mark.parametrize("pattern", ["ccz", "ht1", "l+t", "1l+"])
def test_ideal_values_and_failures_follow_from_the_amplitudes(pattern, letter):
    if pattern == "ccz":
        ket = np.array([1] * 7 + [-1]).reshape(2, 2, 2) / sqrt(8)
    else:
        ket = np.einsum("a,b,c", *(KETS[each] for each in pattern))
    chances = abs(np.einsum("ia,jb,kc,abc", *[BRAS[letter]] * 3, ket)) ** 2
    state, basis = state_of(load_code("steane"), pattern, 3), ReadoutBasis(letter)
    outcomes = list(product((0, 1), repeat=3))
    wanted = [
        sum(chances[bits] * (-1) ** sum(bits[q] for q in range(3) if mask >> q & 1) for bits in outcomes)
        for mask in range(1, 8)
    ]
    assert ideal_values(state, basis, range(1, 8)) == pytest.approx(wanted)
    for bits in outcomes:
        fails = any(sum(bits[q] for q in p.bits) % 2 != p.inverted for p in certain_parities(state, basis))
        assert fails == (chances[bits] < 1e-12)


def test_values_and_intervals():
    found = expectations(read_in("Y", "XX,ZZ", 2), {"01": 50, "10": 40, "00": 10})
    assert [(name, each.value, each.ideal) for name, each in found.items()] == [
        ("Y0", pytest.approx(0.2), 0),
        ("Y1", 0, 0),
        ("Y0 Y1", -0.8, -1),
    ]
    # Wilson's interval for 50 of 100 runs from 0.4038 to 0.5962.
    assert (found["Y1"].low, found["Y1"].high) == pytest.approx((-0.1923, 0.1923), abs=1e-4)
    assert expectations(read_in("Z", "0", 1), {}) == {}


def test_of_many_qubits_only_the_certain_products_are_listed():
    found = expectations(read_in("X", "XXXXX,ZZIII,IZZII,IIZZI,IIIZZ", 5), {"11000": 3})
    assert list(found) == ["X0", "X1", "X2", "X3", "X4", "X0 X1 X2 X3 X4"]
    assert [each.value for each in found.values()] == [-1, -1, 1, 1, 1, 1]


def test_the_summary_and_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = experiment()
    program.write("zero.qasm")
    Path("shots.01").write_text("".join(f"{bit * 7:0>{program.program.num_bits}}\n" for bit in "0001"))
    assert (
        "Z0              +0.500  -0.399 to +0.909  +1.000"
        in ketzero("decode", "zero.qasm", "shots.01").stdout
    )
    (found,) = json.loads(ketzero("decode", "zero.qasm", "shots.01", "--json").stdout)["expectations"].items()
    assert found == ("Z0", pytest.approx({"value": 0.5, "low": -0.399, "high": 0.909, "ideal": 1}, abs=1e-3))


@pytest.mark.slow
def test_those_of_a_circuit_are_named_by_its_bits(tmp_path):
    program = logical_circuit()
    simulate(program, p=1e-12, shots=64, save_shots=tmp_path / "shots.01")
    found = decode(program, tmp_path / "shots.01").expectations
    assert (found["c[1]"].value, found["c[1] ^ c[2]"].value, found["c[0]"].ideal) == (-1, 1, None)
    assert abs(found["c[0]"].value) < 0.5
