"""What up to t faults leave on the outputs of a subcircuit, after the branches that they start have run.

Runs that take the same path share a noiseless *reference* run in stim. Each is held as its *error*: a mask
with X and Z for each qubit, and then the bits, in which it differs from the reference. After a branch, runs
whose state is the fault-free one up to a Pauli go over to the fault-free reference. A run that has no error
left on anything that the subcircuit still uses is finished, since later faults then simply add to it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby
from math import inf

import stim

from ...ir.conditions import Expr, bit_mask, evaluate_mask
from ...ir.errors import BudgetSpent, InputError
from ...ir.passes.dependencies import usage_of
from ...ir.passes.feedback import applies_only_paulis
from ...ir.program import Assign, Block, Comment, Gate, Idle, If, Measure, Op, QuantumOp, While
from .. import gf2
from .steps import Channels, Sensitivity, instruction
from .subcircuits import Shape

# For each number of faults from 0, the errors that need so many, with their probabilities to leading order.
Errors = list[dict[int, float]]

# The errors that may be formed for one subcircuit above order 1. That is about ten seconds of work.
_BUDGET = 5_000_000


def leftovers_of(shape: Shape, channels: Channels, order: int) -> Errors:
    """The errors that are no sum of others with as few faults in all, to this order if the budget allows."""
    enumeration = _Enumeration(shape, channels, 1, inf)
    found, growth = enumeration.errors(), 1.0
    for higher in range(2, order + 1):
        work = enumeration.work
        # The number of sets of faults grows by a like factor with each order, so most failures are foreseen.
        if work * growth / higher > _BUDGET:
            break
        enumeration = _Enumeration(shape, channels, higher, _BUDGET)
        try:
            found, growth = enumeration.errors(), enumeration.work / max(work, 1)
        except BudgetSpent:
            break
    return found


def positions_of(wire: int, num_qubits: int) -> tuple[int, ...]:
    """Where an error has this wire."""
    return (2 * wire, 2 * wire + 1) if wire >= 0 else (2 * num_qubits + ~wire,)


@dataclass
class _Runs:
    reference: stim.TableauSimulator
    bits: int
    errors: Errors
    # The bits that the reference drew at random, or computed from such.
    random: int = 0


@dataclass(frozen=True)
class _Straight:
    ops: tuple[QuantumOp, ...]


class _Enumeration:
    def __init__(self, shape: Shape, channels: Channels, order: int, budget: float) -> None:
        self.shape, self.channels, self.order, self.budget = shape, channels, order, budget
        self.first_bit, self.work = 2 * shape.num_qubits, 0

    def errors(self) -> Errors:
        reference = stim.TableauSimulator(seed=0)
        reference.set_num_qubits(self.shape.num_qubits)
        groups = [_Runs(reference, 0, [{0: 1.0}, *self._none()[1:]])]
        finished = self._none()
        for part, live, used_later in self._parts(self.shape.body, self._mask(self.shape.outputs)):
            groups = self._through(part, live, groups)
            if isinstance(part, If | While):
                groups = self._joined(groups, live)
                pending = used_later | (1 << self.first_bit) - 1
                for level, done in zip(groups[0].errors[1:], finished[1:]):
                    _add(done, [(error, level.pop(error)) for error in list(level) if not error & pending])
        if len(groups) > 1:
            raise InputError(
                "a branch of this program leaves a state that is not the fault-free one up to a Pauli, so "
                "its shots have no one model of errors"
            )
        for level, done in zip(groups[0].errors, finished):
            _add(done, level.items())
        return self._irreducible(_fewest(finished))

    def _none(self) -> Errors:
        return [{} for _ in range(self.order + 1)]

    def _mask(self, wires: Iterable[int]) -> int:
        return gf2.from_support(at for wire in wires for at in positions_of(wire, self.shape.num_qubits))

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > self.budget:
            raise BudgetSpent("there are too many sets of faults")

    def _parts(self, block: Block, live: int) -> list[tuple[Op | _Straight, int, int]]:
        """Each part, with the wires that matter after it and those that the block uses after it."""
        parts: list[Op | _Straight] = []
        ops = (op for op in block if not isinstance(op, Comment))
        for straight, run in groupby(ops, lambda op: isinstance(op, QuantumOp)):
            same = list(run)
            parts += [_Straight(tuple(op for op in same if isinstance(op, QuantumOp)))] if straight else same
        found, used = list[tuple[Op | _Straight, int, int]](), 0
        for part in reversed(parts):
            found.append((part, live, used))
            usage = usage_of(part.ops if isinstance(part, _Straight) else (part,))
            live = live & ~self._mask(usage.replaced) | self._mask(usage.needed)
            used |= self._mask(usage.used)
        return found[::-1]

    def _block(self, block: Block, live: int, groups: list[_Runs]) -> list[_Runs]:
        for part, after, _ in self._parts(block, live) if groups else ():
            groups = self._through(part, after, groups)
        return groups

    def _through(self, part: Op | _Straight, live: int, groups: list[_Runs]) -> list[_Runs]:
        if isinstance(part, _Straight):
            for runs in groups:
                self._simulate(part.ops, runs)
            self._propagate(part.ops, live, groups)
        elif isinstance(part, Assign):
            for runs in groups:
                self._assign(part, runs)
        elif isinstance(part, If):
            otherwise, then = self._split(part.condition, groups)
            if applies_only_paulis(part) and any(runs.random & bit_mask(part.condition) for runs in groups):
                # Half of all runs apply these Paulis, whichever the reference does.
                arms = [
                    tuple(op for op in arm if isinstance(op, Gate)) for arm in (part.otherwise, part.then)
                ]
                for gates, taking in zip(arms, (otherwise, then)):
                    for runs in taking:
                        self._simulate(gates, runs)
                self._propagate(arms[0] + arms[1], live, otherwise + then, 0.5)
                return otherwise + then
            return self._block(part.otherwise, live, otherwise) + self._block(part.then, live, then)
        elif isinstance(part, While):
            left, again = list[_Runs](), live | self._mask(usage_of((part,)).needed)
            # Each pass that fails takes a fault, but for the first if the loop tests before it has tried.
            for _ in range(self.order + 2):
                done, groups = self._split(part.condition, groups)
                left, groups = left + done, self._block(part.body, again, groups)
            if groups:
                raise InputError("a fault can keep this loop from ending", line=part.line or None)
            return left
        return groups

    def _propagate(
        self, ops: tuple[QuantumOp, ...], live: int, groups: list[_Runs], share: float = 1
    ) -> None:
        """Move the errors through the operations, and add their faults, at this share of the probability."""
        sensitivity = Sensitivity(0)
        idling = (qubit for op in ops if isinstance(op, Idle) for qubit in op.qubits)
        sides = [
            (side, wire if wire >= 0 else ~wire, 1 << at)
            for wire in usage_of(ops).used.union(idling)
            for side, at in zip(
                (sensitivity.x, sensitivity.z) if wire >= 0 else (sensitivity.bits,),
                positions_of(wire, self.shape.num_qubits),
            )
        ]
        for side, index, position in sides:
            side[index] = position & live
        faults: dict[int, float] = {}
        for op in reversed(ops):
            _add(faults, sensitivity.faults(op, tuple(share * chance for chance in self.channels(op))))
            sensitivity.undo(op)
        images = {position: side[index] for side, index, position in sides}
        for runs in groups:
            runs.errors = self._mapped(runs.errors, images, live)
            lowest = next(count for count, level in enumerate(runs.errors) if level)
            for fault, chance in faults.items():
                for count in range(self.order, lowest, -1):
                    fewer = runs.errors[count - 1]
                    self._spend(len(fewer))
                    _add(runs.errors[count], [(error ^ fault, chance * p) for error, p in fewer.items()])
            runs.errors = _fewest(runs.errors)

    def _simulate(self, ops: Iterable[QuantumOp], runs: _Runs) -> None:
        for measuring, run in groupby(ops, lambda op: isinstance(op, Measure)):
            if not measuring:
                runs.reference.do(stim.Circuit("\n".join(instruction(op, 0) for op in run)))
                continue
            for op in run:
                assert isinstance(op, Measure)
                runs.random = _with_bit(runs.random, op.bit, not runs.reference.peek_z(op.qubit))
                runs.bits = _with_bit(runs.bits, op.bit, runs.reference.measure(op.qubit))

    def _mapped(self, errors: Errors, images: dict[int, int], live: int, shift: int = 0) -> Errors:
        """Plus `shift`, under the linear map that takes these positions to `images` and keeps the rest."""
        self._spend(sum(map(len, errors)))
        changed = sum(images)

        def image(error: int) -> int:
            rest = error & changed
            error ^= rest
            while rest:
                lowest = rest & -rest
                error ^= images[lowest]
                rest ^= lowest
            return error

        mapped = self._none()
        for level, target in zip(errors, mapped):
            _add(target, ((image(error ^ shift) & live, chance) for error, chance in level.items()))
        return _fewest(mapped)

    def _values(self, condition: Expr, runs: _Runs) -> Iterator[tuple[int, int, float, bool]]:
        """Each error with its number of faults and its probability, and the condition's value in its run."""
        read, value = bit_mask(condition), cache(partial(evaluate_mask, condition))
        for count, level in enumerate(runs.errors):
            for error, chance in level.items():
                yield count, error, chance, value((error >> self.first_bit ^ runs.bits) & read)

    def _split(self, condition: Expr, groups: list[_Runs]) -> tuple[list[_Runs], list[_Runs]]:
        """The runs in which the condition is false, and those in which it is true."""
        arms = list[_Runs](), list[_Runs]()
        for runs in groups:
            parts = self._none(), self._none()
            for count, error, chance, value in self._values(condition, runs):
                parts[value][count][error] = chance
            for arm, errors in zip(arms, parts):
                if any(errors):
                    arm.append(replace(runs, reference=runs.reference.copy(copy_rng=True), errors=errors))
        return arms

    def _assign(self, op: Assign, runs: _Runs) -> None:
        errors, position = self._none(), self.first_bit + op.bit
        expected = evaluate_mask(op.value, runs.bits)
        for count, error, chance, value in self._values(op.value, runs):
            _add(errors[count], [(_with_bit(error, position, value != expected), chance)])
        runs.errors, runs.bits = _fewest(errors), _with_bit(runs.bits, op.bit, expected)
        runs.random = _with_bit(runs.random, op.bit, bool(runs.random & bit_mask(op.value)))

    def _joined(self, groups: list[_Runs], live: int) -> list[_Runs]:
        """The group with the fault-free run comes first, and takes in all the others that it can."""
        n = self.shape.num_qubits
        main, *others = sorted(groups, key=lambda runs: not runs.errors[0])
        dead = stim.CircuitInstruction("R", [qubit for qubit in range(n) if not live >> 2 * qubit & 1])
        for runs in groups:
            runs.reference.do(dead)
        tableau = main.reference.current_inverse_tableau().inverse()
        stabilizers = [tableau.z_output(row) for row in range(n)]
        # Errors that differ by a stabilizer are the same error.
        images = {row & -row: row & row - 1 for row in gf2.echelon(map(_error_of, stabilizers))}
        main.errors = self._mapped(main.errors, images, live)
        apart: list[_Runs] = []
        for runs in others:
            signs = list(map(runs.reference.peek_observable_expectation, stabilizers))
            if 0 in signs:
                apart.append(runs)
                continue
            shift = (runs.bits ^ main.bits) << self.first_bit
            for row in (row for row, sign in enumerate(signs) if sign < 0):
                shift ^= _error_of(tableau.x_output(row))
            for level, more in zip(main.errors, self._mapped(runs.errors, images, live, shift)):
                _add(level, more.items())
        main.errors = _fewest(main.errors)
        return [main, *apart]

    def _irreducible(self, errors: Errors) -> Errors:
        errors[0] = {}
        # The sums of errors with so many faults in all.
        sums = [{0}]
        for count in range(1, self.order + 1):
            known = set[int]()
            for first in range(1, count):
                self._spend(len(errors[first]) * len(sums[count - first]) // 4)
                for error in errors[first]:
                    known.update(error ^ other for other in sums[count - first])
            errors[count] = {error: p for error, p in errors[count].items() if error and error not in known}
            sums.append(known.union(errors[count]))
        return errors


def _with_bit(mask: int, position: int, value: bool) -> int:
    return mask & ~(1 << position) | value << position


def _error_of(pauli: stim.PauliString) -> int:
    return sum((0, 1, 3, 2)[pauli[qubit]] << 2 * qubit for qubit in pauli.pauli_indices())


def _add(level: dict[int, float], more: Iterable[tuple[int, float]]) -> None:
    for error, chance in more:
        level[error] = level.get(error, 0.0) + chance


def _fewest(errors: Errors) -> Errors:
    """Keep each error, in place, only at the fewest faults that give it."""
    for count, level in enumerate(errors):
        for later in errors[count + 1 :]:
            for error in level.keys() & later.keys():
                del later[error]
    return errors
