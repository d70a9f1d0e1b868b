"""The kernel checks no index, so its arrays must hold all that they are given."""

from types import SimpleNamespace

import numpy as np
import pytest
from ketzero.compiler import machine_code
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.synthesis import Options
from ketzero.compiler.synthesis.anneal import css_packing, requirements
from ketzero.compiler.synthesis.anneal.css.circuits import add_gate, apply_edit, begin_edit
from ketzero.compiler.synthesis.anneal.css.layout import MAX_GATES, Annealer, Edit, GateList, ViolationTracker
from ketzero.compiler.synthesis.anneal.css.weight_table import fill_weight_table
from ketzero.compiler.synthesis.model.sector import sectors_of
from ketzero.ir import BudgetSpent
from support.ir_programs import program
from support.synthesis import state, synthesize_state


def test_the_last_gate_of_a_full_circuit_can_be_replaced():
    """Run as plain Python, where numpy checks every index."""
    old, new = (
        SimpleNamespace(n=0, wires=0, count=MAX_GATES, gates=np.asarray(machine_code.zeroed(GateList).gates))
        for _ in range(2)
    )
    edit = machine_code.zeroed(Edit)
    begin_edit(edit, 0, 1)
    edit.removed[0] = MAX_GATES - 1
    add_gate(edit, 0, 2)
    apply_edit(old, new, edit)
    assert (new.count, new.gates[:, 0].tolist()) == (MAX_GATES, [2, 1])


@pytest.mark.parametrize(("room", "radius"), [(8, 0), (9, 1)])
def test_the_table_of_a_round_has_room_for_its_spare_column(monkeypatch, room, radius):
    monkeypatch.setattr(requirements, "MAX_LIGHT", room)
    sector, tracker = sectors_of(state("steane"))[Basis.X], machine_code.zeroed(ViolationTracker)
    css_packing.pack_requirement(requirements.RoundRequirement(sector, 1, 0, checks=sector), tracker)
    fill_weight_table(tracker, sector.n + 1)
    assert tracker.weights.radius == radius and tracker.weights.ends[radius] <= room


def test_an_encoder_too_long_for_the_arrays_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(css_packing, "MAX_GATES", 1)
    encoder = program("qubits q[3]; output q[0], q[1], q[2]; h q[0]; cx q[0], q[1]; cx q[0], q[2]")
    with pytest.raises(BudgetSpent, match=r"encoder has 2 CNOTs.*--encoder"):
        synthesize_state(state("ghz:3"), Options(faults=2), encoder)


def test_a_limit_on_virtual_memory_is_named(monkeypatch):
    def refuse(*_):
        raise OSError(12, "Cannot allocate memory")

    monkeypatch.setattr(machine_code.records.mmap, "mmap", refuse)
    with pytest.raises(BudgetSpent, match="ulimit -v"):
        machine_code.zeroed(Annealer)
