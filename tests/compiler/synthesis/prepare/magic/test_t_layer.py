"""The solver of layers against plain state vectors."""

import random
from itertools import product

import numpy as np
import pytest
import stim
from ketzero.compiler.codes.build import code_from_paulis, code_from_rows, state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.pauli import Pauli
from ketzero.compiler.synthesis.prepare.magic.t_layer import t_layer
from support.disguised_codes import CLIFFORDS, PAULIS, disguised


def applied(operator, vector):
    sources = np.arange(len(vector)) ^ operator.x
    signs = np.where(np.bitwise_count(sources & operator.z) & 1, -1, 1) * (-1) ** operator.negative
    return 1j ** (operator.x & operator.z).bit_count() * signs * vector[sources]


def turned(vector, axis, angle):
    return np.cos(angle * np.pi / 8) * vector - 1j * np.sin(angle * np.pi / 8) * applied(axis, vector)


def stabilized(operators, n):
    vector = np.random.default_rng(0).normal(size=1 << n) + 0j
    for operator in operators:
        vector = vector + applied(operator, vector)
    return vector / np.linalg.norm(vector)


def target(state):
    """From the definition: the sum of the logical basis states with their amplitudes."""
    code = state.code
    letters = {"0": (1, 0), "1": (0, 1), "+": (1, 1), "-": (1, -1), "r": (1, 1j), "l": (1, -1j)}
    letters |= {"h": (1, np.tan(np.pi / 8)), "t": (1, np.exp(1j * np.pi / 4))}
    zero, total = stabilized(code.checks + code.logical_z, code.n), 0
    for bits in product((0, 1), repeat=code.k):
        term = zero
        for bit, flip in zip(bits, code.logical_x):
            term = applied(flip, term) if bit else term
        if state.pattern == "ccz":
            total = total + (-1) ** all(bits) * term
        else:
            total = total + np.prod([letters[each][bit] for each, bit in zip(state.pattern, bits)]) * term
    return total / np.linalg.norm(total)


def assert_layer_gives(state):
    layer = t_layer(state)
    vector = stabilized(layer.before.stabilizers, state.n)
    for bit in (1 << qubit for qubit in range(state.n) if layer.axes.support >> qubit & 1):
        vector = turned(
            vector, Pauli(layer.axes.x & bit, layer.axes.z & bit), -1 if layer.inverse & bit else 1
        )
    assert abs(np.vdot(target(state), vector)) == pytest.approx(1)
    return layer


@pytest.mark.parametrize(("name", "pattern"), [("tetrahedral", "t"), ("8_3_2", "ccz")])
def test_a_css_code_gets_a_css_state_and_a_t_on_every_qubit(name, pattern):
    code = builtin(name)
    for each in (code, disguised(code, random.Random(0), PAULIS)):
        layer = assert_layer_gives(state_of(each, pattern))
        assert layer.before.is_css and layer.axes == Pauli(0, 2**code.n - 1)


@pytest.mark.parametrize(
    ("name", "pattern", "gates", "logical"),
    [
        ("tetrahedral", "t", CLIFFORDS, "S 0\nX 0"),
        ("tetrahedral", "h", CLIFFORDS, "H_YZ 0"),
        ("tetrahedral", "h", ["SQRT_X"], "C_XYZ 0\nY 0"),
        ("8_3_2", "ccz", PAULIS, "CX 0 1 1 2\nX 1\nZ 2"),
        ("8_3_2", "ccz", CLIFFORDS, "CX 2 0\nCZ 0 1\nS 2\nY 0"),
        ("surface:3x1", "t", CLIFFORDS, ""),
    ],
)
def test_signs_axes_and_logical_operators_are_those_of_the_code(name, pattern, gates, logical):
    for seed in range(2):
        assert_layer_gives(state_of(disguised(builtin(name), random.Random(seed), gates, logical), pattern))


def test_a_triorthogonal_code_gets_two_t_states():
    """The columns are the vectors of GF(2)^5 with one parity, less two that stand for the logical qubits."""
    columns = [each for each in range(1, 32) if each.bit_count() % 2 and each not in (1, 2)]
    rows = [sum((column >> bit & 1) << at for at, column in enumerate(columns)) for bit in range(5)]
    hz = [
        each
        for each in range(1 << 14)
        if each.bit_count() == 4 and not any((each & r).bit_count() % 2 for r in rows)
    ]
    checks = code_from_rows(14, rows[2:], hz).checks
    given = {Basis.X: [Pauli(row, 0) for row in rows[:2]]}
    code = code_from_paulis(14, [Pauli(each.x, each.z) for each in checks], "14_2_2", given)
    assert_layer_gives(state_of(code, "tt"))


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("steane", "t"), ("steane", "h"), ("tetrahedral", "h"), ("8_3_3", "ccz"), ("8_3_2", "t00")],
)
def test_codes_without_a_layer(name, pattern):
    assert t_layer(state_of(builtin(name), pattern)) is None


def test_a_layer_is_found_whenever_brute_force_finds_one():
    n, rng, outcomes = 3, random.Random(1), set()
    paulis = [Pauli(x, z) for x in range(1 << n) for z in range(1 << n)]
    matrices = np.array([np.array([applied(each, row) for row in np.eye(1 << n)]).T for each in paulis])
    for _ in range(25):
        pairs = (rng.sample(range(n), 2) for _ in range(rng.randrange(1, 6)))
        lines = (f"{rng.choice(CLIFFORDS)} {a}\nCX {a} {b}" for a, b in pairs)
        xs, zs = [], []
        tableau = stim.Circuit("\n".join((f"I {n - 1}", *lines))).to_tableau()
        for at, (found, image) in product(range(n), ((xs, tableau.x_output), (zs, tableau.z_output))):
            found.append(Pauli.from_letters(str(image(at))[1:], image(at).sign == -1))
        if not any(each.x and each.z for each in zs[2:]):
            continue
        code = code_from_paulis(n, zs[2:], "random", {Basis.X: xs[:2], Basis.Z: zs[:2]})
        for pattern in ("t0", "rh", "th", "tt"):
            vectors = [target(state := state_of(code, pattern))]
            for bit in (1 << qubit for qubit in range(n)):
                axes = (Pauli(bit, 0), Pauli(0, bit), Pauli(bit, bit))
                vectors += [turned(vector, axis, -1) for vector in vectors for axis in axes]
            values = np.einsum("vi,pij,vj->vp", np.conj(vectors), matrices, vectors)
            exists = (np.isclose(abs(values), 1).sum(axis=1) == 1 << n).any()
            assert exists == (t_layer(state) is not None)
            if exists:
                assert_layer_gives(state)
            outcomes.add(bool(exists))
    assert outcomes == {False, True}
