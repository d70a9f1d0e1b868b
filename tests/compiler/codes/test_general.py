"""Codes that are not CSS, and states beyond patterns of X and Z, with stim as the judge."""

import json
from itertools import product

import pytest
import stim
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.distance import distance_bounds, parameters
from ketzero.compiler.codes.header import state_from_metadata, state_metadata
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.codes.local_clifford_css import css_axes, in_axes
from ketzero.ir.errors import InputError
from ketzero.ir.header import Header, header_lines
from support.codes import random_css_code
from support.formats import group, load_text
from support.general_codes import random_code, random_state, strings, turned

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
CODES = [random_code(seed, 3 + seed % 4, seed % 3) for seed in range(24)]


def texts(operators, n):
    return [each.text(n) for each in operators]


def test_logicals_are_paired_whichever_are_given():
    for code in [*CODES, builtin("8_3_3"), builtin("xzzx:4")]:
        given = {"logical_x": texts(code.logical_x, code.n), "logical_z": texts(code.logical_z, code.n)}
        for keys in ((), ("logical_x",), ("logical_z",), given) if code.k else ():
            again = load_code(texts(code.checks, code.n), **{key: given[key] for key in keys})
            checks, xs, zs = (
                strings(ops, code.n) for ops in (again.checks, again.logical_x, again.logical_z)
            )
            assert all(texts(getattr(again, key), code.n) == given[key] for key in keys)
            assert all(check.commutes(logical) for check in checks for logical in xs + zs)
            assert all(x.commutes(z) == (i != j) for i, x in enumerate(xs) for j, z in enumerate(zs))
            assert all(len(stim.Tableau.from_stabilizers(checks + each)) == code.n for each in (xs, zs))


def test_logicals_depend_on_the_group_alone():
    for code in CODES:
        checks = strings(code.checks, code.n)
        again = load_code([checks[-1] * each for each in checks[:-1]] + checks[::-1])
        assert (group(again), again.logical_x, again.logical_z) == (
            group(code),
            code.logical_x,
            code.logical_z,
        )
        assert load_code(code, name="other").logical_x == code.logical_x


def test_the_five_qubit_code_has_its_textbook_logicals():
    code = builtin("five_qubit")
    assert texts(code.logical_x + code.logical_z, 5) == ["+XXXXX", "+ZZZZZ"]
    assert state_of(code, "r").logicals[0].text(5) == "+YYYYY"


def test_the_distance_is_that_of_a_full_listing():
    for code in [*CODES, builtin("five_qubit")]:
        checks, logicals = (strings(ops, code.n) for ops in (code.checks, code.logical_x + code.logical_z))
        weights = [
            each.weight
            for each in stim.PauliString.iter_all(code.n, min_weight=1, max_weight=4)
            if all(map(each.commutes, checks)) and not (code.k and all(map(each.commutes, logicals)))
        ]
        assert str(distance_bounds(code)) == str(min(weights))


def test_published_codes(shared_data):
    assert parameters(load_code(shared_data / "codes" / "11_1_5.txt")) == "[[11,1,5]]"
    assert parameters(load_code(shared_data / "formats" / "mqt_8_3_3.txt")) == "[[8,3,3]]"


def test_a_css_code_is_recognised_behind_one_qubit_cliffords():
    for seed, code in enumerate([*map(random_css_code, range(20)), builtin("steane"), builtin("carbon")]):
        hidden = turned(code, seed)
        axes = css_axes(hidden.checks, hidden.logical_x + hidden.logical_z, code.n)
        halves = [in_axes(axes, each) for each in hidden.checks]
        bits = [[row >> q & 1 for row in (each.x, each.z) for q in range(code.n)] for each in halves]
        assert load_code(bits, format="symplectic").is_css
        assert distance_bounds(hidden) == distance_bounds(code)
    five = builtin("five_qubit")
    assert css_axes(five.checks, five.logical_x + five.logical_z, 5) is None


def test_bits_stand_for_positive_strings_and_may_be_dependent(tmp_path):
    rows = ["XYYXZIIZ", "ZXIZXIZZ", "XZZIIXZZ", "YIYZIZXZ", "YZXIZZIY"]
    rows.append(str(stim.PauliString(rows[0]) * stim.PauliString(rows[1]))[1:])
    halves = [["".join(str(int(letter in held)) for letter in row) for held in ("XY", "ZY")] for row in rows]
    code = load_text(tmp_path, "".join(f"[{x}|{z}]\n" for x, z in halves))
    assert code.checks == builtin("8_3_3").checks


