"""Branches, loops and jumps.

What is known at compile time is decided or unrolled here. The IR has no jumps, so a `break`, `continue`,
`return` or `end` that depends on a measurement raises a flag bit, and what it skips runs under a test of it.
"""

from collections.abc import Callable, Generator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from openqasm3 import ast

from ....ir.conditions import FALSE, TRUE, Bit, Const, Expr, conjunction, disjunction, negation
from ....ir.errors import InputError
from ....ir.program import Block, If, Op, While
from .. import limits
from .classical.datatypes import as_condition, as_integer
from .classical.expressions import Evaluator
from .classical.integers import check_signed_cast
from .classical.scope import Scope
from .classical.variables import Variables
from .syntax.tree import Body, Choice, Clause, Statement, WhileLoop

# Longer chains of `else if` or `case` become balanced trees, so that a large look-up table nests shallowly.
_CHAIN = 8


@dataclass(eq=False)
class JumpTarget:
    """The end of a loop, a pass, a subroutine or the program, as the target of a jump."""

    depth: int
    flag: int | None = None


class _Jump(Exception):
    """A jump that is taken whatever the outcomes."""

    def __init__(self, target: JumpTarget) -> None:
        self.target = target


@dataclass(frozen=True, slots=True)
class _Branch:
    condition: Expr
    block: Block
    line: int


