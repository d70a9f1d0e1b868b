"""Programs on plain state vectors, and the definition of a fault-tolerant magic state with no shortcut.

A vector has an axis for each qubit. Nothing here comes from the engine or the provers.
"""

from collections import defaultdict
from functools import cache, reduce
from itertools import combinations, product

import numpy as np
from ketzero.ir import Assign, Gate, If, Measure, Reset, While
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import matrix_of

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.array([[1, 0], [0, -1]]),
}
TINY = 1e-10
_matrix = cache(matrix_of)


def with_matrix(vector, matrix, qubits):
    order = [*qubits, *(axis for axis in range(vector.ndim) if axis not in qubits)]
    moved = (matrix @ vector.transpose(order).reshape(len(matrix), -1)).reshape(vector.shape)
    return moved.transpose(np.argsort(order))


def with_letters(vector, letters, qubits):
    for letter, qubit in zip(letters, qubits):
        vector = vector if letter == "I" else with_matrix(vector, PAULIS[letter], (qubit,))
    return vector


def with_operator(vector, operator, data):
    return with_letters(vector, operator.text(len(data))[1:], data) * (-1) ** operator.negative


def weight(vector):
    return np.vdot(vector, vector).real


def _steps(op, ones, vector):
    """Each way in which one operation can go, as the bits that are 1 and a vector that is not normalised."""
    if isinstance(op, Gate):
        yield ones, with_matrix(vector, _matrix(op), op.qubits)
    elif isinstance(op, Assign):
        yield ones | {op.bit} if evaluate(op.value, ones.__contains__) else ones - {op.bit}, vector
    elif isinstance(op, Measure | Reset):
        for value in (0, 1):
            matrix = np.zeros((2, 2))
            matrix[value * isinstance(op, Measure), value] = 1
            if weight(part := with_matrix(vector, matrix, (op.qubit,))) > TINY * weight(vector):
                yield ones if isinstance(op, Reset) else ones | {op.bit} if value else ones - {op.bit}, part
    else:
        yield ones, vector


def _start(program):
    vector = np.zeros((2,) * program.num_qubits, complex)
    vector.flat[0] = 1
    return vector


def is_kept(program, ones):
    return not any(evaluate(reject, ones.__contains__) for reject in program.rejects)


def outcomes(program, faults):
    """Every run as its bits that are 1 and its vector, whose squared norm is its probability.

    `faults` takes the id of an operation to qubits, their letters and a bit to flip, or None.
    """

    def run(block, runs):
        for op in block:
            if isinstance(op, If | While):
                taken = [each for each in runs if evaluate(op.condition, each[0].__contains__)]
                runs = [each for each in runs if not evaluate(op.condition, each[0].__contains__)]
                if isinstance(op, If):
                    runs = run(op.then, taken) + run(op.otherwise, runs)
                elif taken := [each for each in taken if weight(each[1]) > TINY]:
                    runs += run((*op.body, op), taken)
                continue
            runs = [after for each in runs for after in _steps(op, *each)]
            if id(op) in faults:
                qubits, letters, bit = faults[id(op)]
                runs = [(ones ^ {bit} - {None}, with_letters(v, letters, qubits)) for ones, v in runs]
        return runs

    return run(program.body, [(frozenset(), _start(program))])


def by_syndrome(vector, operators, data):
    parts = {0: vector}
    for index, operator in enumerate(operators):
        halves = (
            (syndrome | value << index, (part + (-1) ** value * with_operator(part, operator, data)) / 2)
            for syndrome, part in parts.items()
            for value in (0, 1)
        )
        parts = {syndrome: half for syndrome, half in halves if weight(half) > 1e-20}
    return parts


