"""Which of a program's qubits, in which order, hold a state, or are the data of a round.

A pure state on the data is a factor of the state of all the qubits. So both are split into factors that do
not split further, and each factor of the target is matched with one of the program's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, islice
from typing import NamedTuple

from ....ir.conditions import bits_of
from ....ir.gates import has_rotations
from ....ir.passes.renumber import occupied_qubits
from ....ir.program import Gate, Program, Register, qubits_of, walk
from ....ir.readout import final_readout
from ...codes.code import State
from ...codes.pauli import AnyOperator, Pauli, product, vector_of
from ...gf2 import echelon, from_support, solve, support, transpose
from ..data_qubits import ending_measured, kept_by_a_round, readings_of
from ..fault_free import accepted_runs, without_faults
from ..limits import Limits
from ..paths.frames import observable_of, observable_on
from .code_equivalence import Allowance, SignedCode, matching_order
from .group_equivalence import MixedGroup, matching_mixed_order

# The search's work for each step that a proof is allowed.
_WORK_A_STEP = 40_000
_Factor = tuple[list[int], SignedCode | MixedGroup]


class _Stabilizer(NamedTuple):
    """`negative` is None where the sign is random."""

    xs: int
    zs: int
    negative: bool | None


def qubit_orders(program: Program, state: State, signed: bool, limits: Limits) -> Iterator[tuple[int, ...]]:
    """Data qubits with which one fault-free path ends in the state, or if not `signed` a Pauli away from it.

    Raises `BudgetSpent` if the search cannot tell whether there are any.
    """
    allowance = Allowance(limits.steps * _WORK_A_STEP)
    # The Paulis that fix a magic state leave its logical part open, so there an order is only a candidate.
    wanted = list(_factors(_generators(_fixing(state), state.n), signed))
    spent = set(ending_measured(program))
    for before in _versions(program, state.n):
        used = {qubit for op in walk(before.body) for qubit in qubits_of(op)}
        # A data qubit that stays in |0> need not appear at all.
        idle = islice((qubit for qubit in range(program.num_qubits) if qubit not in used), state.n)
        pool = tuple(sorted(used.union(idle)))
        found = list(_factors(_final_stabilizers(replace(before, data=pool), limits), signed))
        read = spent.difference(ending_measured(before))
        # Where an ancilla ends as a lone data qubit does, take the one that is treated like the data.
        found.sort(key=lambda each: (pool[each[0][0]] in spent - read, pool[each[0][0]] not in read))
        if order := _matched(wanted, found, allowance):
            # A qubit that no Pauli of a magic state acts on may be any that none fixes.
            held = {at for qubits, _ in found for at in qubits}.union(order.values())
            places = order | dict(
                zip(sorted({*range(state.n)} - {*order}), sorted({*range(len(pool))} - held))
            )
            if len(places) == state.n:
                yield tuple(pool[places[qubit]] for qubit in range(state.n))


def _fixing(state: State) -> Sequence[AnyOperator]:
    if not state.is_magic:
        return state.stabilizers
    from ...amplitudes import Target

    return Target(state).measured


def round_orders(program: Program, state: State, signed: bool, limits: Limits) -> Iterator[tuple[int, ...]]:
    """Data qubits on which a round measures the checks of the state's blocks, if `signed` with their signs.

    Each qubit that may be data is given half of a Bell pair. Whatever has a value on those qubits alone
    afterwards, the round has measured.
    """
    code, allowance = state.whole, Allowance(limits.steps * _WORK_A_STEP)
    wanted = list(_factors(_generators(code.checks, code.n), signed))
    for pool in dict.fromkeys(kept_by_a_round(program, tuple(occupied_qubits(program)))):
        if len(pool) < code.n:
            continue
        partners = enumerate(pool, start=program.num_qubits)
        pairs = (op for other, qubit in partners for op in (Gate("h", (other,)), Gate("cx", (other, qubit))))
        registers = (*program.qubit_registers, Register("partner", len(pool)))
        measured = _measured(Program(registers, program.bit_registers, (*pairs, *program.body), pool), limits)
        if order := _matched(wanted, list(_factors(measured, signed)), allowance):
            # A qubit that is in no check may be any of those left.
            left = (at for at in range(len(pool)) if at not in order.values())
            yield tuple(pool[order[qubit] if qubit in order else next(left)] for qubit in range(code.n))


def _measured(program: Program, limits: Limits) -> list[_Stabilizer]:
    """Echelon generators of the stabilizers on the data alone, with every random outcome taken as 0."""
    n = len(program.data)
    for _, run in accepted_runs(program, limits):
        every = list(map(observable_of, run.frames.reference.canonical_stabilizers()))
        parts = [(from_support(each.xs), from_support(each.zs)) for each in every]
        size, data = len(every), (1 << n) - 1
        # The other qubits go into the lowest bits, which are eliminated first.
        rows = echelon(x >> n | z >> n << size | (x & data | (z & data) << n) << 2 * size for x, z in parts)
        alone = [row >> 2 * size for row in rows if not row % (1 << 2 * size)]
        signs = [run.frames.observe(observable_on(n, row & data, row >> n)) for row in alone]
        return [
            _Stabilizer(row & data, row >> n, bool(without_faults(run, sign) & 1))
            for row, sign in zip(alone, signs)
        ]
    return []


def _matched(wanted: Sequence[_Factor], found: list[_Factor], allowance: Allowance) -> dict[int, int] | None:
    """For each wanted qubit one of those `found`, which are used up. Earlier factors are preferred."""
    order: dict[int, int] = {}
    for qubits, code in wanted:
        matches = ((each, _order_of(code, each[1], allowance)) for each in found)
        match, places = next((pair for pair in matches if pair[1]), (None, None))
        if not match or not places:
            return None
        found.remove(match)
        order.update((qubit, match[0][place]) for qubit, place in zip(qubits, places))
    return order


def _order_of(
    wanted: SignedCode | MixedGroup, found: SignedCode | MixedGroup, allowance: Allowance
) -> list[int] | None:
    if isinstance(wanted, SignedCode) and isinstance(found, SignedCode):
        return matching_order(wanted, found, allowance)
    if isinstance(wanted, MixedGroup) and isinstance(found, MixedGroup):
        return matching_mixed_order(wanted, found, allowance)
    return None


def _versions(program: Program, n: int) -> Iterator[Program]:
    """The program itself, and up to each final readout that it may have. That depends on the data."""
    program = replace(program, metadata=tuple(pair for pair in program.metadata if pair[0] != "readout"))
    yield program
    measured = ending_measured(program)
    if len(measured) < n:
        return
    sizes = [register.size for register in program.qubit_registers]
    registers = [range(end - n, end) for end, size in zip(accumulate(sizes), sizes) if size == n]
    tested = {bit for reject in program.rejects for bit in bits_of(reject)}
    alone = {qubit: readout for qubit in measured if (readout := final_readout(program, (qubit,)))}
    untested = [qubit for qubit, readout in alone.items() if not readout.outputs & tested]
    choices = (measured[-n:], program.data, *registers, untested, alone, measured[:n])
    for qubits in dict.fromkeys(tuple(sorted(each)) for each in choices if len(each) >= n):
        yield from (before for before, basis in readings_of(program, qubits) if basis)


def _generators(operators: Sequence[AnyOperator], n: int) -> list[_Stabilizer]:
    """Echelon generators, since each of those lies within one factor."""
    rows = echelon(vector_of(op, n) | 1 << 2 * n + at for at, op in enumerate(operators))
    products = (product(operators[at] for at in support(row >> 2 * n)) for row in rows)
    return [_Stabilizer(each.x, each.z, each.negative) for each in products]


def _final_stabilizers(program: Program, limits: Limits) -> list[_Stabilizer]:
    """Echelon generators of the state in which the first accepted path leaves the program's data."""
    if has_rotations(program):
        from ..magic.fault_free import stabilizers

        return _generators(stabilizers(program, limits), len(program.data))
    for _, run in accepted_runs(program, limits):
        generators: list[_Stabilizer] = []
        for each in map(observable_of, run.frames.reference.canonical_stabilizers()):
            sign = without_faults(run, run.frames.flips(each)) ^ (each.pauli.sign == -1)
            xs, zs = from_support(each.xs), from_support(each.zs)
            if not (xs | zs) >> len(program.data):
                generators.append(_Stabilizer(xs, zs, None if sign > 1 else bool(sign)))
        return generators
    return []


