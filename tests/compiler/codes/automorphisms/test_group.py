"""The group against brute force, and its elements' physical gates in stim."""

import random
from itertools import permutations, product
from pathlib import Path

import pytest
import stim
from ketzero.compiler import gf2
from ketzero.compiler.codes.automorphisms import automorphism_group, chain
from ketzero.compiler.codes.automorphisms.automorphism import gate_count
from ketzero.compiler.codes.automorphisms.elements import compose, relabels
from ketzero.compiler.codes.automorphisms.group import AutomorphismGroup
from ketzero.compiler.codes.automorphisms.symplectic import identity, rotation, then
from ketzero.compiler.codes.build import code_from_paulis
from ketzero.compiler.codes.code import Basis, State
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.codes.pauli import Pauli, from_operators, vector_of
from ketzero.compiler.codes.pauli import product as pauli_product
from support.cli import ketzero, report
from support.general_codes import random_code, strings, turned

STIM_NAMES = {"h": "H", "s": "S", "sdg": "S_DAG", "sx": "SQRT_X", "x": "X", "y": "Y", "z": "Z"}


def disguised(code, seed):
    """With shuffled qubits, other generators, other signs, and other logical operators."""
    rng = random.Random(seed)
    places = rng.sample([1 << qubit for qubit in range(code.n)], code.n)
    checks, xs, zs = (
        [Pauli(gf2.combine(places, op.x), gf2.combine(places, op.z), rng.random() < 0.5) for op in group]
        for group in (code.checks, code.logical_x, code.logical_z)
    )
    for _ in range(3 * code.n):
        first, second = rng.sample(range(len(checks)), 2)
        checks[first] = pauli_product((checks[first], checks[second]))
        if code.k > 1:
            first, second = rng.sample(range(code.k), 2)
            xs[first], zs[second] = (
                pauli_product((xs[first], xs[second])),
                pauli_product((zs[first], zs[second])),
            )
    return code_from_paulis(code.n, checks, logicals={Basis.X: xs, Basis.Z: zs})


def assert_physically_right(code, automorphism):
    circuit = stim.Circuit(f"I {code.n - 1}")
    for qubit, names in enumerate(automorphism.gates):
        circuit += stim.Circuit("\n".join(f"{STIM_NAMES[name]} {qubit}" for name in names))
    tableau, state = circuit.to_tableau(), State(code, "0" * code.k)
    simulator = stim.TableauSimulator()
    simulator.set_state_from_stabilizers(strings(code.checks, code.n), allow_underconstrained=True)

    def image(string):
        turned, moved = tableau(string), stim.PauliString(code.n)
        for qubit, place in enumerate(automorphism.permutation):
            moved[place] = turned[qubit]
        return moved * turned.sign

    checks = [vector_of(each, code.n) for each in code.checks]
    claimed = strings(map(state.physical, automorphism.action), code.n)
    logicals = strings((*code.logical_x, *code.logical_z), code.n)
    for each in [
        *map(image, strings(code.checks, code.n)),
        *(image(a) * b for a, b in zip(logicals, claimed)),
    ]:
        assert gf2.solve(checks, vector_of(Pauli.from_letters(str(each)[1:]), code.n)) is not None
        assert simulator.peek_observable_expectation(each) == 1


def brute_force(code):
    """Each logical action with its fewest gates, the actions without a relabelling, and the group's order."""
    n, k = code.n, code.k
    checks = gf2.echelon(vector_of(each, n) for each in code.checks)
    logicals = [vector_of(each, n) for each in (*code.logical_x, *code.logical_z)]
    fewest, local, order = {}, set(), 0
    for places in permutations(range(n)):
        for letters in product(permutations((1, 2, 3)), repeat=n):
            rows = [
                (each[at] & 1 | each[at] >> 1 << n) << q for at in (0, 1) for each, q in zip(letters, places)
            ]
            if not any(gf2.reduce(checks, gf2.combine(rows, check)) for check in checks):
                action = tuple(gf2.solve(logicals + checks, row) % 4**k for row in then(logicals, rows))
                gates = sum(
                    {3: 0, 1: 1, 0: 2}[sum(a == b for a, b in zip(each, (1, 2, 3)))] for each in letters
                )
                fewest[action] = min(gates, fewest.get(action, gates))
                local |= {action} if places == tuple(range(n)) else set()
                order += 1
    return fewest, local, order


