"""Our output in the vendors' own toolchains. `.ci/stacks` installs them and runs this file."""

import re
from dataclasses import replace
from functools import cache

import pytest
from ketzero.compiler import compile, gf2, load_program
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gadgets import FaultModel, correction_round
from ketzero.compiler.verification.fault_free import input_state
from ketzero.ir import Bit, Comment, Gate, If, Measure, Register, Reset
from ketzero.ir.program import qubits_of, walk
from ketzero.targets.readers import read_program
from ketzero.targets.stacks import stack_rules
from ketzero.targets.writers import write_program
from ketzero.targets.writers.python_source import MAX_LEVELS
from support import stacks
from support.emitted import AWKWARD_TEXT, every_gate_undone, flips, nested_alarms
from support.ir_programs import interpret, program, random_program
from support.magic_in_stacks import assert_undone, prepared_and_undone
from support.planted import coins_for, covering_cases, planted
from support.planted_losses import leaks_in_selene, losses_in_bloqade, weight
from support.stacks import STACKS, imported, stack
from support.unitaries import same_unitary, unitary_of

pytestmark = pytest.mark.slow
every_stack = pytest.mark.parametrize("name", STACKS)
PACKAGES = {"selene": "selene_sim", "guppy": "guppylang", "qdk": "qdk", "squin": "bloqade"}
PRESETS = {"selene": "ion-qccd", "guppy": "ion-qccd", "qdk": "ion-chain", "squin": "atom-zoned"}
QUICKLY = {"method": "heuristic", "encoder_method": "heuristic"}


@cache
def with_errors(code, order, **options):
    subject = load_program(compile(code, faults=order, format="ir", **QUICKLY, **options))
    return subject, covering_cases(subject, order)


def assert_every_branch_runs(name, code, order, readout="z", **options):
    """Each shot has the alarms, the arms and the error on the data that its planted errors should give."""
    stack(PACKAGES[name])
    subject, cases = with_errors(code, order, readout=readout, **options)
    state, basis = state_of(load_code(code)), readout.upper()
    data, coins = subject.num_bits - state.n, coins_for(cases)

    def outcome(bits, ran):
        word = sum(bit << qubit for qubit, bit in enumerate(bits[data:]))
        return bits[:data], gf2.syndrome(state.rows(Basis(basis)), word), ran

    expected = []
    for case in cases:
        bits = interpret(planted(subject, [case]))[0]
        expected.append(outcome(bits[: subject.num_bits], bits[subject.num_bits :]))
    seen, arms = set(), []
    # Bloqade's simulator takes no seed. With this many shots, a case is missed once in 100,000 runs.
    for shot in set(STACKS[name](planted(subject, cases), 14 << coins)):
        bits, rest = shot[: subject.num_bits], shot[subject.num_bits :]
        number = sum(bit << at for at, bit in enumerate(rest[:coins]))
        number = number if number < len(cases) else 0
        assert outcome(bits, rest[coins:]) == expected[number]
        assert flips(state, basis, bits[data:]) <= len(cases[number])
        seen.add(number)
        arms.append(rest[coins:])
    assert len(seen) == len(cases) > 1
    assert all(map(any, zip(*arms)))


@every_stack
@pytest.mark.parametrize("native", [False, True], ids=["generic", "preset"])
@pytest.mark.parametrize(("code", "order"), [("steane", 1), ("ghz:8", 2)])
def test_every_branch_runs(name, native, code, order):
    assert_every_branch_runs(name, code, order, target=PRESETS[name] if native else None)


@every_stack
def test_two_layers_of_corrections_in_the_x_basis(name):
    assert_every_branch_runs(name, "carbon", 1, readout="x", branches="correct")


@pytest.mark.parametrize("name", ["selene", "guppy", "qdk"])
def test_a_code_of_distance_five(name):
    assert_every_branch_runs(name, "color17", 2)


@pytest.mark.parametrize("name", ["selene", "guppy", "qdk"])
def test_repeat_until_success_on_a_chain_of_ions(name):
    assert_every_branch_runs(name, "steane", 1, mode="repeat", target="ion-chain")


@every_stack
def test_every_gate_means_the_same(name):
    subject = every_gate_undone()
    assert set(STACKS[name](subject, 4)) == {(0,) * subject.num_bits}


@every_stack
@pytest.mark.parametrize("state", ["h", "t"])
def test_a_magic_state_is_right_with_and_without_a_restart(name, state):
    stack(PACKAGES[name])
    assert_undone(STACKS[name](prepared_and_undone(state, PRESETS[name] if state == "t" else None), 24))


