"""The layouts in which databases and other libraries keep or print codes."""

# QuantumClifford.jl prints its headings in script letters.
# ruff: noqa: RUF001

import json

import pytest
import yaml
from ketzero.compiler.codes.distance import parameters
from ketzero.compiler.codes.load import load_code
from ketzero.ir.errors import InputError
from support.formats import (
    SHOR,
    SHOR_HX,
    SHOR_HZ,
    SHOR_PAULIS,
    SHOR_XZ,
    alist,
    group,
    load_text,
    saved,
    table,
)

X_ALL, Z_ALL = "X" * 9, "Z" * 9
LOGICAL_XZ = [[1] * 9 + [0] * 9, [0] * 9 + [1] * 9]


def numbered(pauli):
    return "".join(f"{letter}{qubit}" for qubit, letter in enumerate(pauli) if letter != "I")


def gf4(paulis, paired=False):
    rows = [["IXZY".index(letter) for letter in pauli] for pauli in paulis]
    sides = [[[(i + 1, v) for i, v in enumerate(line) if v] for line in side] for side in (zip(*rows), rows)]
    if not paired:
        values = [[value for _, value in line] for side in sides[::-1] for line in side]
        return alist(rows) + table(values)
    head = alist(rows).split("\n")[:4]
    lists = [[number for entry in line for number in entry] + [0, 0] for side in sides for line in side]
    return "\n".join([head[0] + " 4", *head[1:], table(lists)])


def julia(heading, paulis):
    return f"{heading}━━━━━\n" + "".join(f"+ {pauli.replace('I', '_')}\n" for pauli in paulis)


QECDB = {"_id": "67a4", "name": "[[9, 1, 3]]", "H": " ".join(SHOR_PAULIS), "T": "ZIIIIIIII IIIZIIIII"}
QECIRC = {"name": "Shor", "n": 9, "k": 1, "d": 3, "h": SHOR_XZ, "logical": LOGICAL_XZ, "tags": ["CSS"]}
NONZERO = {"rows": 8, "cols": 18, "nonzero": [[c for c, bit in enumerate(row) if bit] for row in SHOR_XZ]}
QISKIT_QEC = {
    "isotropic_generators": [numbered(pauli) for pauli in SHOR_PAULIS],
    "logical_ops": [numbered(X_ALL), numbered(Z_ALL)],
    "is_subsystem": 1,
    "weight_enumerator": [1, 0, 9, 0, 27, 0, 75, 0, 144, 0],
}
WITH_LOGICALS = {
    "qecdb": json.dumps({**QECDB, "L": f"{X_ALL} {Z_ALL}", "selfdual": False, "d": None}),
    "qecdb, found by a search": json.dumps([{**QECDB, "L": f"{X_ALL} {Z_ALL}"}]),
    "qecdb, copied": "n\t9\nH\t" + "\n".join(SHOR_PAULIS) + f"\nT\tZIIIIIIII\nL\t{X_ALL}\n{Z_ALL}\n",
    "QECirc": yaml.safe_dump(QECIRC, default_flow_style=None),
    "QECirc, in blocks": "Our code\n---\n" + yaml.safe_dump(QECIRC),
    "QECirc, sparse": yaml.safe_dump({**QECIRC, "h": NONZERO}, default_flow_style=None),
    "qiskit-qec": json.dumps({"17": QISKIT_QEC}),
    "MixedDestabilizer": "julia> MixedDestabilizer(Shor9())\n" + julia("𝒟ℯ𝓈𝓉𝒶𝒷", ["Z" + "I" * 8])
    + julia("𝒳ₗ", [X_ALL]) + julia("𝒮𝓉𝒶𝒷", SHOR_PAULIS) + julia("𝒵ₗ", [Z_ALL]),
    "observables first": f"Observables\n{Z_ALL}\n{X_ALL}\nChecks of the code:\n" + "\n".join(SHOR_PAULIS),
    "numbered logicals": "\n".join([*SHOR_PAULIS, "Logicals:", f"X1: {X_ALL}", f"Z1: {Z_ALL}"]),
    "barred logicals": "\n".join([*SHOR_PAULIS, f"X\N{COMBINING MACRON} = {X_ALL}", f"\\bar{{Z}} = {Z_ALL}"]),
}  # fmt: skip
WITHOUT = {
    "GF(4) alist": gf4(SHOR_PAULIS),
    "GF(4) alist, overcomplete": gf4([*SHOR_PAULIS, *SHOR_PAULIS, "YYXXXXIII"]),
    "GF(4) alist, in pairs": gf4(SHOR_PAULIS, paired=True),
    "lines in a string": json.dumps({"Hx": table(SHOR_HX), "Hz": table(SHOR_HZ, "")}),
    "gaps in a string": json.dumps({"Hx": table(SHOR_HX, "").replace("\n", " "), "Hz": SHOR_HZ}),
    "one line": " ".join(SHOR_PAULIS),
    "one line, signed": " ".join(f"+{pauli}" for pauli in SHOR_PAULIS),
    "one line, sparse": " ".join(map(numbered, SHOR_PAULIS)),
    "two lines and n": "n = 9\n" + " ".join(SHOR_PAULIS[:4]) + "\n" + " ".join(SHOR_PAULIS[4:]),
    "Julia's literal": 'S"' + "\n  ".join(SHOR_PAULIS) + '"',
    "Destabilizer": julia("𝒟ℯ𝓈𝓉𝒶𝒷", ["Z" + "I" * 8]) + julia("𝒮𝓉𝒶𝒷", SHOR_PAULIS),
    "YAML digits": f"hx:\n- 111111000\n- 000111111\nhz: {SHOR_HZ}",
    "YAML folded": "hx: >\n " + table(SHOR_HX).replace("\n", "\n ") + f"\nhz: {SHOR_HZ}",
    "YAML wrapped": yaml.safe_dump({**QECDB, "n": 9, "css": True}, width=30),
    "YAML from a page": "```yaml\n" + yaml.safe_dump(QECIRC).replace(": ", ":\xa0") + "```\n",
    "YAML bullets": yaml.safe_dump({"name": "Shor", "stabilizers": SHOR_PAULIS}),
    "prefixed names": f"shor_hz = {SHOR_HZ}\nshor_hx = {SHOR_HX}",
}  # fmt: skip


