"""Whatever the input, the result is a code or an InputError, and sizes are refused before they are built."""

import io
import json
import os
import random
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.formats.detect import NOTATIONS, read_data
from ketzero.compiler.codes.header import state_from_metadata, state_metadata
from ketzero.compiler.codes.interpretation.assemble import assemble
from ketzero.compiler.codes.load import FORMATS, load_code
from ketzero.ir.errors import InputError
from support.formats import (
    SHOR_HX,
    SHOR_HZ,
    SHOR_PAULIS,
    SHOR_XZ,
    alist,
    lines,
    load_text,
    market,
    table,
    written,
)

ROUNDS = int(os.environ.get("KETZERO_FUZZ_ROUNDS", "400"))
HX, HZ = np.array(SHOR_HX, np.uint8), np.array(SHOR_HZ, np.uint8)
CSR = {"format": "csr", "shape": [2, 4], "indptr": [0, 2, 4], "indices": [0, 1, 2, 3], "data": [1, 1, 1, 1]}

SAMPLES = {
    "dense": "[[9,1,3]] code\n" + lines(SHOR_PAULIS) + "Lz: -ZZZZZZZZZ\n",
    "sparse": "n = 4\nS1: +X0*X1*X2*X3\nS2: -Z0 Z1\n",
    "matrices": f"Hx\n2 9\n{table(SHOR_HX, ',')}\nHz\n{table(SHOR_HZ, ';', '{}.0')}",
    "pandas": ",0,1,2,3\n0,1,1,1,1\n\n,0,1,2,3\n0,1,1,0,0\n1,0,0,1,1\n",
    "halves": "[1 1 1 1|0 0 0 0]\n[0000|1111]\n",
    "arrays": f"{HX}\n\n{HZ!r}\nlogicals = ['XXXXXXXXX', stim.PauliString('ZZZZZZZZZ')]",
    "json": json.dumps({"n": 4, "d": {"d": 2}, "checks": {"X": [[0, 1, 2, 3]], "Z": ["ZZZZ"]}}, indent=1),
    "market": market(SHOR_HX) + market(SHOR_HZ),
    "alist": alist(SHOR_HX) + alist(SHOR_HZ),
    "npy": written(np.save, np.array(SHOR_XZ, np.uint8)),
    "npy of text": written(np.save, SHOR_PAULIS),
    "npz": written(np.savez_compressed, hx=HX, hz=HZ),
}  # fmt: skip
PIECES = [
    *"01-+.,;:=|#%*_'\"[](){}\n\t XYZIie²٣\0\\",
    *("\n\n", "Hx", "Lz:", "n=0", "k = 9", "9" * 30, "9" * 5000, "1e999", "nan", "-1"),
    *("null", "true", "[]", "{}", "..."),
]  # fmt: skip


