"""What the readers of Guppy and squin have in common: the module, the bits, branches and conditions."""

import ast
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

from ....ir.conditions import FALSE, And, Bit, Const, Expr, Not, Or, Xor, junction
from ....ir.errors import InputError, located
from ....ir.gadgets import is_recorded, stated_gadget
from ....ir.gates import GATES, tidy_angle
from ....ir.header import is_magic, read_header
from ....ir.loss import LossRules, stated_loss
from ....ir.program import Assign, Block, Gate, If, Measure, Op, Program, Register, While, walk
from ....ir.validate import validate
from .. import limits
from ..bounded_loops import with_bounded_loops_unrolled
from .third_outcome import ReadoutVariables

_ENCODING = re.compile(r"[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)")
_JUNCTIONS: dict[type[ast.AST], type[And | Or | Xor]] = {
    **{ast.BitAnd: And, ast.And: And, ast.BitOr: Or, ast.Or: Or},
    ast.BitXor: Xor,
}


def number_in(node: ast.expr, prefix: str) -> int | None:
    """The 12 of a variable such as c12."""
    match = re.fullmatch(rf"{prefix}(0|[1-9][0-9]{{0,5}})", node.id) if isinstance(node, ast.Name) else None
    return int(match[1]) if match else None


def place_of(node: ast.expr) -> str:
    """A key that identifies a readout: the name of its variable, or else its position in the source."""
    return node.id if isinstance(node, ast.Name) else f"line {node.lineno}, column {node.col_offset}"


def _parsed(text: str) -> ast.Module:
    for number, line in enumerate(text.split("\n", 2)[:2], start=1):
        if (match := _ENCODING.match(line)) and match[1].lower() not in ("utf-8", "utf8"):
            raise InputError(f"Python would decode this file as {match[1]}; save it as UTF-8", line=number)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(text)
    except SyntaxError as error:
        raise InputError(f"this is not valid Python: {error.msg}", line=error.lineno) from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError("Python cannot parse this: it is nested too deep, or is not text") from None


