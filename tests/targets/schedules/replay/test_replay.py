"""Schedules written out here, with no help from the scheduler, and then broken one rule at a time."""

import json
from dataclasses import asdict

import pytest
from ketzero.ir import Bit, Gate, Idle, If, InputError, Measure
from ketzero.ir.program import walk
from ketzero.targets.devices.noise import channel
from ketzero.targets.schedules.replay import ScheduleViolation, read_schedule
from support.devices import read_schedule_file, variant

ROUND_TIMES = {
    "ion-qccd": {"qccd": {"swap_us": 456.0, "merge_us": 0.0, "split_us": 0.0}},
    "atom-zoned": {"durations": {"one_qubit_us": 1.0}},
}


def op(kind, start, duration, places, **more):
    """`places` maps each qubit to where it stands; a number is an ion's site."""
    spots = [place if isinstance(place, tuple) else (place, 0) for place in places.values()]
    return {
        "op": kind,
        "start_us": start,
        "duration_us": duration,
        "qubits": [*places],
        "places": spots,
        **more,
    }


def document(name, placement, operations, duration, branch, branch_duration):
    decision = {"bits": [0], "table": [{"pattern": "0", "branch": 0}], "default": 1}
    decision["branches"] = [[], [{"duration_us": branch_duration, "operations": branch}]]
    return {
        "format": "ketzero-schedule",
        "version": 2,
        "fault_free_us": duration,
        "worst_case_us": duration + branch_duration,
        "device": asdict(variant(name, **ROUND_TIMES.get(name, {}))),
        "data": [0, 1],
        "bit_registers": [{"name": "c", "size": 2}],
        "placement": placement,
        "blocks": [{"duration_us": duration, "operations": operations, "decision": decision}],
    }


def qccd():
    return document(
        "ion-qccd",
        [(50, 0), (52, 0), (53, 0)],
        [
            op("gate", 0, 5, {0: 50}, gate="U1q", angles=[0.5, 0]),
            op("move", 5, 283, {1: 52}, to=[(51, 0)]),
            op("cool", 288, 300, {1: 51}),
            op("gate", 588, 70, {0: 50, 1: 51}, gate="rzz", angles=[0.5]),
            op("measure", 658, 120, {1: 51}, bits=[0]),
        ],
        878,
        [
            op("move", 0, 456, {0: 50, 1: 51}, to=[(51, 0), (50, 0)]),
            op("reset", 456, 10, {1: 50}),
            op("move", 466, 456, {0: 51, 1: 50}, to=[(50, 0), (51, 0)]),
        ],
        922,
    )


def crystal():
    """The same trap, where merging and splitting take time."""
    pair = {0: 50, 1: 51}
    plan = document(
        "ion-qccd",
        [(50, 0), (51, 0), (53, 0)],
        [
            op("merge", 0, 100, pair),
            op("cool", 100, 300, pair),
            op("gate", 400, 70, pair, gate="rzz", angles=[0.5]),
            op("split", 470, 130, pair),
            op("measure", 600, 120, pair, bits=[0, 1]),
        ],
        820,
        [
            op("move", 0, 686, pair, to=[(51, 0), (50, 0)]),
            op("move", 686, 686, {0: 51, 1: 50}, to=[(50, 0), (51, 0)]),
        ],
        1372,
    )
    plan["device"]["qccd"] |= {"merge_us": 100, "split_us": 130}
    return plan


def chain():
    return document(
        "ion-chain",
        [(site, 0) for site in range(4)],
        [
            op("gate", 0, 135, {0: 0}, gate="gpi2", angles=[0]),
            op("gate", 0, 135, {1: 1}, gate="gpi2", angles=[0]),
            op("gate", 135, 600, {0: 0, 1: 1}, gate="ms", angles=[0, 0, 0.5]),
            op("gate", 735, 600, {2: 2, 3: 3}, gate="ms", angles=[0, 0, 0.5]),
            op("measure", 1335, 500, {1: 1}, bits=[0]),
        ],
        1935,
        [
            op("cool", 0, 1000, {0: 0, 1: 1, 2: 2, 3: 3}),
            op("gate", 1000, 600, {0: 0, 2: 2}, gate="ms", angles=[0, 0, 0.5]),
        ],
        1600,
    )