@pytest.mark.parametrize("target", [None, "ion-qccd", "ion-chain", "atom-zoned"])
def test_clifft_runs_a_magic_state_that_is_written_as_stim(target):
    clifft = stack("clifft")
    text = write_program(prepared_and_undone("h", target, "postselect"), "stim")
    assert_undone(list(map(tuple, clifft.sample(clifft.compile(text), 24, seed=1).measurements.tolist())))


def test_clifft_means_the_same_by_each_rotation():
    clifft = stack("clifft")
    text = "H 0\nR_X(0.25) 1\nU3(0.25, 0.75, 0.5) 0\nR_ZZ(0.25) 0 1\n"
    text += "R_Y(-0.75) 1\nR_XX(0.25) 1 0\nT_DAG 0\nR_Z(1.25) 1"
    theirs = clifft.get_statevector(clifft.compile(text)).reshape(2, 2).T.ravel()
    assert same_unitary(unitary_of(read_program(text, magic=True).body, 2)[:, 0], theirs)


@every_stack
def test_tangled_logic_and_awkward_text(name):
    for seed in range(3):
        subject = random_program(seed, assignments=name != "qdk", loops=name in ("selene", "guppy"))
        body = (Comment(AWKWARD_TEXT), *subject.body)
        subject = replace(subject, body=body, metadata=(("code", AWKWARD_TEXT.replace("\r\n", " ")),))
        assert STACKS[name](subject, 1) == [interpret(subject)[0]]


@every_stack
@pytest.mark.parametrize(("levels", "width"), [(12, 20), (1, 300), (MAX_LEVELS, 1)])
def test_deep_and_wide_programs(name, levels, width):
    subject = nested_alarms(levels, width)
    assert STACKS[name](subject, 1) == [((0,) * (width - 1) + (1,)) * levels + (1,)]


def assert_logical_zero(words):
    assert {flips(state_of(load_code("steane")), "Z", map(int, word)) for word in words} == {0}
    assert len({tuple(word) for word in words}) > 4


def test_selene_runs_the_text_that_compile_writes():
    for options in ({}, {"mode": "postselect"}, {"faults": 0}):
        text = compile("steane", format="qir", readout="z", **QUICKLY, **options).text
        assert_logical_zero([shot[-7:] for shot in stacks.run_in_selene(text, 10, 50)])
    assert stacks.run_in_selene(compile("steane", format="qir", **QUICKLY).text, 10, 1)[0][0] == 0


def test_qdk_runs_the_text_that_compile_writes():
    for mode in ("deterministic", "postselect"):
        text = compile("steane", dialect="qdk", readout="z", mode=mode, **QUICKLY).text
        assert_logical_zero([shot[-7:] for shot in stacks.run_in_qdk(text, 50)])


MEASURE_IN_GUPPY = 'output("data", collect_measurements(measure_array(prepare())))'
COIN = "qubits q[2]; bits c[1]; output q[0]; h q[1]; cx q[1], q[0]; measure q[1] -> c[0]; reject c[0]"


def test_guppy_hands_the_data_qubits_to_its_caller():
    shots = stacks.run_in_guppy(compile("steane", format="guppy", **QUICKLY).text, MEASURE_IN_GUPPY, 8, 50)
    assert_logical_zero([shot["data"][0] for shot in shots])


def test_guppy_says_which_runs_to_discard():
    shots = stacks.run_in_guppy(write_program(program(COIN), "guppy"), MEASURE_IN_GUPPY, 2, 30)
    assert {(shot["discard"][0], shot["data"][0][0]) for shot in shots} == {(0, 0), (1, 1)}


def round_in(format, target=None):
    """The line that imports a round of the Steane code."""
    text = compile("steane", gadget="ec", format=format, target=target, method="heuristic").text
    return f"from {imported(text).__name__} import correct"


@pytest.mark.parametrize("target", [None, "ion-qccd"])
def test_a_round_in_guppy_corrects_its_callers_qubits(target):
    stack("guppylang")
    # Two flips would be a logical error, had the round between them not undone the first.
    body = "d = prepare(); y(d[2]); d = correct(d); x(d[5])" + "; d = correct(d)" * 4
    body += '; output("data", collect_measurements(measure_array(d)))'
    imports = f"from guppylang.std.quantum import x, y\n{round_in('guppy', target)}"
    shots = stacks.run_in_guppy(compile("steane", format="guppy", **QUICKLY).text, body, 11, 30, imports)
    assert_logical_zero([shot["data"][0] for shot in shots])


def calling_squin(text, *body, imports=""):
    stack("bloqade.squin")
    lines = ["from bloqade import squin", f"from {imported(text).__name__} import prepare", imports]
    lines += ["@squin.kernel", "def main():", *(f"    {line}" for line in body), ""]
    return imported("\n".join(lines)).main