@pytest.mark.parametrize("layout", [*WITH_LOGICALS, *WITHOUT])
def test_layouts(tmp_path, layout):
    code = load_text(tmp_path, {**WITH_LOGICALS, **WITHOUT}[layout])
    assert group(code) == group(SHOR)
    if layout in WITH_LOGICALS:
        assert [op.text(9)[1:] for op in code.logical_x + code.logical_z] == [X_ALL, Z_ALL]


@pytest.mark.parametrize(
    "text",
    [
        '{"is_self_dual": true, "H_x": [[0,0,0,1,1,1,1], [0,1,1,0,0,1,1], [1,0,1,0,1,0,1]], "H_z": []}',
        "self_dual: true\nh: [0001111, 0110011, 1010101]",
        "hx: &h\n- 0001111\n- 0110011\n- 1010101\nhz: *h",
    ],
)
def test_one_matrix_for_both_bases(tmp_path, text):
    assert parameters(load_text(tmp_path, text)) == "[[7,1,3]]"


def test_a_string_of_checks_may_be_longer_than_any_row():
    code = load_code("ghz:250")
    text = json.dumps({"H": " ".join(check.text(code.n)[1:] for check in code.checks)})
    assert load_code(text).checks == code.checks


def test_bullets_under_labels_alone_need_the_extension_or_the_flag(tmp_path):
    text = "checks:\n- XX\n- ZZ\n"
    with pytest.raises(InputError, match="--code-format yaml"):
        load_text(tmp_path, text)
    for code in (load_code(saved(tmp_path, text, "bell.yml")), load_text(tmp_path, text, format="yaml")):
        assert [check.text(2) for check in code.checks] == ["+XX", "+ZZ"]


@pytest.mark.parametrize(
    ("logicals", "z", "note"),
    [
        (["XXII", "XIXI", "ZZII", "ZIZI"], ["+ZZII", "+ZIZI"], "logical X operators are not pure partners"),
        (["YYII", "ZIZI", "XIXI", "XXII"], None, "not pairs of pure X and pure Z"),
    ],
)
def test_a_list_of_logicals_need_not_be_paired(logicals, z, note):
    code = load_code({"isotropic_generators": ["XXXX", "ZZZZ"], "logical_ops": logicals})
    assert note in code.notes[-1]
    assert [op.text(4) for op in code.logical_z] == (
        z or [op.text(4) for op in load_code("XXXX,ZZZZ").logical_z]
    )


