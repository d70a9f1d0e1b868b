"""Each kind of specification against a circuit that does the job, run in stim."""

import pytest
import stim
from ketzero.compiler import load_code
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.gadgets import FaultModel, correction_round, preparation

STEANE, ONE = load_code("steane"), FaultModel()
SEVEN = " ".join(map(str, range(7)))


def strings(spec, operators):
    return [stim.PauliString(op.text(spec.n + spec.references)) for op in operators]


def holds(spec, circuit):
    assert len(spec.after) == spec.n + spec.references
    stim.Tableau.from_stabilizers(strings(spec, spec.after))
    simulator = stim.TableauSimulator()
    simulator.set_state_from_stabilizers(strings(spec, spec.before))
    simulator.do(stim.Circuit(circuit))
    return all(simulator.peek_observable_expectation(pauli) == 1 for pauli in strings(spec, spec.after))


@pytest.mark.parametrize(
    ("code", "pattern", "blocks"),
    [
        ("steane", "r", 1),
        ("steane", "XX,-ZZ", 2),
        ("five_qubit", "1", 1),
        ("carbon", "XZ,ZX", 1),
        ("ghz:3", "zero", 2),
    ],
)
def test_a_preparation_ends_in_its_state(code, pattern, blocks):
    state = state_of(load_code(code), pattern, blocks)
    spec = preparation(state, ONE)
    assert (spec.before, spec.after, spec.is_css) == ((), state.stabilizers, state.is_css)
    assert spec.state.stabilizers == state.stabilizers


@pytest.mark.parametrize("name", ["steane", "five_qubit", "carbon"])
def test_a_round_keeps_every_logical_operator(name):
    code = load_code(name)
    spec = correction_round(code, 2, ONE)
    assert holds(spec, "")
    for logical in (*code.logical_x, *code.logical_z):
        gates = (f"{letter} {code.n + at}" for at, letter in enumerate(logical.text(code.n)[1:]))
        assert not holds(spec, "\n".join(gates))


def test_a_round_on_a_known_state_ignores_its_stabilizers():
    spec = correction_round(STEANE, 1, ONE, state_of(STEANE, "zero"))
    assert holds(spec, f"Z {SEVEN}")
    assert not holds(spec, f"X {SEVEN}")
