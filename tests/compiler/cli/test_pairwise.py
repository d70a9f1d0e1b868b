"""Every two flags of `compile` meet in some case, whose program is then verified, simulated and drawn."""

import random
from contextlib import suppress
from functools import cache
from itertools import combinations, product
from pathlib import Path

import pytest
from click.testing import CliRunner
from ketzero.compiler import InputError, load_code
from ketzero.compiler.cli import main
from ketzero.compiler.codes.build import state_of
from support.synthesis import graph_state_encoder

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_searches")]

SEED = 0
# The first value of each flag is the plainest, and None leaves the flag out.
VALUES = {
    "code": ("steane", "surface3", "iceberg:4", "ghz:4", "five_qubit"),
    "--gadget": (None, "ec", "memory", "circuit"),
    "--mode": (None, "deterministic", "postselect", "repeat"),
    "--target": (None, "ion-qccd", "ion-chain", "atom-zoned"),
    "--format": ("qasm3", "qasm2", "qir", "guppy", "squin", "stim", "ir", "schedule"),
    "--dialect": (None, "braket", "qdk"),
    "--loss": (None, True),
    "--readout": (None, "z", "x", "y"),
    "--minimize": (None, "error", "depth", "duration"),
    "--state": (None, "plus", "1", "r", "h", "ccz"),
    "--blocks": (None, "2"),
    "--encoder": (None, "FILE"),
    "--use": (None, "readout", "ancilla"),
    "--method": ("heuristic", None),
    "--recovery": (None, "software"),
    "--record": (None, True),
}
LOGICAL_QUBITS = {"iceberg:4": 2, "ghz:4": 0}
# The gadget `circuit` stands for --circuit with this file.
CIRCUIT = "H 0\nTICK\nCX 0 1\nM 0 1\n"
_DRAWS = 60


def is_refused(case):
    """What the manual rules out. A flag that the case lacks has yet to be chosen."""

    def has(flag, *values):
        return flag in case and case[flag] in values

    rounds, loss = has("--gadget", "ec", "memory"), has("--loss", True)
    loops = has("--mode", "repeat")
    branches = has("--mode", None, "deterministic", "repeat")
    software, circuit = has("--recovery", "software"), has("--gadget", "circuit")
    not_a_circuit = has("--gadget", None, "ec", "memory")
    magic, reads = has("--state", "h", "ccz"), has("--readout", "z", "x", "y")
    return any(
        (
            magic and (rounds or circuit or software or loss),
            magic and (has("--encoder", "FILE") or has("--use", "ancilla")),
            has("--state", "h") and "code" in case and not has("code", "steane"),
            has("--state", "ccz")
            and (has("--blocks", "2") or ("code" in case and not has("code", "iceberg:4"))),
            software and (has("--gadget", None, "ec") or has("--use", "ancilla")),
            software and not_a_circuit and has("--readout", None),
            circuit and (has("--state", "plus", "1", "r") or has("--blocks", "2") or reads),
            circuit and (loops or has("--use", "ancilla") or has("code", "ghz:4")),
            loops and (software or has("--record", True)),
            rounds and loss and has("--recovery", None) and has("--format", "stim", "schedule"),
            rounds and has("code", "iceberg:4") and has("--mode", "deterministic", "repeat"),
            has("--gadget", "ec") and (loops or reads or has("--state", "plus", "1", "r")),
            has("--gadget", "ec") and (has("--encoder", "FILE") or has("--use", "ancilla")),
            has("--use", "ancilla") and has("code", "five_qubit"),
            has("--use", "ancilla") and has("code", "surface3") and has("--state", "r"),
            has("--readout", "y") and has("--state", "ccz"),
            has("--readout", "y") and has("code", "surface3") and has("--recovery", None),
            has("code", "ghz:4") and has("--state", "1", "r"),
            has("--dialect", "braket") and "--format" in case and not has("--format", "qasm3"),
            has("--dialect", "qdk") and "--format" in case and not has("--format", "qasm3", "qir"),
            has("--target", None) and (has("--format", "schedule") or has("--minimize", "duration")),
            loops and (has("--format", "qasm2", "squin", "schedule") or has("--minimize", "duration")),
            branches and has("--format", "stim"),
        )
    )


def is_slow(case):
    """These take ten seconds or more even with short searches, and no pair needs them."""
    gadget, loss, objective = map(case.get, ("--gadget", "--loss", "--minimize"))
    two_large_blocks = case.get("--blocks") and case.get("code") in ("steane", "surface3", "five_qubit")
    if objective == "error":
        return two_large_blocks or (gadget and (loss or case.get("code") == "five_qubit"))
    return two_large_blocks and gadget and (loss or objective == "duration")


