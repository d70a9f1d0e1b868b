"""Whatever is written is read back as a program that does the same."""

from dataclasses import replace
from pathlib import Path

import pytest
from ketzero.compiler.verification import equivalent
from ketzero.ir import Comment, Gate, If, InputError
from ketzero.ir.conditions import evaluate
from ketzero.ir.costs import costs
from ketzero.ir.gates import tableau_of
from ketzero.ir.program import walk
from ketzero.ir.readout import with_readout, without_readout
from ketzero.targets import writers
from ketzero.targets.readers import read_program
from ketzero.targets.writers import DIALECTS, FORMATS, write_program
from support.emitted import DEVICES, nested_alarms, on_device, prepared
from support.ir_programs import interpret, program, random_program
from support.proofs import verify

BRANCHING = ("qasm3", "braket", "qdk", "qasm2", "qir", "guppy", "squin", "ir")


def written(subject, form):
    if form == "qir":
        pytest.importorskip("pyqir")
    return write_program(subject, dialect=form) if form in DIALECTS else write_program(subject, form)


def read_back(subject, form):
    return read_program(written(subject, form))


@pytest.mark.parametrize("form", BRANCHING)
@pytest.mark.parametrize(("code", "device"), [("carbon", "generic"), *(("steane", each) for each in DEVICES)])
def test_deterministic_programs_verify_from_their_text(form, code, device):
    state, subject = prepared(code)
    read = read_back(on_device(subject, device), form)
    assert verify(read, state).passed
    assert read.data == subject.data
    assert (costs(read).always_run.cnots, costs(read).worst.cnots) == (
        costs(subject).always_run.cnots,
        costs(subject).worst.cnots,
    )
    assert equivalent(read, subject).passed


@pytest.mark.parametrize("form", BRANCHING)
def test_a_program_without_its_branches_fails_from_its_text(form):
    state, subject = prepared("steane")
    broken = replace(subject, body=tuple(op for op in subject.body if not isinstance(op, If)))
    assert not verify(read_back(broken, form), state).passed


@pytest.mark.parametrize(
    ("mode", "form"),
    [
        *(("postselect", form) for form in (*BRANCHING, "stim")),
        *(("repeat", form) for form in ("qasm3", "braket", "qdk", "qir", "guppy")),
    ],
)
def test_other_modes_verify_from_their_text_with_a_readout(mode, form):
    state, subject = prepared("carbon", mode=mode)
    read = read_back(
        on_device(with_readout(subject, "X"), "generic" if mode == "repeat" else "ion-chain"), form
    )
    assert verify(without_readout(read), state).passed
    assert costs(read).always_run.cnots == costs(subject).always_run.cnots


@pytest.mark.parametrize("form", ["qasm3", "braket", "qdk", "qasm2", "qir", "guppy", "squin"])
def test_random_control_flow_gives_the_same_bits(form):
    for seed in range(60 if form in ("qir", "guppy", "squin") else 15):
        subject = random_program(seed, assignments=form != "qdk", loops=form not in ("qasm2", "squin"))
        subject = replace(subject, metadata=(("readout", "Z"),))
        bits, (read, state) = interpret(subject)[0], interpret(read_back(subject, form))
        assert tuple(state.measure_many(*subject.data)) == bits[-len(subject.data) :]
        # The QDK's variables are in another order.
        if form == "qasm2":
            # Its guards stand before the data.
            n = len(subject.data)
            assert (*read[: subject.num_bits - n], *read[-n:]) == bits
        else:
            assert form == "qdk" or read[: subject.num_bits] == bits


@pytest.mark.parametrize("form", ["qir", "guppy", "squin", "qdk"])
def test_twelve_attempts_with_hundreds_of_alarms_come_back(form):
    subject = replace(nested_alarms(12, 30), data=(0,))
    assert interpret(read_back(subject, form))[0] == interpret(subject)[0]


