"""The shape of the tree. Docstrings say who may import whom, as docs/internals/architecture.md explains."""

import ast
import re
import subprocess
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("compiler", "ir", "targets")
MOST_ENTRIES = 16

PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in FOLDERS
    for path in sorted((ROOT / folder).rglob("*.py"))
}
PACKAGES = [module for module, path in PATHS.items() if path.stem == "__init__"]


@cache
def tree_of(module):
    return ast.parse(PATHS[module].read_bytes())


def within(name, package):
    return f"{name}.".startswith(f"{package}.")


def stated(module, phrase):
    """The names that follow the phrase in a module's docstring, or None if it lacks the phrase."""
    text = ast.get_docstring(tree_of(module)) or ""
    match = re.search(rf"{phrase}: ([\w., ]+?)\.(?: |$)", " ".join(text.split()))
    return match and [name for name in match[1].split(", ") if name != "nothing"]


MAY_IMPORT, NEVER_REACHES = "May (?:also )?import", "Never reaches"
# Every worker collects the tests, so only the likely files are parsed for that.
CHECKERS = [
    name for name, path in PATHS.items() if b"Never" in path.read_bytes() and stated(name, NEVER_REACHES)
]


@cache
def imports_of(module):
    """Imports anywhere in the file, those inside functions included. Ours lose their `ketzero.`."""
    package = f"ketzero.{module}" if module in PACKAGES else f"ketzero.{module}".rpartition(".")[0]
    names = set()
    for node in ast.walk(tree_of(module)):
        if isinstance(node, ast.Import):
            names |= {alias.name.removeprefix("ketzero.") for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                inner = f"{base}.{alias.name}".removeprefix("ketzero.")
                names.add(inner if inner in PATHS else base.removeprefix("ketzero."))
    return names


def neighbours_used_by(package):
    """What the package takes from the folder around it, each with a module that imports it."""
    around = package.split(".")[:-1]
    used = {}
    for module in (module for module in PATHS if within(module, package)):
        for name in imports_of(module) & PATHS.keys():
            parts = [*name.split("."), "__init__"]
            if not within(name, package) and parts[: len(around)] == around:
                used[parts[len(around)]] = module
    return used


def reachable_from(start):
    """Each of our modules that `start` imports, directly or not, with the module that imports it."""
    found = {module: None for module in PATHS if within(module, start)}
    waiting = list(found)
    for module in waiting:
        for name in sorted(imports_of(module) & PATHS.keys() - found.keys()):
            found[name] = module
            waiting.append(name)
    return found


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_only_what_its_docstring_allows(package):
    allowed = stated(package, MAY_IMPORT)
    assert allowed is not None, "say what the package holds, then `May also import: a, b.`"
    assert {".".join([*package.split(".")[:-1], name]) for name in allowed} <= PATHS.keys()
    assert not {name: by for name, by in neighbours_used_by(package).items() if name not in allowed}


@pytest.mark.parametrize("module", CHECKERS)
def test_a_checker_never_reaches_what_it_checks(module):
    barred = stated(module, NEVER_REACHES)
    assert set(barred) <= PATHS.keys()
    reached = reachable_from(module).items()
    assert not {name: by for name, by in reached if any(within(name, other) for other in barred)}


def test_the_verifier_and_the_replay_state_their_independence():
    assert "compiler.synthesis" in stated("compiler.verification", NEVER_REACHES)
    assert "targets.schedules.scheduler" in stated("targets.schedules.replay", NEVER_REACHES)


def test_the_search_for_imports_sees_indirect_and_late_ones():
    reached = reachable_from("compiler.cli.commands.compile")
    assert {"compiler.synthesis.prepare.pipeline", "targets.schedules.replay.stepping"} <= reached.keys()
    assert neighbours_used_by("compiler").keys() == {"ir", "targets"}
    assert "model" in neighbours_used_by("compiler.synthesis.anneal")


def test_verifying_loads_no_module_of_synthesis():
    script = (
        "import sys; from ketzero.compiler import verify; "
        "assert verify('H 0\\nCX 0 1', code='ghz:2'); "
        "sys.exit(any('synthesis' in name for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_only_the_command_line_prints():
    for module in PATHS:
        if not within(module, "compiler.cli"):
            assert not any(
                within(name, each) for name in imports_of(module) for each in ("click", "compiler.cli")
            ), module
            calls = (node.func for node in ast.walk(tree_of(module)) if isinstance(node, ast.Call))
            assert not any(isinstance(call, ast.Name) and call.id == "print" for call in calls), module


def test_every_folder_is_a_package_that_can_be_taken_in_at_a_glance():
    folders = {path.parent for path in PATHS.values()}
    assert folders == {PATHS[package].parent for package in PACKAGES}
    for folder in folders:
        entries = [path for path in folder.iterdir() if path.suffix == ".py" or path in folders]
        assert sum(not path.name.startswith("__") for path in entries) <= MOST_ENTRIES, folder


def test_the_tests_mirror_the_tree():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    # `consumers` runs our output in other people's tools.
    assert {".".join(folder.parts) for folder in folders} - {"", "consumers"} <= set(PACKAGES)
