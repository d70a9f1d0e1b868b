"""What is simulated, in a form that is cheap to send to a worker again and again."""

import pickle
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from hashlib import sha256
from typing import Protocol

from ...ir.errors import InputError
from ...ir.program import Program
from ...ir.text import to_text
from ..codes.code import LETTERS
from ..gadgets import GadgetSpec
from .engine.batch_router import BatchRouter
from .engine.loss_router import LossRouter
from .engine.packed import Bytes, Flags, Words, bytes_of
from .engine.steps import Surroundings
from .failure import FailureTest, Use, failure_test
from .noise import LossNoise, Noise, layer_rates

# The exact estimator keeps the number of faults in the top two bits of a row.
ORDER_BITS = 2
WHOLE_SHOTS = Surroundings((), (), (), whole_shots=True)


class ShotDecoder(Protocol):
    """Judges an experiment from its shots alone. It can be pickled."""

    @property
    def name(self) -> str: ...

    @property
    def faults_a_batch(self) -> int:
        """About as many faults as it decodes in a second."""
        ...

    def judge(self, bits: Bytes) -> tuple[Flags, Flags]:
        """Which shots are discarded, and which are failures."""
        ...


@dataclass(frozen=True, eq=False)
class Job:
    """With a `decoder` the program is a whole experiment, and is judged by its shots."""

    program: Program
    spec: GadgetSpec
    noise: Noise
    use: Use = "ideal"
    loss: LossNoise | None = None
    decoder: ShotDecoder | None = None

    def __post_init__(self) -> None:
        if self.loss and self.spec.magic:
            raise InputError(
                "the loss of qubits is not simulated for a magic state: leave out --loss, and any rate of "
                "loss in --noise"
            )

    @cached_property
    def router(self) -> BatchRouter:
        return self.router_with(ORDER_BITS)

    def router_with(self, spare: int) -> BatchRouter:
        around = WHOLE_SHOTS if self.decoder else self.failure_test.surroundings(self.program, self.noise)
        if self.spec.magic:
            from .engine.magic import MagicRouter

            return MagicRouter(self.program, self.noise, around, spare)
        if self.loss:
            return LossRouter(self.program, self.noise, self.loss, around, spare)
        return BatchRouter(self.program, self.noise, around, spare)

    def shots_in(self, rows: Words) -> Bytes:
        """The shots of an experiment's finished runs."""
        return bytes_of(rows, self.router.layout.qubits, self.program.num_bits)

    @cached_property
    def failure_test(self) -> FailureTest:
        return failure_test(self.spec, self.use)

    @property
    def has_logicals_to_flip(self) -> bool:
        """A readout of magic logical qubits can give any bits, so none of those is a failure."""
        if magic := self.spec.magic:
            return not (self.decoder and LETTERS.keys().isdisjoint(magic.pattern))
        return bool(self.spec.flows)

    @cached_property
    def fingerprint(self) -> str:
        """Checkpoints are filed under it. A fact is left out where it has its default, so old keys hold."""
        spec = self.spec
        whole = spec.state.whole
        named = (*whole.checks, *whole.logical_x, *whole.logical_z) if spec.magic else spec.state.stabilizers
        generators = [operator.text(spec.n) for operator in named]
        facts = (to_text(replace(self.program, metadata=())), generators, spec.code.k, self.noise)
        facts += (*layer_rates(self.noise), *([] if self.use == "ideal" else [self.use]))
        facts += (self.loss,) if self.loss else ()
        facts += (spec.magic.pattern,) if spec.magic else ()
        facts += ("ec", spec.input_state is not None) if spec.inputs else ()
        facts += ("decoded", self.program.metadata) if self.decoder else ()
        return sha256(repr(facts).encode()).hexdigest()[:32]

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((self.program, self.spec, self.noise, self.use, self.loss, self.decoder))

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self._pickled,)


@lru_cache(maxsize=4)
def _unpickled(data: bytes) -> Job:
    """A worker that is sent the same job again keeps the segments that it has worked out."""
    return Job(*pickle.loads(data))