class PythonReader(ABC):
    """`exports` gives the names that each module may supply, and `bound` those that hold a value here.

    `input_qubits` are the qubits that the function of a round takes as its argument. The first `scratch` bits
    are for readouts with three outcomes, and the variables c0, c1, ... come after them.
    """

    language: str
    decorator: str
    exports: Mapping[str, Sequence[str]]
    has_loops: bool
    outcome_tests: Sequence[str]
    signatures: Sequence[tuple[str, ...]] = ((), ("data",))

    def __init__(self) -> None:
        self.imported: set[str] = set()
        self.bound: set[str] = set()
        self.num_qubits = self.num_bits = self.scratch = self._depth = 0
        self.readouts = ReadoutVariables()
        self.started = self.records = self.magic = False
        self.input_qubits: tuple[int, ...] = ()
        self._lines: list[str] = []

    @abstractmethod
    def quantum(self, statement: ast.stmt) -> list[Op]:
        """A statement that is neither control flow nor logic."""

    @abstractmethod
    def qubit(self, node: ast.expr) -> int: ...

    @abstractmethod
    def epilogue(self, body: list[ast.stmt]) -> tuple[list[ast.stmt], ast.expr | None, list[ast.expr]]:
        """The statements before the last ones, the condition that discards a run, and what is returned."""

    @abstractmethod
    def listed(self, node: ast.expr) -> list[ast.expr]:
        """The items of the language's kind of list."""

    @abstractmethod
    def prologue(self, arguments: list[ast.arg], statements: list[ast.stmt]) -> list[ast.stmt]:
        """Take in the qubits of the arguments. Returns the statements after those that name them."""

    @abstractmethod
    def count_three_outcome_readouts(self, function: ast.FunctionDef, rules: LossRules) -> int:
        """Find the readouts whose third outcome is asked for, and count them."""

    @abstractmethod
    def inline_readout(self, node: ast.expr) -> list[Op]:
        """The operations of the readout in a test of its outcome, if that is all that the expression is."""

    @abstractmethod
    def outcome(self, node: ast.expr) -> Expr | None:
        """The condition that a test of a readout with three outcomes stands for; None for all else."""

    def declares(self, annotation: ast.expr | None, count: int, readouts: bool) -> bool:
        """Whether the function's annotation, which Python evaluates, is the one for what it returns."""
        return annotation is None

    def read(self, text: str, source: str, logical: bool, magic: bool | None) -> Program:
        with located(source):
            header = read_header(text, "#", source)
            self.magic = is_magic(header.metadata, magic)
            self._lines = text.split("\n")
            function = self._function(_parsed(text))
            self.records = is_recorded(Program((), (), (), metadata=header.metadata))
            statements, bits_too = self._without_returned_bits(function)
            statements, discard, returned = self.epilogue(statements)
            statements = statements[ast.get_docstring(function) is not None :]
            if function.args.args:
                statements = self.prologue(function.args.args, statements)
            rules = stated_loss(header.metadata) or LossRules()
            self.scratch = self.num_bits = 2 * self.count_three_outcome_readouts(function, rules)
            body = self.block(statements)
            reject = FALSE if discard is None else self.condition(discard)
            line = function.body[-1].lineno
            if header.postselect:
                raise InputError(
                    f"in {self.language} the function says which runs to discard, not the header"
                )
            readouts = bool(returned) and number_in(returned[0], "c") is not None
            if not self._declares_all(function.returns, len(returned), readouts, len(bits_too)):
                raise self.refused(function)
            if self.records or bits_too:
                self._check_whole_shot(returned if readouts and not bits_too else bits_too, line)
            if not readouts:
                data = tuple(map(self.qubit, returned))
            elif logical or stated_gadget(header.metadata) == "circuit":
                data = header.data
            else:
                data = (self.records and header.data) or self._read_out(body, returned, line)
            if header.data and data != header.data:
                raise InputError("this does not return the data that the header lists, in order", line=line)
            if self.input_qubits and data != self.input_qubits:
                raise InputError("this does not return the qubits that it takes, in order", line=line)
            metadata = self._with_gadget(header.metadata, function.lineno)
            rejects = reject.operands if isinstance(reject, Or) else () if reject == FALSE else (reject,)
            qubits, bits = Register("q", self.num_qubits), Register("c", self.num_bits - self.scratch)
            scratch = (Register("outcomes", self.scratch),) if self.scratch else ()
            results = self._results(returned if readouts and not bits_too else [], line) if logical else ()
            program = Program(
                (qubits,), (*scratch, bits), body, data, rejects, metadata, result_bits=frozenset(results)
            )
        validate(program, source, self.magic)
        return with_bounded_loops_unrolled(program)

    def _without_returned_bits(self, function: ast.FunctionDef) -> tuple[list[ast.stmt], list[ast.expr]]:
        """The function's statements as if it returned no `bits` after its qubits, and those bits."""
        match function.body:
            case [
                *earlier,
                ast.Assign([ast.Name("bits")], bits),
                ast.Return(ast.Tuple([*values, ast.Name("bits")])) as last,
            ] if values and (listed := self.listed(bits)):
                value = values[0] if len(values) == 1 else ast.Tuple(values, ast.Load())
                return [*earlier, ast.copy_location(ast.Return(value), last)], listed
            case _:
                return function.body, []

    def _declares_all(self, annotation: ast.expr | None, count: int, readouts: bool, bits: int) -> bool:
        """As `declares`, for a function that may return so many `bits` too."""
        match annotation:
            case ast.Subscript(ast.Name("tuple"), ast.Tuple([first, second])) if bits:
                return self.declares(first, count, readouts) and self.declares(second, bits, True)
            case _:
                return self.declares(annotation, count, readouts) and not (bits and annotation)

    def _check_whole_shot(self, returned: list[ast.expr], line: int) -> None:
        if list(map(self.condition, returned)) != list(map(Bit, range(self.scratch, self.num_bits))):
            raise InputError("a function that records must return every bit, in order from c0", line=line)

    def _results(self, returned: list[ast.expr], line: int) -> Sequence[int]:
        """The bits that a logical circuit returns, or all its bits if it returns qubits."""
        bits = [each.index for each in map(self.condition, returned) if isinstance(each, Bit)]
        if len(bits) < len(returned) or bits != sorted(set(bits)):
            raise InputError(
                "a logical circuit must return different bits, in the order c0, c1, ...", line=line
            )
        return bits or range(self.scratch, self.num_bits)

    def _with_gadget(self, metadata: tuple[tuple[str, str], ...], line: int) -> tuple[tuple[str, str], ...]:
        """A function that takes qubits is a round, and no other is."""
        if self.input_qubits and "gadget" not in dict(metadata):
            return (*metadata, ("gadget", "ec"))
        if (gadget := stated_gadget(metadata)) == "ec" and not self.input_qubits:
            raise InputError("the header says `gadget: ec`, but the function takes no qubits", line=line)
        if gadget != "ec" and self.input_qubits:
            raise InputError(f"the header says `gadget: {gadget}`, but the function takes qubits", line=line)
        return metadata

    def refused(self, node: ast.stmt | ast.expr | ast.arg) -> InputError:
        text = self._lines[node.lineno - 1].strip()[:60]
        return InputError(
            f"cannot read {text!r}: only {self.language} as ketzero writes it is read", line=node.lineno
        )

    def require(self, name: str, node: ast.stmt | ast.expr) -> None:
        if name not in self.imported:
            raise InputError(f"{name} is not imported", line=node.lineno)

    def use(self, name: str, node: ast.expr) -> None:
        if name not in self.bound:
            raise InputError(f"{name} does not have a value on every path to here", line=node.lineno)

    def written(self, node: ast.expr) -> int:
        if (bit := number_in(node, "c")) is None:
            raise self.refused(node)
        self.bound.add(f"c{bit}")
        self.bound.discard(f"the readout in c{bit}")
        bit += self.scratch
        limits.check(bit + 1, limits.BITS, "bits", node.lineno)
        self.num_bits = max(self.num_bits, bit + 1)
        return bit

    def three_outcome_readout(self, name: str, qubit: int, line: int) -> list[Op]:
        """A readout with three outcomes into a variable. It leaves the qubit flipped."""
        ops = self.readouts.store(name, qubit, line).ops
        self.bound -= {f"the readout in {each}" for each in self.readouts.copies(name)}
        self.bound.add(f"the readout in {name}")
        return list(ops)

    def readout_name(self, node: ast.expr) -> str:
        """The name of a variable that may hold a readout, which must hide no other."""
        taken = {*self.imported, "q", "data", "ancillas", "discard"}
        if not isinstance(node, ast.Name) or node.id in taken or number_in(node, "q") is not None:
            raise self.refused(node)
        return node.id

    def gate(self, name: str, qubits: list[ast.expr], half_turns: list[float], line: int) -> Gate:
        angles = tuple(tidy_angle(4 * angle if abs(angle) < 2 else 4 * angle % 8) for angle in half_turns)
        if len(angles) != GATES[name].num_angles or (not self.magic and any(angle % 1 for angle in angles)):
            raise InputError(f"{name} is not a Clifford gate with these angles", line=line)
        return Gate(name, tuple(map(self.qubit, qubits)), angles, line=line)

    def number(self, node: ast.expr) -> float:
        sign, plain = 1, node
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            sign, plain = -1, node.operand
        match plain:
            case ast.Constant(int() | float() as value) if not isinstance(value, bool) and value < 1e6:
                return sign * value
            case _:
                raise self.refused(node)

    def block(self, statements: list[ast.stmt]) -> Block:
        ops: list[Op] = []
        for statement in statements:
            ops += self._statement(statement)
            self.started |= bool(ops)
        return tuple(ops)

    def condition(self, node: ast.expr, depth: int = 0) -> Expr:
        limits.check(depth, limits.NESTING, "levels of nesting in a condition", node.lineno)
        if (outcome := self.outcome(node)) is not None:
            return outcome
        match node:
            case ast.Constant(bool() as value):
                return Const(value)
            case ast.Name(name) if (bit := number_in(node, "c")) is not None:
                self.use(name, node)
                return Bit(self.scratch + bit)
            case ast.UnaryOp(ast.Not(), operand):
                return Not(self.condition(operand, depth + 1))
            case ast.BinOp(left, op, right) if type(op) in _JUNCTIONS:
                return junction(_JUNCTIONS[type(op)], [self.condition(at, depth + 1) for at in (left, right)])
            case ast.BoolOp(op, operands):
                terms: list[Expr] = []
                with ExitStack() as earlier:
                    for operand in operands:
                        terms.append(term := self.condition(operand, depth + 1))
                        reached = term if isinstance(op, ast.And) else Not(term)
                        earlier.enter_context(self.readouts.assuming(reached))
                return junction(_JUNCTIONS[type(op)], terms)
            case _:
                raise self.refused(node)

    def _function(self, module: ast.Module) -> ast.FunctionDef:
        statements = module.body[ast.get_docstring(module) is not None :]
        if not statements:
            raise InputError("the module defines no function")
        *imports, last = statements
        for statement in imports:
            if not isinstance(statement, ast.ImportFrom) or statement.level:
                raise self.refused(statement)
            for alias in statement.names:
                if alias.asname or alias.name not in self.exports.get(statement.module or "", ()):
                    raise self.refused(statement)
                self.imported.add(alias.name)
        match last:
            case ast.FunctionDef(name, ast.arguments([], arguments, None, [], [], None, []), _, [decorator]):
                if tuple(each.arg for each in arguments) not in self.signatures:
                    raise self.refused(last)
                # A function named like a gate would call itself.
                if name not in self.imported and self.dotted(decorator) == self.decorator:
                    self.require(self.decorator.partition(".")[0], last)
                    return last
            case _:
                pass
        raise self.refused(last)

    @staticmethod
    def dotted(node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return name
            case ast.Attribute(ast.Name(name), attribute):
                return f"{name}.{attribute}"
            case _:
                return ""

    def _statement(self, statement: ast.stmt) -> list[Op]:
        match statement:
            case ast.Pass():
                return []
            case ast.Assign([target], value) if not isinstance(value, ast.Call) or self.tests_outcome(value):
                ops, stored = self.inline_readout(value), self.condition(value)
                assignment = Assign(self.written(target), stored, statement.lineno)
                return [*ops, assignment] if self.started or stored != FALSE else []
            case ast.If(test, then, otherwise):
                ops, condition, before = self.inline_readout(test), self.condition(test), set(self.bound)
                with self.readouts.assuming(condition):
                    first, after = self._arm(then, before), self.bound
                with self.readouts.assuming(Not(condition)):
                    second = self._arm(otherwise, before)
                self.bound &= after
                return [*ops, If(condition, first, second, statement.lineno)]
            case ast.While(test, statements, []) if self.has_loops:
                condition, before = self.condition(test), set(self.bound)
                body = self._arm(statements, before)
                if lost := before - self.bound:
                    raise InputError(f"this loop uses {min(lost)} up", line=statement.lineno)
                self.bound = before
                return [While(condition, body, statement.lineno)]
            case _:
                return self.quantum(statement)

    def tests_outcome(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Call) and getattr(node.func, "attr", None) in self.outcome_tests

    def _arm(self, statements: list[ast.stmt], bound: set[str]) -> Block:
        self._depth += 1
        if statements:
            limits.check(self._depth, limits.NESTING, "levels of nesting", statements[0].lineno)
        self.bound, self.started = set(bound), True
        block = self.block(statements)
        self._depth -= 1
        return block

    def _read_out(self, body: Block, returned: list[ast.expr], line: int) -> tuple[int, ...]:
        """The qubits whose outcomes are returned. These must be the last bits, as in every other format."""
        bits = range(self.num_bits - len(returned), self.num_bits)
        sources: dict[int, int] = {}
        for op in body:
            for inner in walk((op,)):
                if isinstance(inner, Measure | Assign):
                    sources.pop(inner.bit, None)
            if isinstance(op, Measure):
                sources[op.bit] = op.qubit
        if list(map(self.condition, returned)) != list(map(Bit, bits)) or sources.keys() & bits != set(bits):
            raise InputError(
                "this must return qubits, or else their readouts: the last bits, in order", line=line
            )
        return tuple(sources[bit] for bit in bits)
