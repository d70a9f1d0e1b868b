import random
from collections import Counter
from dataclasses import replace
from functools import reduce
from itertools import combinations
from operator import xor

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.gf2 import dot, from_support, syndrome, transpose
from ketzero.compiler.verification import Limits
from ketzero.compiler.verification.limits import Meter
from ketzero.compiler.verification.paths import bit_rows, fault_sets, silent_sets, violations
from ketzero.compiler.verification.paths.bit_rows import rows_of, vector_of
from ketzero.compiler.verification.paths.facts import Facts
from ketzero.compiler.verification.paths.join import larger_sets
from ketzero.compiler.verification.paths.random_outcomes import split_random
from ketzero.compiler.verification.paths.silent_sets import SilentSets
from ketzero.compiler.verification.weight_rule.tables import Weights
from ketzero.ir.conditions import Bit, Or
from ketzero.ir.errors import BudgetSpent
from ketzero.ir.program import Gate, If, Measure, Reset
from support.brute_force import fewest_faults_that_break
from support.flagged_programs import flagged_chain, random_css_state
from support.proofs import verify
from support.random_programs import cat_state, edited, positions


def sparse(rng, places, most):
    return from_support(rng.sample(places, rng.randint(0, most)))


@pytest.mark.parametrize(("tails", "chunk"), [(10**6, 1 << 17), (0, 7)])
def test_every_minimal_silent_set_is_listed(monkeypatch, tails, chunk):
    monkeypatch.setattr(silent_sets, "_TAILS", tails)
    monkeypatch.setattr(bit_rows, "_CHUNK", chunk)
    sizes = set()
    for seed in range(12):
        rng = random.Random(seed)
        detectors = rng.sample(range(128), 6)
        flips = [sparse(rng, detectors, 3) for _ in range(13)]
        silent, minimal = SilentSets(rows_of(flips, 2), Meter(Limits())), []
        for size in range(1, 7):
            quiet = {
                frozenset(members)
                for members in combinations(range(13), size)
                if not reduce(xor, (flips[member] for member in members))
            }
            new = {members for members in quiet if not any(smaller < members for smaller in minimal)}
            listed = {frozenset(row) for rows in silent.of_size(size) for row in rows.tolist()}
            assert new <= listed <= quiet, seed
            minimal += new
        sizes |= set(map(len, minimal))
    assert sizes == set(range(1, 7))


def test_a_violation_is_found_exactly_when_enumeration_finds_one():
    """With allowances, a carried error and a random outcome. The weight of a syndrome is its bit count."""
    outcomes = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        limit, allowance = rng.randint(2, 5), rng.randint(0, 3)
        flips = [0, *(sparse(rng, range(5), 2) for _ in range(11))]
        errors = [sparse(rng, range(14), 2 if flip or allowance else 1) for flip in flips]
        errors[0] *= rng.random() < 0.3
        errors.append(sparse(rng, range(14), 2) * (rng.random() < 0.2))
        zeros, watched, coin = transpose(flips, 5), transpose(errors, 14), 1 << 12

        def breaks(columns, zeros=zeros, watched=watched, allowance=allowance, coin=coin):
            heavy = syndrome(watched, columns | 1).bit_count() > allowance + (columns & ~coin).bit_count()
            return heavy and not any(dot(form, columns) for form in zeros)

        sets = (from_support(each) for size in range(limit + 1) for each in combinations(range(1, 12), size))
        fewest = next((each.bit_count() for each in sets if breaks(each) or breaks(each | coin)), None)
        meter = Meter(Limits())
        weights = Weights([1 << qubit for qubit in range(14)], 14, meter)
        found = violations.violation(
            Facts(frozenset(zeros) - {0}), split_random(watched, coin), limit, allowance, weights, meter
        )
        assert found is None if fewest is None else breaks(found), seed
        assert fewest is None or (found & ~coin).bit_count() == fewest, seed
        outcomes[fewest] += 1
    assert outcomes.keys() >= {None, 0, 1, 2, 3, 4}


def damaged(rng, program, count):
    """The program with a few alarms ignored, in this many of its decisions."""
    for _ in range(count):

        def deafen(op):
            heard = [bit for bit in op.condition.operands if rng.random() < 0.95 or bit == Bit(0)]
            return (replace(op, condition=Or(tuple(heard or op.condition.operands))),)

        program = edited(program, rng.choice(positions(program, lambda op: isinstance(op, If))), deafen)
    return program


def random_chain(rng, state, order):
    """Attempts that may be weaker than their place needs, so that the allowance decides."""
    orders = [max(1, left - (left < order) * rng.randint(0, 2)) for left in range(order, 0, -1)]
    return damaged(rng, flagged_chain(state, orders), rng.randint(0, 2))


