"""The one test of failure: start from a perfect input, run the program and the use, and decode the output."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import count, islice
from typing import Literal, get_args

import numpy as np
import stim

from ....ir.errors import InputError, check_choice
from ....ir.program import Gate, Idle, Measure, Program, QuantumOp, Reset
from ...gadgets import GadgetSpec
from ..decoder.lookup import Parities
from ..decoder.weights import ResidualWeights
from ..engine.packed import Flags, Words
from ..engine.steps import Probe, Surroundings
from ..noise import READOUT, TWO_QUBIT, Channel, Noise, channel
from .ancilla import ancilla_roles, ancilla_use
from .magic import MagicDecoder, magic_refusal, magic_use
from .output import Output, UseModel, probe_of
from .readout import readout_use

Use = Literal["ideal", "readout", "ancilla"]


def use_refusal(spec: GadgetSpec, use: str) -> str | None:
    """Why the use has no meaning for this gadget, or None if it has one."""
    if spec.magic:
        return magic_refusal(spec, use)
    if use != "ancilla":
        return None
    if spec.inputs:
        return "a round hands back the data, not an ancilla: give --use ideal or readout"
    if ancilla_roles(Output(spec)) is None:
        return (
            f"--use ancilla has no meaning for the state {spec.state.pattern[:40]} of {spec.code.name}. "
            "Steane-type correction needs a block whose logicals do not mix X and Z, in a code that is CSS "
            "up to one-qubit gates, and Knill-type correction needs logical Bell pairs between blocks, as in "
            "--blocks 2 --state XX,ZZ: give such a state, or --use ideal or readout"
        )
    return None


def check_use(spec: GadgetSpec, use: str) -> None:
    check_choice("use", use, get_args(Use))
    if refusal := use_refusal(spec, use):
        raise InputError(refusal)


class FailureTest:
    """Says what surrounds a program in a simulation, and reads from the final rows which runs failed."""

    def __init__(self, spec: GadgetSpec, use: Use) -> None:
        check_use(spec, use)
        self.spec = spec
        self._output = output = Output(spec)
        self._magic = spec.magic and MagicDecoder(output, spec.magic)
        if self._magic:
            self._use = magic_use(self._magic, output.qubits, use)
        elif use == "readout":
            self._use = readout_use(output)
        elif use == "ancilla" and (roles := ancilla_roles(output)):
            self._use = ancilla_use(output, roles)
        else:
            self._use = UseModel((output.perfect_decoder(output.blocks, output.logicals),))
        self.description = self._use.description
        measured = (*output.stabilizers, *(self._magic.stabilizers if self._magic else ()))
        self._probes = [probe_of(op, range(output.qubits)) for op in measured]
        self._all_signs = Parities(tuple(1 << bit for bit in range(len(self._probes))))

    def surroundings(self, program: Program, noise: Noise) -> Surroundings:
        """The references get new qubits. The use's spare qubits may be ancillas that the program has left."""
        kept = (*program.data, *range(program.num_qubits, program.num_qubits + self.spec.references))
        taken = set(kept)
        spares = tuple(islice((qubit for qubit in count() if qubit not in taken), len(self._use.spares)))
        probes = [
            Probe(negative, letters, tuple([kept[at] for at in positions]))
            for negative, letters, positions in self._probes
        ]
        probes += [Probe(False, letter, (spare,)) for letter, spare in zip(self._use.spares, spares)]
        use, magic = self._use_ops((*kept, *spares), noise), self._magic and self._magic.ending(kept)
        return Surroundings(self._encoder(kept), use, tuple(probes), magic=magic)

    def _encoder(self, qubits: Sequence[int]) -> tuple[QuantumOp, ...]:
        """Makes the perfect input, on the input blocks and the references."""
        spec = self.spec
        if not spec.inputs:
            return ()
        size = spec.code.n * spec.inputs
        given = (*qubits[:size], *qubits[spec.n :])
        texts = (stabilizer.text(len(qubits)) for stabilizer in spec.before)
        stabilizers = [stim.PauliString(text[: 1 + size] + text[1 + spec.n :]) for text in texts]
        gates = (
            Gate(step.name.lower(), tuple(given[target.value] for target in group))
            for step in stim.Tableau.from_stabilizers(stabilizers).to_circuit("elimination")
            if isinstance(step, stim.CircuitInstruction)
            for group in step.target_groups()
        )
        return (*map(Reset, given), *gates)

    def _use_ops(self, qubits: Sequence[int], noise: Noise) -> tuple[tuple[QuantumOp, Channel], ...]:
        use, spares = self._use, qubits[self._output.qubits :]
        ops: list[tuple[QuantumOp, Channel]] = [(Reset(spare), ()) for spare in spares]
        ops += [(Gate("h", (spare,)), ()) for spare, letter in zip(spares, use.spares) if letter == "X"]
        of_cnot, (flip,) = channel(noise, Gate("cx", (0, 1))), channel(noise, Measure(0, 0))
        ops += [(Gate("cx", (qubits[control], qubits[target])), of_cnot) for control, target in use.cnots]
        ops += [
            (Idle((qubits[at],), 0.0, TWO_QUBIT), _in_bell_measurement(of_cnot)) for at in use.bell_measured
        ]
        for pauli in "XYZ":
            if flipped := tuple(qubits[at] for at, letter in use.readout_errors if letter == pauli):
                ops.append((Idle(flipped, 0.0, READOUT), tuple(flip * (each == pauli) for each in "XYZ")))
        return tuple(ops)

    def failures(self, rows: Words) -> tuple[Flags, Flags]:
        """Which runs fail, and which are counted so because they could not be decoded."""
        failed, undecoded = np.zeros((2, len(rows)), dtype=bool)
        for decoder in self._use.decoders:
            flipped, unknown = decoder.decode(rows)
            failed |= flipped
            undecoded |= unknown
        return failed, undecoded

    def effort(self, rows: Words) -> int:
        """About the most errors that the decoders may have to try, beyond those in their tables."""
        return sum(decoder.effort(rows) for decoder in self._use.decoders)

    def has_error(self, rows: Words) -> bool:
        """Whether any of the runs ends with a stabilizer flipped."""
        return bool(self._all_signs.of(rows).any())

    @cached_property
    def weights(self) -> ResidualWeights:
        return ResidualWeights(self.spec, self._output.sign_of)


@lru_cache(maxsize=8)
def failure_test(spec: GadgetSpec, use: Use) -> FailureTest:
    """A search simulates many programs for one specification, and they share the decoder's tables."""
    return FailureTest(spec, use)


def _in_bell_measurement(of_cnot: Channel) -> Channel:
    """The control is read in X and the target in Z. A wrong X bit acts as a Z, and a wrong Z bit as an X."""
    rates = dict.fromkeys("IXYZ", 0.0)
    for fault, rate in enumerate(of_cnot, 1):
        control, target = "IXYZ"[fault >> 2], "IXYZ"[fault & 3]
        rates["IXZY"[(target in "XY") + 2 * (control in "YZ")]] += rate
    return rates["X"], rates["Y"], rates["Z"]
