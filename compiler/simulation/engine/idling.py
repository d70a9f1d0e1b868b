"""Idling for a program that has no schedule: one `Idle` for each layer of operations."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

from ....ir.conditions import bits_of
from ....ir.errors import InputError
from ....ir.program import (
    Assign,
    Block,
    Gate,
    Idle,
    If,
    Measure,
    Op,
    Program,
    Reset,
    While,
    is_barrier,
    qubits_of,
)
from ..noise import LAYER, FramePauli


def with_idle_layers(program: Program, inputs: Iterable[int] = ()) -> Program:
    """Every gate, reset and readout takes a layer, the earliest that it can, and a branch waits for them all.

    A qubit is prepared just in time: it idles from the first two-qubit gate after its reset.
    The `inputs` hold a state already, and idle from the start.
    """
    return replace(program, body=_layered(program.body, set(inputs)))


def _layered(block: Block, started: set[int]) -> Block:
    """`started` holds the qubits that can idle, and is kept up to date."""
    result: list[Op] = []
    for untimed, ops in groupby(block, lambda op: isinstance(op, If | While | FramePauli)):
        if not untimed:
            result += _with_idles(tuple(ops), started)
            continue
        for op in ops:
            other = set(started)
            if isinstance(op, If):
                op = replace(op, then=_layered(op.then, started), otherwise=_layered(op.otherwise, other))
            elif isinstance(op, While):
                op = replace(op, body=_layered(op.body, other))
            started |= other
            result.append(op)
    return tuple(result)


def _with_idles(ops: Block, started: set[int]) -> list[Op]:
    qubit_layers, bit_layers = defaultdict[int, int](int), defaultdict[int, int](int)
    layers: defaultdict[int, list[Op]] = defaultdict(list)
    for op in ops:
        if isinstance(op, Idle) and not is_barrier(op):
            raise InputError("this program states its own idling: use idle=RATE, not a rate per layer")
        bits = {op.bit} if isinstance(op, Measure | Assign) else set[int]()
        bits |= bits_of(op.value) if isinstance(op, Assign) else set[int]()
        # A barrier takes no layer. It ends the latest one of its qubits.
        step = 0 if is_barrier(op) else 1
        layer = max([0, *(qubit_layers[q] + step for q in qubits_of(op)), *(bit_layers[bit] for bit in bits)])
        qubit_layers.update(dict.fromkeys(qubits_of(op), layer))
        bit_layers.update(dict.fromkeys(bits, layer))
        layers[layer].append(op)
    result: list[Op] = []
    for _, layer in sorted(layers.items()):
        result += layer
        busy = {qubit for op in layer if not is_barrier(op) for qubit in qubits_of(op)}
        if busy and started - busy:
            result.append(Idle(tuple(sorted(started - busy)), 0.0, LAYER))
        started -= {op.qubit for op in layer if isinstance(op, Reset)}
        started.update(q for op in layer if isinstance(op, Gate) and len(op.qubits) == 2 for q in op.qubits)
    return result