def atoms():
    return document(
        "atom-zoned",
        [(3, 12), (6, 12), (15, 9), (18, 9)],
        [
            op("global", 0, 1, {0: (3, 12), 1: (6, 12), 2: (15, 9), 3: (18, 9)}, gate="ry", angles=[0.5]),
            op("move", 1, 199, {0: (3, 12), 1: (6, 12)}, to=[(3, 22), (5, 22)]),
            op("move", 200, 200, {2: (15, 9), 3: (18, 9)}, to=[(15, 22), (17, 22)]),
            op("rydberg", 400, 1, {0: (3, 22), 1: (5, 22), 2: (15, 22), 3: (17, 22)}),
            op("move", 401, 199, {3: (17, 22)}, to=[(16, 52)]),
            op("measure", 600, 510, {3: (16, 52)}, bits=[0]),
        ],
        1310,
        [
            op("gate", 0, 1, {0: (3, 22)}, gate="rz", angles=[1]),
            op("gate", 1, 1, {1: (5, 22)}, gate="ry", angles=[1]),
        ],
        2,
    )


def edited(build, changes):
    """`changes` maps paths to new values; `op` and `arm` stand for the two lists of operations."""
    plan = build()
    block = plan["blocks"][0]
    arm = block["decision"]["branches"][1][0]["operations"]
    roots = {**plan, "top": plan, "block": block, "op": block["operations"], "arm": arm}
    for path, value in changes.items():
        *steps, last = (int(part) if part.isdigit() else part for part in path.split("."))
        target = roots
        for step in steps:
            target = target[step]
        if value is None:
            del target[last]
        else:
            target[last] = value
    return json.dumps(plan, indent=1)


