"""A flag that is given holds, is refused, or gets a note; and advice works when it is followed."""

import re

import pytest
from ketzero.compiler import InputError, compile
from support.cli import ketzero

QUICK = ("--method", "heuristic", "--workers", "1")


@pytest.mark.parametrize(
    ("gadget", "mode"), [("ec", "deterministic"), ("memory", "deterministic"), ("memory", "repeat")]
)
def test_a_code_that_only_detects_refuses_a_mode_that_keeps_every_run(gadget, mode):
    ketzero("compile", "iceberg:6", "--gadget", gadget, "--mode", mode, *QUICK, status=2)
    with pytest.raises(InputError, match="--mode postselect"):
        compile("iceberg:6", gadget=gadget, mode=mode)


def test_without_a_mode_it_postselects_and_says_so():
    chosen = compile("iceberg:6", gadget="ec", method="heuristic")
    given = compile("iceberg:6", gadget="ec", method="heuristic", mode="postselect")
    assert (chosen.mode, chosen.text, given.notes) == ("postselect", given.text, ())
    assert "--mode postselect" in chosen.notes[0]


@pytest.mark.parametrize(
    ("words", "idle"),
    [
        ("ghz:5 --method heuristic", "--use readout"),
        ("ghz:5 --method heuristic", "--minimize error"),
        ("ghz:5 --method heuristic", "--p 0.01"),
        ("ghz:5 --method heuristic", "--state plus"),
        ("ghz:3 --method heuristic", "--mode postselect"),
        ("shor --method heuristic --gadget ec", "--state zero"),
        ("steane --method heuristic --mode repeat", "--branches correct"),
        ("steane --method heuristic --format ir", "--dialect portable"),
        ("steane --method heuristic", "--use readout"),
        ("steane --mode postselect", "--solver z3"),
        ("steane --faults 0", "--hooks defer"),
        ("steane --faults 0", "--method global"),
        ("steane --faults 0 --encoder-method heuristic", "--minimize depth"),
    ],
)
def test_a_flag_with_nothing_to_act_on_gets_a_note(words, idle):
    told = ketzero("compile", *words.split(), *idle.split(), "--workers", "1", "--quiet").stderr
    assert f"Note: {idle.split()[0]} " in told


@pytest.mark.parametrize(
    "flags",
    [
        {"method": "heuristic", "state": "plus", "use": "readout", "p": 0.01, "branches": "restart"},
        {
            "method": "optimal",
            "encoder_method": "heuristic",
            "solver": "z3",
            "mode": "repeat",
            "hooks": "flag",
        },
        {"method": "heuristic", "dialect": "portable", "loss": True},
    ],
)
def test_flags_that_act_get_none(flags):
    assert compile("steane", **flags).notes == ()


def test_the_rules_of_the_stack_are_noted():
    assert "Bloqade" in compile("ghz:4", loss=True, format="squin", mode="postselect").notes[0]


def test_a_longer_text_for_each_round_lowers_the_count_advised():
    def advised(**flags):
        with pytest.raises(InputError) as refusal:
            compile("steane", method="heuristic", gadget="memory", rounds=2000, **flags)
        return int(re.search(r"give --rounds (\d+)", str(refusal.value))[1])

    assert 100 < advised(target="ion-qccd") < advised()


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


_LONG = "steane --method heuristic --gadget memory"


@pytest.mark.parametrize(
    "words",
    [
        "iceberg:6 --method heuristic --gadget ec --mode deterministic",
        "shor --method heuristic --gadget ec --faults 3",
        "steane --method heuristic --format stim",
        "steane --method heuristic --max-worst-cnots 5",
        "steane --method heuristic --target ion-chain --max-duration 5",
        "steane --hooks flag --faults 2",
        "steane --method optimal --faults 2",
        "carbon --method optimal --encoder-method heuristic --hooks flag --max-ancillas 1",
        slow("carbon --method heuristic --gadget ec --faults 2"),
        slow("surface:7 --method heuristic --gadget ec"),
        slow("color:7 --method heuristic --gadget memory --faults 5"),
        slow("color17 --method heuristic --gadget ec --faults 3"),
        slow("five_qubit --method heuristic --faults 3"),
        slow("surface:15 --method heuristic"),
        slow(f"{_LONG} --rounds 1000"),
        slow(f"{_LONG} --rounds 700 --target ion-qccd"),
        slow(f"{_LONG} --rounds 2000 --format qir"),
        slow(f"{_LONG} --rounds 2000 --format qasm2"),
        slow(f"{_LONG} --rounds 2000 --format guppy"),
        slow(f"{_LONG} --rounds 2000 --format ir"),
        slow(f"{_LONG} --rounds 2000 --format schedule --target ion-chain"),
    ],
)
def test_every_piece_of_advice_works(words):
    command = ("compile", *words.split(), "--workers", "1", "--quiet")
    told = ketzero(*command, status=(2, 3)).stderr
    ways = r"(?:[Gg]ive|add|Try|for|with|needs|is|raise|or) (--[a-z-]+) (?:to )?(\d+|postselect)\b"
    advice = re.findall(ways, told)
    assert advice, told
    for flag, value in advice:
        # Of a flag that is given twice, the last value holds.
        ketzero(*command, flag, value)
