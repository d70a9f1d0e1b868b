"""JSON, MatrixMarket, alist and numpy files, and pairs of files."""

import json
import pickle

import numpy as np
import pytest
from ketzero.compiler.codes.code import Basis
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
    market,
    saved,
    table,
    written,
)  # fmt: skip

HX, HZ = np.array(SHOR_HX), np.array(SHOR_HZ)
X_QUBITS, Z_QUBITS = ([np.flatnonzero(row).tolist() for row in h] for h in (HX, HZ))


def from_one(lists):
    return [[qubit + 1 for qubit in qubits] for qubits in lists]


@pytest.mark.parametrize(
    "value",
    [
        {"Hx": SHOR_HX, "Hz": SHOR_HZ},
        {"h_z": SHOR_HZ, "h_x": HX.astype(float).tolist(), "n": 9.0, "k": "1", "d": None, "L": 3},
        {"x_checks": X_QUBITS, "z_checks": Z_QUBITS, "parameters": [9, 1, 3], "notes": ["x", 1]},
        {"stabilizersX": X_QUBITS, "stabilizersZ": HZ.astype(bool).tolist()},
        {"checks": {"X": X_QUBITS, "Z": Z_QUBITS}, "distance": {"d": 3, "X": {"value": 3}}},
        {"X": from_one(X_QUBITS), "Z": from_one(Z_QUBITS), "num_qubits": 9},
        {"X": from_one(X_QUBITS), "Z": from_one(Z_QUBITS), "index_base": 1},
        {"code": {"stabilizers": SHOR_PAULIS}, "source": {"author": "Shor"}},
        {"hx": table(SHOR_HX, "").split(), "hz": table(SHOR_HZ, "").split()},
        {"symplectic_matrix": SHOR_XZ},
        {"n": 9, "H": SHOR_XZ},
        [{"type": b, "qubits": q} for b, lists in (("X", X_QUBITS), ("z", Z_QUBITS)) for q in lists],
        SHOR_PAULIS,
        [SHOR_HX, SHOR_HZ],
    ],
)
def test_json(tmp_path, value):
    for text in (json.dumps(value), json.dumps(value, indent=2), repr(value)):
        for title in ("", "Shor's code\n", "// Shor's code\n"):
            assert group(load_text(tmp_path, (title + text).encode("utf-16"))) == group(SHOR)
    assert group(load_text(tmp_path, json.dumps(value), format="json")) == group(SHOR)
    assert group(load_text(tmp_path, f"```json\n{json.dumps(value)}\n```\n")) == group(SHOR)
    assert group(load_code(value)) == group(SHOR)


def test_json_with_comments_a_name_and_logicals(tmp_path):
    text = """{
      "name": "four // two",  /* a name
      of our own */ "H": [[1, 1, 1, 1],], "self_dual": true,  // Hz = Hx
      "logicals": {"x": [[0, 1], [0, 2]], "z": ["IZIZ", "-IIZZ"]},
    }"""
    code = load_text(tmp_path, text)
    assert code.name == "four // two"
    assert [op.text(4) for op in code.logical_x + code.logical_z] == ["+XXII", "+XIXI", "+IZIZ", "-IIZZ"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"Hx": [[1, 1]],\n "Hz": [[1, 1]', "line 2: not valid JSON"),
        ('{"Hx": [[1, 1]], "Hx": [[1, 0]]}', "'Hx' is given twice"),
        ('{"Hx": [[1, 1]], "Hzz": [[1, 1]]}', "Hx is given without Hz"),
        ('{"faces": [[0, 1]]}', "found no checks.*'faces'"),
        ('{"a": {"Hx": []}, "b": {"Hx": []}}', "several codes"),
        ('{"Hx": [[1, 1, 1, 1]], "Hz": [[1, 1, 1, 1], [1, 1, 0]]}', "row 2 of Hz: the rows differ"),
        ('{"Hx": [[1, null]], "Hz": []}', "row 1 of Hx: entry 2"),
        ('{"X": [[1, 2, 3, 4]], "Z": [[1, 2]]}', "--index-base"),
        ('{"n": 3, "X": [[0, 1, 2, 3]], "Z": [[0, 1]]}', "n = 3 is stated"),
        ('{"n": 5, "X": [[0, 1, 2, 3]], "Z": [[0, 1]]}', "n = 5 is stated"),
        ('{"stabilizers": ["ZZI", "IZZ"], "dx": 1, "dz": 3}', "dx = 1 is stated, but the checks give dx = 3"),
        ('{"stabilizers": ["XXXX"], "gauge": ["ZZII"]}', "subsystem"),
        ('{"stabilizers": ["ZZI", "IZZ"], "Lx": ["XII"]}', r"logical X 1 \(row 1 of Lx\) anticommutes"),
    ],
)
def test_json_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_text(tmp_path, text)