PAIR = {0: (3, 12), 1: (6, 12)}
VIOLATIONS = [
    (qccd, {"op.3.start_us": 500}, "overlap", "qubit 1 is taken by a cool"),
    (qccd, {"op.2": op("move", 100, 283, {2: 53}, to=[(52, 0)])}, "overlap", "site 52"),
    (qccd, {"op.3.duration_us": 69}, "duration", "takes 70 us"),
    (qccd, {"op.1.duration_us": 282}, "duration", "takes 283 us"),
    (qccd, {"op.2.duration_us": 10}, "duration", "takes 300 us"),
    (qccd, {"op.4.duration_us": 100}, "duration", "takes 120 us"),
    (qccd, {"arm.0.duration_us": 283}, "duration", "takes 456 us"),
    (qccd, {"op.4.duration_us": 500}, "duration", "ends after its block"),
    (qccd, {"op.0": op("gate", 6, 5, {2: 53}, gate="U1q", angles=[1, 0])}, "order", "order of their start"),
    (qccd, {"op.1.to": [(53, 0)]}, "capacity", "already holds qubit 2"),
    (qccd, {"placement.2": (52, 0)}, "capacity", "both placed"),
    (qccd, {"device.qubits": 2}, "capacity", "device has 2"),
    (qccd, {"placement.2": (112, 0)}, "place", "cannot be loaded"),
    (qccd, {"op.1": None}, "place", r"is at \(52, 0\)"),
    (qccd, {"op.1.to": [(49, 0)]}, "move", "not a site next to"),
    (qccd, {"op.1": op("move", 5, 456, {1: 52, 2: 53}, to=[(51, 0), (54, 0)])}, "move", "shifts one ion"),
    (qccd, {"op.0": op("gate", 0, 5, {1: 52}, gate="U1q", angles=[1, 0])}, "zone", "needs a gate zone"),
    (qccd, {"op.3": op("gate", 588, 70, {1: 51, 2: 53}, gate="rzz", angles=[0.5])}, "zone", "same gate zone"),
    (qccd, {"op.2": None}, "cooling", "qubit 1"),
    (qccd, {"op.3.gate": "rxx"}, "gate", "not native"),
    (qccd, {"op.0.op": "global"}, "gate", "no global operation"),
    (qccd, {"device.control.reset": False}, "gate", "cannot reset"),
    (qccd, {"block.duration_us": 877}, "latency", "1 us before bit 0"),
    (qccd, {"op.4": None}, "latency", "before any readout"),
    (qccd, {"device.control.feed_forward": False}, "latency", "no feed-forward"),
    (qccd, {"arm.2": None}, "join", r"branch 1 leaves qubit 0 at \(51, 0\)"),
    (qccd, {"block.decision.table": [{"pattern": p, "branch": 0} for p in "0-"]}, "table", "rows 0 and 1"),
    (qccd, {"top.fault_free_us": 800}, "totals", "fault_free_us"),
    (qccd, {"top.worst_case_us": 873}, "totals", "worst_case_us"),
    (qccd, {"device.qccd.transport": "all-branches"}, "totals", "take 1800"),
    (qccd, {"op.1.start_us": 4}, "overlap", "'gate 0' is taken by a gate until 5"),
    (qccd, {"op.2": op("reset", 287, 10, {0: 50})}, "overlap", "'gate 0' is taken by a move"),
    (qccd, {"op.2": op("cool", 100, 300, {0: 50})}, "overlap", "'gate 0' is taken by a move"),
    (crystal, {"op.0": None}, "crystal", "merged before this gate"),
    (crystal, {"op.3": None}, "crystal", "split off before this measure"),
    (crystal, {"op.3": op("move", 470, 283, {1: 51}, to=[(52, 0)])}, "crystal", "split off before this move"),
    (crystal, {"op.0.op": "split"}, "crystal", "merged before this split"),
    (crystal, {"op.4": None, "op.3": None}, "crystal", "still merged"),
    (crystal, {"op.1": None}, "cooling", "must be cooled"),
    (crystal, {"op.0": op("merge", 0, 100, {1: 51, 2: 53})}, "zone", "same gate zone"),
    (crystal, {"op.0.duration_us": 99}, "duration", "takes 100 us"),
    (crystal, {"op.3.duration_us": 129}, "duration", "takes 130 us"),
    (crystal, {"arm.0.duration_us": 456}, "duration", "takes 686 us"),
    (chain, {"op.3.start_us": 700}, "overlap", "motion"),
    (chain, {"op.4.start_us": 1000}, "overlap", "qubit 2"),
    (chain, {"device.chain.parallel_pulses": 1}, "parallelism", "2 pulses"),
    (chain, {"arm.0": None}, "cooling", "must be cooled"),
    (chain, {"op.0": op("move", 0, 1, {0: 0}, to=[(5, 0)])}, "gate", "no move operation"),
    (atoms, {"op.2.start_us": 150}, "overlap", "the AOD"),
    (atoms, {"op.3.start_us": 399}, "overlap", "taken by a move"),
    (atoms, {"op.1.duration_us": 90}, "duration", "takes 90.45"),
    (atoms, {"op.0.duration_us": 0.5}, "duration", "takes 1 us"),
    (atoms, {"op.1.to": [(5, 22), (3, 22)]}, "aod", "columns cannot split, merge or cross"),
    (atoms, {"op.1.to": [(3, 22), (5, 32)]}, "aod", "rows cannot split"),
    (atoms, {"op.1.to": [(3, 22), (3, 22)]}, "aod", "columns cannot split, merge"),
    (atoms, {"device.atoms.aod_columns": 1}, "aod", "needs 2 AOD columns"),
    (
        atoms,
        {
            "placement.3": (3, 9),
            "op.1": op("move", 1, 199, {2: (15, 9), **PAIR}, to=[(15, 22), (3, 32), (5, 32)]),
        }
        | {"op.0": None},
        "aod",
        "pick up qubit 3",
    ),
    (
        atoms,
        {"op.1": op("move", 1, 199, {0: (3, 12), 2: (15, 9)}, to=[(0, 12), (6, 9)])},
        "aod",
        "land on qubit 1",
    ),
    (atoms, {"op.2.to": [(5, 22), (17, 22)]}, "capacity", "already holds qubit 1"),
    (atoms, {"op.4.via": [[(12, 22)]]}, "clearance", "qubit 3 passes 0 um from qubit 2"),
    (atoms, {"op.4.via": [[(17, 31)]], "op.4.duration_us": 170}, "duration", "takes 174.6"),
    (atoms, {"op.1.via": [[(6, 17), (3, 17)]]}, "aod", "columns cannot split, merge or cross"),
    (atoms, {"op.1.via": [[(3, 17), (6, 18)]]}, "aod", "rows cannot split"),
    (atoms, {"op.4.to": [(17, 52)]}, "move", "no trap"),
    (atoms, {"placement.0": (3, 22)}, "place", "cannot be loaded"),
    (
        atoms,
        {"op.3": op("rydberg", 400, 1, {0: (3, 22), 1: (5, 22)})},
        "interaction",
        "2 and 3 are within range",
    ),
    (
        atoms,
        {"op.3": op("rydberg", 400, 1, {0: (3, 22), 1: (5, 22), 2: (15, 22), 3: (27, 22)})}
        | {"op.2.to": [(15, 22), (27, 22)]},
        "interaction",
        "2 and 3 are listed as a pair",
    ),
    (atoms, {"op.0": op("global", 0, 1, PAIR, gate="ry", angles=[1])}, "interaction", "qubit 2 is there"),
    (
        atoms,
        {"op.4": op("move", 401, 199, {2: (15, 22), 3: (17, 22)}, to=[(12, 52), (16, 52)])},
        "interaction",
        "qubit 2 is in the readout zone",
    ),
    (
        atoms,
        {"op.2.to": [(15, 22), (27, 22)], "op.3": op("rydberg", 400, 1, {0: (3, 22), 1: (5, 22)})},
        "zone",
        "qubit 2 has no partner",
    ),
    (atoms, {"op.5.places": [(17, 22)], "op.4": None}, "zone", "needs the readout zone"),
    (atoms, {"op.3": op("gate", 400, 1, {0: (3, 22), 1: (5, 22)}, gate="cz")}, "gate", "rydberg operation"),
    (atoms, {"op.0.gate": "cz", "op.0.angles": []}, "gate", "one-qubit gate"),
    (atoms, {"arm.1.start_us": 0.5}, "parallelism", "2 pulses"),
]


