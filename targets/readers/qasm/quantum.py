"""Gate definitions, and the statements that act on qubits."""

import re
from collections.abc import Iterator, Mapping, Sequence

from openqasm3 import ast

from ....ir.errors import InputError
from ....ir.program import Idle, Reset
from .. import limits
from .classical.datatypes import Duration, Qubits
from .classical.expressions import Evaluator
from .control import ControlStatements
from .gate_calls import BARRIER, Call, DefinedGate, GateCalls, ModifiedGate
from .library import BARRIERS, LIBRARY, PHASED_U, WAITS, LibraryGate
from .syntax.shapes import IBM_MEASUREMENT
from .syntax.tree import Body, Group, HeaderAndBody, SimpleStatement, walk

_ALLOWED_IN_GATES = (ast.QuantumPhase, ast.QuantumBarrier, ast.AliasStatement, ast.ConstantDeclaration)


class QuantumStatements:
    def __init__(self, evaluator: Evaluator, control: ControlStatements) -> None:
        self._evaluate = evaluator
        self._builder = evaluator.builder
        self._control = control
        self._globals = evaluator.scope
        self._calls = GateCalls(self._builder, self._unfold)
        # A definition in the file takes the place of a built-in gate of that name.
        self._gates: dict[str, LibraryGate | DefinedGate] = dict(LIBRARY)
        self.unfolded: set[str] = set()
        # While a definition is unfolded: the gates that it can call, and the calls that it has made.
        self._unfolding: tuple[Mapping[str, LibraryGate | DefinedGate], list[Call]] | None = None

    def define(self, head: ast.QuantumGateDefinition, body: Body | None) -> None:
        name = head.name.name
        if body is None and name in (*BARRIERS, *WAITS):
            return
        # Qiskit declares each further length of delay under a numbered name.
        if body is None and re.fullmatch("delay_[0-9]+", name):
            self._gates[name] = LIBRARY["delay"]
            return
        if name == "U" or isinstance(self._gates.get(name), DefinedGate):
            raise InputError(f"the gate `{name}` is already defined")
        parameters, qubits = (tuple(item.name for item in items) for items in (head.arguments, head.qubits))
        if len({*parameters, *qubits}) < len(parameters) + len(qubits):
            raise InputError(f"the gate `{name}` has two arguments of the same name")
        callees: dict[str, LibraryGate | DefinedGate] = {}
        for statement in walk(body or ()):
            match statement:
                case SimpleStatement(ast.QuantumGate(name=ast.Identifier(name=callee)), line):
                    if callee == name:
                        raise InputError(f"the gate `{name}` calls itself", line=line)
                    callees[callee] = _find(self._gates, callee, line)
                case SimpleStatement(node) if isinstance(node, _ALLOWED_IN_GATES):
                    pass
                case HeaderAndBody(ast.ForInLoop()) | Group():
                    pass
                case _:
                    raise InputError("a gate can hold only gate calls and `for` loops", line=statement.line)
        if any(
            isinstance(item, SimpleStatement) and isinstance(item.node, ast.QuantumPhase)
            for item in body or ()
        ):
            callees["U"] = PHASED_U
        depth = 1 + max((gate.depth for gate in callees.values() if isinstance(gate, DefinedGate)), default=0)
        limits.check(depth, limits.NESTING, "levels of nesting")
        self._gates[name] = DefinedGate(name, parameters, qubits, body, callees, depth)

    def _unfold(self, gate: DefinedGate, angles: tuple[float, ...]) -> list[Call]:
        if gate.body is None:
            raise InputError(f"`{gate.name}` is opaque, so its action is unknown; define it with `gate`")
        self.unfolded.add(gate.name)
        line = self._builder.line
        calls: list[Call] = []
        self._unfolding, self._evaluate.in_gate = (gate.callees, calls), True
        self._builder.spend(gate.num_angles + gate.num_qubits)
        with self._control.scope(self._globals):
            for name, angle in zip(gate.parameters, angles):
                self._evaluate.scope.bind(name, angle)
            for index, name in enumerate(gate.qubits):
                self._evaluate.scope.bind(name, Qubits((index,), single=True))
            self._control.statements(gate.body)
        self._unfolding, self._evaluate.in_gate, self._builder.line = None, False, line
        return calls

    def call(self, node: ast.QuantumGate | ast.QuantumPhase) -> None:
        line = self._builder.line
        if isinstance(node, ast.QuantumGate) and self._is_measurement(node):
            self._evaluate.value(ast.QuantumMeasurement(node.qubits[0]))
            return
        if isinstance(node, ast.QuantumPhase):
            gate, arguments = LIBRARY["gphase"], [node.argument]
        else:
            gate = _find(self._unfolding[0] if self._unfolding else self._gates, node.name.name, line)
            arguments = node.arguments
            if node.duration:
                self._microseconds(node.duration)
        if len(arguments) != gate.num_angles:
            raise InputError(f"`{gate.name}` takes {gate.num_angles} angle(s), not {len(arguments)}")
        angles = tuple(self._evaluate.real(argument, "an angle") for argument in arguments)
        action = ModifiedGate(gate, angles, *self._modifiers(node.modifiers))
        operands = [self._evaluate.qubits(operand) for operand in node.qubits]
        needed = len(action.controls) + gate.num_qubits
        if isinstance(node, ast.QuantumPhase):
            # Qubits after the controls only say where the phase is thought of as acting.
            operands = operands[:needed]
        if len(operands) != needed:
            raise InputError(f"`{gate.name}` acts on {needed} qubit(s) here, not {len(operands)}")
        for qubits in _broadcast(operands):
            self._builder.spend(4)
            if len(set(qubits)) < len(qubits):
                raise InputError(f"`{gate.name}` is given the same qubit twice")
            if isinstance(gate, LibraryGate) and (gate.name in BARRIERS or gate.name in WAITS):
                self._wait(action, qubits)
            elif self._unfolding:
                self._unfolding[1].append(Call(action, qubits, line))
            else:
                self._calls.emit(Call(action, qubits, line))

    def _is_measurement(self, node: ast.QuantumGate) -> bool:
        is_bare_call = len(node.qubits) == 1 and not (node.arguments or node.modifiers)
        return (
            is_bare_call
            and node.name.name not in self._gates
            and bool(IBM_MEASUREMENT.fullmatch(node.name.name))
        )

    def _wait(self, action: ModifiedGate, qubits: tuple[int, ...]) -> None:
        name = action.gate.name
        if action.controls or action.powers or min(action.angles, default=0) < 0:
            raise InputError(f"`{name}` takes no modifier and no negative time")
        if name in BARRIERS:
            self.barrier(qubits)
        elif not self._unfolding:
            self._builder.emit(Idle(qubits, action.angles[0] * WAITS[name], line=self._builder.line))

    def barrier(self, qubits: tuple[int, ...]) -> None:
        if self._builder.keeps_barriers:
            call = Call(ModifiedGate(BARRIER, ()), qubits, self._builder.line)
            (self._unfolding[1].append if self._unfolding else self._calls.emit)(call)

    def _modifiers(
        self, nodes: Sequence[ast.QuantumGateModifier]
    ) -> tuple[tuple[bool, ...], tuple[float, ...]]:
        controls: list[bool] = []
        powers: list[float] = []
        for node in nodes:
            self._builder.spend()
            kind = node.modifier.name
            if kind in ("ctrl", "negctrl"):
                count = self._evaluate.size(node.argument) or 1
                limits.check(len(controls) + count, limits.QUBITS, "qubits")
                controls += [kind == "ctrl"] * count
            else:
                powers.append(self._evaluate.real(node.argument, "a power") if node.argument else -1)
        return tuple(controls), tuple(reversed(powers))

    def reset(self, node: ast.QuantumReset) -> None:
        for qubit in self._evaluate.qubits(node.qubits).indices:
            self._builder.emit(Reset(qubit, self._builder.line))

    def _microseconds(self, node: ast.Expression) -> float:
        duration = self._evaluate.value(node, real=True)
        if not isinstance(duration, Duration) or duration.microseconds < 0:
            raise InputError("expected a duration that is not negative, such as `100ns`")
        return duration.microseconds

    def delay(self, node: ast.DelayInstruction) -> None:
        microseconds = self._microseconds(node.duration)
        qubits = self.operands(node.qubits) or tuple(self._builder.all_qubits())
        self._builder.spend(len(qubits))
        if qubits:
            self._builder.emit(Idle(qubits, microseconds, line=self._builder.line))

    def operands(self, nodes: Sequence[ast.QASMNode]) -> tuple[int, ...]:
        qubits: dict[int, None] = {}
        for node in nodes:
            indices = self._evaluate.qubits(node).indices
            self._builder.spend(len(indices) // 16)
            qubits |= dict.fromkeys(indices)
        return tuple(qubits)


def _find(gates: Mapping[str, LibraryGate | DefinedGate], name: str, line: int) -> LibraryGate | DefinedGate:
    if name not in gates:
        raise InputError(f"the gate `{name}` is not known; define it with `gate` before this line", line=line)
    return gates[name]


def _broadcast(operands: Sequence[Qubits]) -> Iterator[tuple[int, ...]]:
    sizes = {len(operand.indices) for operand in operands if not operand.single}
    if len(sizes) > 1:
        raise InputError(f"registers in one gate call must have one size; these have {sorted(sizes)}")
    for position in range(max(sizes, default=1)):
        yield tuple(operand.indices[0 if operand.single else position] for operand in operands)
