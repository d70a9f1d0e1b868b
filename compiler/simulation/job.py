"""What is simulated, in a form that is cheap to send to a worker again and again."""

import pickle
from dataclasses import dataclass
from functools import cached_property, lru_cache
from hashlib import sha256

from ...ir.errors import InputError
from ...ir.program import Program
from ...ir.readout import without_readout
from ..codes.code import State
from .flow import Flow
from .noise import Noise

# The exact estimator keeps the number of faults in the top two bits of a row.
ORDER_BITS = 2


@dataclass(frozen=True, eq=False)
class Job:
    program: Program
    state: State
    noise: Noise

    @cached_property
    def flow(self) -> Flow:
        return Flow(self.program, self.state, self.noise, ORDER_BITS)

    @cached_property
    def fingerprint(self) -> str:
        program, state = self.program, self.state
        facts = (program.body, program.data, program.rejects, state.stabilizers, state.code.k, self.noise)
        return sha256(repr(facts).encode()).hexdigest()[:32]

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((self.program, self.state, self.noise))

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self._pickled,)


@lru_cache(maxsize=4)
def _unpickled(data: bytes) -> Job:
    """A worker that is sent the same job again keeps the segments that it has worked out."""
    return Job(*pickle.loads(data))


def job_of(program: Program, state: State, noise: Noise) -> Job:
    """The perfect round of decoding takes the place of a final readout."""
    program = without_readout(program)
    held = len(program.data) or min(program.num_qubits, state.n)
    if held != state.n:
        raise InputError(f"the code has {state.n} qubits, but the program has {held} data qubits")
    return Job(program, state, noise)