def target_vector(state):
    """From the code's checks and logical operators, and the meaning of each letter."""
    code, data = state.whole, range(state.n)
    vector = np.random.default_rng(0).normal(size=(2,) * state.n).astype(complex)
    for operator in (*code.checks, *code.logical_z):
        vector = vector + with_operator(vector, operator, data)
    letters = {"0": (1, 0), "1": (0, 1), "+": (1, 1), "-": (1, -1), "r": (1, 1j), "l": (1, -1j)}
    letters |= {"h": (1, 2**0.5 - 1), "t": (1, 1j**0.5)}
    total = 0
    for bits in product((0, 1), repeat=code.k):
        ones = [x for x, bit in zip(code.logical_x, bits) if bit]
        if state.pattern == "ccz":
            amplitude = -1 if all(bits) else 1
        else:
            amplitude = np.prod([letters[letter][bit] for letter, bit in zip(state.pattern, bits)])
        total = total + amplitude * reduce(lambda v, x: with_operator(v, x, data), ones, vector)
    return total / weight(total) ** 0.5


@cache
def allowed_span(state, faults):
    """Orthonormal rows that span the states E|target> with E within so many faults."""
    n, target = state.code.n, target_vector(state)
    sets = [set(each) for size in range(faults + 1) for each in combinations(range(n), size)]
    pairs = [(x, z) for x in sets for z in sets if state.code.is_css or len(x | z) <= faults]
    words = ["".join("IXZY"[(q in x) + 2 * (q in z)] for q in range(n)) for x, z in pairs]
    errors = map("".join, product(words, repeat=state.blocks))
    rows = np.array([with_letters(target, error, range(state.n)).ravel() for error in errors])
    _, values, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[values > 1e-8]


def is_within(state, vector, data, faults):
    rest = [axis for axis in range(vector.ndim) if axis not in data]
    columns = vector.transpose([*data, *rest]).reshape(2**state.n, -1)
    return weight(allowed_span(state, faults).conj() @ columns) > (1 - 1e-8) * weight(columns)


def fewest_breaking_faults(program, state, order):
    """None if no set of at most `order` faults breaks the definition, and -1 if no fault-free run is kept."""
    generic = np.random.default_rng(1).normal(size=(2, 2**program.num_qubits, 2)).view(complex)[..., 0]

    def add(runs, faults, ones, vector):
        """Of equal runs, the one with the fewest faults is held to the strictest bound."""
        vector = vector / weight(vector) ** 0.5
        key = (ones, *np.round(np.abs(generic @ vector.ravel()), 7).tolist())
        new = key not in runs or faults < runs[key][0]
        if new:
            runs[key] = (faults, ones, vector)
        return new

    def struck(runs, errors, bit=None):
        for faults, ones, vector in list(runs.values()):
            if faults < order:
                for letters, qubits in errors:
                    add(runs, faults + 1, ones, with_letters(vector, letters, qubits))
                if bit is not None:
                    add(runs, faults + 1, ones ^ {bit}, vector)
        return runs

    def idling(runs, qubits):
        for _ in range(order):
            struck(runs, [(letter, (qubit,)) for qubit in qubits for letter in "XYZ"])
        return runs

    def run(block, runs):
        for op in block:
            if isinstance(op, If | While):
                seen, after = {}, {}
                while runs:
                    sides = defaultdict(dict)
                    for key, each in runs.items():
                        sides[evaluate(op.condition, each[1].__contains__)][key] = each
                    if isinstance(op, If):
                        done, runs = [*run(op.then, sides[True]).values()], {}
                        done += run(op.otherwise, sides[False]).values()
                    else:
                        done = sides[False].values()
                        runs = run(op.body, {k: each for k, each in sides[True].items() if add(seen, *each)})
                    for each in done:
                        add(after, *each)
                runs = after
                continue
            qubits = op.qubits if isinstance(op, Gate) else (op.qubit,) if hasattr(op, "qubit") else ()
            before, runs = idling(runs, qubits), {}
            for faults, ones, vector in before.values():
                for after in _steps(op, ones, vector):
                    add(runs, faults, *after)
            errors = [(letters, qubits) for letters in product("IXYZ", repeat=len(qubits))][1:]
            struck(runs, errors * isinstance(op, Gate), op.bit if isinstance(op, Measure) else None)
        return runs

    first = {}
    add(first, 0, frozenset(), _start(program))
    kept = [
        each for each in idling(run(program.body, first), program.data).values() if is_kept(program, each[1])
    ]
    if all(faults for faults, _, _ in kept):
        return -1
    return min(
        (faults for faults, _, v in kept if not is_within(state, v, program.data, faults)), default=None
    )
