import re
import subprocess
import sys
from dataclasses import fields, is_dataclass, replace
from itertools import product
from math import exp
from pathlib import Path
from statistics import fmean

import pytest
import stim
from ketzero.ir import Comment, Gate, Idle, InputError, Measure, Reset
from ketzero.ir.loss import LossRules
from ketzero.targets.devices import PRESETS, load_device, preset_text, presets, zones
from ketzero.targets.devices.device_files import is_former_preset, parse_device
from ketzero.targets.devices.noise import channel

ROOT = Path(__file__).parents[3]
SAMPLES = ROOT / "tests" / "samples"


@pytest.mark.parametrize("name", PRESETS)
def test_a_printed_preset_loads_as_a_file(name, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(preset_text(name).replace("\n", "\r\n"), encoding="utf-16")
    assert load_device(path) == load_device(name)
    assert load_device(name).kind == name


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_value_has_a_source_or_is_an_assumption(name):
    text = preset_text(name)
    sources = re.findall(r"^#   (\[\w+\])", text, re.MULTILINE)
    for key, rest in re.findall(r"^(\w+) = (.*)", text, re.MULTILINE):
        if key not in ("version", "name", "description"):
            assert rest.partition("# ")[2].startswith(("assumption", *sources)), key


def test_every_key_is_in_the_manual():
    manual = (ROOT / "docs" / "devices.md").read_text()
    pending = list(presets())
    while pending:
        section = pending.pop()
        for field in fields(section):
            assert re.search(rf"[`\[.]{field.name}[`\]]", manual), field.name
            if is_dataclass(value := getattr(section, field.name)):
                pending.append(value)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("ion-qccd", "swap_us =", "swp_us =", "unknown key 'qccd.swp_us'; did you mean 'swap_us'"),
        ("ion-qccd", "[errors]", "[erors]", "did you mean 'errors'"),
        ("ion-qccd", "shift_us =", "feed_forward = true\nshift_us =", "belongs under 'control'"),
        ("ion-qccd", "shift_us =", "zzz = 1\nshift_us =", "the keys here are sites, gate_zones"),
        ("atom-zoned", "rows = 5", "row = 5", "'atoms.storage.row'; did you mean 'rows'"),
        ("ion-qccd", "qubits = 98", 'qubits = "98"', "valid integer"),
        ("ion-qccd", "qubits = 98", "qubits = 1979-05-27", "valid integer"),
        ("ion-qccd", "qubits = 98", "qubits = 1000000000", "less than or equal to 10000"),
        ("ion-qccd", "qubits = 98", "qubits = = 98", "not valid TOML"),
        ("ion-qccd", "two_qubit_us = 70", "two_qubit_us = 0", "greater than"),
        ("ion-qccd", "two_qubit = 9.875e-4", "two_qubit = 0.999", "less than or equal to 0.5"),
        ("ion-qccd", "cool_us = 300", "cool_us = inf", "finite"),
        ("ion-qccd", '"rzz"', '"cx"', "'rzz', 'zz', 'rxx', 'ms' or 'cz'"),
        ("ion-qccd", "version = 2", "version = 3\nnew_key = 1", "newer than 2.*upgrade"),
        ("atom-zoned", "clearance_um = 1", "clearance_um = 2.5", "more than the 2 between the nearest"),
        ("ion-qccd", "reads = 1", "reads = 2", "less than or equal to 1"),
        ("ion-qccd", "per_move =", "per_mov =", "did you mean 'per_move'"),
        ("ion-qccd", "sites = 112", "sites = 90", "90 sites cannot hold 98"),
        ("ion-qccd", "[50, 53, 56, 59]", "[50, 51]", "takes two sites"),
        ("ion-qccd", "[50, 53, 56, 59]", "[111]", "110 or below"),
        ("atom-zoned", 'entangler = "cz"', 'entangler = "ms"', "Rydberg pulse is a cz"),
        ("atom-zoned", "rydberg_range_um = 4", "rydberg_range_um = 10", "fall short of the next site"),
        ("atom-zoned", "origin_um = [0, 52]", "origin_um = [0, 30]", "entangling and readout zones overlap"),
    ],
)
def test_a_mistake_is_named_with_its_line(name, old, new, words):
    text = preset_text(name)
    with pytest.raises(InputError, match=words) as caught:
        parse_device(text.replace(old, new), "mine.toml")
    assert (caught.value.source, caught.value.line) == ("mine.toml", text[: text.index(old)].count("\n") + 1)


def test_missing_parts_are_named():
    text = preset_text("ion-chain")
    with pytest.raises(InputError, match=r"'control\.reset' is missing"):
        parse_device(text.replace("reset = true", ""))
    with pytest.raises(InputError, match=r"exactly one of .* found none"):
        parse_device(text[: text.index("[chain]")])
    with pytest.raises(InputError, match="'version' must be given"):
        parse_device("")


def test_a_misspelt_preset_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'ion-qccd'"):
        load_device("ion_qccd")


def test_the_frozen_version_1_file_opens():
    device = load_device(SAMPLES / "device-1.toml")
    assert (device.kind, device.qubits, device.pays_all_branches) == ("ion-qccd", 12, True)
    assert [zone.capacity for zone in zones(device)] == [2, 2, 10]


