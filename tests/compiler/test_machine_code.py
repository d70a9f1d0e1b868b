"""A small kernel of its own, in fresh processes."""

import os
import subprocess
import sys

import pytest
from ketzero.compiler import machine_code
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
import sys
from ketzero.compiler import machine_code
from toy.sums import Sums, enter
sums = machine_code.zeroed(Sums)
sums.terms[:] = [1, 2, 3, 4]
machine_code.run(enter, sums)
print(sums.total, "numba" in sys.modules)
"""


def run(folder, expression, cache="cache", offset=0):
    shared = folder / "toy" / "shared"
    shared.mkdir(parents=True, exist_ok=True)
    (shared / "adding.py").write_text(SHARED)
    (shared / "constants.py").write_text(f"OFFSET = {offset}")
    (folder / "toy" / "sums.py").write_text(KERNEL.format(expression=expression))
    environment = os.environ | {"KETZERO_CACHE": str(folder / cache), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=folder, env=environment, capture_output=True)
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


posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")


def entry(record):
    """Stands for a kernel where only its file matters."""


@pytest.fixture
def stored(tmp_path, monkeypatch):
    path = tmp_path / "cache" / "toy.kernel"
    monkeypatch.setattr(machine_code, "_cache_file", lambda _: path)
    monkeypatch.setattr(machine_code, "_notes", [])
    umask = os.umask(0)
    machine_code._write(path, b"code")
    os.umask(umask)
    assert machine_code.is_cached(entry) and not machine_code.notes()
    return path


@posix
@pytest.mark.parametrize("mode", [0o777, 0o770, 0o1777])
def test_a_folder_that_others_may_write_is_neither_read_nor_written(stored, mode):
    stored.parent.chmod(mode)
    assert not machine_code.is_cached(entry)
    machine_code._write(stored.with_name("other.kernel"), b"code")
    assert list(stored.parent.iterdir()) == [stored]
    (note,) = machine_code.notes()
    assert f"{stored.parent} may be written by other users" in note


@posix
def test_a_file_that_others_may_write_is_not_loaded_but_replaced(stored):
    stored.chmod(0o666)
    assert not machine_code.is_cached(entry)
    assert f"{stored} may be written by other users" in machine_code.notes()[0]
    machine_code._write(stored, b"new code")
    assert machine_code._read(stored) == b"new code"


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
    machine_code._write(stored / "below a file" / "toy.kernel", b"code")
    assert "cannot be written" in machine_code.notes()[0]


def test_numba_that_is_switched_off_is_named(stored, monkeypatch):
    stored.unlink()
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        machine_code.load(entry)
