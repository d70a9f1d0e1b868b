"""Where a preparation ends and its final readout begins.

The gates that change a qubit's basis belong to the readout. Where the text does not say which those are, each
way of cutting the program is a *reading* of it.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import stim

from ....ir.errors import BudgetSpent, InputError
from ....ir.gates import is_clifford, tableau_of
from ....ir.program import Gate, Program, name_of
from ....ir.readout import Readout, last_gates, undo_basis_changes
from ...codes.code import Basis, State
from ...gf2 import from_support
from ..fault_free import accepted_runs, relations, without_faults
from ..limits import Limits
from ..paths.frames import observable_of
from ..paths.runs import Run
from ..verdict import Bases, bases_of

Reading = tuple[Program, Basis | Bases | None]

_H, _H_YZ, _SX, _S_DAG = map(stim.Tableau.from_named_gate, ("H", "H_YZ", "SQRT_X", "S_DAG"))
_USUAL = {"X": (_H,), "Y": (_H_YZ, _S_DAG.then(_H), _SX)}
# Where every qubit ends so, the gates are taken for a readout even if the state would need them.
_TEXTBOOK_Y = ("sdg h", "s h")
_NATIVE_X = ("s sx", "s sx s")
_Z = stim.PauliString("Z")
# No gate set spells a change of basis with more gates.
_LONGEST_TURN = 16
# Of the cuts that give the state up to a Pauli, so many are searched for one with the right signs.
_MOST_CUTS = 256


@dataclass(frozen=True)
class _Turn:
    """A change of basis that takes `axis`, such as `X` or `-Y`, to Z, by the gates at `places`, last first.

    One for X without gates is a Hadamard that was merged into the gates before it.
    """

    axis: str
    places: tuple[int, ...]
    tableau: stim.Tableau


_NO_TURN, _MERGED = _Turn("Z", (), stim.Tableau(1)), _Turn("X", (), _H)
_Cut = tuple[_Turn, ...]


def readings_before(readout: Readout, state: State | None, stated: str = "") -> list[Reading]:
    """The likeliest first. A header may have `stated` the bases, with a letter for each measurement.

    A reading that is one of several has a last note that says what it assumes.
    """
    cuts, doubt = _likely_cuts(readout, state, stated)
    if state and (other := _unlikely_cut(readout, state, cuts, stated)):
        if stated:
            return [_reading(readout, other, doubt=True)]
        spelling = _spelling(readout.before, other[0])
        taken = f"only `{spelling}` is" if spelling else "none of them is"
        raise InputError(
            "the last gates may prepare the state or change the basis of its readout, and the state is right "
            f"if {taken} part of the readout, but not on the usual reading. If that is meant, add the "
            f"comment `ketzero readout: {other[0].axis[-1]}`; or else remove the readout and its gates",
            line=readout.measurements[0].line or None,
        )
    return [_reading(readout, cut, doubt) for cut in cuts]


def readings_in_x(readout: Readout, state: State) -> list[Reading]:
    """For a header that states X: the reading in which gates other than a Hadamard turn every qubit."""
    ends, body = last_gates(readout.before), readout.before.body
    lasts = ((each.qubit, tuple(ends[each.qubit][:1])) for each in readout.measurements)
    usual = tuple(
        _Turn("X", at, _H) if at and body[at[0]] == Gate("h", (qubit,)) else _MERGED for qubit, at in lasts
    )
    other = _unlikely_cut(readout, state, [usual], "X" * len(usual))
    return [_reading(readout, other, doubt=True)] if other else []


def _likely_cuts(readout: Readout, state: State | None, stated: str) -> tuple[list[_Cut], bool]:
    """And whether the text leaves any doubt about them."""
    before = readout.before
    ends = last_gates(before)
    spelt = [_turns(before, ends[each.qubit]) for each in readout.measurements]
    options = _allowed(readout, spelt, stated)
    textbook = [[turn for turn in turns if _spelling(before, turn) in _TEXTBOOK_Y] for turns in options]
    if all(textbook) and not stated:
        return [tuple(turns[0] for turns in textbook)], True
    cuts = list(_uniform_cuts(options))
    # In a format that can name bases, a plain measurement is in Z unless all the qubits are turned alike.
    plain = not stated and all(each.basis == "Z" for each in readout.measurements)
    if not plain:
        options = list(map(_in_a_mix, options))
        cuts.append(tuple(turns[0] for turns in options))
        if state and any(len(turns) > 1 for turns in options):
            read = {each.qubit: turns for each, turns in zip(readout.measurements, options)}
            with suppress(BudgetSpent):
                for cut in _fitting(before, [read.get(qubit, [_NO_TURN]) for qubit in before.data], state):
                    cuts.append(tuple(turn for qubit, turn in zip(before.data, cut) if qubit in read))
    cuts = [cut for index, cut in enumerate(cuts) if cut not in cuts[:index]]
    return cuts, len(cuts) > 1 or (not plain and any(len(turns) > 1 for turns in options))


def _unlikely_cut(readout: Readout, state: State, likely: Sequence[_Cut], stated: str) -> _Cut | None:
    """A cut that turns all the data alike and gives the state, where none of the `likely` ones does.

    An encoder may end in the `s` of `s; h`. Such a program is not wrong, though one that is looks the same.
    """
    before, read = readout.before, readout.measurements
    if len(read) < len(before.data) or readout.after or any(each.basis in ("X", "Y") for each in read):
        return None
    ends = last_gates(before)
    tried = [[turn.tableau for turn in cut] for cut in likely]
    others = [
        cut
        for cut in zip(*(_endings(before, ends[each.qubit]) for each in read))
        if all(turn.tableau == cut[0].tableau for turn in cut)
        and _is_plain_turn(before, cut[0])
        and set(stated) <= {cut[0].axis[-1]}
        and [turn.tableau for turn in cut] not in tried
    ]
    with suppress(BudgetSpent):
        if others and (run := _first_run(before)):
            wanted = [stim.PauliString(op.text(state.n)) for op in state.stabilizers]
            fitting = next((cut for cut in others if _signs_fit(run, wanted, cut)), None)
            return None if fitting is None or any(_signs_fit(run, wanted, cut) for cut in likely) else fitting
    return None


def _is_plain_turn(program: Program, turn: _Turn) -> bool:
    """No gate, one that changes the basis, or a usual spelling. Any other would take errors for a readout."""
    if turn.axis[-1] == "Z":
        return not turn.places
    return len(turn.places) == 1 or _spelling(program, turn) in (*_TEXTBOOK_Y, *_NATIVE_X)


def _endings(program: Program, places: Sequence[int]) -> list[_Turn]:
    """A qubit's last gates as a turn: none of them, one, two, and so on."""
    turns = [_NO_TURN]
    for count, place in enumerate(places[:_LONGEST_TURN], start=1):
        if not (isinstance(gate := program.body[place], Gate) and is_clifford(gate)):
            break
        product = tableau_of(gate).then(turns[-1].tableau)
        turns.append(_Turn(str(product.inverse()(_Z)).lstrip("+"), tuple(places[:count]), product))
    return turns


