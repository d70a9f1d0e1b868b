"""The data qubits of a program that does not name them, and qubit numbers that nothing names."""

import re

import pytest
import stim
from ketzero.compiler import InputError, load_program, simulate, verify
from ketzero.compiler.api.loading.data_choice import data_readings
from support.cli import CHECKED_STIM, ketzero

REPETITION = "ZZI,IZZ"


def generated(task, distance=3, rounds=2):
    return stim.Circuit.generated(task, distance=distance, rounds=rounds)


def read_last(circuit):
    """Stim's generators end with one instruction that reads the data."""
    readouts = [each for each in circuit.flattened() if each.name in ("M", "MX", "MY")]
    return tuple(sorted(target.value for target in readouts[-1].targets_copy()))


@pytest.mark.parametrize(
    ("task", "rounds"),
    [
        (task, rounds)
        for task in (
            "repetition_code:memory",
            "surface_code:rotated_memory_x",
            "surface_code:unrotated_memory_z",
        )
        for rounds in (1, 3)
    ]
    + [("color_code:memory_xyz", 2), ("color_code:memory_xyz", 3)],
)
@pytest.mark.parametrize("distance", [3, 5])
def test_the_data_of_stims_memories(task, rounds, distance):
    circuit = generated(task, distance, rounds)
    data = read_last(circuit)
    assert data_readings(load_program(circuit), len(data)) == ([data], False)


def qasm_memory(declarations, data, ancillas, rounds, last=""):
    pairs = "".join(f"cx {data[at + side]}, {ancillas[at]};" for at in (0, 1) for side in (0, 1))
    lines = [
        f"{pairs} s[{2 * number}] = measure {ancillas[0]}; s[{2 * number + 1}] = measure {ancillas[1]};"
        + "".join(f"reset {each};" for each in ancillas if number + 1 < rounds)
        for number in range(rounds)
    ]
    lines += [last, *(f"out[{at}] = measure {qubit};" for at, qubit in enumerate(data))]
    text = f'OPENQASM 3.0; include "stdgates.inc"; {declarations} bit[{2 * rounds}] s; bit[3] out;' + "".join(
        lines
    )
    return text.replace(";", ";\n")


@pytest.mark.parametrize("rounds", [1, 2])
@pytest.mark.parametrize(
    ("declarations", "data", "ancillas"),
    [
        ("qubit[3] b; qubit[2] a;", "b[0] b[1] b[2]", "a[0] a[1]"),
        ("qubit[2] a; qubit[3] b;", "b[0] b[1] b[2]", "a[0] a[1]"),
        ("qubit[3] a; qubit[3] b;", "b[0] b[1] b[2]", "a[0] a[1]"),
        ("qubit[5] q;", "q[1] q[3] q[4]", "q[0] q[2]"),
    ],
)
def test_registers_in_either_order(declarations, data, ancillas, rounds):
    parts = (declarations, data.split(), ancillas.split(), rounds)
    report = verify(qasm_memory(*parts), code=REPETITION, faults=0)
    assert report.passed and f"taken to be {data};" in report.describe()
    # The ancillas still hold the state, and must be neither chosen nor suggested.
    wrong = verify(qasm_memory(*parts, f"x {data.split()[2]};"), code=REPETITION, faults=0)
    assert not wrong.passed and wrong.hint.data is None


def test_a_simulation_takes_the_same_data():
    circuit, given = generated("repetition_code:memory", 3, 3), {"code": REPETITION, "estimator": "exact"}
    chosen, named = simulate(circuit, 1e-3, **given), simulate(circuit, 1e-3, data="0,2,4", **given)
    assert chosen.estimates == named.estimates and "q[0] q[2] q[4]" in chosen.notes[0]


def test_even_the_first_qubits_are_not_assumed_in_silence():
    assert "taken to be q[0]" in verify(CHECKED_STIM, code="steane").describe()
    assert verify("H 0\nCX 0 1\n", code="ghz:2").notes == ()


def test_two_readings_are_refused_and_each_can_be_chosen():
    text = "H 0 2\nCX 0 1 2 3\nM 0 1\nM 2 3\n"
    with pytest.raises(InputError, match="choose --data 0,1 or --data 2,3") as refusal:
        verify(text, code="ghz:2")
    assert all(
        verify(text, code="ghz:2", data=data) for data in re.findall(r"--data (\S+)", str(refusal.value))
    )