def pairs_of(case):
    return set(combinations(((flag, case[flag]) for flag in VALUES), 2))


def completed(pair, rng):
    """A case with this pair that the manual allows, if one turns up."""
    case = dict(pair)
    for flag in rng.sample(list(VALUES), len(VALUES)):
        if flag not in case:
            grown = (case | {flag: value} for value in VALUES[flag])
            allowed = [each[flag] for each in grown if not is_refused(each) and not is_slow(each)]
            if not allowed:
                return None
            case[flag] = rng.choice(allowed)
    return case


@cache
def cases():
    """Those that should compile, and one for each pair that none of them can hold."""
    rng, allowed, refused, met = random.Random(SEED), [], [], set()
    for one, other in combinations(VALUES, 2):
        for pair in product(*([(flag, value) for value in VALUES[flag]] for flag in (one, other))):
            if pair in met:
                continue
            if drawn := list(filter(None, (completed(pair, rng) for _ in range(_DRAWS)))):
                allowed.append(max(drawn, key=lambda case: len(pairs_of(case) - met)))
                met |= pairs_of(allowed[-1])
            else:
                refused.append({flag: values[0] for flag, values in VALUES.items()} | dict(pair))
    return allowed, refused


def words_of(case):
    flags = {flag: case[flag] for flag in VALUES if case[flag] is not None}
    code = flags.pop("code")
    if (code, flags.get("--state")) == ("iceberg:4", "ccz"):
        # Of the same distance. As a value of its own, it would have to meet every other flag too.
        code = "8_3_2"
    if flags.get("--state") in ("1", "r", "h"):
        flags["--state"] *= max(1, LOGICAL_QUBITS.get(code, 1)) * int(flags.get("--blocks", 1))
    if flags.get("--gadget") == "memory":
        flags["--rounds"] = "2"
    if flags.get("--gadget") == "circuit":
        Path("CIRCUIT").write_text(CIRCUIT)
        del flags["--gadget"]
        flags["--circuit"] = "CIRCUIT"
    if "--encoder" in flags:
        blocks, state = int(flags.get("--blocks", 1)), flags.get("--state", "zero")
        # Where the state is named for all blocks at once, the encoder is that of one block.
        blocks = blocks if state not in ("zero", "plus") else 1
        with suppress(InputError):
            Path("FILE").write_text(graph_state_encoder(state_of(load_code(code), state, blocks)))
    return [code, *(word for pair in flags.items() for word in pair if word is not True)]


def run(*words):
    return CliRunner().invoke(main, words, prog_name="ketzero", catch_exceptions=False)


def run_with_advice(*words):
    """A drawing past the stated size is refused, and must then work in the way that the refusal names."""
    result = run(*words)
    advised = result.exit_code == 2 and "too large to draw" in result.stderr and "--depth 0" in result.stderr
    return run(*words, "--depth", "0") if advised else result


def outcome_of(case):
    """Whether it compiled, and what went wrong."""
    words = words_of(case)
    result = run("compile", *words, "--workers", "1", "-o", "program")
    if result.exit_code:
        told = "Error: " in result.stderr and "bug" not in result.stderr and "Traceback" not in result.stderr
        fair = result.exit_code in (2, 3) and told
        return False, [] if fair else [f"compile {' '.join(words)}: {result.stderr[-600:]}"]
    later = (
        ("verify", "program"),
        ("simulate", "program", "--p", "0.002", "--shots", "200", "--workers", "1"),
        ("draw", "program"),
        ("draw", "program", "-o", "program.svg"),
    )
    results = ((command[0], run_with_advice(*command)) for command in later)
    return True, [
        f"{name} after compile {' '.join(words)}: exit {each.exit_code}, {each.output[-600:]}"
        for name, each in results
        if each.exit_code or "Traceback" in each.stderr
    ]


def test_the_cases_hold_every_pair():
    met = set().union(*(pairs_of(case) for some in cases() for case in some))
    assert len(met) == sum(len(one) * len(other) for one, other in combinations(VALUES.values(), 2))


def test_a_memory_in_software_is_tried_with_loss():
    assert any(case["--recovery"] and case["--loss"] for case in cases()[0])


@pytest.mark.parametrize("part", range(4))
def test_what_compiles_is_verified_simulated_and_drawn(part):
    compiled, faults = zip(*map(outcome_of, cases()[0][part::4]))
    assert not any(faults), "\n".join(fault for some in faults for fault in some)
    # A device or a dialect has limits of its own.
    assert sum(compiled) >= 0.75 * len(compiled)


def test_the_rest_is_refused_with_a_message():
    for case in cases()[1]:
        assert outcome_of(case) == (False, []), words_of(case)