def test_squin_hands_the_data_qubits_to_its_caller():
    text = compile("steane", format="squin", **QUICKLY).text
    kernel = calling_squin(text, "return squin.broadcast.measure(prepare())")
    assert_logical_zero(stacks.run_in_bloqade(kernel, 8, 50))


def test_a_round_in_squin_corrects_its_callers_qubits():
    stack("bloqade.squin")
    rounds = [f"squin.y(d[{qubit}]); d = correct(d, ancillas)" for qubit in range(5)]
    body = "d = prepare()", "ancillas = squin.qalloc(4)", *rounds, "return squin.broadcast.measure(d)"
    text = compile("steane", format="squin", **QUICKLY).text
    kernel = calling_squin(text, *body, imports=round_in("squin"))
    assert_logical_zero(stacks.run_in_bloqade(kernel, 12, 30))
    # The preparation has an ancilla of its own. The rounds take 7 + 4.
    task = stack("bloqade.pyqrack").StackMemorySimulator(min_qubits=12).task(kernel)
    task.run()
    assert task.pyqrack_interp.memory.allocated == 12


def test_squin_says_which_runs_to_discard():
    body = "pair = prepare()", "return [pair[0], squin.measure(pair[1][0])]"
    kernel = calling_squin(write_program(program(COIN), "squin"), *body)
    assert set(stacks.run_in_bloqade(kernel, 2, 30)) == {(0, 0), (1, 1)}
    text = compile("steane", format="squin", mode="postselect", readout="z", **QUICKLY).text
    shots = stacks.run_in_bloqade(imported(text).prepare, 8, 50)
    assert not any(shot[0] for shot in shots)
    assert_logical_zero([shot[1:] for shot in shots])


def guarded(**options):
    return compile("surface3", loss=True, **QUICKLY, **options)


SURFACE = state_of(load_code("surface3"))


def heaviest_in_bloqade(text, qubits, basis):
    """For each place of a loss, the heaviest error that a kept run is left with."""
    places = losses_in_bloqade(text, qubits, 9, 3)
    assert len(places) > 50
    kept = ([(bits[-9:], lost) for bits, lost in shots if not any(bits[:-9])] for shots in places)
    return [max((weight(SURFACE, basis, *shot) for shot in shots), default=0) for shots in kept]


@pytest.mark.parametrize(
    ("target", "mode", "basis"),
    [
        ("atom-zoned", "deterministic", "Z"),
        ("atom-zoned", "deterministic", "X"),
        ("atom-zoned", "postselect", "Z"),
        (None, "deterministic", "Z"),
    ],
)
def test_squin_tolerates_a_loss_at_every_place(target, mode, basis):
    result = guarded(format="squin", target=target, mode=mode, readout=basis.lower())
    assert max(heaviest_in_bloqade(result.text, result.program.num_qubits, basis)) == 1


def test_squin_that_counts_on_a_reset_to_restore_is_caught():
    subject = guarded(format="ir", target="atom-zoned", readout="z").program
    assert max(heaviest_in_bloqade(write_program(subject, "squin"), subject.num_qubits, "Z")) > 1


def test_the_table_has_the_rules_of_squin():
    lost = (
        "q = squin.qalloc(1)",
        "squin.qubit_loss(1.0, q[0])",
        "m = squin.measure(q[0])",
        "squin.reset(q[0])",
    )
    text = compile("ghz:2", format="squin", **QUICKLY).text
    rules = stack_rules("squin", None)
    shots = stacks.run_in_bloqade(calling_squin(text, *lost, "return [m, squin.measure(q[0])]"), 1, 3)
    assert set(shots) == {(rules.reads, 0 if rules.reset_restores else rules.reads)}
    # Once this runs, squin can ask for the third outcome.
    with pytest.raises(NotImplementedError, match="IsLost"):
        stacks.run_in_bloqade(calling_squin(text, *lost, "return [squin.is_lost(m)]"), 1, 1)


def heaviest_in_selene(result):
    places = leaks_in_selene(result.text, result.program.num_qubits, 10)
    assert len(places) > 20
    return [max((weight(SURFACE, *shot) for shot in shots), default=0) for shots in places]


@pytest.mark.parametrize(
    ("target", "mode"), [("ion-qccd", "deterministic"), ("ion-chain", "deterministic"), (None, "postselect")]
)
def test_guppy_tolerates_a_leak_at_every_place(target, mode):
    assert max(heaviest_in_selene(guarded(format="guppy", target=target, mode=mode))) <= 1


