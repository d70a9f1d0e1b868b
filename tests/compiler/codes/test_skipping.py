"""No check is dropped, glued to another or made up, and all that is skipped is named."""

import numpy as np
import pytest
from ketzero.compiler.codes.load import load_code
from ketzero.ir.errors import InputError
from support.formats import alist, load_text, market, saved, written

FOUR = "XXXX\nZZZZ\n"
SLIPS = [
    *("llZZ", "11ZZ", "..ZZ", "IIZ2", "ZZab", "iizs", "OOZZ", "II\u0396\u0396", "__Z3", "1Z__", "IIZZ."),
    "zzww",
    *("0 0 l 1", "OO11", "0011|00X0", "Z2 Zs", "Z2 and Z3", "*Z2", "-22*Z3", "g3: IIZ2", "IIZZ1 ZZII"),
]  # fmt: skip


@pytest.mark.parametrize("slip", SLIPS)
def test_a_mistyped_row_is_refused_wherever_it_stands(tmp_path, slip):
    for line in (1, 2, 3):
        rows = FOUR.split()
        rows.insert(line - 1, slip)
        with pytest.raises(InputError) as caught:
            load_text(tmp_path, "\n".join(rows))
        assert caught.value.line == line


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Flags\nZZII\nStabilizers:\n" + FOUR, "line 2: this row has the unknown heading 'Flags'"),
        ("Flags\nZZII\nX\nXXXX\nZ\nZZZZ", "unknown heading 'Flags'"),
        ("Flags\nf1: ZZII\nHx: XXXX\nHz: ZZZZ", "unknown heading 'Flags'"),
        ("# Flags\nZZII\n# Checks\n" + FOUR, "line 2: this row has no label"),
        ("Flags:\nZZII\nOurs:\n" + FOUR, "line 1: 'Flags:' is no known label"),
        ("Generators of the gauge group:\n" + FOUR, "no known label"),
        (FOUR + "Generators of the normalizer\nZZII", "stands between rows"),
        ("Correctable errors\n" + FOUR, "no known label"),
        ("flags = ['ZZII']\nchecks = ['XXXX']", "unknown heading 'flags:'"),
        (FOUR + "flag: ZZII", "line 3: 'flag:' is no known label"),
        (FOUR + "Flags\nf1: ZZII", "line 3: 'Flags' stands between rows"),
        (FOUR + "# logical operators of the code\nZZII", "line 3: .* no known label"),
        (FOUR + "ZZII  # logical Z", "line 3: the comment"),
        ("X gauge operators:\nXXII\nStabilizers:\n" + FOUR, "line 1: subsystem"),
        ("Destabilizers:\nZI\nIX", "found no checks"),
        ("ZZI IZ", "line 1: this may be one operator with gaps in it, or 2"),
        ("XXII IIXX\nZZZZ YYYY", "may be one operator with gaps"),
        ("Z0Z1 Z2", "may be one operator with gaps"),
        ("Hx = [1 1 1 1]\nHz = [1 1 0 0] 0 0 1 1", "line 2: .* stands outside the rows"),
        ("Hx = [1 1 1 1]\nHz = [1 1 0 0\n 0 1 1]", "differ in length"),
        ("Hx = np.transpose([[1], [1]])\nHz = [1 1]", "cannot tell what 'np.transpose"),
        ('XXXX\n{"H": "ZZZZ"}', "line 1: cannot read 'XXXX'"),
        ("1 1 l 1\n" + alist([[1, 1, 1, 1]]), "line 1: cannot read"),
        ('{"faces": ["ZZI", "IZZ"], "logicals": ["XXX", "ZII"]}', "logical operators but no checks"),
        ('{"x_checks": ["XXXX"], "z_cheks": ["ZZZZ"]}', "'z_cheks' holds what may be further checks"),
        ('{"Hx": [[1, 1, 1, 1]], "Hz": [[1, 1, 0, 0]], "more": [[0, 0, 1, 1]]}', "'more' holds"),
        ('{"X": [[0, 1, 2, 3]], "Z": [[0, 1]], "more": {"Z": [[2, 3]]}}', "'more' holds"),
        (written(np.savez, hx=[[1] * 4], hz=[[1, 1, 0, 0]], more=[[0, 0, 1, 1]]), "'more' holds"),
    ],
    ids=range(28),
)
def test_what_may_or_may_not_be_a_check_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_text(tmp_path, text)


def test_a_flag_vouches_for_the_one_unknown_heading(tmp_path):
    path = saved(tmp_path, "A = [[1, 1, 1, 1]]")
    assert load_code(path, self_dual=True).k == load_code(hx=path, hz=path).k == 2