@pytest.mark.parametrize(
    "text",
    [
        "CX 3 0 4 1\nX 3\nM 0 1 2 3 4\n",
        "CX 3 0 4 0 4 1 5 1 3 2 5 2\nX 3\nM 3 4 5\n",
        "R 0 1 2 3 4\nMPP Z2*Z3 Z3*Z4\nX 3\nM 2 3 4\n",
    ],
)
def test_idle_ancillas_do_not_pass_for_a_product_state(text):
    with pytest.raises(InputError, match="--data"):
        verify(text, code=REPETITION, faults=0)


@pytest.mark.parametrize(
    "text",
    [
        "R 0 1 2 3 4 5\nMPP Z3*Z4 Z4*Z5\nDETECTOR rec[-1]\nM 3 4 5\n",
        "CX 3 0 4 0 4 1 5 1\nM 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]\n"
        "M 3\nM 4\nM 5\nDETECTOR rec[-1] rec[-2]\n",
    ],
)
def test_data_that_are_read_last_after_their_ancillas(text):
    assert "q[3] q[4] q[5];" in verify(text, code=REPETITION, faults=0).describe()


def test_a_failure_on_guessed_data_is_no_verdict():
    text = "R 0\nH 1\nCX 1 2 2 3\n"
    with pytest.raises(InputError, match="It passes with --data 1,2,3"):
        verify(text, code="ghz:3")
    with pytest.raises(InputError, match="It passes with --data 1,2,3"):
        simulate(text, 1e-3, code="ghz:3")
    assert verify(text, code="ghz:3", data="1,2,3")


def test_a_data_qubit_may_stay_untouched():
    text = 'OPENQASM 3.0; include "stdgates.inc"; qubit[3] q; qubit a; h q[0]; cx q[0], q[1];'
    assert verify(text + "cx q[0], a; cx q[1], a; bit c = measure a;", code="XXI,ZZI,IIZ", faults=0)


SPREAD = "H 40\nCX 40 200 200 310 40 7 310 7\nM 7\nDETECTOR rec[-1]\n"
PACKED = "H 1\nCX 1 2 2 3 1 0 3 0\nM 0\nDETECTOR rec[-1]\n"


@pytest.mark.parametrize("target", ["ion-qccd", "ion-chain", "atom-zoned"])
def test_skipped_numbers_are_not_qubits(target):
    spread, packed = (verify(text, code="ghz:3", target=target, max_qubits=4) for text in (SPREAD, PACKED))
    assert spread.passed and (spread.costs, spread.durations) == (packed.costs, packed.durations)
    assert "q[40] q[200] q[310]" in spread.describe()


@pytest.mark.parametrize("noise", [{"target": "ion-qccd"}, {"noise": "two-qubit=1,layer-idle=1"}])
def test_skipped_numbers_attract_no_noise(noise):
    spread, packed = (
        simulate(text, 0.01, code="ghz:3", estimator="exact", **noise) for text in (SPREAD, PACKED)
    )
    assert spread.estimates == packed.estimates


def test_physical_qubits_keep_their_numbers():
    text = 'OPENQASM 3.0; include "stdgates.inc"; h $120; cx $120, $99;'
    assert verify(text, code="ghz:2", data="$120,$99", target="ion-qccd").costs.qubits == 2


@pytest.mark.parametrize("command", ["verify", "simulate"])
def test_a_device_advises_no_flag_of_compile(command):
    text = "H 0\nCX 0 1\nR " + " ".join(map(str, range(2, 150))) + "\n"
    flags = ("--code", "ghz:2", "--data", "0,1", "--target", "ion-qccd")
    error = ketzero(command, "-", *flags, input=text, status=2).stderr
    assert "needs 150" in error and "--" not in error


def test_a_register_of_the_right_size_is_not_passed_over_for_being_partly_idle():
    text = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] a; qubit[3] q;\n'
    text += "h a[0]; cx a[0], a[1]; cx a[0], q[0]; bit[2] m = measure a;"
    with pytest.raises(InputError, match="--data 0-2 or --data 2-4"):
        verify(text, code="ghz:3")
