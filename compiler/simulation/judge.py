"""What a failure is. It depends on what the state is for.

A judge adds the noisy operations of that use to a program, names the operators whose signs it has to see
after them, and tells from those signs which runs failed.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count, islice
from typing import Literal, get_args

import numpy as np

from ...ir.errors import InputError, check_choice
from ...ir.program import Gate, Idle, Measure, QuantumOp, Reset
from .. import gf2
from ..codes.code import Basis, State
from .decoder.by_block import block_decoder
from .decoder.lookup import Decoder, Weights, decoders
from .engine.packed import Flags, Words
from .engine.steps import Epilogue
from .noise import Channel, Noise, channel

Use = Literal["ideal", "readout", "ancilla"]


class Judge:
    """Perfect checks and decoding. A row begins with the signs of the state's generators, X first."""

    def __init__(self, state: State) -> None:
        self._state = state

    @cached_property
    def _decoders(self) -> dict[Basis, Decoder]:
        return decoders(self._state)

    def epilogue(self, data: Sequence[int], noise: Noise) -> Epilogue:
        probes = (
            (op.negative, basis.value, tuple(data[position] for position in gf2.support(op.support)))
            for basis in Basis
            for op in self._state.stabilizers
            if op.basis is basis
        )
        return Epilogue((), tuple(probes))

    def failures(self, rows: Words) -> tuple[Flags, Flags]:
        """Which runs fail, and which are counted so because they could not be decoded."""
        flipped, undecoded = np.zeros((2, len(rows)), dtype=bool)
        for decoder in self._decoders.values():
            if decoder.guards_a_logical:
                failed, unknown = decoder.decode(rows)
                flipped |= failed
                undecoded |= unknown
        return flipped, undecoded

    def effort(self, rows: Words) -> int:
        """About the most errors that the decoders may have to try, beyond their tables."""
        return sum(decoder.effort(rows) for decoder in self._decoders.values() if decoder.guards_a_logical)

    def weights(self, rows: Words, error: Basis) -> Weights:
        return self._decoders[error].weights(rows)

    def has_error(self, rows: Words) -> bool:
        return any(decoder.has_error(rows).any() for decoder in self._decoders.values())


class _BlockJudge(Judge):
    """The same for several blocks, or for a state that is not CSS."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._decoder = block_decoder(state)

    def epilogue(self, data: Sequence[int], noise: Noise) -> Epilogue:
        probes = (
            (
                op.negative,
                op.text(len(data))[1:].replace("I", ""),
                tuple(data[at] for at in gf2.support(op.support)),
            )
            for op in self._decoder.generators
        )
        return Epilogue((), tuple(probes))

    def failures(self, rows: Words) -> tuple[Flags, Flags]:
        return self._decoder.decode(rows)

    def effort(self, rows: Words) -> int:
        return self._decoder.effort(rows)

    def weights(self, rows: Words, error: Basis) -> Weights:
        return self._decoder.weights(rows, error)

    def has_error(self, rows: Words) -> bool:
        return self._decoder.has_error(rows)


class _ReadoutJudge(Judge):
    """A flipped readout is an error on its qubit, and decoding the bits is decoding their syndrome."""

    def epilogue(self, data: Sequence[int], noise: Noise) -> Epilogue:
        return super().epilogue(data, noise)._replace(ops=(_readout(data, _basis(self._state), noise),))


class _AncillaJudge(Judge):
    """One round of Steane-type correction on a perfect block, followed by perfect decoding.

    Say the state is |0>, so that it controls the CNOTs and is read in the X basis. Its X errors become the
    block's, and its Z errors choose the block's recovery. The block needs no encoding, since only its errors
    matter. Its X errors are kept on the state's own qubits, which depolarizing noise cannot tell from the
    block's, and its Z errors on spare qubits in |+>, on which the CNOTs do nothing.
    """

    def epilogue(self, data: Sequence[int], noise: Noise) -> Epilogue:
        read_in, taken = _basis(self._state).dual, set(data)
        block = list(islice((qubit for qubit in count() if qubit not in taken), len(data)))
        ops: list[tuple[QuantumOp, Channel]] = [(Reset(qubit), ()) for qubit in block]
        if read_in is Basis.X:
            ops += [(Gate("h", (qubit,)), ()) for qubit in block]
        for pair in zip(data, block) if read_in is Basis.X else zip(block, data):
            ops.append((Gate("cx", pair), channel(noise, Gate("cx", pair))))
        own = super().epilogue(data, noise).probes
        probes = (*own, *((False, read_in.value, (qubit,)) for qubit in block))
        return Epilogue((*ops, _readout(data, read_in, noise)), probes)

    @cached_property
    def _dual_state(self) -> State:
        """One on which the errors that the round corrects can flip every logical."""
        letter = "+" if _basis(self._state) is Basis.Z else "0"
        return replace(self._state, pattern=letter * self._state.code.k)

    def effort(self, rows: Words) -> int:
        return sum(decoder.effort(rows) for decoder in self._decoders.values())

    def failures(self, rows: Words) -> tuple[Flags, Flags]:
        flipped, undecoded = super().failures(rows)
        corrected = _basis(self._state)
        measured = self._decoders[corrected].syndromes(rows)
        failed, unknown = decoders(self._dual_state)[corrected].decode_twice(measured, rows, self._state.n)
        return flipped | failed, undecoded | unknown


def check_use(state: State, use: str) -> None:
    check_choice("use", use, get_args(Use))
    if use != "ideal":
        state.require_plain(f"--use {use}")
    if use != "ideal" and len({op.basis for op in state.logicals}) > 1:
        raise InputError(
            f"--use {use} reads every qubit in one basis, and the state {state.pattern} mixes two: "
            "give a pattern of 0 and 1, or of + and -, or --use ideal"
        )


def judge_of(state: State, use: Use) -> Judge:
    check_use(state, use)
    if not state.is_single_block_css:
        return _BlockJudge(state)
    return {"ideal": Judge, "readout": _ReadoutJudge, "ancilla": _AncillaJudge}[use](state)


def _basis(state: State) -> Basis:
    return state.logicals[0].basis if state.logicals else Basis.Z


def _readout(data: Sequence[int], basis: Basis, noise: Noise) -> tuple[QuantumOp, Channel]:
    (flip,) = channel(noise, Measure(data[0], 0))
    return Idle(tuple(data), 0.0, "readout"), (flip, 0.0, 0.0) if basis is Basis.Z else (0.0, 0.0, flip)
