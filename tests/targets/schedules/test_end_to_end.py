"""Synthesized programs on the presets, checked from their text."""

import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import geometric_mean

import jsonschema
import ketzero.compiler as api
import pytest
from ketzero.compiler.verification import equivalent
from ketzero.ir.readout import with_readout
from ketzero.targets import schedules
from ketzero.targets.devices import PRESETS, load_device
from ketzero.targets.native import lower
from ketzero.targets.readers import read_program
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.scheduler import critical_path_us, fault_free_us, schedule
from ketzero.targets.schedules.writing import json_schema
from ketzero.targets.writers import write_program
from support.devices import read_schedule_file, variant
from support.emitted import prepared
from support.marks import slow_except
from support.proofs import verify

ROOT = Path(__file__).parents[3]
NINE = ("steane", "shor", "surface3", "11_1_3", "tetrahedral", "hamming15", "carbon", "16_2_4", "tesseract")


@cache
def scheduled(code, name):
    return schedule(prepared(code)[1], load_device(name))


def sample(name, version=1):
    return (ROOT / "tests" / "samples" / f"steane-{name}-{version}.json").read_text()


def assert_sound(text, program, state):
    read = read_program(text)
    for verdict in (verify(read, state), equivalent(program, read)):
        assert verdict.passed, verdict.describe()


def assert_sound_in_both_formats(program, state, device):
    assert_sound(write_program(lower(program, device)), program, state)
    assert_sound(to_json(schedule(program, device)), program, state)


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("code", slow_except(NINE, ["steane", "surface3", "carbon"]))
def test_nine_codes_verify_in_both_formats(code, name):
    state, program = prepared(code)
    assert_sound(write_program(lower(program, load_device(name))), program, state)
    assert_sound(to_json(scheduled(code, name)), program, state)
    assert critical_path_us(program, load_device(name)) < scheduled(code, name).fault_free_us


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ion-qccd", "atom-zoned"])
def test_schedules_are_twice_as_short_as_one_operation_at_a_time(name):
    baselines = {code: schedule(prepared(code)[1], load_device(name), serial=True) for code in NINE}
    assert (
        geometric_mean(baselines[code].fault_free_us / scheduled(code, name).fault_free_us for code in NINE)
        >= 2
    )
    state, program = prepared("carbon")
    assert_sound(to_json(baselines["carbon"]), program, state)


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("options", [{"branches": "restart"}, {"mode": "postselect"}], ids=str)
def test_restarts_and_post_selection_verify(options, name):
    state, program = prepared("11_1_3", **options)
    assert_sound_in_both_formats(program, state, load_device(name))


@pytest.mark.parametrize("name", PRESETS)
def test_a_repeat_loop_verifies_in_native_gates(name):
    state, program = prepared("steane", mode="repeat")
    assert verify(read_program(write_program(lower(program, load_device(name)))), state).passed


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("basis", "ZX")
def test_the_state_before_a_final_readout_is_kept(basis, name):
    state, program = prepared("steane")
    assert_sound_in_both_formats(with_readout(program, basis), state, load_device(name))


@pytest.mark.parametrize(
    "changes",
    [
        {"name": "ion-qccd", "qccd": {"transport": "all-branches"}},
        {"name": "ion-chain", "gates": {"entangler": "zz"}},
        {"name": "ion-chain", "gates": {"pulse": "r", "entangler": "rxx"}},
        {"name": "atom-zoned", "control": {"reset": False}},
        {"name": "atom-zoned", "atoms": {"shield_idle_atoms": False}},
    ],
    ids=str,
)
def test_the_other_settings_of_the_presets_verify(changes):
    state, program = prepared("carbon", branches="correct")
    assert_sound_in_both_formats(program, state, variant(**changes))


def test_a_restart_without_reset_empties_the_data_into_fresh_atoms():
    state, program = prepared("steane", branches="restart")
    assert_sound_in_both_formats(program, state, variant("atom-zoned", control={"reset": False}))


def test_a_legal_schedule_with_a_wrong_table_fails_verification():
    plan = read_schedule_file(sample("ion-chain"))
    first, *rest = plan.blocks
    swapped = replace(first.decision, branches=first.decision.branches[::-1])
    wrong = replace(plan, blocks=(replace(first, decision=swapped), *rest))
    correction = sum(block.duration_us for block in first.decision.branches[1])
    read = read_program(to_json(replace(wrong, fault_free_us=plan.fault_free_us + correction)))
    assert not verify(read, prepared("steane")[0]).passed
    assert not equivalent(read, read_program(to_json(plan))).passed


@pytest.mark.parametrize("name", PRESETS)
def test_scheduling_again_gives_the_same_bytes_and_the_quick_estimate_agrees(name):
    program, device = prepared("carbon")[1], load_device(name)
    assert to_json(schedule(program, device)) == to_json(scheduled("carbon", name))
    assert fault_free_us(program, device) == scheduled("carbon", name).fault_free_us


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("version", [1, 2])
def test_the_frozen_schedules_verify_and_version_1_with_a_note(version, name):
    report = api.verify(sample(name, version))
    assert report.passed
    assert any("flight paths were not checked" in note for note in report.notes) == (version == 1)


def test_the_frozen_waypoints_verify_and_are_needed():
    assert api.verify(sample("waypoints", 2)).passed
    with pytest.raises(api.ScheduleViolation, match="clearance_um is 2"):
        api.verify(re.sub(r'"via": .*?"to"', '"to"', sample("waypoints", 2)))


@pytest.mark.parametrize("name", PRESETS)
def test_a_device_of_version_1_gets_a_schedule_of_version_2_with_every_key(name):
    old = ROOT / "tests" / "samples" / f"{name}-1.toml"
    assert api.verify(sample(name), target=old).passed
    state, program = prepared("steane")
    text = to_json(schedule(program, load_device(old)))
    assert_sound(text, program, state)
    document, current = json.loads(text), json.loads(sample(name, 2))["device"]
    assert document["version"] == document["device"]["version"] == 2
    section = next(key for key in ("qccd", "chain", "atoms") if key in current)
    assert document["device"][section].keys() == current[section].keys()


def test_the_published_schema_is_current_and_holds_for_what_is_written():
    published = json.loads((Path(schedules.__file__).parent / "schedule.schema.json").read_text())
    assert set(published["$defs"]) == set(json_schema()["$defs"])
    for name, definition in json_schema()["$defs"].items():
        assert published["$defs"][name]["properties"] == definition["properties"]
    validator = jsonschema.Draft202012Validator(published)
    validator.check_schema(published)
    for name in PRESETS:
        document = json.loads(to_json(scheduled("steane", name)))
        validator.validate(document)
        validator.validate(json.loads(sample(name)))
        document["blocks"][0]["operations"][0]["strat_us"] = 0
        assert not validator.is_valid(document)