ONE_MATRIX = {
    "text": table,
    "json": json.dumps,
    "market": market,
    "market with a title": lambda m: ("Checks\n" + market(m).replace("\n", "\r\n% note\r\n\r\n")).encode(
        "utf-16"
    ),
    "market pattern": lambda m: market(m).replace("integer", "pattern").replace(" 1\n", "\n"),
    "market array": lambda m: (
        f"%%MatrixMarket matrix array real general\n{len(m)} 9\n" + table(np.array(m, float).T.reshape(-1, 1))
    ),
    "alist": alist,
    "alist without padding": lambda m: alist(m, padded=False),
    "alist, rows first": lambda m: alist(list(zip(*m))),
    "npy": lambda m: written(np.save, m),
    "npy of bool": lambda m: written(np.save, np.array(m, bool)),
    "npy in Fortran order": lambda m: written(np.save, np.asfortranarray(m, ">f4")),
    "npz": lambda m: written(np.savez_compressed, m),
}


@pytest.mark.parametrize("kind", ONE_MATRIX)
def test_two_files(tmp_path, kind):
    hx, hz = (
        saved(tmp_path, ONE_MATRIX[kind](m), f"shor_{h}") for m, h in ((SHOR_HX, "hx"), (SHOR_HZ, "hz"))
    )
    assert load_code(hx=hx, hz=str(hz)) == SHOR
    with pytest.raises(InputError, match="--self-dual"):
        load_code(hx)


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "bsr", "dia"])
def test_scipy_files_and_matrices(tmp_path, layout):
    sparse = pytest.importorskip("scipy.sparse")
    options = {"blocksize": (2, 3)} if layout == "bsr" else {}
    hx, hz = (getattr(sparse, f"{layout}_array")(h, **options) for h in (HX, HZ))
    assert group(load_code((hx, hz))) == group(SHOR)
    files = {name: saved(tmp_path, written(sparse.save_npz, h), name) for name, h in (("hx", hx), ("hz", hz))}
    assert group(load_code(**files)) == group(SHOR)


def test_what_scipy_writes_as_matrix_market(tmp_path):
    sparse, files = pytest.importorskip("scipy.sparse"), pytest.importorskip("scipy.io")
    ring = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]], np.uint8)
    for matrix in (ring, sparse.coo_matrix(ring)):
        text = written(files.mmwrite, matrix, symmetry="symmetric")
        assert load_code(hx=[], hz=saved(tmp_path, text)).rows(Basis.Z) == (0b110, 0b101)
    xz = np.array(SHOR_XZ)
    text = written(files.mmwrite, sparse.coo_matrix(xz[:, :9] + 1j * xz[:, 9:]))
    assert group(load_text(tmp_path, text)) == group(SHOR)


@pytest.mark.parametrize(
    "content",
    [
        written(np.savez, HX, HZ),
        written(np.savez, hz=HZ, hx=HX, n=9, name="shor", extra=np.array([{}], object)),
        written(np.savez, stabilizers=SHOR_PAULIS),
        written(np.save, np.array(SHOR_PAULIS, "S")),
        written(np.save, np.stack([np.vstack([HX, HX, HX]), HZ])),
        market(SHOR_HX) + market(SHOR_HZ),
        alist(SHOR_HX) + alist(SHOR_HZ),
    ],
    ids=range(7),
)
def test_a_whole_code_in_one_file(tmp_path, content):
    assert group(load_text(tmp_path, content)) == group(SHOR)


