"""`verify` and `simulate` on rounds that ketzero did not write: any code, several blocks, teleporting."""

import shlex
from itertools import count
from pathlib import Path

import pytest
import stim
from ketzero.compiler import load_code, load_program
from ketzero.ir.program import Reset, qubits_of, walk
from support.cli import ketzero, report
from support.written_rounds import (
    chao_reichardt,
    detecting,
    gate,
    knill,
    saved,
    steane,
    steane_block,
)

FIVE = load_code("five_qubit")
# The five-qubit code with an S on its first qubit, and one sign changed.
SIGNED_CHECKS = "IXZZX,-YZZXI,YIXZZ,ZXIXZ"
SIGNED = load_code(SIGNED_CHECKS)
FRAME, LOSS = "--up-to-frame", "--loss"
slow = pytest.mark.slow


def on(code, *flags):
    return ("--code", code, "--gadget", "ec", *flags)


def result(*arguments, status=0):
    return report("verify", *arguments, status=status)["results"][0]


def advised(output):
    return shlex.split(output.partition("It passes with ")[2].partition("\n")[0])


def two_blocks(code=FIVE, recovery="program", second_flags=True):
    bits, n = count(), code.n
    first = chao_reichardt(code, range(n), 2 * n, bits, recovery)
    return first + chao_reichardt(code, range(n, 2 * n), 2 * n, bits, recovery, second_flags)


# Each round is made from where its recovery is and whether it is sound. A broken one lacks a flag or a check.
ROUNDS = {
    "five qubits": (on("five_qubit"), lambda r, ok: chao_reichardt(FIVE, range(5), 5, None, r, ok)),
    "signs and Y": (on(SIGNED_CHECKS), lambda r, ok: chao_reichardt(SIGNED, range(5), 5, None, r, ok)),
    "two blocks": (on("five_qubit", "--blocks", 2), lambda r, ok: two_blocks(FIVE, r, ok)),
    "Knill": (on("steane"), lambda r, ok: knill(recovery=r, checked=ok)),
    "Steane": (on("steane"), lambda r, ok: steane(recovery=r, checked=ok)),
    "Knill with loss": (on("steane", LOSS), lambda r, ok: knill(recovery=r, guarded=ok)),
    "Steane with loss": (
        on("steane", LOSS),
        lambda r, ok: steane(recovery=r, checked=ok, guarded=True, refills=True),
    ),
}
QUICK_ROUNDS = ("Knill",)


@pytest.mark.parametrize("recovery", ["program", "software"])
@pytest.mark.parametrize("name", [pytest.param(n, marks=() if n in QUICK_ROUNDS else slow) for n in ROUNDS])
def test_a_sound_round_passes_and_a_broken_one_fails_by_one_fault(name, recovery):
    flags, make = ROUNDS[name]
    flags += (FRAME,) * (recovery == "software")
    passed = result(saved(make(recovery, True)), *flags)
    assert passed["gadget"] == "ec" and passed["deterministic"]
    assert bool(passed["frame"]) == (recovery == "software")
    failed = result(saved(make(recovery, False)), *flags, "--counterexample", "run.stim", status=1)
    assert len(failed["counterexample"]["faults"]) == 1
    if LOSS not in flags:
        run = stim.Circuit.from_file("run.stim")
        assert run.compile_sampler().sample(1)[0, -run.num_detectors :].any()


@pytest.mark.parametrize("name", ["five qubits", "Knill"])
def test_a_recovery_that_is_left_to_software_needs_the_flag(name):
    flags, make = ROUNDS[name]
    assert advised(ketzero("verify", saved(make("software", True)), *flags, status=1).stdout) == [FRAME]


@pytest.mark.parametrize("flags", [(), (FRAME,)])
def test_a_round_must_replace_a_qubit_that_arrives_lost(flags):
    found = result(saved(steane()), *on("steane", LOSS, *flags), status=1)["counterexample"]
    assert "lost in the input" in found["message"]


@pytest.mark.parametrize(
    "extra",
    [
        [gate("h", qubit) for qubit in range(7)],
        [gate("s", qubit) for qubit in range(7)],
        [gate("swap", 0, 3)],
        [Reset(0)],
        [Reset(7), *(gate("cx", qubit, 7) for qubit in range(3))],
    ],
    ids=["logical H", "logical S", "swap", "reset", "logical readout"],
)
def test_no_frame_excuses_what_is_not_a_pauli(extra):
    found = result(
        saved([*knill(recovery="software"), *extra]), *on("steane", FRAME, "--data", "0-6"), status=1
    )
    assert found["counterexample"]["failure"] == "wrong state"


