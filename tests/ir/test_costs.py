import math
from dataclasses import astuple, replace

import pytest
from ketzero.ir import Assign, Gate, If, Measure, path_graph
from ketzero.ir.conditions import evaluate
from ketzero.ir.costs import PathCost, always_run_cost, costs
from ketzero.targets.readers import read_program
from support.ir_programs import program, random_program

CX = "cx q[0], q[1];"


def measured(count, rest):
    readings = "".join(f"measure q[0] -> c[{bit}];" for bit in range(count))
    return program(f"qubits q[4]; bits c[{count + 1}]; {readings} {rest}")


def listed(count):
    return ", ".join(f"c[{bit}]" for bit in range(count))


def every_path(ops, ones=frozenset(), done=()):
    """The operations of each run, by trying both outcomes of each measurement, 0 first."""
    if not ops:
        yield done
        return
    op, rest = ops[0], ops[1:]
    if isinstance(op, If):
        yield from every_path(
            (op.then if evaluate(op.condition, ones.__contains__) else op.otherwise) + rest, ones, done
        )
    elif isinstance(op, Measure | Assign):
        for value in (0, 1) if isinstance(op, Measure) else (evaluate(op.value, ones.__contains__),):
            yield from every_path(rest, ones | {op.bit} if value else ones - {op.bit}, (*done, op))
    else:
        yield from every_path(rest, ones, (*done, op))


def figures(path):
    gates = [op for op in path if isinstance(op, Gate)]
    pairs = [set(gate.qubits) for gate in gates if len(gate.qubits) == 2]
    chains = []
    for pair in pairs:
        chains.append(1 + max((length for other, length in zip(pairs, chains) if other & pair), default=0))
    return len(pairs), len(gates), sum(isinstance(op, Measure) for op in path), max(chains, default=0), 0


def test_costs_agree_with_trying_every_outcome():
    for seed in range(80):
        subject = random_program(seed, length=12)
        subject = replace(subject, body=subject.body[:-4])
        paths = [figures(path) for path in every_path(subject.body)]
        found = costs(subject)
        assert found.exact
        assert astuple(found.always_run) == paths[0] == astuple(always_run_cost(subject))
        assert astuple(found.worst) == tuple(map(max, zip(*paths)))
        assert all(min(each) <= mean <= max(each) for mean, each in zip(astuple(found.mean), zip(*paths)))


def test_a_straight_program_has_one_cost():
    found = costs(measured(1, f"h q[0]; {CX} cz q[2], q[3]; cx q[1], q[2]; reset q[0]"))
    assert (
        found.always_run == found.mean == found.worst == PathCost(cnots=3, gates=4, measurements=1, depth=2)
    )
    assert (found.qubits, found.branches, found.bounded) == (4, 0, True)


def test_conditions_on_the_same_bit_exclude_each_other_until_it_is_measured_again():
    first, second = f"if c[0] {{; {CX * 2} }};", f"if not(c[0]) {{; {CX * 3} }};"
    assert costs(measured(1, first + second)).worst.cnots == 3
    assert costs(measured(1, f"{first} measure q[0] -> c[0]; {second}")).worst.cnots == 5


def test_a_bit_that_is_never_measured_opens_no_branch():
    found = costs(measured(1, f"if c[1] {{; {CX} }}; while c[1] {{; {CX} }}"))
    assert (found.worst.cnots, found.branches) == (0, 0)


def test_the_mean_is_that_of_table_one():
    """The paper's Carbon row: corrections of 8, 4, 4 CNOTs in one layer and 8, 4 in the next average 5.6."""
    recovery = "measure q[0] -> c[4]; if c[4] {; x q[0]; };"
    first = f"if c[0] {{; if c[1] {{; {CX * 8} }} else {{; {CX * 4} {recovery} }}; }}"
    first += f"else {{; if c[1] {{; {CX * 4} }}; }};"
    second = f"if c[2] {{; {CX * 4} }} else {{; if c[3] {{; {CX * 8} }}; }}"
    found = costs(measured(4, CX * 16 + first + second))
    assert (found.always_run.cnots, found.branches, found.worst.cnots) == (16, 5, 32)
    assert found.mean.cnots == pytest.approx(16 + 5.6)