@pytest.mark.parametrize("build", [qccd, crystal, chain, atoms])
def test_the_unbroken_schedules_pass(build):
    assert read_schedule_file(edited(build, {})).fault_free_us == build()["fault_free_us"]


@pytest.mark.parametrize(("build", "changes", "rule", "words"), VIOLATIONS)
def test_a_broken_rule_is_caught(build, changes, rule, words):
    with pytest.raises(ScheduleViolation, match=words) as caught:
        read_schedule(edited(build, changes), "plan.json")
    assert (caught.value.rule, caught.value.source) == (rule, "plan.json")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"top.format": "other"}, "not a schedule"),
        ({"top.version": 4, "top.new": 1}, "newer than 3"),
        ({"device.version": 3, "device.new": 1}, "newer than 2"),
        ({"device.version": 1}, "'qccd.merge_us' needs version 2"),
        ({"top.version": 1, "op.2": op("merge", 288, 1, {0: 50, 1: 51})}, "merge operation needs version 2"),
        ({"op.2.op": "split"}, "needs 2 of 'qubits'"),
        ({"op.1.via": [[(51, 0)]]}, "only a move of atoms"),
        ({"op.0.via": [[(51, 0)]]}, "needs 0 of 'via'"),
        ({"op.0.duraton_us": 1}, r"operations\[0\].duraton_us'; did you mean 'duration_us'"),
        ({"op.0.start_us": "0"}, "should be a valid number"),
        ({"op.0.start_us": float("nan")}, "finite"),
        ({"op.0.qubits": [3]}, "no qubit 3"),
        ({"op.3.qubits": [0, 0]}, "qubit 0 is listed twice"),
        ({"op.0.gate": "ch"}, "no gate 'ch'"),
        ({"op.0.angles": [0.5]}, "needs 2 of 'angles'"),
        ({"op.0.angles": [0.3, 0]}, "multiples of 0.25"),
        ({"op.0.angles": [0.25, 0]}, "not a Clifford"),
        ({"op.1.to": None}, "needs 1 of 'to'"),
        ({"op.4.bits": [2]}, "no bit 2"),
        ({"block.decision.default": 2}, "no branch 2"),
        ({"block.decision.default": 0}, "leads to branch 1"),
        ({"block.decision.table.0.pattern": "00"}, "should have 1 characters"),
        ({"device.qccd.gate_zones": [5, 6]}, "in the device"),
        ({"top.metadata": [["key", "two\nlines"]]}, "single line"),
        ({"top.bit_registers": [{"name": n, "size": 99_999} for n in "ab"]}, "too large"),
        (
            {"top.placement": [(0, 0)] * 9000, "top.blocks": [{"duration_us": 0, "operations": []}] * 4000},
            "too large",
        ),
    ],
)
def test_a_malformed_schedule_is_bad_input(changes, words):
    with pytest.raises(InputError, match=words):
        read_schedule(edited(qccd, changes))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 100_000, "nested"),
        ('{"version": 1, "version": 2}', "given twice"),
        ('{"version": ' + "9" * 5000 + "}", "not a schedule"),
        (" " * 64_000_001, "too large"),
        ("[]", "not a schedule"),
        ("[" + "[]," * 4_000_000 + "[]]", "lists and objects"),
        (json.dumps(dict.fromkeys(range(101))), "101 keys"),
    ],
    ids=["deep", "duplicate", "long number", "long", "list", "many lists", "many keys"],
)
def test_hostile_text_is_bad_input(text, words):
    with pytest.raises(InputError, match=words):
        read_schedule(text)


