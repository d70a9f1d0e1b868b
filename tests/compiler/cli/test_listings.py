import json
from dataclasses import replace
from pathlib import Path

import pytest
from ketzero.compiler import __version__, load_code, load_device
from ketzero.compiler.cli.group import COMMANDS
from support.cli import ketzero, report


def test_version():
    assert ketzero("--version").stdout == f"ketzero {__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_listed_and_has_help(command):
    assert f"\n  {command} " in ketzero("--help").stdout
    assert ketzero(command, "-h").stdout.startswith(f"Usage: ketzero {command} ")


def test_an_unknown_command_is_answered_with_the_known_ones():
    assert "compile, verify" in ketzero("compil", status=2).stderr


def test_codes_lists_names_with_computed_parameters():
    rows = {line.split()[0]: line.split()[1] for line in ketzero("codes").stdout.splitlines() if line}
    assert (rows["carbon"], rows["golay"], rows["toric:D"]) == ("[[12,2,4]]", "[[23,1,7]]", "toric:4")
    assert all(rows[c["name"]] == f"[[{c['n']},{c['k']},{c['d']}]]" for c in report("codes")["codes"])


@pytest.mark.parametrize("name", ["surface:3x5", "ghz:3", "carbon", "8_3_3", "6_2_2"])
def test_a_code_that_is_shown_can_be_read_again(name):
    Path("shown.txt").write_text(ketzero("codes", name).stdout)
    assert replace(load_code("shown.txt"), name=name) == load_code(name)


def test_a_code_is_shown_with_its_magic_states():
    found = {name: report("codes", name)["magic_states"] for name in ("steane", "8_3_2", "surface3", "ghz:3")}
    assert found == {
        "steane": {"h": "Clifford check", "t": "Clifford check"},
        "8_3_2": {"ccz": "transversal T"},
        "surface3": {},
        "ghz:3": None,
    }
    assert ketzero("codes", "tetrahedral").stdout.endswith("# Magic states: t by a transversal T\n")


def test_the_flags_for_code_files_reach_the_reader():
    Path("lists.json").write_text('{"hx": [[1, 2, 3, 4]], "hz": [[1, 2, 3, 4]]}')
    checks = {
        base: report("codes", "lists.json", "--index-base", base)["code"]["checks"][0] for base in (0, 1)
    }
    assert checks == {0: "+IXXXX", 1: "+XXXX"}
    Path("rows.txt").write_text("1 1 1 1 0 0 0 0\n0 0 0 0 1 1 1 1\n")
    assert report("codes", "rows.txt", "--code-format", "symplectic")["code"]["n"] == 4
    assert report("codes", "rows.txt", "--self-dual")["code"]["n"] == 8


def test_each_listed_target_prints_a_file_that_describes_it():
    names = [each["name"] for each in report("targets")["targets"]]
    assert names == ["ion-qccd", "ion-chain", "atom-zoned"]
    for name in names:
        assert name in ketzero("targets").stdout
        Path("device.toml").write_text(ketzero("targets", name).stdout)
        assert load_device("device.toml") == load_device(name)


def test_targets_checks_a_users_file():
    text = ketzero("targets", "ion-chain").stdout
    Path("device.toml").write_text(text)
    assert "gpi2" in ketzero("targets", "device.toml").stdout
    Path("device.toml").write_text(text.replace("\nlatency_us", "\nlatancy_us"))
    assert "latancy_us" in ketzero("targets", "device.toml", status=2).stderr
    assert "no device" in ketzero("targets", "generic", status=2).stderr


def test_the_schedule_schema_is_printed():
    assert "worst_case_us" in json.loads(ketzero("targets", "--schedule-schema").stdout)["properties"]