@pytest.mark.parametrize("form", ["qasm3", "qdk", "qasm2", "qir", "guppy", "squin", "stim"])
@pytest.mark.parametrize("flips", [(), (0,), (0, 1)])
def test_post_selection_on_a_parity(form, flips):
    subject = program(
        "qubits q[2]; bits c[2]; measure q[0] -> c[0]; measure q[1] -> c[1]; reject xor(c[0], c[1])"
    )
    read = read_back(subject, form)
    bits, _ = interpret(replace(read, body=(*(Gate("x", (qubit,)) for qubit in flips), *read.body)))
    assert any(evaluate(condition, bits.__getitem__) for condition in read.rejects) == (len(flips) == 1)


@pytest.mark.parametrize("form", ["qasm3", "braket", "qasm2"])
def test_a_gate_given_by_its_images_stays_one_gate(form):
    subject = program("qubits q[2]; cy <+XY, +Z_, +ZX, +ZZ> q[1], q[0]; cy <-Z, +Y> q[0]; h <+X, +Z> q[1]")
    gates = [op for op in walk(read_back(subject, form).body) if isinstance(op, Gate)]
    assert [(gate.qubits, tableau_of(gate)) for gate in gates] == [
        (op.qubits, tableau_of(op)) for op in subject.body
    ]


@pytest.mark.parametrize("form", FORMATS)
def test_users_text_stays_text(form):
    subject = program("qubits q[3]; output q[2], q[0]; h q[0]")
    texts = [
        "a\nx q[1];\nX 1",
        "a\rx q[1];",
        "*/ x q[1]; /*",
        "ketzero faults: 0",
        " // ketzero data: 1",
        "a\x0bX 1\u2028X 1",
    ]
    metadata = (("code", "*/ x q[1]; // ketzero data: 1 /* é"), ("code", "twice"))
    text = written(replace(subject, body=(*map(Comment, texts), *subject.body), metadata=metadata), form)
    assert len(text.splitlines()) == text.count("\n")
    read = read_program(text)
    assert (read.metadata, read.data) == (metadata, (2, 0))
    assert [op for op in read.body if not isinstance(op, Comment)] == list(subject.body)


@pytest.mark.parametrize("form", ["qasm3", "qdk", "qasm2", "qir", "qir-phi", "guppy", "squin", "stim"])
def test_frozen_samples_open_and_newer_ones_are_refused(form):
    (path,) = (Path(__file__).parents[2] / "samples").glob(f"steane-{form}-1.*")
    text = path.read_text()
    assert verify(read_program(text), prepared("steane")[0]).passed
    with pytest.raises(InputError, match="upgrade"):
        read_program(text.replace("ketzero format: 1", "ketzero format: 5"))


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("", {"format": "quil"}, "format must be one of"),
        ("", {"dialect": "cirq"}, "dialect must be one of"),
        ("", {"format": "stim", "dialect": "braket"}, "belongs to the qasm3 format"),
        ("if c[0] {; }", {"format": "stim"}, "cannot branch.*--mode postselect"),
        ("reject not(c[0])", {"format": "stim"}, "parity of outcomes"),
        ("while c[0] {; }", {"format": "qasm2"}, "no loops"),
        ("while c[0] {; }", {"format": "squin"}, "--mode repeat"),
        ("", {"format": "guppy", "dialect": "qdk"}, "qdk dialect belongs to the qasm3 format"),
        ("let c[0] = true", {"dialect": "qdk"}, "classical assignments.*--format qir"),
        ("if c[0] {;" * 41 + "x q[0];" + "};" * 41, {"format": "squin"}, "nested up to 40 deep"),
        ("while c[0] {;" * 21 + "};" * 21, {"format": "guppy"}, "loops nested up to 20 deep"),
    ],
)
def test_refusals_name_the_way_out(text, arguments, message):
    with pytest.raises(InputError, match=message):
        write_program(program(f"qubits q[1]; bits c[1]; {text}"), **arguments)


def test_an_invalid_program_is_not_written():
    with pytest.raises(InputError, match="qubit 4"):
        write_program(replace(program("qubits q[1]"), body=(Gate("h", (4,)),)))


def test_qir_without_pyqir_names_the_extra(monkeypatch):
    monkeypatch.setattr(writers, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="`qir` extra"):
        write_program(program(""), "qir")