def test_guppy_without_guards_is_caught():
    assert max(heaviest_in_selene(compile("surface3", format="guppy", target="ion-qccd", **QUICKLY))) > 1


def test_qir_tolerates_one_leak_in_selene():
    selene, result = stack("selene_sim"), guarded(format="qir", target="ion-qccd", readout="z")
    metrics, leakage = (
        selene.MetricStore(),
        selene.SimpleLeakageErrorModel(random_seed=1, p_leak=5e-3, leak_measurement_bias=1.0),
    )
    shots = stacks.run_in_selene(
        result.text, result.program.num_qubits, 3000, error_model=leakage, event_hook=metrics
    )
    leaks = (counts["error_model"]["spontaneous_leaks"] for counts in metrics.shots)
    words = [shot[-9:] for shot, count in zip(shots, leaks, strict=True) if count == 1]
    assert len(words) > 500 and max(flips(SURFACE, "Z", word) for word in words) == 1


def qir_for_qdk(subject, format):
    """QIR that ends in the results of the data's readouts, which show a loss where Booleans do not."""
    text = write_program(subject, format, "qdk")
    if format == "qasm3":
        return str(stack("qdk.openqasm").compile(text, target_profile=stack("qdk").TargetProfile.Adaptive_RI))
    *parts, rest = re.split(r"bool_record_output\(i1 [^,]+,", text.replace("\ndeclare", DECLARED, 1))
    first = subject.num_bits - len(subject.data)
    calls = ["bool_record_output(i1 false,"] * first
    calls += [f"result_record_output(ptr inttoptr (i64 {bit} to ptr)," for bit in range(first, len(parts))]
    return "".join(part + call for part, call in zip(parts, calls, strict=True)) + rest


DECLARED = "\ndeclare void @__quantum__rt__result_record_output(ptr, ptr)\ndeclare"


def heaviest_in_qdk(subject, format):
    """A y, which these programs do not use, stands before each CNOT in turn and loses its qubit."""
    simulation, steane = stack("qdk.simulation"), state_of(load_code("steane"))
    assert not any(isinstance(op, Gate) and op.name == "y" for op in walk(subject.body))
    noise, weights = simulation.NoiseConfig(), []
    noise.y.loss = 1
    places = [(at, q) for at, op in enumerate(subject.body) if len(qubits_of(op)) == 2 for q in op.qubits]
    for at, qubit in places:
        body = (*subject.body[:at], Gate("y", (qubit,)), *subject.body[at:])
        text = qir_for_qdk(replace(subject, body=body), format)
        for shot in simulation.run_qir(text, 20, noise, type="clifford"):
            results = list(map(str, shot[-1] if format == "qasm3" else shot[-7:]))
            lost = [qubit for qubit, result in enumerate(results) if result == "Loss"]
            weights.append(weight(steane, "Z", [result == "One" for result in results], lost))
    assert len(places) > 20
    return weights


@pytest.mark.parametrize("format", ["qasm3", "qir"])
def test_the_qdk_dialect_tolerates_a_loss_at_every_place(format):
    options = {"format": format, "dialect": "qdk", "readout": "z", **QUICKLY}
    proved, plain = (compile("steane", loss=loss, **options).program for loss in (True, False))
    assert max(heaviest_in_qdk(proved, format)) == 1 < max(heaviest_in_qdk(plain, format))


@pytest.mark.parametrize("options", [{"mode": "postselect"}, {"gadget": "memory", "rounds": 2}], ids=str)
def test_qir_shots_can_be_counted_in_selene_and_in_the_qdk(options):
    result = compile("steane", format="qir", readout="z", method="heuristic", **options)
    shots = stacks.selene_shots(result.text, result.program.num_qubits, 50)
    counts = stack("hugr.qsystem.result").QsysResult(shots).register_counts(True, True)
    assert sum(counts["out"].values()) == 50
    assert_logical_zero(list(counts["out"]))
    assert_logical_zero([[value for _, value in shot[-7:]] for shot in shots])
    shots = stack("qdk.simulation").run_qir(result.text, 50, type="clifford")
    assert_logical_zero([[str(value) in ("One", "True") for value in shot[-7:]] for shot in shots])


@pytest.mark.parametrize("name", ["guppy", "squin"])
def test_a_memory_returns_the_readouts_of_its_data(name):
    stack(PACKAGES[name])
    result = compile("steane", gadget="memory", rounds=2, readout="z", format=name, method="heuristic")
    if name == "guppy":
        shots = stacks.run_in_guppy(result.text, 'output("data", prepare())', result.program.num_qubits, 40)
        assert_logical_zero([shot["data"][0] for shot in shots])
    else:
        assert_logical_zero(
            stacks.run_in_bloqade(imported(result.text).prepare, result.program.num_qubits, 40)
        )