def _first_run(program: Program) -> Run | None:
    return next((run for _, run in accepted_runs(program, Limits())), None)


def _turns(program: Program, places: Sequence[int]) -> list[_Turn]:
    """The changes of basis that a qubit's last gates may be: those in a usual spelling, and the shortest."""
    endings = _endings(program, places)
    turns = [_NO_TURN]
    for letter, usual in _USUAL.items():
        for axis in (letter, f"-{letter}"):
            found = [turn for turn in endings if turn.axis == axis]
            exact = [turn for each in usual for turn in [t for t in found if t.tableau == each][:1]]
            turns += exact + [turn for turn in found[:1] if turn not in exact]
            if found:
                break
    return turns


def _allowed(readout: Readout, spelt: Sequence[list[_Turn]], stated: str) -> list[list[_Turn]]:
    """For each qubit, the turns that agree with what the text says of its basis."""
    first_after = {gate.qubits[0]: is_clifford(gate) and tableau_of(gate) for gate in reversed(readout.after)}
    named = any(each.basis in ("X", "Y") for each in readout.measurements)
    options: list[list[_Turn]] = []
    for index, (each, turns) in enumerate(zip(readout.measurements, spelt)):
        # A turn that is undone after the measurement leaves no doubt either.
        undone = [t for t in turns if t.tableau in (_H, _H_YZ) and t.tableau == first_after.get(each.qubit)]
        if each.basis in ("X", "Y"):
            turns = [turn for turn in turns if turn.axis == each.basis and len(turn.places) == 1] or turns
        elif each.basis and named:
            turns = [_NO_TURN]
        elif undone:
            turns = undone
        if stated and not (turns := [turn for turn in turns if turn.axis[-1] == stated[index]]):
            raise InputError(
                f"the header has {name_of(readout.before.qubit_registers, each.qubit)} read out in "
                f"{stated[index]}, and the program does not: correct or remove the `ketzero readout` line",
                line=each.line or None,
            )
        options.append(turns)
    return options


