"""Moving each new use of an ancilla onto another qubit: for parallelism, or for want of a reset."""

from dataclasses import dataclass, replace

from ...ir.errors import InputError
from ...ir.program import Block, Gate, Idle, If, Measure, Op, Program, Register, Reset, While, name_of


def spread_ancillas(program: Program, num_qubits: int) -> Program:
    """Between two decisions, give each use its own qubit while a total of `num_qubits` allows."""
    pinned = _data(program)
    while True:
        try:
            return _Renamer(program, pinned, num_qubits).run()
        except _Stranded as stranded:
            pinned |= {stranded.qubit}


def without_resets(program: Program, device_name: str) -> Program:
    """Give each use a qubit that has never been touched, however many that takes."""
    try:
        return _Renamer(program, _data(program), None).run()
    except _Stranded as stranded:
        raise InputError(
            f"{device_name} cannot reset a qubit, and no fresh one can stand in for "
            f"{name_of(program.qubit_registers, stranded.qubit)}, which holds data or is reset in a loop or "
            "on one side of a branch only; use --mode postselect, or --branches correct with --faults 1"
        ) from None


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

    def run(self) -> Program:
        program = self.program
        body = self._block(program.body, _State({qubit: qubit for qubit in range(self.size)}, set()))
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
                case While():
                    ops.append(self._loop(op, state))
                case _:
                    ops.append(op)
        return tuple(ops)

    def _loop(self, loop: While, state: _State) -> While:
        # The first pass finds what a second round would see as used.
        homes = dict(state.homes)
        self._block(loop.body, state)
        body = self._block(loop.body, state)
        for qubit, home in state.homes.items():
            if homes.get(qubit) != home:
                raise _Stranded(qubit)
        return replace(loop, body=body)

    def _new_home(self, qubit: int, state: _State, busy: dict[int, int]) -> int:
        spent = state.touched if self.limit is None else busy
        own = state.homes.get(qubit)
        if own is not None and own not in spent:
            return own
        if qubit in self.pinned:
            if self.limit is None:
                raise _Stranded(qubit)
            return qubit
        held = set(state.homes.values()) - {own}
        free = [home for home in range(self.size) if home not in held]
        if unspent := [home for home in free if home not in spent]:
            return unspent[0]
        if self.limit is not None and self.size >= self.limit:
            return min(free, key=busy.__getitem__)
        self.size += 1
        return self.size - 1
