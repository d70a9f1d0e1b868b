"""Any gadget, one shot at a time in `stim.TableauSimulator`, as the reference for the estimators.

Qubits can be lost, corrections are applied as gates, and a use is carried out on real blocks.
"""

import random
from functools import cache, reduce
from itertools import combinations, count
from operator import mul

import stim
from ketzero.compiler.simulation.noise import channel
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import tableau_of
from ketzero.ir.program import Assign, Gate, Idle, If, Measure, Reset, While


@cache
def _parsed(operator, n):
    return stim.PauliString(operator.text(n))


def string_of(operator, n):
    return _parsed(operator, n).copy()


def placed(pauli, qubits):
    return _placed(str(pauli), tuple(qubits))


@cache
def _placed(text, qubits):
    letters = dict(zip(qubits, text[1:]))
    return stim.PauliString(text[0] + "".join(letters.get(qubit, "_") for qubit in range(max(qubits) + 1)))


class Shot:
    """One run of a program on a perfect input. `qubits` are its data and then the references."""

    def __init__(self, program, spec, noise, loss, p, rng):
        self.spec, self._noise, self._loss, self._p, self.rng = spec, noise, loss, p, rng
        self.simulator = stim.TableauSimulator(seed=rng.getrandbits(60))
        self.bits, self._lost = set(), set()
        self._free = count(program.num_qubits)
        self.qubits = [*(program.data or range(spec.n)), *self.new_qubits(spec.references)]
        given = self.qubits if spec.inputs else []
        if given:
            self.simulator.do_tableau(_encoder(tuple(op.text(len(given)) for op in spec.before)), given)
        self._run(
            [*(Reset(qubit) for qubit in range(program.num_qubits) if qubit not in given), *program.body]
        )
        for qubit in self._lost:
            self._apply(rng.choice("IXYZ"), [qubit])
        self.accepted = not any(evaluate(each, self.bits.__contains__) for each in program.rejects)

    def new_qubits(self, number):
        return [next(self._free) for _ in range(number)]

    def block(self, index):
        return self.qubits[index * self.spec.code.n : (index + 1) * self.spec.code.n]

    def _apply(self, letters, qubits):
        for letter, qubit in zip(letters, qubits):
            if letter != "I":
                getattr(self.simulator, letter.lower())(qubit)

    def fault(self, op):
        """Its number as a Pauli string in base 4, or 1 for a flip."""
        rates = channel(self._noise, op)
        if self.rng.random() >= self._p * sum(rates):
            return 0
        return self.rng.choices(range(1, len(rates) + 1), rates)[0]

    def add_noise(self, gate):
        if number := self.fault(gate):
            self._apply(("IXYZ"[number >> 2], "IXYZ"[number & 3])[-len(gate.qubits) :], gate.qubits)

    def _may_lose(self, qubits, rate):
        self._lost.update(qubit for qubit in qubits if self.rng.random() < self._p * rate)

    def _run(self, block):
        loss, lost, bits = self._loss, self._lost, self.bits
        for op in block:
            if isinstance(op, If):
                self._run(op.then if evaluate(op.condition, bits.__contains__) else op.otherwise)
            elif isinstance(op, While):
                while evaluate(op.condition, bits.__contains__):
                    self._run(op.body)
            elif isinstance(op, Assign):
                (bits.add if evaluate(op.value, bits.__contains__) else bits.discard)(op.bit)
            elif isinstance(op, Gate):
                if loss and len(op.qubits) == 2:
                    self._may_lose(op.qubits, loss.per_entangler)
                if lost.isdisjoint(op.qubits):
                    self.simulator.do_tableau(tableau_of(op), op.qubits)
                self.add_noise(op)
            elif isinstance(op, Idle):
                if loss and op.cause == "transport":
                    self._may_lose(op.qubits, loss.per_move)
                self._apply(["IXYZ"[self.fault(op)] for _ in op.qubits], op.qubits)
            elif isinstance(op, Reset):
                self.simulator.reset(op.qubit)
                self._apply("X" * self.fault(op), [op.qubit])
                if loss and loss.rules.reset_restores:
                    lost.discard(op.qubit)
            elif isinstance(op, Measure):
                value = loss.rules.reads if op.qubit in lost else self.simulator.measure(op.qubit)
                (bits.add if value != self.fault(op) else bits.discard)(op.bit)

    def measure(self, pauli, qubits):
        return self.simulator.measure_observable(placed(pauli, qubits))

    def read(self, letters, qubits):
        """Each qubit in its letter, with the noise of a readout."""
        pairs = zip(letters, qubits)
        return [self.measure(stim.PauliString(at), [q]) ^ self.fault(Measure(q, 0)) for at, q in pairs]

    def violations(self):
        """Which stabilizers of a perfect output have the wrong sign."""
        return [self.measure(string_of(op, len(self.qubits)), self.qubits) for op in self.spec.after]

    def correct(self, qubits):
        """Perfect checks on a block, and the first of the lightest errors that explain them."""
        code = self.spec.code
        checks = [string_of(check, code.n) for check in code.checks]
        for letters in ("X", "Z") if code.is_css else ("XYZ",):
            seeing = [c for c in checks if not code.is_css or letters not in str(c)]
            syndrome = tuple(self.measure(check, qubits) for check in seeing)
            self.simulator.do_pauli_string(placed(lightest(seeing, [letters] * code.n, syndrome), qubits))