def mutated(data, rng):
    data = bytearray(data.encode() if isinstance(data, str) else data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice(
            [b"", rng.randbytes(1), data[other : other + 20], *[rng.choice(PIECES).encode()] * 3]
        )
        data[at : at + rng.choice([0, 0, 1, 1, 4, 30])] = piece
    return bytes(data)


def survives(load):
    """Whether the input was accepted. A code that is accepted must be valid enough to be stored."""
    try:
        state = state_of(load())
    except InputError:
        return False
    assert state_from_metadata(state_metadata(state)) == state
    return True


@pytest.mark.parametrize("sample", SAMPLES)
def test_damaged_files(sample):
    rng = random.Random(sample)

    def load():
        format = rng.choice([None] * 20 + ["symplectic"] * 3 + list(FORMATS))
        description = read_data(mutated(SAMPLES[sample], rng), "f", format)
        return assemble(description, format if format in NOTATIONS else None)

    assert sum(survives(load) for _ in range(ROUNDS)) < ROUNDS


def random_value(rng, depth=0):
    keys = [
        "Hx",
        "Hz",
        "Lx",
        "H",
        "logicals",
        "X",
        "n",
        "d",
        "name",
        "params",
        "self_dual",
        "type",
        "qubits",
        "c",
    ]
    kind = rng.random() + depth / 6
    if kind < 0.3:
        return {rng.choice(keys): random_value(rng, depth + 1) for _ in range(rng.randrange(4))}
    if kind < 0.8:
        return [random_value(rng, depth + 1) for _ in range(rng.randrange(4))]
    if kind < 0.9:
        return np.ones([rng.randrange(3) for _ in range(rng.randrange(4))], rng.choice("?ifcUSO"))
    return rng.choice(
        [0, 1, 1, 2, -1, 10**400, 0.5, float("nan"), None, True, "", "X", "ZZ", "X0", [1, 1], b"1"]
    )


def test_arbitrary_values():
    rng = random.Random(0)
    results = {
        survives(lambda: load_code(random_value(rng), self_dual=rng.random() < 0.3))
        for _ in range(10 * ROUNDS)
    }
    assert results == {True, False}


def test_damaged_sparse_archives(tmp_path):
    rng = random.Random(0)

    def load():
        arrays = {**CSR, "row": [0, 0, 1, 1], "col": [0, 1, 2, 3], "offsets": [0]}
        arrays["format"] = rng.choice(["csr", "csc", "coo", "bsr", "dia", "lil"])
        shape = [rng.randrange(5) for _ in range(rng.randrange(4))]
        damage = np.full(shape, rng.choice([-1, 0, 1, 9, 1 << 62, 0.5, float("inf"), "a"]))
        return load_text(
            tmp_path, written(np.savez, **{**arrays, rng.choice(list(arrays)): damage}), self_dual=True
        )

    assert {survives(load) for _ in range(ROUNDS)} == {True, False}


def test_damaged_headers():
    rng, header = random.Random(0), state_metadata(state_of(builtin("carbon")))
    refused = 0
    for _ in range(ROUNDS):
        pairs = [(k, mutated(v, rng).decode("latin-1") if rng.random() < 0.1 else v) for k, v in header]
        refused += not survives(lambda pairs=pairs: state_from_metadata(pairs).code)
    assert 0 < refused < ROUNDS


def npy_header(shape, dtype="<i8"):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": dtype, "fortran_order": False, "shape": shape})
    return file.getvalue()


def highly_compressed():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("hx.npy", "w") as member,
    ):
        for _ in range(65):
            member.write(bytes(1 << 20))
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        lambda: "X0 X1000000000",
        lambda: "X" * 1025,
        lambda: "X" * 100_000,
        lambda: "ZZ\n" * 5000,
        lambda: "\n" * 400_000,
        lambda: "[" * 100_000,
        lambda: '{"Hx": ' + "[" * 100_000,
        lambda: '{"X": [[0, 1000000000]], "Z": []}',
        lambda: '{"n": 1000000000, "X": [], "Z": []}',
        lambda: "%%MatrixMarket matrix coordinate integer general\n1000000000 1000000000 1\n1 1 1",
        lambda: npy_header((10**9, 10**9)),
        lambda: npy_header((10**9, 0)),
        lambda: npy_header((1,), "<U100000000"),
        lambda: written(np.savez, **{**CSR, "shape": [10**9, 10**9]}),
        lambda: json.dumps({f"hx{i}": "XX" for i in range(60_000)}),
        lambda: "[[" + "1 " * 1_000_000 + "]]",
        highly_compressed,
    ],
    ids=range(17),
)
def test_sizes_past_the_limits_are_refused_in_little_memory(tmp_path, content):
    data = content()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"limit|at most|nested") as caught:
            load_text(tmp_path, data)
        assert tracemalloc.get_traced_memory()[1] < 30 << 20
    finally:
        tracemalloc.stop()
    assert len(caught.value.message) < 200


def test_a_list_that_holds_itself_is_refused():
    endless = [[[1]], [[1]]]
    endless[0] = endless
    with pytest.raises(InputError, match="nested"):
        load_code(endless)


def test_names_and_plain_files_load_no_heavy_library(tmp_path):
    (tmp_path / "code.txt").write_text("1 1 1 1\n\n1 1 1 1\n")
    script = (
        "import sys; from ketzero.compiler.codes.load import load_code; "
        "load_code('steane'); load_code('code.txt'); print({'lark', 'numpy', 'stim'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "set()\n"