class ControlStatements:
    """`run` runs one statement."""

    def __init__(self, evaluator: Evaluator, variables: Variables, run: Callable[[Statement], None]) -> None:
        self._evaluate = evaluator
        self._builder = evaluator.builder
        self._variables = variables
        self._run = run
        # The flag of each jump so far whose target still lies ahead.
        self._raised: list[int] = []
        self._nesting = 0
        self.exits: dict[str, JumpTarget] = {}

    @contextmanager
    def scope(self, outer: Scope | None = None) -> Generator[None]:
        before = self._evaluate.scope
        self._evaluate.scope = Scope(outer or before)
        self._nesting += 1
        self._builder.spend(4)
        # A loop has two scopes, one for its variable and one for its body.
        limits.check(self._nesting // 2, limits.NESTING, "levels of nesting")
        try:
            yield
        finally:
            self._evaluate.scope = before
            self._nesting -= 1

    @contextmanager
    def exit(self, keyword: str) -> Generator[None]:
        """Make the end of this `with` block the target of `keyword`."""
        before, mark = self.exits, len(self._raised)
        target = JumpTarget(self._builder.depth)
        self.exits = {"end": before["end"]} if keyword == "return" else dict(before)
        self.exits[keyword] = target
        self._builder.spend(4)
        try:
            yield
        except _Jump as jump:
            if jump.target is not target:
                raise
        finally:
            self.exits = before
        if target.flag is not None:
            self._raised[mark:] = [flag for flag in self._raised[mark:] if flag != target.flag]
            if self._builder.loops:
                self._builder.assign((target.flag,), (FALSE,))

    def is_certain(self, keyword: str) -> bool:
        """Whether a jump made here is made on every run that entered its target."""
        if keyword not in self.exits:
            raise InputError(
                f"this `{keyword}` is outside a {'subroutine' if keyword == 'return' else 'loop'}"
            )
        return self.exits[keyword].depth == self._builder.depth

    def jump(self, keyword: str) -> None:
        if self.is_certain(keyword):
            raise _Jump(self.exits[keyword])
        target = self.exits[keyword]
        if target.flag is None:
            (target.flag,) = self._builder.new_bits(1)
        self._builder.assign((target.flag,), (TRUE,))
        self._raised.append(target.flag)

    def _no_jump_taken(self, mark: int) -> Expr:
        """The condition that none of the jumps since `mark` was taken."""
        self._builder.spend(len(self._raised) - mark)
        return conjunction(*(negation(Bit(flag)) for flag in dict.fromkeys(self._raised[mark:])))

    def _emit_if(self, condition: Expr, ops: Sequence[Op], line: int) -> None:
        if condition == TRUE:
            self._builder.extend(ops)
        elif ops:
            self._builder.emit(If(condition, tuple(ops), line=line))

    def _in_order(self, count: int, step: Callable[[int], None], rest: Callable[[int], Body]) -> None:
        """Run `count` steps, each only if no earlier one jumped. `rest(i)` is all that runs from step i."""
        mark, done = len(self._raised), 0

        def until_a_jump() -> None:
            nonlocal done
            seen = len(self._raised)
            while done < count and len(self._raised) == seen:
                step(done)
                done += 1

        until_a_jump()
        while done < count:
            line, condition = self._builder.line, self._no_jump_taken(mark)
            self._variables.store_assigned(rest(done))
            with self._builder.block() as ops:
                until_a_jump()
            self._emit_if(condition, ops, line)

    def statements(self, body: Body) -> None:
        self._in_order(len(body), lambda index: self._run(body[index]), lambda index: body[index:])

    def block(self, body: Body) -> None:
        with self.scope():
            self.statements(body)

    def _conditional(self, body: Body) -> Block:
        with self._builder.block() as ops:
            self.block(body)
        return tuple(ops)

    def choice(self, node: Choice) -> None:
        if node.subject is None:
            self._choose(node.arms, node.otherwise, lambda arm: self._evaluate.condition(arm.tests[0]))
            return
        subject = self._evaluate.value(node.subject)
        as_condition(subject)  # It must be a number even if there is no case.
        conditions: dict[int, Expr] = {}
        seen: set[int] = set()
        for arm in node.arms:
            self._builder.line = arm.line
            values = [as_integer(self._evaluate.value(test), "a case") for test in arm.tests]
            if len(set(values) - seen) < len(values):
                raise InputError("this case repeats a value")
            seen.update(values)
            for value in values:
                check_signed_cast(isinstance(node.subject, ast.Cast), subject, value)
            matches = (self._evaluate.binary("==", subject, value) for value in values)
            conditions[id(arm)] = disjunction(*map(as_condition, matches))
        self._choose(node.arms, node.otherwise, lambda arm: conditions[id(arm)])

    def _choose(
        self, arms: Sequence[Clause], otherwise: Body, condition_of: Callable[[Clause], Expr]
    ) -> None:
        """Run the first arm whose condition holds."""
        branches: list[_Branch] = []
        # Working out a later condition can take operations, which run only if no earlier one held.
        groups: list[tuple[list[_Branch], list[Op]]] = []
        for index, arm in enumerate(arms):
            self._builder.line = arm.line
            with self._builder.block() as work:
                condition = condition_of(arm)
            if not (branches or groups):
                self._builder.extend(work)
            elif work:
                groups.append((branches, work))
                branches = []
            if condition == TRUE:
                otherwise = arm.body
                break
            if condition != FALSE:
                if not (branches or groups):
                    later = (statement for other in arms[index:] for statement in other.body)
                    self._variables.store_assigned((*later, *otherwise))
                branches.append(_Branch(condition, self._conditional(arm.body), arm.line))
        if not (branches or groups):
            self.block(otherwise)
            return
        tail = self._tree(branches, self._conditional(otherwise))
        for earlier, work in reversed(groups):
            tail = self._tree(earlier, (*work, *tail))
        self._builder.extend(tail)

    def _tree(self, branches: Sequence[_Branch], otherwise: Block) -> Block:
        if not branches:
            return otherwise
        first = branches[0]
        if len(branches) <= _CHAIN:
            op = If(first.condition, first.block, self._tree(branches[1:], otherwise), first.line)
        else:
            early, late = branches[: len(branches) // 2], branches[len(branches) // 2 :]
            any_early = disjunction(*(branch.condition for branch in early))
            op = If(any_early, self._tree(early, ()), self._tree(late, otherwise), first.line)
        with self._builder.block() as ops:
            self._builder.emit(op)
        return tuple(ops)

    def for_loop(self, head: ast.ForInLoop, body: Body, line: int) -> None:
        type = self._evaluate.type(head.type)
        values = self._evaluate.loop_values(head.set_declaration)

        def one_pass(index: int) -> None:
            self._builder.line = line
            with self.scope(), self.exit("continue"):
                self._variables.define(head.identifier.name, type, values[index])
                self.block(body)

        with self.exit("break"):
            self._in_order(len(values), one_pass, lambda _: body)

    def while_loop(self, node: WhileLoop) -> None:
        """Unroll passes for as long as it is certain that they run; what remains is a loop in the IR."""
        mark = len(self._raised)
        with self.exit("break"):
            while len(self._raised) == mark:
                condition, work = self._test(node)
                if not isinstance(condition, Const):
                    break
                self._builder.extend(work)
                if not condition.value:
                    return
                self._loop_body(node)
            self._emit_loop(node, mark)

    def _test(self, node: WhileLoop) -> tuple[Expr, list[Op]]:
        self._builder.line = node.line
        with self._builder.block() as work:
            return self._evaluate.condition(node.condition), work

    def _loop_body(self, node: WhileLoop) -> None:
        with self.exit("continue"):
            self.block(node.body)

    def _emit_loop(self, node: WhileLoop, mark: int) -> None:
        self._builder.line = node.line
        self._variables.store_assigned(node.body)
        self._builder.known.clear()
        entered = self._no_jump_taken(mark)
        condition, work = self._test(node)
        # A condition that takes operations is worked out into one bit, before the loop and after each pass.
        goes_on = self._builder.new_bits(1) if work else ()

        def emit_test(guard: Expr, value: Expr, work: list[Op]) -> None:
            with self._builder.block() as ops:
                self._builder.extend(work)
                self._builder.assign(goes_on, (value,))
            self._emit_if(guard, ops, node.line)

        if goes_on:
            emit_test(entered, condition, work)
            condition = Bit(goes_on[0])
        self._builder.loops += 1
        with self._builder.block() as body:
            self._loop_body(node)
            if goes_on:
                emit_test(self._no_jump_taken(mark), *self._test(node))
        self._builder.loops -= 1
        self._builder.emit(While(conjunction(self._no_jump_taken(mark), condition), tuple(body), node.line))
