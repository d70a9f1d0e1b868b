"""The proof by states, one order at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ....ir.errors import BudgetSpent
from ....ir.passes.renumber import renumber_qubits
from ....ir.program import Program, walk
from ...gf2 import combine, echelon, independent, transpose
from ..path_proof import OutputCheck
from ..paths.bit_rows import rows_of, words_for
from ..paths.frames import Observable
from ..paths.random_outcomes import RandomForms
from ..verdict import Counterexample, Fault
from ..weight_rule.rules import WeightRule
from .basic_blocks import lower_to_blocks
from .input_errors import IncomingError, IncomingErrors, incoming_errors
from .normal_form import NormalForm, normal_form
from .reachability import Cause, Reachability, StillLooping
from .state_sets import StateSet, distinct, merged
from .transfers import Transfers
from .witness import Violation, witness

# A loop is followed for this many passes at most.
_LONGEST_LOOP = 16


class StateProver:
    """For a program that names its data. A loop is unrolled, at first for one pass more than the order."""

    def __init__(self, program: Program, check: OutputCheck) -> None:
        self._program, self._check, self._spec, self._meter = program, check, check.spec, check.meter
        self._unroll(check.spec.faults.order + 1)

    def _unroll(self, passes: int) -> None:
        check, spec = self._check, self._spec
        self._passes = passes
        self._form: NormalForm = normal_form(self._program, check, passes)
        body, qubits = self._form.body, self._form.qubits
        dense = renumber_qubits(body, {qubit: number for number, qubit in enumerate(qubits)})
        self._originals = {id(op): original for op, original in zip(walk(dense), walk(body))}
        blocks = [(1 << spec.code.n) - 1 << block * spec.code.n for block in range(spec.inputs)]
        noiseless = (1 << check.size) - (1 << spec.n)
        self._instructions, slots = lower_to_blocks(
            dense, self._program.rejects, blocks, check.outputs | noiseless
        )
        self._transfers = Transfers(len(qubits) + 1, slots, spec.faults.loss, self._meter)
        group, signs = self._transfers.group_of(self._form.start(), sum(blocks) | noiseless, 0)
        row = transpose(signs, 1)[0] << slots
        self._start = StateSet(group, (), rows_of((row,), self._transfers.words + 1))

    def holds_from(self, order: int) -> bool:
        return False

    def at_order(self, order: int) -> Counterexample | None:
        """A round gets input errors within r and `order` - r faults, for each r. Pauli faults come first."""
        spec = self._spec
        splits = [(r, order - r) for r in range(order, -1, -1)] if spec.inputs else [(0, order)]
        if not order:
            reachable, ends = self._follow({}, 0, False)
            if not ends:
                return self._witness((), "discarded")
            return None if self._cause(reachable, ends) is None else self._witness(())
        for losses in (False, True) if spec.faults.loss else (False,):
            for weight, faults in splits:
                if found := self._plainest(weight, faults, losses):
                    return found
        return None

    def _plainest(self, weight: int, faults: int, losses: bool) -> Counterexample | None:
        """An input error in one block, and of one letter, is the better example if it suffices."""
        spec, blocks = self._spec, range(self._spec.inputs if weight else 0)

        def search(some: Sequence[int], letters: str) -> list[Cause] | None:
            errors = {at: incoming_errors(spec, at, weight, losses, letters, self._meter) for at in some}
            return self._cause(*self._follow(errors, faults, losses))

        if (causes := search(blocks, "XZY")) is None:
            return None
        alphabets = ("X", "Z", "XZY") if len(blocks) > 1 else ("X", "Z")
        plainer = (search((block,), letters) for letters in alphabets for block in blocks)
        return self._witness(next((each for each in plainer if each is not None), causes))

    def _cause(self, reachable: Reachability, ends: Sequence[StateSet]) -> list[Cause] | None:
        """What leads to too heavy an error, with as few faults as any, or None if nothing does."""
        ends = [distinct(each, self._meter) for each in ends]
        for spent in range(reachable.order + 1):
            for states in ends:
                for rule, stabilizers in self._check.rules(states.group.lost):
                    if (label := self._too_heavy(states, rule, stabilizers, spent)) is not None:
                        return reachable.fault_trace(label)
        return None

    def _follow(
        self,
        errors: Mapping[int, list[IncomingErrors]],
        faults: int,
        losses: bool,
        fixed: int = 0,
        free: Sequence[int] = (),
    ) -> tuple[Reachability, list[StateSet]]:
        """The states that accepted runs end in. Besides the `errors`, the input has those of `_input_flips`
        that the mask `fixed` selects, and each of the `free` ones at random.
        """
        start, flips = self._start, [each << self._transfers.slots for each in self._input_flips]
        rows = start.rows ^ rows_of((combine(flips, fixed),), start.rows.shape[1])
        start = StateSet(start.group, tuple(echelon(flips[index] for index in free)), rows)
        reachable = Reachability(self._transfers, errors, faults, losses, self._meter)
        try:
            return reachable, merged(reachable.follow(self._instructions, [start]))
        except StillLooping as still:
            if self._passes >= _LONGEST_LOOP:
                place = f" at line {still.loop.line}" if still.loop.line else ""
                raise BudgetSpent(
                    f"some runs are still in the loop{place} after {self._passes} passes. Around error "
                    "correction, only loops that faults alone repeat can be proved"
                ) from None
        self._unroll(_LONGEST_LOOP)
        return self._follow(errors, faults, losses, fixed, free)

    def _too_heavy(
        self, states: StateSet, rule: WeightRule, stabilizers: Sequence[Observable], spent: int
    ) -> int | None:
        """The label of a run with this many faults whose error weighs more."""
        rows = states.rows[states.spent == spent]
        if not len(rows) or rule.weights.covers(spent):
            return None
        seen = states.having(rows).transferred(self._transfers.measuring(stabilizers, states.group))
        rows = distinct(replace(seen, random_outcomes=()), self._meter).rows
        words, changes = words_for(len(stabilizers)), list(seen.random_outcomes)
        for change, _ in RandomForms([], changes, [0] * len(changes)).every_change():
            self._meter.add_steps(20)
            heavy = rule.weights.heavier(rows[:, :words] ^ rows_of((change,), words), spent)
            if heavy.any():
                return int(rows[heavy.argmax(), -1])
        return None

    def _witness(self, causes: Sequence[Cause], kind: Violation = "heavy") -> Counterexample:
        x = z = lost = 0
        faults: list[Fault] = []
        for cause in causes:
            if isinstance(cause, Fault):
                qubit = None if cause.lost is None else self._form.qubits[cause.lost]
                faults.append(replace(cause, op=self._originals[id(cause.op)], lost=qubit))
            else:
                x, z, lost = x ^ cause.x, z ^ cause.z, lost | cause.lost
        return witness(self._form, IncomingError(x, z, lost), faults, kind)

    def on_any_input(self) -> Counterexample | None:
        """Without a fault, a round must take any input error into the code space.

        All are tried at once, as random outcomes. One that fails is then found by fixing those one by one.
        """
        if not self._spec.inputs:
            return None
        n = self._spec.n
        free = independent(self._input_flips)
        if not self._leaves_code_space(0, free):
            return None
        error = 0
        while free:
            index = free.pop()
            if not self._leaves_code_space(error, free):
                error |= 1 << index
        return self._witness([IncomingError(error & (1 << n) - 1, error >> n)], "outside")

    @property
    def _input_flips(self) -> list[int]:
        """The signs that an X on each data qubit flips at the start, and then a Z on each."""
        by_x, by_z = self._start.group.sign_flips
        return by_x[: self._spec.n] + by_z[: self._spec.n]

    def _leaves_code_space(self, error: int, free: Sequence[int]) -> bool:
        """Whether a run can, if its input has this error times any of the `free` ones."""
        _, ends = self._follow({}, 0, False, error, free)
        checks = [each for rule, stabilizers in self._check.rules() for each in stabilizers[: rule.checks]]
        for states in ends:
            seen = states.transferred(self._transfers.measuring(checks, states.group))
            if seen.random_outcomes or seen.rows[:, :-1].any():
                return True
        return False
