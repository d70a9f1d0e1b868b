"""A stabilizer code, and a stabilizer state in one or more blocks of it."""

from dataclasses import dataclass, field
from functools import cached_property

from ...ir.errors import InputError
from .. import gf2
from .pauli import AnyOperator, Pauli, operator_of, product
from .pauli import Basis as Basis
from .pauli import Operator as Operator
from .stabilizer_group import SignedGroup, is_css, pure_generators

# Each letter of a pattern, with the logical operator that stabilizes its state.
LETTERS = {"0": "+Z", "1": "-Z", "+": "+X", "-": "-X", "r": "+Y", "l": "-Y"}
# The magic states of one qubit are the +1 eigenstates of the sum of these two logical operators.
MAGIC_LETTERS = {"h": "XZ", "t": "XY"}
CCZ = "ccz"


@dataclass(frozen=True)
class Code:
    """A stabilizer code on n qubits, with independent commuting checks.

    `logical_x[i]` anticommutes with `logical_z[i]` and with no other logical operator. In a CSS code every
    operator is of one basis. `notes` name what was skipped or assumed when the code was read.
    """

    name: str
    n: int
    checks: tuple[AnyOperator, ...]
    logical_x: tuple[AnyOperator, ...]
    logical_z: tuple[AnyOperator, ...]
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def k(self) -> int:
        return len(self.logical_x)

    @cached_property
    def is_css(self) -> bool:
        return all(isinstance(check, Operator) for check in self.checks)

    def rows(self, basis: Basis) -> tuple[int, ...]:
        """Hx or Hz as bit masks."""
        self.require_css("a split into X and Z checks")
        return tuple(check.support for check in self.checks if check.basis is basis)

    def require_css(self, feature: str) -> None:
        if not self.is_css:
            raise InputError(f"{feature} needs a CSS code, and {self.name} is not one")


@dataclass(frozen=True)
class State:
    """The state to prepare, on `blocks` copies of the code, numbered block after block.

    `pattern` has one of 0, 1, +, -, r and l per logical qubit. Where the logical qubits are entangled, it
    lists their signed stabilizers instead, as in `+XX,+ZZ`. A *magic* state has h or t among its letters, or
    is `ccz`. It has no logical stabilizers, so every method that needs them refuses it.
    """

    code: Code
    pattern: str
    blocks: int = 1

    @property
    def n(self) -> int:
        return self.code.n * self.blocks

    @property
    def is_magic(self) -> bool:
        return self.pattern == CCZ or not MAGIC_LETTERS.keys().isdisjoint(self.pattern)

    @cached_property
    def whole(self) -> Code:
        """All the blocks as one code."""
        code = self.code
        if self.blocks == 1:
            return code
        checks, xs, zs = (
            tuple(
                operator_of(op.x << shift, op.z << shift, op.negative)
                for shift in range(0, self.n, code.n)
                for op in operators
            )
            for operators in (code.checks, code.logical_x, code.logical_z)
        )
        return Code(code.name, self.n, checks, xs, zs)

    @cached_property
    def logical_stabilizers(self) -> tuple[Pauli, ...]:
        """Generators over the logical qubits. Each is of one basis, if they all can be."""
        if self.is_magic:
            raise InputError(f"this needs a stabilizer state, and {self.pattern[:40]} is a magic state")
        if "," not in self.pattern:
            return self.letter_stabilizers
        given = [Pauli.from_letters(text[1:], text[0] == "-") for text in self.pattern.split(",")]
        if not is_css(given, len(given)):
            return tuple(given)
        return tuple(Pauli(op.x, op.z, op.negative) for op in pure_generators(SignedGroup(len(given), given)))

    @cached_property
    def logicals(self) -> tuple[AnyOperator, ...]:
        """The signed logical operators that stabilize the state, on the data qubits."""
        return tuple(map(self.physical, self.logical_stabilizers))

    def physical(self, logical: Pauli) -> AnyOperator:
        """A Pauli over the logical qubits, as an operator on the data qubits."""
        xs = (self.whole.logical_x[qubit] for qubit in gf2.support(logical.x))
        zs = (self.whole.logical_z[qubit] for qubit in gf2.support(logical.z))
        found = product((*xs, *zs), (logical.x & logical.z).bit_count() + 2 * logical.negative)
        return operator_of(found.x, found.z, found.negative)

    @property
    def stabilizers(self) -> tuple[AnyOperator, ...]:
        """n independent generators: the checks, block after block, then the logicals."""
        return self.whole.checks + self.logicals

    @cached_property
    def pauli_stabilizers(self) -> tuple[AnyOperator, ...]:
        """Generators of all Paulis that stabilize the state. A magic state has fewer than n."""
        if not self.is_magic:
            return self.stabilizers
        return self.whole.checks + tuple(map(self.physical, self.letter_stabilizers))

    @property
    def letter_stabilizers(self) -> tuple[Pauli, ...]:
        """One for each logical qubit of a pattern that is not magic."""
        named = ((qubit, LETTERS[letter]) for qubit, letter in enumerate(self.pattern) if letter in LETTERS)
        return tuple(
            Pauli((axis != "Z") << qubit, (axis != "X") << qubit, sign == "-")
            for qubit, (sign, axis) in named
        )

    def as_rotations(self) -> "tuple[State, list[tuple[AnyOperator, int]]]":
        """A stabilizer state, and commuting rotations that turn it into this one, in units of pi/4."""
        if self.pattern == CCZ:
            # 4abc is the sum of the seven parities of a, b and c, with those of two bits negated.
            start = "+++"
            rotations = [(Pauli(0, bits), 1 if bits.bit_count() % 2 else -1) for bits in range(1, 8)]
        else:
            start = self.pattern.replace("h", "0").replace("t", "+")
            magic = ((at, letter) for at, letter in enumerate(self.pattern) if letter in MAGIC_LETTERS)
            rotations = [(Pauli((letter == "h") << at, 1 << at), 1) for at, letter in magic]
        return State(self.code, start, self.blocks), [
            (self.physical(axis), angle) for axis, angle in rotations
        ]

    @cached_property
    def is_css(self) -> bool:
        """Whether the code is CSS, and X and Z errors on the state can be weighed apart."""
        return (
            self.code.is_css and not self.is_magic and all(isinstance(op, Operator) for op in self.logicals)
        )

    @property
    def is_single_block_css(self) -> bool:
        return self.blocks == 1 and self.is_css

    # The name under which this was released.
    is_plain = is_single_block_css

    def rows(self, basis: Basis) -> tuple[int, ...]:
        """The supports of the generators of one basis: the checks, then the logicals."""
        self.require_css("a split into X and Z stabilizers")
        return tuple(op.support for op in self.stabilizers if op.basis is basis)

    def require_css(self, feature: str) -> None:
        self.code.require_css(feature)
        if not self.is_css:
            raise InputError(f"{feature} needs a CSS state, and the state {self.pattern[:40]} is not one")

    def require_plain(self, feature: str) -> None:
        """Nothing here calls it, but it was released."""
        self.require_css(feature)
        if self.blocks > 1:
            raise InputError(f"{feature} takes one block, not --blocks {self.blocks}")