@cache
def five_qubit_round():
    """The searched round, which has one-qubit gates that no CSS program has."""
    subject = compile("five_qubit", gadget="ec", format="ir").program
    assert any(isinstance(op, Gate) and op.name == "sx" for op in walk(subject.body))
    return subject


def gates_of(tableau, qubits):
    return [
        Gate(step.name.lower(), tuple(qubits[target.value] for target in group))
        for step in tableau.to_circuit("elimination")
        for group in step.target_groups()
    ]


@every_stack
def test_the_five_qubit_round_removes_an_error_from_half_of_a_bell_pair(name):
    stack(PACKAGES[name])
    subject = five_qubit_round()
    spare, first = subject.num_qubits, subject.num_bits
    pair = (*subject.data, spare)
    encoder, _ = input_state(correction_round(load_code("five_qubit"), 1, FaultModel()))
    # Two coins choose the Pauli on qubit 3.
    coins = [op for at in (0, 1) for op in (Gate("h", (spare,)), Measure(spare, first + at), Reset(spare))]
    error = [If(Bit(first + at), (Gate(letter, (3,)),)) for at, letter in enumerate("xz")]
    readout = [Measure(qubit, first + 2 + at) for at, qubit in enumerate(pair)]
    before, after = gates_of(encoder, pair), gates_of(encoder.inverse(), pair)
    whole = replace(
        subject,
        qubit_registers=(*subject.qubit_registers, Register("reference", 1)),
        bit_registers=(*subject.bit_registers, Register("coin", 2), Register("undone", 6)),
        body=(*coins, *before, *error, *subject.body, *after, *readout),
        metadata=(),
    )
    seen = {shot[first:] for shot in STACKS[name](whole, 60)}
    assert seen == {(x, z) + (0,) * 6 for x in (0, 1) for z in (0, 1)}


def assert_zero_of_five_qubits(words):
    """Z on all five qubits is the logical Z."""
    words = {tuple(map(int, word)) for word in words}
    assert {(len(word), sum(word) % 2) for word in words} == {(5, 0)} and len(words) > 4


@pytest.mark.parametrize("name", ["guppy", "squin"])
def test_the_five_qubit_round_corrects_its_callers_qubits(name):
    stack(PACKAGES[name])
    imports = f"from {imported(write_program(five_qubit_round(), name)).__name__} import correct"
    state = compile("five_qubit", format=name, method="heuristic")
    qubits = state.program.num_qubits + five_qubit_round().num_qubits - 5
    if name == "guppy":
        body = 'd = prepare(); y(d[2]); output("data", collect_measurements(measure_array(correct(d))))'
        imports += "\nfrom guppylang.std.quantum import y"
        words = [shot["data"][0] for shot in stacks.run_in_guppy(state.text, body, qubits, 30, imports)]
    else:
        ancillas = f"squin.qalloc({five_qubit_round().num_qubits - 5})"
        body = "d = prepare()", "squin.y(d[2])", f"return squin.broadcast.measure(correct(d, {ancillas}))"
        words = stacks.run_in_bloqade(calling_squin(state.text, *body, imports=imports), qubits, 30)
    assert_zero_of_five_qubits(words)


@every_stack
@pytest.mark.parametrize("native", [False, True], ids=["generic", "preset"])
def test_a_guarded_state_of_the_five_qubit_code_runs(name, native):
    stack(PACKAGES[name])
    output = {"dialect": "qdk"} if name == "qdk" else {"format": "qir" if name == "selene" else name}
    target = PRESETS[name] if native else None
    result = compile("five_qubit", loss=True, readout="z", target=target, method="heuristic", **output)
    text, qubits = result.text, result.program.num_qubits
    if name == "guppy":
        shots = [
            shot["data"][0] for shot in stacks.run_in_guppy(text, 'output("data", prepare())', qubits, 30)
        ]
    elif name == "squin":
        shots = stacks.run_in_bloqade(imported(text).prepare, qubits, 30)
    elif name == "selene":
        shots = stacks.run_in_selene(text, qubits, 30)
    else:
        # Only the QDK's own simulator can say whether a qubit is lost.
        qir = stack("qdk.openqasm").compile(text, target_profile=stack("qdk").TargetProfile.Adaptive_RI)
        results = stack("qdk.simulation").run_qir(str(qir), 30, type="clifford")
        shots = [[{"Zero": 0, "One": 1}[str(value)] for value in shot[-1]] for shot in results]
    assert_zero_of_five_qubits(shot[-5:] for shot in shots)