def test_logicals_that_a_file_gives(tmp_path):
    kept = load_text(tmp_path, json.dumps({"H": FIVE, "Lx": ["-IYYIX"], "Lz": ["ZZZZZ"]}))
    assert texts(kept.logical_x, 5) == ["-IYYIX"]
    unlabelled = load_text(tmp_path, json.dumps({"H": FIVE, "L": ["IYYIX", "ZZZZZ"]}))
    assert texts(unlabelled.logical_x, 5) == ["+XXXXX"]
    assert "computed afresh" in unlabelled.notes[0]
    for extra, cause in (
        ({"L": ["IYYIX"]}, "not marked as X or Z"),
        ({"Lz": ["ZZIII"]}, "anticommutes with the check"),
        ({"Lz": ["XZZXI"]}, "product of checks"),
    ):
        with pytest.raises(InputError, match=cause):
            load_text(tmp_path, json.dumps({"H": FIVE, **extra}))
    with pytest.raises(InputError, match="not CSS"):
        load_text(tmp_path, json.dumps({"H": FIVE}), self_dual=True)


def test_each_listed_string_stabilizes_the_state():
    codes = [builtin("steane"), builtin("five_qubit"), load_code("-XXXX,ZZZZ"), CODES[2], CODES[5]]
    for seed, (code, blocks) in enumerate(product(codes * 3, (1, 2))):
        state = random_state(seed, code, blocks)
        simulator = stim.TableauSimulator()
        simulator.set_state_from_stabilizers(strings(state.stabilizers, state.n))
        xs, zs = (strings(ops, state.n) for ops in (state.whole.logical_x, state.whole.logical_z))
        for string in strings(state.logical_stabilizers, len(xs)):
            physical = stim.PauliString(state.n) * string.sign
            for letter, x, z in zip(string, xs, zs):
                physical *= (1, x, 1j * x * z, z)[letter]
            assert simulator.peek_observable_expectation(physical) == 1
        assert state_from_metadata(state_metadata(state)) == state


@pytest.mark.parametrize(
    ("spec", "pattern", "css"),
    [
        ("rl", "rl", False),
        ("ZZ,-IZ", "11", True),
        ("-YI, YX", "l-", False),
        ("XX,-YY", "+XX,-YY", True),
        ("X_,_Z", "+0", True),
        ("XZ,ZX", "+XZ,+ZX", False),
    ],
)
def test_a_list_is_a_pattern_where_it_can_be(spec, pattern, css):
    state = state_of(builtin("carbon"), spec)
    assert (state.pattern, state.is_css, state.is_single_block_css) == (pattern, css, css)


def test_a_css_list_has_stabilizers_of_one_basis():
    state = state_of(builtin("steane"), "-YY,XX", 2)
    assert texts(state.logical_stabilizers, 2) == ["+XX", "+ZZ"]
    assert [len(state.rows(basis)) for basis in Basis] == [7, 7]


@pytest.mark.parametrize(
    ("spec", "blocks", "cause"),
    [
        ("XX,ZI", 2, "XX and ZI anticommute"),
        ("ZZI,IZZ,-ZIZ", 3, "-ZIZ is dependent: .* the product of the strings ZZI and IZZ"),
        ("XX,ZZ,YY", 2, "YY is dependent"),
        ("II,ZZ", 2, "II is dependent"),
        ("XXX,ZZI", 3, "too short: it has the strings XXX and ZZI, .* add 1 more"),
        ("XX,ZZ", 1, "XX is for k = 2 .* steane has k = 1; .*--blocks"),
        ("0", 2, "2 blocks of steane have k = 2"),
        ("zero", 0, "--blocks must be 1 or more"),
        ("zero", 10**9, "limit"),
    ],
)
def test_lists_that_name_no_state(spec, blocks, cause):
    with pytest.raises(InputError, match=cause):
        state_of(builtin("steane"), spec, blocks)


@pytest.mark.parametrize(
    ("name", "spec", "blocks", "version"),
    [
        ("steane", "-", 1, 1),
        ("carbon", "ZI,IX", 1, 1),
        ("carbon", "XX,ZZ", 1, 2),
        ("steane", "r", 1, 2),
        ("steane", "zero", 2, 2),
        ("five_qubit", "zero", 1, 2),
    ],
)
def test_the_version_rises_only_where_it_must(name, spec, blocks, version):
    metadata = state_metadata(state_of(builtin(name), spec, blocks))
    assert header_lines(Header(metadata), "//")[0] == f"// ketzero format: {version}"


def test_released_names_of_a_state_still_work():
    one, two = (state_of(builtin("steane"), "zero", blocks) for blocks in (1, 2))
    assert one.is_plain and not two.is_plain
    one.require_plain("this")
    with pytest.raises(InputError, match="this takes one block"):
        two.require_plain("this")