@pytest.mark.parametrize(
    "title", ["Shor", "GHZ", "toy_example", "Error correction", "A code for errors", "With logical operators"]
)
def test_titles_stay_titles(tmp_path, title):
    for mark in ("", "# "):
        assert load_text(tmp_path, f"{mark}{title}\n{FOUR}").k == 2


@pytest.mark.parametrize(
    "title", ["Corrects one error", "Detects X errors", "Syndrome checks", "Table 1:", "My first example:"]
)
def test_a_title_may_say_what_the_checks_are_for_or_where_they_are_from(tmp_path, title):
    assert load_text(tmp_path, f"{title}\n{FOUR}").k == 2


@pytest.mark.parametrize(
    "comment",
    [
        "detects Z errors",
        "phase errors",
        "syndrome 1",
        "not a logical",
        "see below for logicals",
        "Fixed gauge",
    ],
)
def test_so_may_a_comment_above_or_beside_them(tmp_path, comment):
    for text in (f"# {comment}\n{FOUR}", f"XXXX\n# {comment}\nZZZZ", f"XXXX  # {comment}\nZZZZ"):
        assert load_text(tmp_path, text).k == 2


@pytest.mark.parametrize(
    "name", ["Encoded Z", "Logical errors", "Logical representatives", "Dressed operators", "Code words"]
)
def test_logicals_by_another_name_do_not_become_checks(tmp_path, name):
    for text in (f"{name}\nZZII\n\n{FOUR}", f"{FOUR}# {name}\nZZII", f"{FOUR}ZZII  # {name}"):
        with pytest.raises(InputError, match=name):
            load_text(tmp_path, text)
    assert load_text(tmp_path, "S1: XXXX\nS2: ZZZZ\nobs0: ZZII\nobs1: IZZI").k == 2


ONES = [[1, 1, 1, 1]]


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        ("n = 4\nStabilizers:\n\n" + FOUR, []),
        (f"Four qubits\n{FOUR}By us\n", ["skipped line 1, 'Four qubits'", "skipped line 4, 'By us'"]),
        ("Iceberg code:\n" + FOUR, ["skipped line 1, 'Iceberg code:'"]),
        ("Remark\n" * 8 + FOUR,
         [*(f"skipped line {i}, 'Remark'" for i in range(1, 6)), "skipped the text on lines 6-8"]),
        ("# a\n#ZZII\nXXXX\nZZZZ % b", ["skipped comments on lines 1-2, 4"]),
        ("H = ['XXXX',\n # 'ZZII',\n 'ZZZZ']", ["skipped comments on line 2"]),
        ("q0 q1 q2 q3\n1 1 1 1\n\n1 4\n1 1 1 1", ["skipped the shape or the column names on lines 1, 4"]),
        ("g1: XXXX\ng2: ZZZZ", ["skipped the names of the rows on lines 1-2"]),
        ("Destabilizers:\nZIII\nIXII\nStabilizers:\n" + FOUR, ["skipped destabilizers on lines 2-3"]),
        ('Ours\n{"H": ["XXXX", // "ZZII",\n "ZZZZ"]}',
         ["skipped line 1, 'Ours'", "skipped comments on line 2"]),
        ('{"by": "us", "code": {"H": ["XXXX", "ZZZZ"], "errors": ["XIII"], "d": "<3"}}',
         ["skipped the key 'by'", "skipped the keys 'errors', 'd' in code"]),
        ('{"H": ["XXXX", "ZZZZ"], "k": 2, "ops": ["ZZII"]}', ["skipped the key 'ops'"]),
        ('[{"type": "X", "qubits": [0, 1, 2, 3], "id": 1}, {"X": [], "Z": [0, 1, 2, 3]}]',
         ["skipped the key 'id'"]),
        ("hx:\n- 1111 # a\nhz:\n- 1111\nby: us", ["skipped comments on line 2", "skipped the key 'by'"]),
        ("Ours\n" + market(ONES) + "% a\n" + market(ONES),
         ["skipped line 1, 'Ours'", "skipped comments on line 8"]),
        ("Ours\n" + 2 * alist(ONES), ["skipped line 1, 'Ours'"]),
        (written(np.savez, hx=ONES, hz=ONES, seed=3), ["skipped the key 'seed'"]),
    ],
    ids=range(17),
)  # fmt: skip
def test_notes_name_all_that_is_skipped(tmp_path, text, notes):
    code = load_text(tmp_path, text)
    assert [check.text(code.n) for check in code.checks] == ["+XXXX", "+ZZZZ"]
    assert list(code.notes) == [f"{tmp_path / 'code.txt'}: {note}" for note in notes]


def test_the_matrix_that_a_flag_leaves_out_is_named(tmp_path):
    code = load_code(hx=saved(tmp_path, "Hx: 1 1 1 1\nHz: 1 1 0 0"), hz=ONES)
    assert code.notes[0].endswith("skipped the rows from line 2 when reading Hx")
