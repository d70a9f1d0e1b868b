"""Plans are run on logical qubits in stim, and compared exactly with their circuits."""

import random
from collections import Counter
from functools import cache

import pytest
import stim
from ketzero.compiler import gf2
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.synthesis.logical.plan import plan_of
from ketzero.compiler.synthesis.logical.steps import Apply, Barrier, BellRead, Cnot, Prepare, Read
from ketzero.ir.conditions import Bit
from ketzero.ir.errors import InputError
from ketzero.ir.gates import stim_text
from ketzero.ir.program import Gate, If, Measure, Program, Register, Reset, barrier, is_barrier
from support.general_codes import random_code

ONE = ["H", "H", "S", "S_DAG", "SQRT_X", "SQRT_Y", "C_XYZ", "C_ZYX", "X", "Y", "Z"]
TWO = ["CX", "CX", "CX", "CZ", "CZ", "CY", "SWAP", "ISWAP", "XCX", "YCY", "SQRT_XX", "CXSWAP"]


@cache
def images(name):
    tableau = stim.Tableau.from_named_gate(name)
    return tuple(str(each(q)) for q in range(len(tableau)) for each in (tableau.x_output, tableau.z_output))


def circuit_of(text, qubits):
    """From stim's spelling, with semicolons between lines. A TICK may name qubits."""
    body, bits = [], 0
    for name, *words in (line.split() for line in text.split(";") if line.strip()):
        targets = list(map(int, words))
        if name == "TICK":
            body.append(barrier(targets or range(qubits)))
        elif name == "R":
            body += map(Reset, targets)
        elif name == "M":
            body += map(Measure, targets, range(bits, bits := bits + len(targets)))
        else:
            size = len(images(name)) // 2
            body += (Gate(name, each, images=images(name)) for each in zip(*[iter(targets)] * size))
    return Program((Register("q", qubits),), (Register("c", bits),), tuple(body))


def planned(name, text, blocks=2):
    code = load_code(name)
    circuit = circuit_of(text, blocks * code.k)
    assert_same_distribution(code, circuit, plan := plan_of(code, circuit))
    return plan


def kinds(plan):
    return Counter(type(step) for step in plan.steps)


def states(plan):
    return {step.state for step in plan.steps if isinstance(step, Prepare)}


def logical_form(plan, k):
    """The plan as a stim circuit. A block takes the qubits of one that was read."""
    lines, places, free, count = [], {}, [], 0

    def add(circuit, qubits):
        for op in circuit:
            lines.append(f"{op.name} " + " ".join(str(qubits[t.value]) for t in op.targets_copy()))

    def on(name, *blocks):
        lines.append(f"{name} " + " ".join(str(q) for each in zip(*map(places.get, blocks)) for q in each))

    for step in plan.steps:
        match step:
            case Prepare(blocks, state):
                assert blocks == tuple(range(count, count := count + state.blocks))
                for block in blocks:
                    places[block] = free.pop() if free else range(len(places) * k, (len(places) + 1) * k)
                    on("R", block)
                strings = [stim.PauliString(each.text(k * len(blocks))) for each in state.logical_stabilizers]
                add(
                    stim.Tableau.from_stabilizers(strings).to_circuit(),
                    [q for b in blocks for q in places[b]],
                )
            case Apply(block, automorphism):
                rows = [stim.PauliString(each.text(k)) for each in automorphism.action]
                add(
                    stim.Tableau.from_conjugated_generators(xs=rows[:k], zs=rows[k:]).to_circuit(),
                    places[block],
                )
            case Cnot(control, target):
                on("CX", control, target)
            case Read(block, basis):
                on("M" + basis.value, block)
                free.append(places.pop(block))
            case BellRead(first, second):
                on("MXX", first, second)
                on("MZZ", first, second)
                free += places.pop(first), places.pop(second)
            case Barrier(blocks):
                assert places.keys() >= set(blocks)
    return stim.Circuit("\n".join(lines))