def test_errors_and_operations_point_at_their_line():
    def line(changes, error):
        text = edited(qccd, changes)
        with pytest.raises(error) as caught:
            read_schedule(text)
        return text.split("\n")[caught.value.line - 1].strip()

    assert line({"op.4.duration_us": 1}, ScheduleViolation) == '"op": "measure",'
    assert line({"arm.2": None}, ScheduleViolation) == '"table": ['
    assert line({"arm.1.start_us": -7}, InputError) == '"start_us": -7,'
    text = edited(qccd, {})
    (readout,) = (op for op in read_schedule(text).body if isinstance(op, Measure))
    assert '"measure"' in text.split("\n")[readout.line - 1]


def test_a_rydberg_pulse_becomes_the_gates_that_the_positions_give():
    body = read_schedule(edited(atoms, {})).body
    assert [op for op in body if isinstance(op, Gate) and op.name == "cz"] == [
        Gate("cz", (0, 1)),
        Gate("cz", (2, 3)),
    ]


def test_bystanders_attract_noise():
    lone = {"op.2.to": [(15, 22), (27, 22)], "op.3": op("rydberg", 400, 1, {0: (3, 22), 1: (5, 22)})}
    lone |= {"op.4.places": [(27, 22)], "device.atoms.shield_idle_atoms": False}
    assert Idle((2, 3), 0.0, "rydberg") in read_schedule(edited(atoms, lone)).body
    assert Idle((0, 2, 3), 0.0, "readout") in read_schedule(edited(chain, {})).body


def test_each_readout_in_a_trap_disturbs_every_other_ion():
    crosstalk = [op for op in read_schedule(edited(crystal, {})).body if op == Idle((2,), 0.0, "readout")]
    assert len(crosstalk) == 2
    assert channel(variant("ion-qccd"), crosstalk[0]) == pytest.approx([7.2e-5 / 3] * 3)


def test_version_1_keeps_its_own_rules():
    through = {"placement.2": (3, 9), "op.0": op("move", 0, 200, {2: (3, 9)}, to=[(3, 22)])}
    plan = json.loads(edited(atoms, through))
    plan["blocks"] = [{"duration_us": 200, "operations": plan["blocks"][0]["operations"][:1]}]
    plan |= {"fault_free_us": 200, "worst_case_us": 200}
    for text in (json.dumps(plan, indent=1), edited(qccd, {"op.1.start_us": 0})):
        with pytest.raises(ScheduleViolation):
            read_schedule(text)
        read_schedule(text.replace('"version": 2', '"version": 1', 1))
    with pytest.raises(InputError, match="'via' needs version 2"):
        read_schedule(edited(atoms, {"top.version": 1, "op.4.via": [[(17, 31)]]}))
    with pytest.raises(InputError, match="waypoint of this move needs 2 places"):
        read_schedule(edited(atoms, {"op.1.via": [[(3, 17)]]}))


def test_no_atom_flies_over_a_zone_while_a_beam_is_on_it():
    pair = {0: (3, 22), 1: (5, 22)}
    plan = atoms()
    over = op("move", 200, 300, {2: (15, 9)}, to=[(16, 52)])
    operations = [plan["blocks"][0]["operations"][1], over, op("rydberg", 300, 1, pair)]
    plan |= {
        "blocks": [{"duration_us": 500, "operations": operations}],
        "fault_free_us": 500,
        "worst_case_us": 500,
    }
    with pytest.raises(ScheduleViolation, match="entangling zone is taken by a move"):
        read_schedule(json.dumps(plan))
    over["via"] = [[(0, 16)], [(0, 40)]]
    read_schedule(json.dumps(plan))


def test_a_global_pulse_has_its_own_error_rate():
    device = variant("atom-zoned")
    first, *_, last = (op for op in walk(read_schedule(edited(atoms, {})).body) if isinstance(op, Gate))
    assert sum(channel(device, first)) == pytest.approx(device.atoms.global_pulse_error)
    assert sum(channel(device, last)) == pytest.approx(device.errors.one_qubit)


@pytest.mark.parametrize(("transport", "skipped"), [("taken-branch", 0), ("all-branches", 912)])
def test_idle_time_covers_what_the_gates_leave(transport, skipped):
    fault_free = 878 + 922 * bool(skipped)
    changes = {"device.qccd.transport": transport, "top.fault_free_us": fault_free}
    *start, branch = read_schedule(edited(qccd, changes)).body
    assert isinstance(branch, If)
    usual = branch.otherwise if branch.condition == Bit(0) else branch.then
    idles = [op for op in (*start, *usual) if isinstance(op, Idle) and 1 in op.qubits]
    assert sum(idle.microseconds for idle in idles if idle.cause == "transport") == 283 + skipped
    assert sum(idle.microseconds for idle in idles) == fault_free - 70 - 120