@cache
def _encoder(stabilizers):
    return stim.Tableau.from_stabilizers(list(map(stim.PauliString, stabilizers)))


def lightest(checks, letters, syndrome):
    return _lightest(tuple(map(str, checks)), tuple(letters), tuple(syndrome))


@cache
def _lightest(checks, letters, syndrome):
    singles = [placed(stim.PauliString(letter), [q]) for q, each in enumerate(letters) for letter in each]
    checks = list(map(stim.PauliString, checks))
    for weight in count():
        for chosen in combinations(singles, weight):
            error = reduce(mul, chosen, stim.PauliString(len(letters)))
            if tuple(not error.commutes(check) for check in checks) == syndrome:
                return error * (1 / error.sign)


@cache
def _visible(code, letters, logical):
    """Generators of the checks that the letters show, and a form of the logical that they show."""
    group = [stim.PauliString(code.n)]
    for check in code.checks:
        group += [each * string_of(check, code.n) for each in group]

    def shown(pauli):
        return all(at in ("_", letter) for at, letter in zip(str(pauli)[1:], letters))

    generators, span = [], [group[0]]
    for check in filter(shown, group):
        if check not in span:
            generators.append(check)
            span += [each * check for each in span]
    return generators, next(filter(shown, (each * stim.PauliString(logical) for each in group)))


def _value(pauli, word):
    return (sum(word[qubit] for qubit in pauli.pauli_indices()) + (pauli.sign == -1)) % 2


def _flipping(letters):
    return ["Z" if letter == "X" else "X" for letter in letters]


def _decoded(code, letters, word, logical):
    """The value of a logical operator from the bits of a block."""
    checks, form = _visible(code, letters, str(logical))
    error = lightest(checks, _flipping(letters), [_value(check, word) for check in checks])
    return _value(form, word) ^ (not error.commutes(form))


def fails_ideally(shot):
    for block in range(shot.spec.outputs):
        shot.correct(shot.block(block))
    return any(shot.violations())


def reading(*settings):
    """Each setting has letters for every block, and the signed logical Pauli that is read in them."""

    def fails(shot):
        spec, n, wrong = shot.spec, shot.spec.code.n, False
        # Every setting is to see the same error, even one that is no Pauli.
        shot.violations()
        before = shot.simulator
        for letters, *logicals in settings:
            shot.simulator = before.copy(seed=shot.rng.getrandbits(60))
            words = [shot.read(each, shot.block(block)) for block, each in enumerate(letters)]
            for index in logicals:
                logical = string_of(spec.after[len(spec.checks(spec.outputs)) + index], len(shot.qubits))
                value = logical.sign == -1
                for block, (each, word) in enumerate(zip(letters, words)):
                    value ^= _decoded(spec.code, each, word, logical[block * n : (block + 1) * n])
                if logical[spec.n :].weight:
                    value ^= shot.measure(logical[spec.n :], shot.qubits[spec.n :])
                wrong |= value
        return wrong

    return fails