def distribution(circuit, parities):
    """The parities are uniform on an affine space: its directions, and its point that is reduced by them.

    A Z after any reset or measurement changes nothing, and between them those Z's give every outcome.
    """
    gauges = []
    for op in stim.Circuit(f"R {' '.join(map(str, range(circuit.num_qubits)))}") + circuit:
        is_collapse = op.name[0] in "MR"
        gauges += [(op.name, [t.value for t in group], is_collapse) for group in op.target_groups()]
    count = sum(is_collapse for *_, is_collapse in gauges)
    flips = stim.FlipSimulator(
        batch_size=count, disable_stabilizer_randomization=True, num_qubits=circuit.num_qubits
    )
    instance = 0
    for name, qubits, is_collapse in gauges:
        flips.do(stim.CircuitInstruction(name, qubits))
        for qubit in qubits if is_collapse else ():
            flips.set_pauli_flip("X" if "X" in name else "Z", qubit_index=qubit, instance_index=instance)
        instance += is_collapse

    def values(record):
        return sum(int(sum(record[bit] for bit in bits) % 2) << at for at, (bits, _) in enumerate(parities))

    directions = gf2.echelon(map(values, flips.get_measurement_flips().T.tolist()))
    point = values(circuit.reference_sample().tolist()) ^ sum(
        flip << at for at, (_, flip) in enumerate(parities)
    )
    return directions, gf2.reduce(directions, point)


def assert_same_distribution(code, circuit, plan):
    names = {Measure: "M", Reset: "R"}
    ops = [op for op in circuit.body if isinstance(op, Gate | Measure | Reset)]
    bare = stim.Circuit(
        "\n".join(stim_text(op) if isinstance(op, Gate) else f"{names[type(op)]} {op.qubit}" for op in ops)
    )
    if bare.num_measurements:
        wanted = distribution(bare, [((at,), False) for at in range(bare.num_measurements)])
        assert (
            distribution(logical_form(plan, code.k), [(p.bits, p.inverted) for p in plan.outcomes]) == wanted
        )
    done = [at for each in plan.implementations for at in each.operations]
    assert sorted(done) == list(range(len(circuit.body)))
    # Whatever stands before a barrier on its blocks is done before it, and nothing else is.
    place = {at: index for index, each in enumerate(plan.implementations) for at in each.operations}
    for at, op in enumerate(circuit.body):
        covered = {qubit // code.k for qubit in op.qubits} if is_barrier(op) else set()
        for other, each in enumerate(circuit.body if covered else ()):
            qubits = getattr(each, "qubits", None) or [getattr(each, "qubit", -1)]
            if other != at and covered & {qubit // code.k for qubit in qubits}:
                assert (place[other] < place[at]) == (other < at)


def random_circuit(seed, qubits, length):
    """It ends by undoing its last gates, so that many parities are certain and every sign shows."""
    rng, lines, undo = random.Random(seed), [], []
    for _ in range(length):
        kind, first = rng.random(), rng.randrange(qubits)
        if kind < 0.75:
            is_pair = kind < 0.35 and qubits > 1
            name, targets = rng.choice(TWO if is_pair else ONE), rng.sample(range(qubits), 1 + is_pair)
            lines.append(f"{name} {' '.join(map(str, targets))}")
            undo.append(f"{stim.gate_data(name).inverse.name} {' '.join(map(str, targets))}")
        elif kind < 0.85:
            lines.append(rng.choice(["TICK", f"TICK {first}"]))
        else:
            turn = rng.choice(["H", "H_YZ"])
            options = ["M {0}", "R {0}", "M {0}; R {0}", "{1} {0}; M {0}; {1} {0}", "{1} {0}; M {0}"]
            lines.append(rng.choice(options).format(first, turn))
    everything = " ".join(map(str, range(qubits)))
    return circuit_of(";".join([*lines, *["TICK"] * (seed % 2), *undo[::-1], f"M {everything}"]), qubits)


def assert_random_circuits(code, seeds):
    for seed in seeds:
        qubits = 1 + (seed * 5 + code.k) % (3 * code.k)
        circuit = random_circuit(seed, qubits, 4 + seed * 7 % 25)
        assert_same_distribution(code, circuit, plan_of(code, circuit))


@pytest.mark.parametrize("name", ["steane", "surface3", "carbon", "five_qubit", "iceberg:4", "xzzx:3"])
def test_random_circuits_keep_their_distribution(name):
    assert_random_circuits(load_code(name), range(5))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *["steane", "surface3", "surface:3x5", "carbon", "tesseract", "hamming15", "iceberg:4", "five_qubit"],
        *["8_3_3", "xzzx:3"],
        # Few automorphisms, and no H.
        "XXXXIII,IIXXXXX,ZZIIIII,IZZIZII",
    ],
)
def test_many_random_circuits_keep_their_distribution(name):
    assert_random_circuits(load_code(name), range(5, 17))