def test_version_1_gets_the_documented_defaults():
    qccd = load_device(SAMPLES / "ion-qccd-1.toml").qccd
    assert (qccd.swap_us, qccd.merge_us, qccd.split_us, qccd.bystander_error) == (456, 0, 0, 0)
    first, second = (load_device(SAMPLES / f"ion-chain-{version}.toml") for version in (1, 2))
    assert first == replace(second, loss=None)
    text = (SAMPLES / "atom-zoned-1.toml").read_text()
    assert parse_device(text).atoms.clearance_um == 1
    assert parse_device(text.replace("pair_gap_um = 2", "pair_gap_um = 0.8")).atoms.clearance_um == 0.4


def test_version_1_has_no_key_of_version_2():
    with pytest.raises(InputError, match=r"'atoms\.clearance_um' needs version 2"):
        parse_device(preset_text("atom-zoned").replace("version = 2", "version = 1"))


def test_a_device_of_version_1_is_spelt_as_its_checkpoints_know_it():
    device = load_device(SAMPLES / "ion-qccd-1.toml")
    assert repr(device).startswith("Device(version=1, name='ion-qccd', description='Trapped")
    assert repr(device).endswith("cool_us=300.0, transport='taken-branch'), chain=None, atoms=None)")
    assert "bystander_error=7.2e-05" in repr(load_device("ion-qccd"))


def test_the_frozen_version_2_file_opens():
    qccd = load_device(SAMPLES / "device-2.toml").qccd
    assert (qccd.merge_us, qccd.split_us, qccd.bystander_error) == (80, 90, 2e-5)


def test_the_loss_table_is_optional_and_needs_version_2():
    text = preset_text("ion-chain")
    assert parse_device(text[: text.index("[loss]")]).loss_rules == LossRules()
    other = text.replace("reads = 1", "reads = 0").replace("reset_restores = true", "reset_restores = false")
    assert parse_device(other).loss_rules == LossRules(0, False)
    with pytest.raises(InputError, match="'loss' needs version 2"):
        parse_device(text.replace("version = 2", "version = 1"))


def test_noise_follows_the_file():
    device = load_device("ion-qccd")
    errors = device.errors
    assert channel(device, Gate("rzz", (0, 1), (2,))) == pytest.approx([errors.two_qubit / 15] * 15)
    assert channel(device, Gate("U1q", (0,), (2, 0))) == pytest.approx([errors.one_qubit / 3] * 3)
    assert channel(device, Measure(0, 0)) + channel(device, Reset(0)) == (errors.measure, errors.reset)
    assert channel(device, Gate("rz", (0,), (2,))) == channel(device, Comment("")) == ()
    assert channel(load_device("atom-zoned"), Gate("rz", (0,), (2,)))


def average_infidelity(chances):
    """Of a Pauli channel, as the mean over the stabilizer states, which are a 2-design."""
    qubits = {3: 1, 15: 2}[len(chances)]
    paulis = [stim.PauliString("".join(letters)) for letters in product("IXYZ", repeat=qubits)][1:]
    groups = [
        [each.z_output(q) for q in range(qubits)] for each in stim.Tableau.iter_all(qubits, unsigned=True)
    ]
    return sum(
        chance * fmean(not all(map(pauli.commutes, group)) for group in groups)
        for chance, pauli in zip(chances, paulis)
    )


@pytest.mark.parametrize(
    ("name", "op", "published"),
    [
        ("ion-qccd", Gate("U1q", (0,), (2, 0)), 2.5e-5),
        ("ion-qccd", Gate("rzz", (0, 1), (2,)), 7.9e-4),
        ("ion-qccd", Idle((0,), 55_000), 5e-4),
        ("ion-qccd", Idle((0,), 55_000, "transport"), 5e-4),
        ("ion-qccd", Idle((0,), 0, "readout"), 4.8e-5),
        ("ion-chain", Gate("gpi", (0,), (0,)), 1 - 0.9995),
        ("ion-chain", Gate("ms", (0, 1), (0, 0, 2)), 1 - 0.996),
        ("atom-zoned", Gate("ry", (0,), (2,)), 1 - 0.9997),
        ("atom-zoned", Gate("cz", (0, 1)), 1 - 0.995),
    ],
)
def test_a_preset_has_the_average_infidelities_of_its_source(name, op, published):
    assert average_infidelity(channel(load_device(name), op)) == pytest.approx(published, rel=0.005)


def test_the_trap_takes_its_leakage_and_its_readout_from_the_same_experiments_as_its_errors():
    trap = load_device("ion-qccd")
    assert 2 * trap.loss.per_entangler == pytest.approx(2.4e-4)
    assert trap.errors.measure + trap.errors.reset == pytest.approx(
        1.7e-3 if trap.loss.told_apart else 4.8e-4
    )


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", PRESETS)
def test_a_former_preset_is_known_unless_it_was_edited(name, version):
    former, preset = load_device(SAMPLES / f"{name}-{version}.toml"), load_device(name)
    assert is_former_preset(former, preset)
    assert not is_former_preset(preset, preset)
    assert not is_former_preset(former, replace(preset, qubits=50))
    assert not is_former_preset(replace(former, errors=replace(former.errors, measure=0.0)), preset)
    assert not is_former_preset(replace(former, loss=replace(preset.loss, per_entangler=0.0)), preset)


def test_one_coherence_time_of_waiting_leaves_a_coherence_of_one_over_e():
    x, y, z = channel(load_device("ion-chain"), Idle((0,), 1e6))
    assert (x, y, 1 - 2 * z) == pytest.approx((0, 0, exp(-1)))


def test_pydantic_is_not_imported_until_a_file_is_read():
    code = (
        "import sys, ketzero.targets.schedules.scheduler, ketzero.targets.schedules.replay; "
        "sys.exit('pydantic' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
