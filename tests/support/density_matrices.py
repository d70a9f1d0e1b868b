"""The kept share and the infidelity of a small program for a magic state, from plain density matrices."""

from collections import defaultdict
from functools import reduce
from itertools import combinations, product

import numpy as np
from ketzero.compiler.simulation.noise import channel
from ketzero.ir import Gate, If, Measure, Reset, While
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import matrix_of
from ketzero.ir.program import Idle

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def dense(letters):
    return reduce(np.kron, (PAULIS[letter] for letter in letters))


def applied(rho, matrix, qubits):
    """A density matrix has an axis for each qubit's row, and then one for each qubit's column."""
    count, n = len(qubits), rho.ndim // 2
    tensor = np.reshape(matrix, (2,) * 2 * count)
    for factor, axes in ((tensor, list(qubits)), (tensor.conj(), [n + qubit for qubit in qubits])):
        rho = np.moveaxis(np.tensordot(factor, rho, (range(count, 2 * count), axes)), range(count), axes)
    return rho


def with_faults(rho, chances, qubits):
    names = list(product("IXYZ", repeat=len(qubits)))[1:]
    faulty = (chance * applied(rho, dense(name), qubits) for name, chance in zip(names, chances) if chance)
    return (1 - sum(chances)) * rho + sum(faulty)


def holds(condition, ones):
    return evaluate(condition, ones.__contains__)


def run(block, mixture, noise, p):
    """A mixture has a density matrix for each set of bits that are 1."""
    for op in block:
        after = defaultdict(int)
        if isinstance(op, If | While):
            sides = [{k: rho for k, rho in mixture.items() if holds(op.condition, k) == b} for b in (1, 0)]
            if isinstance(op, If):
                ends = run(op.then, sides[0], noise, p), run(op.otherwise, sides[1], noise, p)
            else:
                going = {k: rho for k, rho in sides[0].items() if abs(rho).max() > 1e-14}
                ends = run((*op.body, op), going, noise, p) if going else {}, sides[1]
            for ones, rho in (item for end in ends for item in end.items()):
                after[ones] += rho
            mixture = after
            continue
        chances = [p * rate for rate in channel(noise, op)]
        for ones, rho in mixture.items():
            if isinstance(op, Gate):
                rho = with_faults(applied(rho, matrix_of(op), op.qubits), chances, op.qubits)
            elif isinstance(op, Idle):
                rho = reduce(lambda rho, qubit: with_faults(rho, chances, [qubit]), op.qubits, rho)
            elif isinstance(op, Reset):
                rho = sum(applied(rho, np.outer([1, 0], row), [op.qubit]) for row in np.eye(2))
                rho = with_faults(rho, chances, [op.qubit])
            elif isinstance(op, Measure):
                zero, one = (applied(rho, np.diag(row), [op.qubit]) for row in np.eye(2))
                after[ones - {op.bit}] += zero + chances[0] * (one - zero)
                after[ones | {op.bit}] += one + chances[0] * (zero - one)
                continue
            after[ones] += rho
        mixture = after
    return mixture


def final_mixture(program, noise, p):
    n = program.num_qubits
    start = np.zeros((2,) * 2 * n, dtype=complex)
    start[(0,) * 2 * n] = 1
    return run((*map(Reset, range(n)), *program.body), {frozenset(): start}, noise, p)


def operator(op, n):
    text = op.text(n)
    return dense(text[1:]) * (-1 if text[0] == "-" else 1)


def target(state):
    """The state vector, from the operators that define it."""
    code, n = state.whole, state.n
    xs, zs = ([operator(op, n) for op in ops] for ops in (code.logical_x, code.logical_z))
    one = np.eye(1 << n)
    if state.pattern == "ccz":
        others = [[zs[j] for j in range(3) if j != i] for i in range(3)]
        fixed = [x @ (one + a + b - a @ b) / 2 for x, (a, b) in zip(xs, others)]
    else:
        fixed = [
            {"h": (x + z) / 2**0.5, "t": (x + 1j * x @ z) / 2**0.5, "+": x, "1": -z}[letter]
            for letter, x, z in zip(state.pattern, xs, zs)
        ]
    values, vectors = np.linalg.eigh(sum([*fixed, *(operator(check, n) for check in code.checks)]))
    assert abs(values[-1] - n) < 1e-9
    return vectors[:, -1]


def corrections(state):
    """The first of the lightest errors for each syndrome, with X and Z apart on a CSS code."""
    n, code = state.n, state.whole

    def lightest(letters):
        table = {}
        for qubits in (each for weight in range(n + 1) for each in combinations(range(n), weight)):
            for chosen in product(letters, repeat=len(qubits)):
                error = dict(zip(qubits, chosen))
                texts = (check.text(n)[1:] for check in code.checks)
                syndrome = tuple(sum(text[q] not in ("I", error[q]) for q in error) % 2 for text in texts)
                table.setdefault(syndrome, "".join(error.get(qubit, "I") for qubit in range(n)))
        return [dense(each) for each in table.values()]

    return [x @ z for x in lightest("X") for z in lightest("Z")] if code.is_css else lightest("XYZ")


def kept_and_infidelity(program, state, noise, p, readout=False):
    """The data are the first qubits. With `readout`, each gets an X and a Z at the rate of a wrong bit."""
    mixture = final_mixture(program, noise, p)
    rho = sum(rho for ones, rho in mixture.items() if not any(holds(each, ones) for each in program.rejects))
    for qubit in range(state.n * readout):
        flip = p * noise.readout
        rho = with_faults(with_faults(rho, [flip], [qubit]), [0, 0, flip], [qubit])
    size, rest = 1 << state.n, 1 << program.num_qubits - state.n
    data = np.einsum("aibi->ab", rho.reshape(size, rest, size, rest))
    wanted = target(state)
    right = sum(np.vdot(error @ wanted, data @ error @ wanted) for error in corrections(state))
    kept = np.trace(data).real
    return kept, 1 - right.real / kept
