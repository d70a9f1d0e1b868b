"""The decoder of a program's shots, with its priors from the flags or from the header."""

from ...ir.errors import located
from ...ir.gadgets import discards_any
from .. import gf2
from ..decoding import Decoder, Discard, decoder_for
from ..gadgets import GadgetSpec
from ..gadgets.readout import shown_checks, shown_logicals
from .loading.subjects import Subject
from .simulate import experiment_case
from .verifying.devices import DeviceLike


def decoder_of(
    subject: Subject,
    noise: str | None = None,
    p: float | None = None,
    target: "DeviceLike | None" = None,
    discard: Discard = "none",
    loss: bool = False,
) -> tuple[Decoder, tuple[str, ...]]:
    """The decoder, and notes on what was assumed.

    The flags mean what they do for `simulate`. With none of them, the noise is that of the program's device.
    """
    notes: tuple[str, ...] = ()
    if noise is None and p is None and target is None:
        noise, notes = _own_noise(subject)
    case = experiment_case(subject, noise, target, loss)
    if discard == "none" and not discards_any(case.program) and _only_detects_a_wrong_bit(case.spec):
        notes += (
            "This code detects one wrong bit of the readout but cannot correct it, so one fault can make a "
            "shot fail. --discard ambiguous drops such shots.",
        )
    with located(subject.source):
        return decoder_for(case.program, case.spec, case.noise, p, loss, discard), (*notes, *case.notes)


def _only_detects_a_wrong_bit(spec: GadgetSpec) -> bool:
    """Whether two bits of a block's readout fire the same checks, and flip different logical bits."""
    code, basis = spec.code, spec.readout
    if not (basis and spec.reads_qubit_by_qubit):
        return False
    fired, flipped = (
        gf2.transpose([each.support for each in shown(code, basis)], code.n)
        for shown in (shown_checks, shown_logicals)
    )
    seen = {pair for pair in zip(fired, flipped) if pair[0]}
    return len(seen) > len({checks for checks, _ in seen})


def _own_noise(subject: Subject) -> tuple[str | None, tuple[str, ...]]:
    if subject.schedule is not None:
        return "device", ()
    if (named := dict(subject.program.metadata).get("target", "generic")) == "generic":
        return None, ()
    from ...targets.devices import PRESETS

    if named in PRESETS:
        return "device", ()
    return None, (f"The device {named} is no preset, so the priors are uniform. --target gives its own.",)