def fewest_bit_flips_that_break(program, n, order):
    """For a chain of attempts at a cat state: every X frame is carried along with its fewest faults."""
    block, spent, broken = program.body, 0, []
    while block:
        last = block[-1] if isinstance(block[-1], If) else None
        heard, cases = {bit.index for bit in last.condition.operands} if last else set(), {0: spent}
        for op in block[: -1 if last else None]:
            moves = []
            for frame, faults in cases.items():
                if isinstance(op, Gate) and op.name == "cx":
                    control, target = (1 << qubit for qubit in op.qubits)
                    frame ^= target * bool(frame & control)
                    moves += [
                        (frame ^ hit, faults + bool(hit)) for hit in (0, control, target, control | target)
                    ]
                elif isinstance(op, Measure):
                    moves.append(
                        (frame & ~(1 << op.qubit), faults + (op.bit in heard and frame >> op.qubit & 1))
                    )
                else:
                    qubit = 1 << (op.qubit if isinstance(op, Reset) else op.qubits[0])
                    moves += [(frame & ~qubit, faults), (frame | qubit, faults + 1)]
            cases = {frame: faults for frame, faults in sorted(moves, key=lambda m: -m[1]) if faults <= order}
        broken += [s for frame, s in cases.items() if min(frame.bit_count(), n - frame.bit_count()) > s]
        block, spent = last and last.then, spent + 1
    return min(broken, default=None)


def fewest(program, state, order):
    found = verify(program, state, order).counterexample
    assert not found or max(part.weight for part in found.residuals) > len(found.faults)
    return found and len(found.faults)


@pytest.mark.parametrize(
    ("n", "order", "seeds"),
    [(8, 2, 10), (9, 3, 10), (10, 4, 3), pytest.param(11, 4, 12, marks=pytest.mark.slow)],
)
def test_chains_of_cat_states_agree_with_carrying_every_frame(n, order, seeds):
    results = set()
    for seed in range(seeds):
        program = random_chain(random.Random(seed), cat_state(n), order)
        results.add(found := fewest(program, cat_state(n), order))
        assert found == fewest_bit_flips_that_break(program, n, order), seed
    assert results >= {None, order}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_flagged_chains_agree_with_brute_force(seed):
    program = damaged(random.Random(seed), flagged_chain(cat_state(6), (2 - seed % 2, 1)), seed)
    assert fewest(program, cat_state(6), 2) == fewest_faults_that_break(program, cat_state(6), 2)


def by_joining(effects, _, limit, allowance, weights, meter):
    singles = (
        (1 << column, vector_of(row[effects.watched]))
        for row, column in zip(effects.rows, effects.columns.tolist())
        if not row[effects.zeros].any()
    )
    for sets in (singles, larger_sets(effects, limit, meter)):
        for columns, values in sets:
            if not weights.at_most(values, allowance + columns.bit_count()):
                return columns
    return None


@pytest.mark.parametrize(
    ("n", "order", "seeds"), [(20, 2, 8), (13, 3, 8), pytest.param(16, 4, 10, marks=pytest.mark.slow)]
)
def test_chains_for_random_codes_agree_with_joining_all_sets(monkeypatch, n, order, seeds):
    results = set()
    for seed in range(seeds):
        state = random_css_state(rng := random.Random(seed), n)
        program = random_chain(rng, state, order)
        with monkeypatch.context() as patch:
            patch.setattr(fault_sets, "_FEW_BITS", 0)
            patch.setattr(violations, "_FEW", 0)
            results.add(found := fewest(program, state, order))
        with monkeypatch.context() as patch:
            patch.setattr(violations, "_among_silent_sets", by_joining)
            assert found == fewest(program, state, order), seed
    assert None in results and len(results) > 1


@pytest.mark.parametrize(
    ("name", "order"), [("ghz:32", 4), ("golay", 3), pytest.param("surface:9", 4, marks=pytest.mark.slow)]
)
def test_a_large_chain_passes_and_fails_without_one_of_its_flags(name, order):
    state = state_of(builtin(name))
    program = flagged_chain(state, range(order, 0, -1))
    assert fewest(program, state, order) is None
    *attempt, branch = program.body
    alarms = branch.condition.operands
    verdicts = (
        replace(program, body=(*attempt, replace(branch, condition=Or(alarms[:lost] + alarms[lost + 1 :]))))
        for lost in range(order, len(alarms), 3)
    )
    assert any(fewest(each, state, order) for each in verdicts)


def test_attempts_that_no_faults_reach_cost_nothing():
    state = state_of(builtin("golay"))
    short, long = (verify(flagged_chain(state, [3] * attempts), state, 3) for attempts in (4, 12))
    assert long.passed and (long.paths, long.fault_sets) == (short.paths, short.fault_sets)


def test_a_hopeless_size_is_refused_after_a_small_share_of_the_budget():
    rng = random.Random(0)
    meter = Meter(Limits(fault_sets=2_000_000))
    silent = SilentSets(rows_of([rng.getrandbits(40) for _ in range(400)], 1), meter)
    with pytest.raises(BudgetSpent, match="2,000,000 sets"):
        list(silent.of_size(6))
    assert meter.fault_sets < 500_000