def test_no_frame_excuses_a_check_that_is_never_measured():
    body, _ = detecting(FIVE, range(5), 5)
    three_checks = body[: 3 * len(body) // 4]
    assert result(saved(body), *on("five_qubit", FRAME, "--faults", 0))["frame"]
    ketzero("verify", saved(three_checks), *on("five_qubit", FRAME, "--faults", 0), status=1)


@pytest.mark.parametrize(
    "format", ["stim", pytest.param("qir", marks=slow), pytest.param("qasm3", marks=slow)]
)
@pytest.mark.parametrize("first_resets", [True, False])
def test_the_data_of_a_teleporting_round_are_found_in_every_format(format, first_resets):
    alarms = [] if format == "stim" else None
    body = knill(recovery="software", alarms=alarms)
    if not first_resets:
        starts = {q: op for op in reversed(list(walk(body))) for q in qubits_of(op)}
        body = [op for op in body if not (isinstance(op, Reset) and starts[op.qubit] is op)]
    assert result(saved(body, format, alarms or ()), *on("steane", FRAME))["postselected"] == bool(alarms)


def test_a_teleporting_round_must_bring_the_state_back():
    body = knill(recovery="software")[:-21]
    ketzero("verify", saved(body), *on("steane", FRAME, "--data", "0-6"), status=1)


def detecting_twice(code, data=None):
    data = data or range(2 * code.n)
    first, alarms = detecting(code, data[: code.n], 2 * code.n)
    second, more = detecting(code, data[code.n :], 2 * code.n, first_bit=len(alarms))
    return first + second, alarms + more


def header(code, blocks):
    lines = [("format", 2), ("gadget", "ec"), ("blocks", blocks)]
    for key, operators in (
        ("check", code.checks),
        ("logical-x", code.logical_x),
        ("logical-z", code.logical_z),
    ):
        lines += [(key, operator.text(code.n)) for operator in operators]
    return "".join(f"# ketzero {key}: {value}\n" for key, value in lines)


def test_detectors_take_their_values_from_every_block_and_its_signs():
    body, alarms = detecting_twice(SIGNED)
    # Without its Z the ancilla of the negative check reads 1, and stim takes that for the detector's value.
    body = [op for op in body if op != gate("z", 10)]
    text = Path(saved(body, "stim")).read_text() + "".join(f"DETECTOR rec[-{1 + at}]\n" for at in range(16))
    Path("bare.stim").write_text(text)
    Path("stated.stim").write_text(header(SIGNED, 2) + text)
    assert result("bare.stim", *on(SIGNED_CHECKS, "--blocks", 2))["postselected"]
    assert result("stated.stim")["state"]["blocks"] == 2
    assert len(load_program("stated.stim").rejects) == len(alarms)
    ketzero("verify", "stated.stim", "--against", "bare.stim")
    ketzero("verify", "bare.stim", "--against", "stated.stim")


def test_the_hints_find_the_order_and_the_flags_of_two_blocks_that_are_not_css():
    body, _ = detecting_twice(SIGNED, (3, 0, 9, 4, 1, 8, 2, 7, 5, 6))
    command = ("verify", saved(body), *on(SIGNED_CHECKS, "--blocks", 2))
    flags = advised(ketzero(*command, status=1).stdout)
    assert flags[::2] == ["--data", "--postselect"]
    ketzero(*command, *flags)


@pytest.mark.parametrize("name", [pytest.param("signs and Y", marks=slow), "Knill"])
def test_a_round_is_compared_on_every_input(name):
    flags, make = ROUNDS[name]
    body = list(make("software", True))
    ours, same, other = (
        saved(body),
        saved(body, "qir"),
        saved([*body, gate("z", 0), gate("z", 1), gate("z", 2)]),
    )
    flags += (FRAME, "--faults", 0)
    assert result(ours, *flags, "--against", same)["equivalence"]["passed"]
    assert not result(ours, *flags, "--against", other, status=1)["equivalence"]["passed"]


@slow
@pytest.mark.parametrize("target", ["ion-qccd", "ion-chain", "atom-zoned"])
@pytest.mark.parametrize("name", ["signs and Y", "two blocks", "Knill"])
def test_a_round_has_costs_and_durations(name, target):
    flags, make = ROUNDS[name]
    found = result(saved(make("software", True)), *flags, FRAME, "--target", target)
    assert found["costs"]["always_run"]["cnots"] == {"signs and Y": 24, "two blocks": 48, "Knill": 50}[name]
    assert 0 < found["durations"]["fault_free_us"] <= found["durations"]["worst_case_us"]


@pytest.mark.parametrize(
    "name", ["five qubits", *(pytest.param(n, marks=slow) for n in ("two blocks", "Knill"))]
)
@pytest.mark.parametrize("state", [(), pytest.param(("--state", "plus"), marks=slow)])
def test_simulate_applies_the_frame_that_verify_finds(name, state):
    flags, make = ROUNDS[name]
    reports = [
        report(
            "simulate",
            saved(make("software", ok)),
            *flags,
            *state,
            FRAME,
            "--estimator",
            "exact",
            "--workers",
            1,
        )
        for ok in (True, False)
    ]
    sound, broken = (each["programs"][0]["first_order"] for each in reports)
    assert sound == 0 < broken


def test_the_checks_that_a_frame_decodes_are_not_called_unused():
    run = ("simulate", saved(steane(recovery="software")), *on("steane", FRAME), "--p", 1e-3, "--shots", 10)
    assert "--postselect" not in ketzero(*run, "--workers", 1).stderr


def teleporting_memory(rounds, claimed, recovery):
    bits = count()
    body = steane_block(range(7), 21, bits)
    for _ in range(rounds):
        body += knill(bits=bits, recovery=recovery)
    return saved(body, header=f"// ketzero gadget: memory\n// ketzero rounds: {claimed}\n")


@pytest.mark.parametrize("recovery", ["program", pytest.param("software", marks=slow)])
def test_the_rounds_of_a_teleporting_memory_are_counted(recovery):
    flags = ("--code", "steane", "--data", "0-6", *[FRAME] * (recovery == "software"))
    ketzero("verify", teleporting_memory(2, 2, recovery), *flags)
    flags += ("--faults", 0)
    assert "2 times" in ketzero("verify", teleporting_memory(2, 3, recovery), *flags, status=2).stderr
    assert "2 times" in ketzero("verify", teleporting_memory(2, 9, recovery), *flags, status=1).stdout