def assert_as_brute_force(code):
    group, (fewest, local, order) = automorphism_group(code), brute_force(code)
    assert (group.complete, group.order, group.logical_order) == (True, order, len(fewest))
    cliffords = [identity(code.k)]
    seen = set(cliffords)
    for each in cliffords:
        new = {then(each, rotation(axis, code.k)) for axis in range(1, 4**code.k)} - seen
        seen |= new
        cliffords += new
    for action in cliffords:
        found, unmoved = group.find(action), group.find(action, relabel=False)
        assert (found is not None, unmoved is not None) == (action in fewest, action in local)
        if found:
            assert (group.action(found), gate_count(found)) == (action, fewest[action])
            assert not unmoved or (
                not relabels(unmoved) and (gate_count(unmoved) > fewest[action]) == relabels(found)
            )
            assert_physically_right(code, group.automorphism(found))


@pytest.mark.parametrize("checks", ["XXXX,ZZZZ", "ZZI,-IZZ", "XYZ,-ZZI", "ZII"])
def test_the_group_is_that_of_brute_force(checks):
    assert_as_brute_force(load_code(checks))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_group_of_a_random_code_is_that_of_brute_force(seed):
    assert_as_brute_force(random_code(seed, 4, 1 + seed % 2))


@pytest.mark.parametrize(
    ("name", "order", "logical_order"),
    [
        ("steane", 168 * 6, 6),
        ("five_qubit", 360, 6),
        ("8_3_3", 168, 168),
        ("iceberg:6", 720 * 6, 720 * 6),
        ("hamming15", 20160 * 6, 20160 * 6),
        ("tesseract", 322560 * 6, 20160 * 6),
        pytest.param("golay", 10200960 * 6, 6, marks=pytest.mark.slow),
    ],
)
def test_the_group_does_not_depend_on_how_the_code_is_written(name, order, logical_order):
    plain = load_code(name)
    for code in (plain, disguised(plain, 1), turned(plain, 2)):
        group = automorphism_group(code)
        assert (group.complete, group.order, group.logical_order) == (True, order, logical_order)
        for element in (*group.generators[:3], compose(*group.generators)):
            assert group.action(group.find(group.action(element))) == group.action(element)
            assert_physically_right(code, group.automorphism(element))


def test_a_transversal_h_needs_no_relabelling_and_that_of_the_surface_code_does():
    h = rotation(3, 1)
    for name in ("steane", "color19"):
        group = automorphism_group(load_code(name))
        found = group.automorphism(group.find(h))
        assert (set(found.gates), found.permutation) == ({("h",)}, tuple(range(group.code.n)))
    surface = automorphism_group(load_code("surface3"))
    assert relabels(surface.find(h)) and surface.find(h, relabel=False) is None


def test_past_the_budget_the_group_is_a_subgroup_and_says_so(monkeypatch):
    monkeypatch.setattr(chain, "_WORK", 20_000)
    group = AutomorphismGroup(load_code("hamming15"))
    assert (group.complete, group.logical_order) == (False, 6)
    assert_physically_right(group.code, group.automorphism(group.generators[0]))


@pytest.mark.slow
def test_a_large_code_has_at_least_its_translations(shared_data):
    code = disguised(load_code(shared_data / "codes" / "bb_72_12_6.txt"), 3)
    group = automorphism_group(code)
    assert not group.complete and group.order % 36 == 0
    for element in group.generators:
        assert_physically_right(code, group.automorphism(element))


def test_the_command_lists_the_cheap_gates():
    text = ketzero("codes", "surface3").stdout
    assert "H, by 9 one-qubit gates and a relabelling" in text and "CZ, by a transversal CNOT" in text
    assert "CNOT" not in ketzero("codes", "five_qubit").stdout
    gates = report("codes", "carbon")["cheap_gates"]
    assert gates["complete"] and len(gates["single_cnots"]) == 4
    assert report("codes", "ghz:3")["cheap_gates"] is None


@pytest.mark.parametrize("name", ["steane", "tesseract", "iceberg:4"])
def test_the_list_leaves_the_description_a_code_file(name, tmp_path):
    Path(path := tmp_path / "shown.txt").write_text(ketzero("codes", name).stdout)
    assert from_operators(load_code(path).checks) == from_operators(load_code(name).checks)
