"""The stabilizers that are measured at the end of a run, and the terms in which a use is described.

Qubits are numbered as in the specification: the data, then the references. A use may add spare qubits after
those. A row has a bit for each stabilizer of the output, and then one for each spare qubit.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ... import gf2
from ...codes.pauli import AnyOperator, Pauli, vector_of
from ...gadgets import GadgetSpec
from ..decoder.by_block import BlockDecoder, Correction, on_block, perfect_corrections
from ..engine.steps import Probe


def probe_of(operator: AnyOperator, qubits: Sequence[int]) -> Probe:
    """The operator with its qubit i moved to `qubits[i]`."""
    letters, places = operator.text(len(qubits))[1:].replace("I", ""), gf2.support(operator.support)
    return Probe(operator.negative, letters, tuple([qubits[at] for at in places]))


class UseModel(NamedTuple):
    """The noisy operations of a use, and the decoders that say whether it failed. One failure is enough.

    Each of the `spares` starts in the +1 eigenstate of its letter, X or Z, and is measured in it at the end.
    The qubits in `bell_measured` get the noise of the CNOT of a Bell measurement with a perfect qubit.
    `readout_errors` has a qubit and a Pauli for each readout: the error that stands for a wrong bit.
    """

    decoders: tuple[BlockDecoder, ...]
    description: str = ""
    spares: str = ""
    cnots: tuple[tuple[int, int], ...] = ()
    bell_measured: tuple[int, ...] = ()
    readout_errors: tuple[tuple[int, str], ...] = ()


class Output:
    """The `stabilizers` of a perfect output in the order of a row's bits."""

    def __init__(self, spec: GadgetSpec) -> None:
        self.spec, self.code, self.blocks = spec, spec.code, range(spec.outputs)
        self.qubits = spec.n + spec.references
        checks = len(spec.checks(spec.outputs))
        self.logicals = spec.after[checks:]

        def place(index: int) -> tuple[int, bool]:
            """Where an outcome is random, a seed's results depend on this order."""
            is_z = not spec.after[index].x
            if spec.is_css and spec.blocks == 1:
                return 0, is_z
            if index >= checks:
                return spec.blocks, False
            return index // len(spec.code.checks), is_z and spec.code.is_css

        order = sorted(range(len(spec.after)), key=place)
        self.stabilizers = [spec.after[index] for index in order]
        self._vectors = [vector_of(stabilizer, self.qubits) for stabilizer in self.stabilizers]
        self._masks = {0: 0} | {vector: 1 << bit for bit, vector in enumerate(self._vectors)}

    def sign_of(self, stabilizer: AnyOperator, block: int = 0) -> int:
        """The mask of a row's bits that add up to the stabilizer's sign. Its qubits count from `block`."""
        vector = vector_of(stabilizer, self.qubits) << block * self.code.n
        mask = self._masks[vector] if vector in self._masks else gf2.solve(self._vectors, vector)
        if mask is None:
            raise ValueError("the operator does not stabilize the output")
        return mask

    def logicals_within(self, blocks: Sequence[int]) -> list[Pauli]:
        """Generators of the logical stabilizers that act on no other block."""
        n, count = self.code.n, len(self.logicals)
        inside = sum((1 << n) - 1 << block * n for block in blocks)
        xs, zs = [op.x for op in self.logicals], [op.z for op in self.logicals]
        outside = (gf2.transpose([part & ~inside for part in parts], self.qubits) for parts in (xs, zs))
        selections = gf2.kernel((row for rows in outside for row in rows), count)
        return [Pauli(gf2.combine(xs, each), gf2.combine(zs, each)) for each in selections]

    def perfect_decoder(self, blocks: Sequence[int], logicals: Sequence[AnyOperator]) -> BlockDecoder:
        return BlockDecoder(self.corrections(blocks, logicals), [self.sign_of(each) for each in logicals])

    def corrections(self, blocks: Sequence[int], logicals: Sequence[AnyOperator]) -> list[Correction]:
        """From the perfect checks of these blocks."""
        return [
            each
            for block in blocks
            for each in perfect_corrections(
                self.code,
                block,
                [on_block(logical, block, self.code.n) for logical in logicals],
                lambda check, block=block: self.sign_of(check, block),
            )
        ]
