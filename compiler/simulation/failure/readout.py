"""`--use readout`: the data are measured one by one, and the bits are decoded.

One choice of bases may not show every logical stabilizer: a Bell pair is read in X or in Z, and so is the
unknown state that a round hands back. Each choice is then a *setting*. Any of them may be the one that is
read, so a run fails if one of them would give a wrong result.
"""

from collections.abc import Sequence

from ... import gf2
from ...codes.pauli import AnyOperator, Pauli
from ...codes.stabilizer_group import made_visible, visible
from ..decoder.by_block import BlockDecoder, Correction, correction, on_block
from .bases import letters_of, readout_bases, short_name
from .output import Output, UseModel

# For each letter, a Pauli that flips a readout in it.
_FLIPS = {"X": "Z", "Y": "Z", "Z": "X"}

# The bases of each block that is read.
_Setting = dict[int, Pauli]


def readout_use(output: Output) -> UseModel:
    n, settings = output.code.n, _settings(output)
    read_in: dict[int, dict[str, None]] = {}
    for _, setting in settings:
        for block, bases in setting.items():
            for qubit, letter in enumerate(letters_of(bases, n), block * n):
                read_in.setdefault(qubit, {})[letter] = None
    errors: list[tuple[int, str]] = []
    spares: dict[tuple[int, str], int] = {}
    # The readouts in different letters must err independently. Of two letters each flips the other alone,
    # but no Pauli flips just one of three, so those errors are kept on spare qubits.
    for qubit, letters in sorted(read_in.items()):
        for letter in letters:
            if len(letters) == 3:
                errors.append((output.qubits + len(spares), "X"))
                spares[qubit, letter] = len(spares)
            else:
                errors.append((qubit, letter if len(letters) == 2 else _FLIPS[letter]))
    decoders = tuple(_decoder(output, logicals, setting, spares) for logicals, setting in settings)
    description = _description(output, [setting for _, setting in settings])
    return UseModel(decoders, description, "Z" * len(spares), readout_errors=tuple(errors))


def _settings(output: Output) -> list[tuple[list[AnyOperator], _Setting]]:
    """Each logical stabilizer joins the first group with which it can be read."""
    groups: list[tuple[list[AnyOperator], _Setting]] = []
    for logical in output.logicals or [Pauli(0, 0)]:
        for index, (group, _) in enumerate((*groups, ([], {}))):
            if (setting := _setting(output, [*group, logical])) is not None:
                groups[index : index + 1] = [([*group, logical], setting)]
                break
    return groups


def _setting(output: Output, logicals: Sequence[AnyOperator]) -> _Setting | None:
    setting: _Setting = {}
    for block in output.blocks:
        factors = dict.fromkeys(on_block(logical, block, output.code.n) for logical in logicals)
        acting = tuple(factor for factor in factors if factor.support)
        if acting or not output.logicals:
            if (bases := readout_bases(output.code, acting)) is None:
                return None
            setting[block] = bases
    return setting


def _decoder(
    output: Output, logicals: Sequence[AnyOperator], setting: _Setting, spares: dict[tuple[int, str], int]
) -> BlockDecoder:
    """A wrong bit is an error on its qubit, so decoding the bits is decoding the visible checks."""
    code, n = output.code, output.code.n
    corrections: list[Correction] = []
    signs = [output.sign_of(logical) for logical in logicals]
    for block, bases in setting.items():
        letters = letters_of(bases, n)
        kept_on_spares = [
            1 << len(output.stabilizers) + spares[key] if key in spares else 0
            for key in enumerate(letters, block * n)
        ]

        def sign_of(check: AnyOperator, block: int = block, extra: list[int] = kept_on_spares) -> int:
            return output.sign_of(check, block) ^ gf2.combine(extra, check.support)

        factors = [on_block(logical, block, n) for logical in logicals]
        read = [made_visible(code.checks, bases, factor) for factor in factors]
        for index, (factor, shown) in enumerate(zip(factors, read)):
            checks = Pauli(factor.x ^ shown.x, factor.z ^ shown.z)
            signs[index] ^= output.sign_of(checks, block) ^ gf2.combine(kept_on_spares, shown.support)
        errors = [_FLIPS[letter] for letter in letters]
        corrections.append(correction(block, errors, visible(code.checks, bases), read, sign_of))
    return BlockDecoder(corrections, signs)


def _description(output: Output, settings: Sequence[_Setting]) -> str:
    code = output.code

    def name(bases: Pauli) -> str:
        text = short_name(bases, code.n)
        if code.is_css and text in ("X", "Z"):
            return text
        return f"{text} ({len(visible(code.checks, bases))} of {len(code.checks)} checks seen)"

    def spelt(setting: _Setting) -> str:
        if len(setting) == len(output.blocks) and len(set(setting.values())) == 1:
            return f"in {name(setting[0])}"
        return " and ".join(f"in {name(bases)} on block {block}" for block, bases in setting.items())

    if not (ways := [spelt(setting) for setting in settings if setting]):
        return ""
    either = " A run fails if any of these readouts would be wrong." * (len(ways) > 1)
    return f"The data are read {', or '.join(ways)}.{either}"