def test_a_branch_that_exits_early_saves_the_rest():
    found = costs(measured(1, f"if c[0] {{; {CX} }} else {{; {CX * 5} }}"))
    assert (found.always_run.cnots, found.mean.cnots, found.worst.cnots) == (5, 1, 5)


@pytest.mark.parametrize("junction", ["or", "xor"])
def test_wide_conditions_stay_exact(junction):
    found = costs(measured(200, f"if {junction}({listed(200)}) {{; {CX * 3} }} else {{; {CX} }}"))
    assert (found.always_run.cnots, found.mean.cnots, found.worst.cnots) == (1, 3, 3)
    assert (found.branches, found.exact) == (1, True)


def test_a_wide_or_that_is_tested_twice_stays_exact():
    alarm = f"or({listed(60)})"
    found = costs(measured(60, f"if {alarm} {{; {CX * 3} }}; if not({alarm}) {{; {CX * 2} }}"))
    assert (found.worst.cnots, found.exact) == (3, True)


def test_tangled_conditions_give_a_labelled_upper_bound(monkeypatch):
    twice = "".join(f"if c[{bit}] {{; {CX} }};" for bit in range(6))
    twice += "".join(f"if not(c[{bit}]) {{; {CX} }};" for bit in range(6))
    assert costs(measured(6, twice)).worst.cnots == 6
    monkeypatch.setattr("ketzero.ir.costs.MAX_CASES", 8)
    monkeypatch.setattr(path_graph, "MAX_CASES", 8)
    found = costs(measured(6, twice))
    assert not found.exact
    assert 6 <= found.worst.cnots <= 12


def test_a_look_up_table_runs_one_entry():
    def equals(value):
        return ", ".join(f"c[{bit}]" if value >> bit & 1 else f"not(c[{bit}])" for bit in range(6))

    found = costs(measured(6, "".join(f"if and({equals(value)}) {{; {CX} }};" for value in range(1, 64))))
    assert (found.mean.cnots, found.worst.cnots, found.branches, found.exact) == (1, 1, 63, True)


def test_a_condition_with_exponentially_many_steps_is_given_up(monkeypatch):
    monkeypatch.setattr(path_graph, "MAX_STEPS", 2000)
    tangle = "".join(f"xor(c[{bit}], " for bit in range(60)) + "c[0]" + ")" * 60
    found = costs(measured(60, f"if {tangle} {{; {CX} }}"))
    assert (found.worst.cnots, found.exact) == (1, False)


def test_a_loop_has_no_worst_case_and_one_retry_as_its_branch():
    found = costs(measured(1, f"{CX * 2} while c[0] {{; {CX * 2} measure q[0] -> c[0]; }}"))
    assert (found.always_run.cnots, found.mean.cnots, found.worst.cnots) == (2, 4, math.inf)
    assert not found.bounded


@pytest.mark.parametrize(
    ("name", "always_run", "worst"),
    [
        ("steane", 11, 14),
        ("shor", 11, 14),
        ("surface3", 11, 14),
        ("11_1_3", 31, 41),
        ("tetrahedral", 29, 38),
        ("hamming15", 28, 34),
        ("carbon", 30, 48),
        ("16_2_4", 49, 69),
        ("tesseract", 45, 61),
    ],
)
def test_costs_of_mqt_qecc_programs(shared_data, name, always_run, worst):
    found = costs(read_program((shared_data / "peer-programs" / f"{name}.qasm").read_text()))
    assert (found.always_run.cnots, found.worst.cnots, found.exact) == (always_run, worst, True)