def _uniform_cuts(options: Sequence[list[_Turn]]) -> Iterator[_Cut]:
    """Those that read all the qubits along one axis."""

    def along(axis: str) -> list[list[_Turn]]:
        return [[turn for turn in turns if turn.axis.endswith(axis)] for turns in options]

    def alike(axis: str) -> _Cut:
        firsts = tuple(turns[0] for turns in along(axis[-1]) if turns and turns[0].axis == axis)
        return firsts if len(firsts) == len(options) else ()

    def within(letter: str, other: str) -> bool:
        """The `h` of `sdg; h` is no X readout, and the `sx` of `s; sx` is no Y readout."""
        pairs = zip(along(letter), along(other))
        return all(longer and (not own or _length(own) < _length(longer)) for own, longer in pairs)

    in_y = () if within("Y", "X") else alike("Y") or alike("-Y")
    yield from filter(None, (in_y if within("X", "Y") else (), alike("Z")))
    if all(along("X")) and not within("X", "Y"):
        # The turn is a Hadamard, perhaps merged with the encoder's last gates, or any that takes X to Z.
        yield tuple(turns[0] if turns[0].tableau == _H else _MERGED for turns in along("X"))
        yield tuple(turns[0] if turns[0].axis == "X" else _MERGED for turns in along("X"))
        yield from filter(None, [alike("-X")])
    yield from filter(None, [in_y])


def _length(turns: Sequence[_Turn]) -> int:
    return max(len(turn.places) for turn in turns)


def _in_a_mix(turns: list[_Turn]) -> list[_Turn]:
    """A qubit's turns along the positive axis with the longest one, and then none.

    More choice on each qubit would let most Pauli errors pass for a change of basis.
    """
    positive = [turn for turn in turns if turn.axis[0] != "-"] or turns
    turns = sorted(positive, key=lambda turn: -len(turn.places))
    return [turn for turn in turns if turn.axis in (turns[0].axis, "Z")]


