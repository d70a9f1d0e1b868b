"""A header's `rounds` is a claim."""

import random

import pytest
import stim
from ketzero.compiler import InputError, compile, load_code, load_program, simulate, verify
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.verification import Limits
from ketzero.compiler.verification.round_count import count_rounds
from support.cli import BARE_STIM

CHECKS = [check.text(7)[1:] for check in load_code("steane").checks]


def measuring(checks):
    products = ("*".join(f"{p}{q}" for q, p in enumerate(check) if p != "I") for check in checks)
    return "".join(f"MPP {product}\n" for product in products)


def counted(text, code=None):
    subject = load_subject(text, code=code, gadget="memory")
    return count_rounds(subject.program, subject.spec, Limits()).least


def claiming(rounds, text):
    return f"# ketzero gadget: memory\n# ketzero rounds: {rounds}\n{text}"


def test_the_count_is_that_of_the_rarest_check():
    for seed in range(10):
        chance = random.Random(seed)
        times = [chance.randint(seed > 1, 25) for _ in CHECKS]
        checks = [check for check, count in zip(CHECKS, times) for _ in range(count)]
        chance.shuffle(checks)
        assert counted(BARE_STIM + measuring(checks), "steane") == min(times)


@pytest.mark.parametrize(
    ("text", "code", "rounds"),
    [
        # Any generators will do, and ancillas need no reset.
        ("R 0 1 2\n" + "MPP Z0*Z2 Z1*Z2\n" * 4, "ZZI,IZZ", 4),
        ("CX 0 3 1 3 1 4 2 4\nM 3 4\n" * 5, "ZZI,IZZ", 5),
        # A check may be moved onto an ancilla and made anew. Other readouts do not stand in for it.
        ("H 0\nCX 0 1\n" + "R 2 3\nCX 0 1 2 3 1 2 2 1\nM 2 3\nCX 0 1\n" * 5, "ZZ", 5),
        # Reading an ancilla again, a random outcome and the final readout measure nothing.
        ("CX 0 3 1 3 1 4 2 4\n" + "M 3 4\n" * 5, "ZZI,IZZ", 1),
        ("RX 3 4\nCX 0 3 1 3 1 4 2 4\nM 3 4\n" * 5, "ZZI,IZZ", 0),
        ("R 0 1 2\nM 0 1 2\n", "ZZI,IZZ", 0),
        # Nor is there a round before there is a code.
        ("M 0 1 2 3 4 5 6\n" * 9 + BARE_STIM, "steane", 0),
        (str(stim.Circuit.generated("repetition_code:memory", distance=3, rounds=70)), "ZZI,IZZ", 70),
    ],
)
def test_what_counts_as_a_round(text, code, rounds):
    assert counted(text, code) == rounds


def test_a_bare_preparation_is_no_memory():
    text = claiming(50, BARE_STIM)
    report = verify(text, code="steane", faults=0)
    assert not report.passed and "claims 50 rounds" in report.failures[0]
    result = simulate(text, 1e-3, code="steane")
    assert result.per_round == () and "no error per round" in result.notes[0]


def test_enough_readouts_of_too_few_checks_are_refused():
    with pytest.raises(InputError, match=r"claims 2 rounds.* 1 time:"):
        verify(claiming(2, BARE_STIM + measuring(CHECKS + CHECKS[:1] * 9)), code="steane", faults=0)


def test_a_true_claim_gets_a_rate_per_round():
    text = claiming(2, BARE_STIM + measuring(CHECKS * 2))
    assert verify(text, code="steane", faults=0)
    assert simulate(text, 1e-3, code="steane", estimator="exact").per_round


OUTPUTS = [
    *({"format": format} for format in ("qasm3", "qasm2", "qir", "guppy", "squin", "ir")),
    {"format": "stim", "mode": "postselect", "readout": "z"},
    {"mode": "repeat", "state": "plus", "readout": "x"},
    *(
        {"target": target, "format": format, "mode": mode, "readout": readout}
        for target in ("ion-qccd", "ion-chain", "atom-zoned")
        for format, mode, readout in (
            ("schedule", "postselect", "x"),
            ("schedule", "deterministic", None),
            ("qasm3", "deterministic", "z"),
        )
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize("code", ["steane", "surface3"])
@pytest.mark.parametrize("output", OUTPUTS, ids=lambda output: "-".join(map(str, output.values())))
def test_our_memories_have_just_their_rounds(code, output):
    text = compile(code, gadget="memory", rounds=3, method="heuristic", verify=False, **output).text
    assert dict(load_program(text).metadata)["rounds"] == "3" and counted(text) == 3


@pytest.mark.slow
@pytest.mark.parametrize("target", [None, "ion-chain", "atom-zoned"])
def test_rounds_whose_checks_share_gates(target):
    output = {"target": target, "format": "schedule"} if target else {}
    assert counted(compile("steane", gadget="memory", rounds=4, mode="postselect", **output).text) == 4


@pytest.mark.parametrize(("code", "blocks"), [("five_qubit", 1), ("IXZZX,-YZZXI,YIXZZ,ZXIXZ", 2)])
def test_the_rounds_of_any_code_are_those_of_its_least_checked_block(code, blocks):
    state = state_of(load_code(code), "r" * blocks, blocks)
    stabilizers = [stim.PauliString(op.text(state.n)) for op in state.stabilizers]
    checks = [check.text(state.n)[1:] for check in state.whole.checks]
    text = f"{stim.Tableau.from_stabilizers(stabilizers).to_circuit()}\n" + measuring(
        checks * 2 + checks[:-1] * 3
    )
    subject = load_subject(text, code=code, state=state.pattern, blocks=blocks, gadget="memory")
    assert count_rounds(subject.program, subject.spec, Limits()).least == 2


def teleported(source, target, basis, feedback):
    """Two qubits of the code ZZ, XX move to a fresh block, and reveal one of their checks."""
    pairs = [f"{a} {b}" if basis == "X" else f"{b} {a}" for a, b in zip(source, target)]
    fresh = f"R {target[0]} {target[1]}\nH {target[0]}\nCX {target[0]} {target[1]}\n"
    fixes = f"C{feedback} rec[-2] {target[0]} rec[-1] {target[1]}\n"
    return f"{fresh}CX {' '.join(pairs)}\nM{basis} {source[0]} {source[1]}\n{fixes}"


@pytest.mark.parametrize(("back", "rounds"), [(("Z", "X"), 3), (("X", "Z"), 0)])
def test_teleporting_is_a_round_only_if_it_reveals_every_check(back, rounds):
    there_and_back = teleported((0, 1), (2, 3), "X", "Z") + teleported((2, 3), (0, 1), *back)
    subject = load_subject("H 0\nCX 0 1\n" + there_and_back * 3, code="ZZ,XX", gadget="memory", data=(0, 1))
    assert count_rounds(subject.program, subject.spec, Limits()).least == rounds


@pytest.mark.slow
@pytest.mark.parametrize("output", [{}, {"target": "atom-zoned", "format": "schedule"}])
@pytest.mark.parametrize("given", [{"code": "five_qubit"}, {"code": "steane", "blocks": 2, "state": "XX,ZZ"}])
def test_our_memories_on_any_code_have_just_their_rounds(given, output):
    text = compile(**given, gadget="memory", rounds=3, method="heuristic", verify=False, **output).text
    assert counted(text) == 3
