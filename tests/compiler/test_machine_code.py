"""A small kernel of its own, in fresh processes."""

import gc
import os
import subprocess
import sys

import pytest
from ketzero.compiler import machine_code
from ketzero.compiler.machine_code import backend, files, frontend
from ketzero.ir import InputError

KERNEL = """
from typing import Annotated
import numpy as np
from ketzero.compiler.machine_code import Cells

from .shared.adding import Total, add

class Sums(Total):
    terms: Annotated[Cells[int], np.int64, 4]

def scaled(term: int) -> int:
    return {expression}

def enter(sums: Sums) -> None:
    for index in range(4):
        add(sums, scaled(sums.terms[index]))
"""
SHARED = """
from . import constants

class Total:
    total: int

def add(record: Total, term: int) -> None:
    record.total += term + constants.OFFSET
"""
SCRIPT = """
import pathlib, sys
from ketzero.compiler import machine_code
from toy.sums import Sums, enter
machine_code.files.PREBUILT = pathlib.Path("prebuilt")
if "build" in sys.argv:
    machine_code.prebuild(enter)
sums = machine_code.zeroed(Sums)
sums.terms[:] = [1, 2, 3, 4]
machine_code.run(enter, sums)
print(sums.total, "numba" in sys.modules)
"""


def run(folder, expression, cache="cache", offset=0, task="run"):
    shared = folder / "toy" / "shared"
    shared.mkdir(parents=True, exist_ok=True)
    (shared / "adding.py").write_text(SHARED)
    (shared / "constants.py").write_text(f"OFFSET = {offset}")
    (folder / "toy" / "sums.py").write_text(KERNEL.format(expression=expression))
    environment = os.environ | {"KETZERO_CACHE": str(folder / cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", SCRIPT, task]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    assert not done.stderr
    return done.stdout.decode().strip()


def test_a_second_run_needs_no_compiler(tmp_path):
    assert run(tmp_path, "2 * term") == "20 True"
    (tmp_path / "toy" / "unused.py").write_text("UNUSED = 1")
    assert run(tmp_path, "2 * term") == "20 False"


@pytest.mark.slow
def test_a_change_in_another_package_that_the_kernel_uses_is_compiled(tmp_path):
    run(tmp_path, "2 * term")
    assert run(tmp_path, "2 * term", offset=1) == "24 True"


@pytest.mark.slow
def test_a_stale_damaged_or_unwritable_cache_only_costs_time(tmp_path):
    run(tmp_path, "2 * term")
    (stored,) = (tmp_path / "cache").iterdir()
    stored.write_bytes(stored.read_bytes()[:-40])
    assert run(tmp_path, "2 * term") == "20 True"
    assert run(tmp_path, "3 * term") == "30 True"
    assert run(tmp_path, "3 * term", cache="toy/sums.py/cache") == "30 True"


@pytest.mark.slow
def test_a_kernel_that_needs_the_runtime_is_run_but_not_stored(tmp_path):
    assert run(tmp_path, "np.ones(term, np.int64).sum()") == "10 True"
    assert not (tmp_path / "cache").exists()


@pytest.mark.slow
def test_a_prebuilt_kernel_is_used_as_far_as_it_fits(tmp_path):
    run(tmp_path, "2 * term", task="build")
    assert run(tmp_path, "2 * term") == "20 False"
    assert not (tmp_path / "cache").exists()
    assert run(tmp_path, "2 * term", cache="edited", offset=1) == "24 True"

    (code,), (bitcode,) = (list(tmp_path.glob(f"prebuilt/*.{end}")) for end in ("kernel", "llvm*"))
    code.write_bytes(code.read_bytes()[:-40])
    older = bitcode.rename(bitcode.with_suffix(f".llvm{backend.version() - 1}"))
    assert run(tmp_path, "2 * term") == "20 False"
    assert (tmp_path / "cache" / code.name).exists()

    older.rename(bitcode.with_suffix(f".llvm{backend.version() + 1}"))
    assert run(tmp_path, "2 * term", cache="newer") == "20 True"
    bitcode.write_bytes(files._with_digest(b"no bitcode"))
    assert run(tmp_path, "2 * term", cache="unreadable") == "20 True"


class Product:
    left: float
    right: float
    total: float


def product_of(record: Product) -> float:
    return record.left * record.right


def add_product(record: Product) -> None:
    record.total += product_of(record)


@pytest.mark.parametrize("quick", [True, False])
def test_either_way_through_numba_rounds_as_python_does(quick, monkeypatch):
    if not quick:
        monkeypatch.setattr(frontend, "_collecting_into", lambda _: object)
    module, callback = machine_code._translated(add_product)
    assert (callback is None) == quick and gc.isenabled()
    address, _engine = backend.linked(backend.object_code(backend.from_bitcode(module.as_bitcode())))
    record = machine_code.zeroed(Product)
    # A fused multiplication and addition would leave -2^-60.
    record.left, record.right, record.total = 1 + 2**-30, 1 - 2**-30, -1
    machine_code._CALL(address)(record.base.ctypes.data)
    assert record.total == 0


posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")


def entry(record: Product) -> None:
    """Stands for a kernel where only its file matters."""


@pytest.fixture
def stored(tmp_path, monkeypatch):
    path = tmp_path / "cache" / "toy.kernel"
    monkeypatch.setattr(files, "cache_file", lambda _: path)
    monkeypatch.setattr(files, "_kernel_name", lambda _: "toy")
    monkeypatch.setattr(files, "_notes", [])
    umask = os.umask(0)
    files.write_cached(path, b"code")
    os.umask(umask)
    assert machine_code.is_cached(entry) and not machine_code.notes()
    return path


@posix
@pytest.mark.parametrize("mode", [0o777, 0o770, 0o1777])
def test_a_folder_that_others_may_write_is_neither_read_nor_written(stored, mode):
    stored.parent.chmod(mode)
    assert not machine_code.is_cached(entry)
    files.write_cached(stored.with_name("other.kernel"), b"code")
    assert list(stored.parent.iterdir()) == [stored]
    (note,) = machine_code.notes()
    assert f"{stored.parent} may be written by other users" in note


@posix
def test_a_file_that_others_may_write_is_not_loaded_but_replaced(stored):
    stored.chmod(0o666)
    assert not machine_code.is_cached(entry)
    assert f"{stored} may be written by other users" in machine_code.notes()[0]
    files.write_cached(stored, b"new code")
    assert files.read_cached(stored) == b"new code"


@posix
def test_another_users_cache_is_not_loaded(stored, monkeypatch):
    if os.geteuid() == 0:
        os.chown(stored.parent, 4321, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert not machine_code.is_cached(entry)
    assert "belongs to another user" in machine_code.notes()[0]


def test_a_damaged_file_does_not_count_as_cached(stored):
    stored.write_bytes(stored.read_bytes()[:-1])
    assert not machine_code.is_cached(entry)


def test_a_cache_that_cannot_be_written_gets_a_note(stored):
    files.write_cached(stored / "below a file" / "toy.kernel", b"code")
    assert "cannot be written" in machine_code.notes()[0]


def test_numba_that_is_switched_off_is_named(stored, monkeypatch):
    stored.unlink()
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        machine_code.load(entry)