def _fitting(program: Program, options: Sequence[list[_Turn]], state: State) -> list[_Cut]:
    """A cut before which the first fault-free path holds the state, or else holds it up to a Pauli.

    Each stabilizer of the state, once turned, must commute with each that the path ends with. Every qubit
    adds a term of its own to those commutators, so the condition is linear.
    """
    if (run := _first_run(program)) is None:
        return []
    n, wanted = state.n, [stim.PauliString(op.text(state.n)) for op in state.stabilizers]
    held = [each for each in run.frames.reference.canonical_stabilizers() if not each[n:].weight]
    if len(held) < n:
        return []

    def terms(qubit: int) -> list[int]:
        clashes = [
            from_support(row for row, each in enumerate(held) if letter and each[qubit] not in (0, letter))
            for letter in range(4)
        ]
        return [
            sum(clashes[turn.tableau(op[qubit : qubit + 1])[0]] << n * row for row, op in enumerate(wanted))
            for turn in options[qubit]
        ]

    choices = islice(_zero_sums([terms(qubit) for qubit in range(n)]), _MOST_CUTS)
    cuts = [tuple(turns[index] for turns, index in zip(options, choice)) for choice in choices]
    return [next((cut for cut in cuts if _signs_fit(run, wanted, cut)), cuts[0])] if cuts else []


def _zero_sums(terms: Sequence[Sequence[int]]) -> Iterator[tuple[int, ...]]:
    """Choices of one vector from each list that add up to zero."""
    # In a basis that is built from the last list on, what the remaining lists can mend is a prefix.
    changes = [vector ^ each[0] for each in reversed(terms) for vector in each]
    total = 0
    for each in terms:
        total ^= each[0]
    *found, start = relations([*changes, total])
    coordinates = [1 << index if each is None else each for index, each in enumerate(found)]
    pending: list[tuple[tuple[int, ...], int, int]] = [] if start is None else [((), start, len(changes))]
    for _ in range(4 * _MOST_CUTS * len(terms)):
        if not pending:
            return
        chosen, left, end = pending.pop()
        if len(chosen) == len(terms):
            yield chosen
            continue
        begin = end - len(terms[len(chosen)])
        rests = [(index, left ^ each) for index, each in enumerate(coordinates[begin:end])]
        pending += [((*chosen, index), rest, begin) for index, rest in reversed(rests) if not rest >> begin]
    raise BudgetSpent("too many ways to cut the readout off")


def _signs_fit(run: Run, wanted: Sequence[stim.PauliString], cut: _Cut) -> bool:
    turned = sum((turn.tableau for turn in cut), stim.Tableau(0))
    ops = [turned(op) for op in wanted]
    # Observing one that is random would change the run.
    fixed = all(map(run.frames.reference.peek_observable_expectation, ops))
    return fixed and not any(without_faults(run, run.frames.observe(observable_of(op))) for op in ops)


def _reading(readout: Readout, cut: _Cut, doubt: bool) -> Reading:
    whole = readout.before
    turns = {each.qubit: turn for each, turn in zip(readout.measurements, cut)}
    before = undo_basis_changes(
        whole, {qubit: turn.places for qubit, turn in turns.items() if turn.axis != "Z"}
    )
    if doubt:
        before = replace(before, notes=(*before.notes, _assumption(whole, turns)))
    letters = "".join(turns[qubit].axis[-1] if qubit in turns else "_" for qubit in whole.data)
    return before, bases_of(whole, letters)


def _spelling(program: Program, turn: _Turn) -> str:
    return " ".join(gate.name for at in reversed(turn.places) if isinstance(gate := program.body[at], Gate))


def _assumption(program: Program, turns: dict[int, _Turn]) -> str:
    groups: dict[str, list[str]] = {}
    for qubit, turn in turns.items():
        how = f"by `{_spelling(program, turn)}`" if turn.places else "by an h that is merged into other gates"
        how = "with all gates in the preparation" if turn.axis == "Z" else how
        groups.setdefault(f"in {turn.axis}, {how}", []).append(name_of(program.qubit_registers, qubit))
    parts = "; ".join(f"{', '.join(names)} {how}" for how, names in groups.items())
    advice = " A comment `ketzero readout:` with a letter for each qubit states the bases."
    return (
        f"The last gates may prepare the state or change the basis of its readout. Assumed: {parts}."
        + advice * (len(turns) == len(program.data))
    )