def _signs(rows: Sequence[int], negative: Sequence[bool | None], n: int) -> int:
    """A vector whose overlap is odd with just the negative rows."""
    return solve(transpose(rows, n), from_support(at for at, sign in enumerate(negative) if sign)) or 0


def _factors(generators: Sequence[_Stabilizer], signed: bool) -> Iterator[_Factor]:
    """The factors, each with its qubits. If `signed`, only those with fixed signs."""
    blocks: list[int] = []
    for xs, zs, _ in generators:
        joined = xs | zs | sum(block for block in blocks if block & (xs | zs))
        blocks = [*(block for block in blocks if not block & joined), joined]
    for block in sorted(blocks):
        own = [each for each in generators if (each.xs | each.zs) & block]
        if signed and any(each.negative is None for each in own):
            continue
        qubits = support(block)
        place = {qubit: index for index, qubit in enumerate(qubits)}
        if any(each.xs and each.zs for each in own):
            moved = ([from_support(place[q] for q in support(part)) for part in each[:2]] for each in own)
            paulis = tuple(Pauli(x, z, bool(each.negative)) for (x, z), each in zip(moved, own))
            yield qubits, MixedGroup(len(qubits), paulis, signed)
            continue
        bases: list[tuple[int, ...]] = []
        signs: list[int] = []
        for part in ([each for each in own if each.xs], [each for each in own if each.zs]):
            rows = [from_support(place[qubit] for qubit in support(xs | zs)) for xs, zs, _ in part]
            bases.append(tuple(echelon(rows)))
            signs.append(_signs(rows, [each.negative for each in part], len(qubits)) if signed else 0)
        yield qubits, SignedCode(len(qubits), tuple(bases), tuple(signs))
