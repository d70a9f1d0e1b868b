"""The wheel, built from the source distribution. `.ci/run` also installs it, and a git URL, from scratch."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml
from ketzero.compiler import __version__
from support.cli import QUICK, ketzero, quick

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("compiler", "ir", "targets")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def source_files():
    paths = (path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file())
    names = (path.relative_to(ROOT) for path in paths)
    return [name for name in names if not any(part.startswith((".", "__pycache__")) for part in name.parts)]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    # A copy, since leftovers of earlier builds in the checkout could hide a file that is not listed.
    copy = tmp_path_factory.mktemp("copy")
    for name in [
        *source_files(),
        "pyproject.toml",
        "build_backend.py",
        "MANIFEST.in",
        "README.md",
        "LICENSE",
    ]:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    # The kernels would take half a minute, so they are left to `.ci/run`.
    environment = os.environ | {"KETZERO_SKIP_KERNELS": "1"}
    command = [sys.executable, "-m", "build", "--no-isolation"]
    built = subprocess.run(command, cwd=copy, env=environment, capture_output=True)
    assert built.returncode == 0, built.stderr.decode()
    with zipfile.ZipFile(copy / "dist" / f"ketzero-{__version__}-py3-none-any.whl") as archive:
        yield archive


@pytest.mark.slow
def test_the_wheel_holds_every_module_and_data_file(wheel):
    held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == {f"ketzero/{name.as_posix()}" for name in source_files()}
    assert any(name.endswith("/LICENSE") for name in wheel.namelist())


@pytest.mark.slow
def test_the_wheel_runs_outside_the_checkout(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    # Without `site`, no .pth file can lead back to the checkout.
    path = [str(tmp_path / "site"), *(entry for entry in sys.path if entry.endswith("-packages"))]
    script = (
        "import sys; from importlib.metadata import entry_points; "
        "main = entry_points(group='console_scripts')['ketzero'].load(); "
        "print(sys.modules[main.__module__].__file__); main()"
    )
    arguments = ["compile", "steane", *QUICK, "--target", "ion-qccd", "-o", "steane.ir"]
    ended = subprocess.run(
        [sys.executable, "-S", "-c", script, *arguments],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(path)},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert Path(ended.stdout.strip()).is_relative_to(tmp_path / "site")
    ketzero("verify", tmp_path / "steane.ir")


def test_the_dependencies_are_the_libraries_that_the_source_imports():
    def normal(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    imported = set()
    for name in source_files():
        for node in ast.walk(ast.parse((ROOT / name).read_bytes())) if name.suffix == ".py" else ():
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
            elif isinstance(node, ast.Call) and getattr(node.func, "id", None) == "import_module":
                imported |= {each.value.split(".")[0] for each in node.args if isinstance(each, ast.Constant)}
    owners = packages_distributions()
    needed = {
        normal(owners.get(name, [name])[0]) for name in imported - {*sys.stdlib_module_names, "ketzero"}
    }
    extras = PROJECT["optional-dependencies"]
    optional = {*extras["qir"], *extras["dask"], *extras["qiskit"]}
    assert needed == set(map(normal, [*PROJECT["dependencies"], *optional]))
    assert optional <= set(extras["test"])
    # Qiskit is imported by its name, so pyright does not look for it.
    assert optional - set(extras["qiskit"]) <= set(extras["lint"])


def test_the_pre_commit_hook_stops_a_bad_program(tmp_path):
    (hook,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    script, *arguments = shlex.split(hook["entry"])
    assert script in PROJECT["scripts"]
    for state, status in (("0", 0), ("1", 1)):
        path = tmp_path / f"{state}.qasm"
        path.write_text(quick().text.replace("state: 0", f"state: {state}"))
        assert re.search(hook["files"], path.name)
        ketzero(*arguments, path, status=status)