def _unknown_block(shot):
    """A perfect block whose logical qubits are halves of Bell pairs, its references, and the pairs' signs."""
    code = shot.spec.code
    block, references = shot.new_qubits(code.n), shot.new_qubits(code.k)
    pairs = [
        string_of(logical, code.n) + stim.PauliString("_" * index + letter + "_" * (code.k - index - 1))
        for letter, logicals in (("X", code.logical_x), ("Z", code.logical_z))
        for index, logical in enumerate(logicals)
    ]
    checks = [string_of(check, code.n + code.k) for check in code.checks]
    shot.simulator.do_tableau(_encoder(tuple(map(str, [*checks, *pairs]))), [*block, *references])
    return block, references, pairs


def steane_correction(*bases):
    """For each block, the letters of its logicals and those that it is read in. The logicals must be +1."""

    def fails(shot):
        code, wrong = shot.spec.code, False
        for index, (own, read) in enumerate(bases):
            block, references, pairs = _unknown_block(shot)
            for control, target, *qubits in zip(own, read, shot.block(index), block):
                shot.simulator.do_tableau(stim.Tableau.from_named_gate(f"{control}C{target}"), qubits)
                shot.add_noise(Gate("cx", tuple(qubits)))
            word, (checks, _) = shot.read(read, shot.block(index)), _visible(code, read, "_" * code.n)
            recovery = lightest(checks, own, [_value(check, word) for check in checks])
            shot.simulator.do_pauli_string(placed(recovery, block))
            shot.correct(block)
            wrong |= any(shot.measure(pair, [*block, *references]) for pair in pairs)
        return wrong

    return fails


def knill_correction(shot):
    """Teleports an unknown block through the Bell pairs of blocks 0 and 1."""
    code, half, receiver = shot.spec.code, shot.block(0), shot.block(1)
    block, references, pairs = _unknown_block(shot)
    for pair in zip(block, half):
        shot.simulator.cx(*pair)
        shot.add_noise(Gate("cx", pair))
    xs, zs = shot.read("X" * code.n, block), shot.read("Z" * code.n, half)
    # The Bell outcomes, as the Pauli between the two blocks. A check with an odd number of Y's is -1 on them.
    between = stim.PauliString(["IXZY"[z + 2 * x] for x, z in zip(xs, zs)])

    def value(operator):
        pauli = string_of(operator, code.n)
        return bool((not between.commutes(pauli)) ^ len(pauli.pauli_indices("Y")) % 2)

    for letters in ("X", "Z") if code.is_css else ("XYZ",):
        seeing = [c for c in code.checks if not code.is_css or letters not in c.text(code.n)]
        checks = [string_of(check, code.n) for check in seeing]
        between *= lightest(checks, [letters] * code.n, list(map(value, seeing)))
    for read, applied in (*zip(code.logical_x, code.logical_z), *zip(code.logical_z, code.logical_x)):
        if value(read):
            shot.simulator.do_pauli_string(placed(string_of(applied, code.n), receiver))
    shot.correct(receiver)
    return any(shot.measure(pair, [*receiver, *references]) for pair in pairs)


def plain_rate(program, spec, noise, loss, p, shots, fails=fails_ideally):
    """The share of accepted shots that fail, and their number."""
    rng = random.Random(1)
    runs = (Shot(program, spec, noise, loss, p, rng) for _ in range(shots))
    failed = [bool(fails(shot)) for shot in runs if shot.accepted]
    return sum(failed) / len(failed), len(failed)