def test_qiskit_counts_qubits_from_the_right(tmp_path):
    qiskit = pytest.importorskip("qiskit")
    from qiskit import quantum_info as info

    circuit = qiskit.QuantumCircuit(4)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.x(2)
    circuit.h(3)
    clifford = info.Clifford(circuit)
    paulis = info.PauliList(clifford.to_labels(mode="S"))
    objects = [info.StabilizerState(circuit), clifford, paulis, info.SparsePauliOp(paulis), list(paulis)]
    prints = [*map(repr, objects), str(clifford), json.dumps(clifford.to_dict()), f"checks = qi.{paulis!r}"]
    codes = [*map(load_code, objects), *(load_text(tmp_path, text) for text in prints)]
    for code in [*codes, load_text(tmp_path, str(paulis), format="qiskit")]:
        assert group(code) == group(load_code("XXII,ZZII,-IIZI,IIIX"))
        assert any("right to left" in note for note in code.notes)
    with pytest.raises(InputError, match="QuantumCircuit is no code"):
        load_code(circuit)


def test_a_code_that_is_not_css(tmp_path):
    five = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
    for text in (gf4(five), json.dumps({"H": " ".join(five), "L": "XXXXX ZZZZZ"})):
        assert load_text(tmp_path, text).checks == load_code("five_qubit").checks


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (gf4(SHOR_PAULIS)[:-4], "ends before its lists"),
        (gf4(SHOR_PAULIS)[:-2] + "3\n", "different matrices"),
        (gf4(SHOR_PAULIS, paired=True).replace(" 4\n", " 8\n", 1), r"over GF\(8\)"),
        (json.dumps([QECDB, QECDB]), "found 2 codes"),
        (json.dumps({"0": QISKIT_QEC, "1": QISKIT_QEC}), "several codes"),
        (json.dumps({**QISKIT_QEC, "hyperbolic_generators": ["X0", "Z0"]}), "subsystem"),
        (json.dumps({**QISKIT_QEC, "logical_ops": ["X0", "Z0"]}), "logical X 1 .* anticommutes"),
        (yaml.safe_dump({**QECIRC, "gauge_qubits": 4}), "subsystem"),
        (yaml.safe_dump({**QECIRC, "h": {**NONZERO, "rows": 9}}), "9 rows are announced"),
        ('{"is_self_dual": "perhaps", "H_x": [[1, 1]]}', "use --self-dual"),
        ('{"is_self_dual": false, "H_x": [[1, 1]]}', "Hx is given without Hz"),
        ("name: a\nchecks:\n- XXXX\n- ZZ2Z", "line 4: .*cannot read 'ZZ2Z'"),
        ("name: a\nchecks:\n- XXXX\n- - ZZZZ", "line 4: the second `- `"),
        ("name: a\nchecks:\n- XXXX\n  - ZZZZ", "indented further"),
        ("hx:\n- [1, 1\nhz:\n- [1, 1]", "line 3: not valid YAML"),
        ("hx:\n- [1, 1]\nhx:\n- [1, 0]", "'hx' is given twice"),
        ("hx:\n- [1, 1]\nhz: !!python/object/apply:list [[1, 1]]", "line 3: the tag"),
        ("hx:\n- [1, 1]\n---\nhz:\n- [1, 1]", "2 YAML documents"),
        ("hx: &a [*a]", "names no earlier value"),
        ("hx:\n- " + "[" * 30 + "]" * 30, "nested too deeply"),
        (BOMB, "limit of 1,000,000 values"),
        ("SparsePauliOp(['XX', 'ZZ'], coeffs=[0.5+0.j, 1.+0.j])", "row 1: the coefficient"),
        ("PauliList(['XX', 'iZZ'])", "factor of i"),
        ("PauliList(['XX', 'ZZ', ...])", r"printed with \.\.\."),
        ("PauliList(sorted(['XX', 'ZZ']))", "as Qiskit prints it"),
        ("+ XXX⋯XX\n+ ZZZ⋯ZZ", "printed with dots"),
    ],
    ids=range(26),
)
def test_a_refusal_gives_the_true_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_text(tmp_path, text)
