"""Moving each new use of an ancilla onto another qubit, for parallelism or because there is no reset."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

from ...ir.program import (
    Block,
    Gate,
    Idle,
    If,
    Measure,
    Op,
    Program,
    Register,
    Reset,
    While,
    is_barrier,
    name_of,
    walk,
)
from .refusal import refusal


def spread_ancillas(program: Program, num_qubits: int) -> Program:
    """Between two decisions, give each use its own qubit while a total of `num_qubits` allows.

    The program must have no loop.
    """
    pinned = _data(program)
    while True:
        try:
            return _Renamer(program, pinned, num_qubits).run(range(program.num_qubits))
        except _MustStay as must_stay:
            pinned |= {must_stay.qubit}


def without_resets(program: Program, device_name: str) -> Program:
    """Give each use a qubit that has never been touched, however many that takes.

    A data qubit has to keep its index, so it is emptied into a fresh qubit instead, by two CNOTs.
    """
    # An ancilla that always starts with a reset holds no qubit until then, so other branches may use it.
    placed = _data(program)
    while True:
        try:
            return _Renamer(program, _data(program), None).run(placed)
        except _MustStay as must_stay:
            if must_stay.qubit in placed:
                raise refusal(
                    f"{device_name} cannot reset a qubit, and no fresh one can stand in for "
                    f"{name_of(program.qubit_registers, must_stay.qubit)}, which is reset in a loop or used "
                    "after a reset on one side of a branch",
                    "use --mode deterministic or --mode postselect",
                ) from None
            placed |= {must_stay.qubit}


def _data(program: Program) -> frozenset[int]:
    return frozenset(program.data or range(program.num_qubits))


class _MustStay(Exception):
    """This qubit has to keep its index."""

    def __init__(self, qubit: int) -> None:
        super().__init__(qubit)
        self.qubit = qubit


@dataclass
class _State:
    """`places` has each qubit's new index, unless the arms of a branch gave it different ones."""

    places: dict[int, int]
    touched: set[int]

    def copy(self) -> "_State":
        return _State(dict(self.places), set(self.touched))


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
            if qubit not in state.places:
                raise _MustStay(qubit)
            place = state.places[qubit]
            state.touched.add(place)
            busy[place] = len(ops)
            return place

        for op in block:
            match op:
                case Gate(name, qubits, angles, images, line):
                    ops.append(Gate(name, tuple(map(use, qubits)), angles, images, line))
                case Idle(qubits) if is_barrier(op):
                    # It is no use of a qubit, and one without a place holds no state.
                    places = (state.places[qubit] for qubit in qubits if qubit in state.places)
                    ops.append(replace(op, qubits=tuple(places)))
                case Idle(qubits):
                    ops.append(replace(op, qubits=tuple(map(use, qubits))))
                case Measure(qubit, bit, line):
                    ops.append(Measure(use(qubit), bit, line))
                case Reset(qubit, line) if self.limit is None and qubit in self.pinned:
                    if qubit in state.touched:
                        sink = self._unused(state, state.touched)
                        state.touched.add(sink)
                        ops += [Gate("cx", (qubit, sink), line=line), Gate("cx", (sink, qubit), line=line)]
                case Reset(qubit, line):
                    state.places[qubit] = self._new_place(qubit, state, busy)
                    if state.places[qubit] in state.touched:
                        ops.append(Reset(use(qubit), line))
                case If(condition, then, otherwise, line):
                    other = state.copy()
                    ops.append(If(condition, self._block(then, state), self._block(otherwise, other), line))
                    state.places = {
                        q: place for q, place in state.places.items() if other.places.get(q) == place
                    }
                    state.touched |= other.touched
                    busy.clear()
                case While(condition, body, line):
                    # Every pass must find its qubits in the same places, and fresh ones would run out.
                    for inner in walk(body):
                        if isinstance(inner, Reset):
                            raise _MustStay(inner.qubit)
                    ops.append(While(condition, self._block(body, state), line))
                case _:
                    ops.append(op)
        return tuple(ops)

    def _new_place(self, qubit: int, state: _State, busy: dict[int, int]) -> int:
        used = state.touched if self.limit is None else busy
        own = state.places.get(qubit)
        if own is not None and (own not in used or qubit in self.pinned):
            return own
        state.places.pop(qubit, None)
        if self.limit is not None and self.size >= self.limit:
            return min(self._free(state), key=lambda place: busy.get(place, -1))
        return self._unused(state, used)

    def _free(self, state: _State) -> list[int]:
        return sorted(set(range(self.size)).difference(state.places.values()))

    def _unused(self, state: _State, used: Container[int]) -> int:
        place = next((place for place in self._free(state) if place not in used), self.size)
        self.size = max(self.size, place + 1)
        return place