@pytest.mark.slow
def test_a_code_without_symmetry_runs_random_circuits():
    assert_random_circuits(random_code(5, 9, 3), range(12))


def test_the_comparison_sees_a_wrong_sign_and_a_lost_correlation():
    code, right = load_code("steane"), circuit_of("H 0; CX 0 1; M 0 1", 2)
    for wrong in ("H 0; CX 0 1; X 1; M 0 1", "H 0 1; M 0 1", "CX 1 0; CX 0 1; M 0 1"):
        with pytest.raises(AssertionError, match=r"assert \(\["):
            assert_same_distribution(code, right, plan_of(code, circuit_of(wrong, 2)))


def test_a_bell_pair_is_two_preparations_and_one_cnot():
    plan = planned("steane", "H 0; CX 0 1; M 0 1")
    assert kinds(plan) == {Prepare: 2, Cnot: 1, Read: 2}
    assert {state.pattern for state in states(plan)} == {"+", "0"}
    assert kinds(planned("carbon", "H 0; CX 0 2; M 0 2")) == {Prepare: 2, Cnot: 1, Read: 2}
    assert max(state.blocks for state in states(planned("five_qubit", "H 0; CX 0 1; M 0 1"))) == 2


def test_nothing_cancels_across_a_barrier():
    assert kinds(planned("steane", "TICK; H 0; TICK; H 0; TICK; M 0", 1))[Apply] == 2
    assert kinds(planned("steane", "CX 0 1; TICK; CX 0 1; M 0 1"))[Cnot] == 2
    assert kinds(planned("steane", "TICK; H 0; H 0; TICK; M 0", 1))[Apply] == 0


def test_a_reset_after_a_barrier_is_carried_out_even_if_its_qubit_should_be_known():
    plan = planned("steane", "X 0; TICK; R 0; M 0", 1)
    assert kinds(plan) == {Prepare: 2, Barrier: 1, Read: 2} and plan.outcomes[0].bits == (1,)
    # Between a measurement and its reset it is a conditional Pauli, but not with a barrier in between.
    at_once, later = (
        planned("carbon", f"TICK; M 0; {each}; M 0 1", 1) for each in ("R 0; TICK", "TICK; R 0")
    )
    assert kinds(later)[Read] == kinds(at_once)[Read] + 1


def test_a_gate_chooses_the_basis_of_a_measurement_only_within_its_stretch():
    assert planned("surface3", "TICK; H 0; M 0; H 0", 1).steps[2:] == (Read(0, Basis.X),)
    assert planned("surface3", "TICK; H 0; TICK; M 0", 1).steps[-1] == Read(0, Basis.Z)


def test_a_barrier_finds_its_blocks_prepared():
    assert planned("steane", "TICK 0 2; M 0", 3).steps[2] == Barrier((0, 1))
    assert kinds(planned("steane", "M 0; TICK; M 0", 1)) == {Prepare: 2, Barrier: 1, Read: 2}
    assert kinds(planned("steane", "M 0; TICK", 1)) == {Prepare: 1, Read: 1}


