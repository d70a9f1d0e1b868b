"""Experiments to decode, and their shots with planted faults."""

from dataclasses import replace
from functools import cache

import numpy as np
import stim
from ketzero.compiler import compile, load_code
from ketzero.compiler.api.decoders import decoder_of
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.header import state_metadata
from ketzero.compiler.simulation.engine.loss_router import LossRouter
from ketzero.compiler.simulation.engine.packed import bytes_of
from ketzero.compiler.simulation.estimators.lossy_shots import bytecode_of, shots_at_once
from ketzero.compiler.simulation.job import WHOLE_SHOTS
from ketzero.compiler.simulation.noise import UNIFORM, LossNoise
from ketzero.ir.loss import LossRules
from ketzero.ir.program import Gate, Measure, Program, Register, Reset
from ketzero.ir.readout import with_readout


@cache
def compiled(code, **options):
    """The program with a readout in Z, as it is read back from its text."""
    return load_subject(compile(code, readout="z", **options).text).program


def decoder(program, **options):
    return decoder_of(load_subject(program), **options)[0]


@cache
def surface_memory(distance, rounds):
    """Stim's rotated surface-code memory, as a program of ours."""
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=rounds)
    steps = [(each.name, [t.value for t in each.targets_copy()]) for each in circuit.flattened()]
    data = next(targets for name, targets in steps if name == "M")
    ancillas = next(targets for name, targets in steps if name == "MR")
    numbers = {qubit: number for number, qubit in enumerate(data + ancillas)}
    body, checks, bits = [], {}, 0
    for name, targets in steps:
        qubits = [numbers[target] for target in targets] if name in ("H", "CX", "MR") else []
        if name == "H":
            body += [Gate("h", (qubit,)) for qubit in qubits]
        elif name == "CX":
            for pair in zip(qubits[::2], qubits[1::2]):
                body.append(Gate("cx", pair))
                checks.setdefault(max(pair), ["I"] * len(data))[min(pair)] = "XZ"[pair[0] < pair[1]]
        else:
            body += [op for at, q in enumerate(qubits) for op in (Measure(q, bits + at), Reset(q))]
            bits += len(qubits)
    state = state_of(load_code(["".join(letters) for letters in checks.values()]), "zero", 1)
    claims = (
        ("faults", str(distance // 2)),
        ("gadget", "memory"),
        ("rounds", str(rounds)),
        ("recovery", "software"),
    )
    program = Program(
        (Register("q", len(numbers)),),
        (Register("s", bits),),
        tuple(body),
        tuple(range(len(data))),
        metadata=(*state_metadata(state), *claims),
    )
    return with_readout(program)


def with_header(program, *lines):
    return replace(program, metadata=(*program.metadata, *lines))


def single_faults(program, loss=None, repeats=1):
    """Shots of every single fault on the fault-free path, or with `loss` of every single loss."""
    noise = type(UNIFORM)() if loss else UNIFORM
    router = LossRouter(program, noise, LossNoise(loss or LossRules(), float(bool(loss))), WHOLE_SHOTS, 0)
    code, step = bytecode_of(router), 1 if loss else 1 / 15
    length = code.at_points(np.zeros((1, 0)), np.zeros(1, np.uint64), np.zeros(0)).length[0]
    points = np.arange(step / 2, length, step).repeat(repeats)
    seeds = np.random.default_rng(7).integers(1 << 64, size=len(points), dtype=np.uint64)
    parts = [slice(at, at + shots_at_once(router)) for at in range(0, len(points), shots_at_once(router))]
    rows = np.concatenate([code.at_points(points[at, None], seeds[at], np.zeros(0)).rows for at in parts])
    return bytes_of(rows, router.layout.qubits, program.num_bits)


def packed(rows):
    return np.packbits(np.array(rows, dtype=bool), axis=1, bitorder="little")
