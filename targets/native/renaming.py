"""Moving each new use of an ancilla onto another qubit: for parallelism, or for want of a reset."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

from ...ir.program import Block, Gate, Idle, If, Measure, Op, Program, Register, Reset, While, name_of, walk
from .refusal import refusal


def spread_ancillas(program: Program, num_qubits: int) -> Program:
    """Between two decisions, give each use its own qubit while a total of `num_qubits` allows.

    The program must have no loop.
    """
    pinned = _data(program)
    while True:
        try:
            return _Renamer(program, pinned, num_qubits).run(range(program.num_qubits))
        except _Stranded as stranded:
            pinned |= {stranded.qubit}


def without_resets(program: Program, device_name: str) -> Program:
    """Give each use a qubit that has never been touched, however many that takes.

    A data qubit has to keep its index, so it is emptied into a fresh qubit instead, by two CNOTs.
    """
    # An ancilla that always starts with a reset holds no qubit until then, so other branches may use it.
    placed = _data(program)
    while True:
        try:
            return _Renamer(program, _data(program), None).run(placed)
        except _Stranded as stranded:
            if stranded.qubit in placed:
                raise refusal(
                    f"{device_name} cannot reset a qubit, and no fresh one can stand in for "
                    f"{name_of(program.qubit_registers, stranded.qubit)}, which is reset in a loop or used "
                    "after a reset on one side of a branch",
                    "use --mode deterministic or --mode postselect",
                ) from None
            placed |= {stranded.qubit}


def _data(program: Program) -> frozenset[int]:
    return frozenset(program.data or range(program.num_qubits))


class _Stranded(Exception):
    """This qubit has to keep its index."""

    def __init__(self, qubit: int) -> None:
        super().__init__(qubit)
        self.qubit = qubit


@dataclass
class _State:
    """`homes` lacks the qubits that the arms of a branch left in different places."""

    homes: dict[int, int]
    touched: set[int]

    def copy(self) -> "_State":
        return _State(dict(self.homes), set(self.touched))


class _Renamer:
    """`limit` is None where there is no reset."""

    def __init__(self, program: Program, pinned: frozenset[int], limit: int | None) -> None:
        self.program = program
        self.pinned = pinned
        self.limit = limit
        self.size = program.num_qubits

    def run(self, placed: Iterable[int]) -> Program:
        program = self.program
        body = self._block(program.body, _State({qubit: qubit for qubit in placed}, set()))
        registers = program.qubit_registers
        if self.size > program.num_qubits:
            name = "spare"
            while any(name == register.name for register in registers + program.bit_registers):
                name += "_"
            registers += (Register(name, self.size - program.num_qubits),)
        return replace(program, qubit_registers=registers, body=body)

    def _block(self, block: Block, state: _State) -> Block:
        busy: dict[int, int] = {}  # each qubit's last use since the last decision
        ops: list[Op] = []

        def use(qubit: int) -> int:
            if qubit not in state.homes:
                raise _Stranded(qubit)
            home = state.homes[qubit]
            state.touched.add(home)
            busy[home] = len(ops)
            return home

        for op in block:
            match op:
                case Gate(name, qubits, angles, images, line):
                    ops.append(Gate(name, tuple(map(use, qubits)), angles, images, line))
                case Idle(qubits):
                    ops.append(replace(op, qubits=tuple(map(use, qubits))))
                case Measure(qubit, bit, line):
                    ops.append(Measure(use(qubit), bit, line))
                case Reset(qubit, line) if self.limit is None and qubit in self.pinned:
                    if qubit in state.touched:
                        sink = self._unspent(state, state.touched)
                        state.touched.add(sink)
                        ops += [Gate("cx", (qubit, sink), line=line), Gate("cx", (sink, qubit), line=line)]
                case Reset(qubit, line):
                    state.homes[qubit] = self._new_home(qubit, state, busy)
                    if state.homes[qubit] in state.touched:
                        ops.append(Reset(use(qubit), line))
                case If(condition, then, otherwise, line):
                    other = state.copy()
                    ops.append(If(condition, self._block(then, state), self._block(otherwise, other), line))
                    state.homes = {q: home for q, home in state.homes.items() if other.homes.get(q) == home}
                    state.touched |= other.touched
                    busy.clear()
                case While(condition, body, line):
                    # Every round must find its qubits in the same places, and no supply of fresh ones lasts.
                    for inner in walk(body):
                        if isinstance(inner, Reset):
                            raise _Stranded(inner.qubit)
                    ops.append(While(condition, self._block(body, state), line))
                case _:
                    ops.append(op)
        return tuple(ops)

    def _new_home(self, qubit: int, state: _State, busy: dict[int, int]) -> int:
        spent = state.touched if self.limit is None else busy
        own = state.homes.get(qubit)
        if own is not None and (own not in spent or qubit in self.pinned):
            return own
        state.homes.pop(qubit, None)
        if self.limit is not None and self.size >= self.limit:
            return min(self._free(state), key=lambda home: busy.get(home, -1))
        return self._unspent(state, spent)

    def _free(self, state: _State) -> list[int]:
        return sorted(set(range(self.size)).difference(state.homes.values()))

    def _unspent(self, state: _State, spent: Container[int]) -> int:
        home = next((home for home in self._free(state) if home not in spent), self.size)
        self.size = max(self.size, home + 1)
        return home