def test_gates_that_nobody_measures_are_carried_out():
    assert kinds(planned("steane", "TICK; CX 0 1; S 1; M 0")) == {
        Prepare: 2,
        Barrier: 1,
        Cnot: 1,
        Apply: 1,
        Read: 1,
    }


@pytest.mark.parametrize(
    ("name", "gates", "method", "ancillas", "cnots"),
    [
        ("steane", "X 0", "Pauli frame", 0, 0),
        ("steane", "SWAP 0 1", "renaming of blocks", 0, 0),
        ("steane", "CZ 0 1", "transversal CNOT and automorphism", 0, 1),
        ("surface3", "H 0", "automorphism", 0, 0),
        ("surface3", "S 0", "injection", 1, 1),
        ("surface3", "SQRT_X 0", "injection", 1, 1),
        ("surface3", "C_XYZ 0", "injection and automorphism", 1, 1),
        ("surface:3x5", "H 0", "teleportation", 2, 0),
        ("five_qubit", "S 0", "automorphism", 0, 0),
        ("five_qubit", "CX 0 1", "teleportation", 4, 0),
        ("iceberg:4", "CX 0 1", "relabelling", 0, 0),
        ("iceberg:4", "CX 0 2; X 3; CX 1 3", "transversal CNOT", 0, 1),
        ("iceberg:4", "CX 0 3 1 2", "transversal CNOT and relabelling", 0, 1),
        ("iceberg:4", "H 0 1", "automorphism", 0, 0),
        ("iceberg:4", "SWAP 0 2 1 3", "renaming of blocks", 0, 0),
        ("carbon", "CX 0 3", "two transversal CNOTs", 0, 2),
    ],
)
def test_a_gate_gets_the_cheapest_means(name, gates, method, ancillas, cnots):
    plan = planned(name, f"TICK; {gates}; TICK; M 0 1")
    start, end = (at for at, step in enumerate(plan.steps) if isinstance(step, Barrier))
    steps = plan.steps[start:end]
    assert method in [each.method for each in plan.implementations]
    assert sum(len(step.blocks) for step in steps if isinstance(step, Prepare)) == ancillas
    assert sum(isinstance(step, Cnot) for step in steps) == cnots


def test_a_layer_is_found_behind_other_gates():
    plan = planned("iceberg:4", "TICK; CX 0 2; S 1; CX 1 3; TICK; M 0 1 2 3")
    assert ((1, 3), "transversal CNOT") in [(each.operations, each.method) for each in plan.implementations]


def test_a_block_is_read_once_for_all_its_final_measurements():
    assert kinds(planned("iceberg:4", "TICK; M 0; CX 2 3; M 1; R 1", 2))[Read] == 1
    assert kinds(planned("iceberg:4", "TICK; M 0; R 0; M 1; R 1; M 0 1", 1))[Cnot] == 0
    assert kinds(planned("iceberg:4", "M 0; TICK; M 1", 1)) == {Prepare: 2, Cnot: 1, Barrier: 1, Read: 2}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"), [("surface3", 3), ("carbon", 12), ("tesseract", 12), ("five_qubit", 4)]
)
def test_a_long_circuit_needs_few_states(name, most):
    code = load_code(name)
    assert len(states(plan_of(code, random_circuit(1, 3 * code.k, 400)))) <= most


def test_conditional_paulis_are_left_to_the_decoder_and_other_gates_refused():
    def with_conditional(name):
        body = (Measure(0, 0), If(Bit(0), (Gate(name, (1,), line=7),)), Measure(1, 1))
        return plan_of(load_code("steane"), Program((Register("q", 2),), (Register("c", 2),), body))

    assert [each.bits for each in with_conditional("x").outcomes] == [(0,), (1,)]
    with pytest.raises(InputError, match="only Paulis"):
        with_conditional("h")