def test_each_flag_takes_its_own_matrix_from_a_file_with_both(tmp_path):
    path = saved(tmp_path, written(np.savez, Hx=HX, Hz=HZ, Lz=np.ones(9)))
    code = load_code(hx=path, hz=path)
    assert (group(code), code.logical_z[0].support) == (group(SHOR), 511)


def test_an_empty_file_is_an_empty_matrix(tmp_path):
    code = load_code(hx=saved(tmp_path, "", "hx"), hz=saved(tmp_path, "110\n011", "hz"))
    assert parameters(code) == "[[3,1,1]]"


def test_a_forced_alist_has_its_columns_first(tmp_path):
    path = saved(tmp_path, alist([[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]))
    assert load_code(hx=[], hz=path, format="alist").n == 3


class Planted:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Planted(tmp_path / "opened")], object)
    for content in (written(np.save, objects), written(np.savez, hx=objects, hz=HZ), pickle.dumps(objects)):
        with pytest.raises(InputError, match="pickle"):
            load_text(tmp_path, content)
    assert not (tmp_path / "opened").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (market(SHOR_HX).replace("1 1 1\n", "0 1 1\n"), "line 3: .* counts from 1"),
        (market(SHOR_HX).replace("1 1 1\n", "1 1 2\n"), "row 1: entry 1 is 2"),
        (market(SHOR_HX).replace("1 1 1\n", ""), "12 entries are announced, but only 11"),
        (market(SHOR_HX) + "2 1 1\n", "more entries than"),
        (market(SHOR_HX).replace("\n", "\n% Field: GF(3)\n", 1), r"over GF\(3\)"),
        (alist(SHOR_HX)[:-4], "ends before"),
        (alist(SHOR_HX).replace("4 5 6 7 8 9", "3 5 6 7 8 9"), "different matrices"),
        (written(np.save, HX)[:-8], "cut short"),
        (written(np.save, HX * 1j), "complex"),
        (written(np.save, HX * 2), "row 1: entry 1 is 2"),
        (written(np.savez, HX)[:-8], "not a readable .npz"),
        (written(np.savez, a=HX, b=HZ), "name them Hx and Hz"),
    ],
    ids=range(12),
)
def test_damaged_matrices(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        load_text(tmp_path, content, self_dual=True)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"source": "mqt_30_6_5.txt"}, "[[30,6,5]]"),
        ({"source": "challenge_18-4-4.json"}, "[[18,4,4]]"),
        ({"source": "front_color_17_1_5.json"}, "[[17,1,5]]"),
        ({"hx": "toric_18_2_3_hx.txt", "hz": "toric_18_2_3_hz.txt"}, "[[18,2,3]]"),
        ({"hx": "carbon_hx.npy", "hz": "carbon_hz.npy"}, "[[12,2,4]]"),
        ({"hx": "HX_36_8_4.mtx", "hz": "HZ_36_8_4.mtx"}, "[[36,8,4]]"),
    ],
)
def test_published_files(shared_data, files, expected):
    assert parameters(load_code(**{key: shared_data / "formats" / f for key, f in files.items()})) == expected


def test_one_sparse_matrix_is_no_whole_code(tmp_path):
    half = tmp_path / "hx.npz"
    np.savez(half, format="coo", shape=(1, 4), row=[0] * 4, col=range(4), data=[1] * 4)
    with pytest.raises(InputError, match="--hz FILE"):
        load_code(half)
    assert parameters(load_code(hx=half, hz=[])) == "[[4,3,1]]"


def test_published_files_that_are_no_whole_code(shared_data):
    half = shared_data / "formats" / "hx_surface_3.npz"
    with pytest.raises(InputError, match="--hz FILE"):
        load_code(half)
    assert parameters(load_code(hx=half, hz=[])) == "[[13,7,1]]"
