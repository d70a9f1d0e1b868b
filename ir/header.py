"""The comment lines at the top of every text format: a version, then a line per metadata pair."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from .conditions import Parity
from .errors import InputError

FORMAT_VERSION = 4
# A reader of format 1 would skip these keys and misjudge the program. Files without them stay format 1.
SINCE_2 = ("blocks", "gadget", "loss")
PARITY_KEY = "logical-bit"
# The line of a stim file in which a detector discards only if it is marked, and not as soon as it fires.
MARKED_DETECTORS = ("detectors", "only those with a fourth coordinate of 1 discard")
SINCE_3 = ("recovery", "record", "discard", PARITY_KEY, MARKED_DETECTORS[0])
CIRCUIT_KEY, READOUT_KEY = SINCE_4 = "circuit", "logical-readout"
KEY = re.compile(r"[a-z0-9-]+")
_PATTERN = re.compile(r"[-+01rlht,\s\N{MINUS SIGN}]+")
# These describe the file itself, so they are not free for metadata.
RESERVED_KEYS = ("format", "data", "postselect")


@dataclass(frozen=True)
class Header:
    """`postselect` holds bits as the file spells them. Parts that the file leaves out are empty."""

    metadata: tuple[tuple[str, str], ...] = ()
    data: tuple[int, ...] = ()
    postselect: tuple[str, ...] = ()


@dataclass(frozen=True)
class BlockReadout:
    """The bits of a shot that hold a block's qubits, in the code's order. The `basis` is z, x or bell.

    A Bell measurement has a CNOT from each qubit of one block to that of another. The bits of the controls,
    which hold XX, come before those of the targets, which hold ZZ.
    """

    basis: str
    bits: tuple[int, ...]


def is_magic(metadata: Iterable[tuple[str, str]], magic: bool | None = None) -> bool:
    """Whether a program is for a magic state, and so may hold gates that are not Cliffords.

    The header's state decides, unless `magic` does.
    """
    if magic is not None:
        return magic
    patterns = (value.lower().strip("|>⟩ \t") for key, value in metadata if key == "state")
    return any(each == "ccz" or (_PATTERN.fullmatch(each) and {*each} & {"h", "t"}) for each in patterns)


def readout_metadata(readouts: Iterable[BlockReadout]) -> tuple[tuple[str, str], ...]:
    return tuple((READOUT_KEY, " ".join((each.basis, *map(str, each.bits)))) for each in readouts)


def stated_readouts(metadata: Iterable[tuple[str, str]]) -> tuple[BlockReadout, ...]:
    return tuple(_read_readout(value) for key, value in metadata if key == READOUT_KEY)


def parity_metadata(parities: Iterable[Parity]) -> tuple[tuple[str, str], ...]:
    """A header line for each logical bit. Bits are numbered as in a shot."""
    return tuple((PARITY_KEY, _parity_text(parity)) for parity in parities)


def stated_parities(metadata: Iterable[tuple[str, str]]) -> tuple[Parity, ...]:
    return tuple(_read_parity(value) for key, value in metadata if key == PARITY_KEY)


def renumber_parities(
    metadata: Iterable[tuple[str, str]], numbers: Mapping[int, int] | Sequence[int]
) -> tuple[tuple[str, str], ...]:
    """The metadata of a program in which each bit b has moved to `numbers[b]`."""

    def moved(key: str, text: str) -> tuple[str, str]:
        try:
            if key == PARITY_KEY:
                parity = _read_parity(text)
                text = _parity_text(Parity(tuple(sorted(numbers[b] for b in parity.bits)), parity.inverted))
            elif key == READOUT_KEY:
                readout = _read_readout(text)
                return readout_metadata(
                    [BlockReadout(readout.basis, tuple(numbers[b] for b in readout.bits))]
                )[0]
        except LookupError:
            raise InputError(f"in the header, `{key}` names a bit that is never measured") from None
        return key, text

    return tuple(moved(*pair) for pair in metadata)


def _read_readout(text: str) -> BlockReadout:
    basis, *words = text.split() or [""]
    bits = tuple(int(word) for word in words if re.fullmatch(r"[0-9]{1,9}", word))
    if basis not in ("z", "x", "bell") or not bits or len(set(bits)) < len(words):
        raise InputError(
            f"in the header, `{READOUT_KEY}` must be z, x or bell, and then different bits by number, such "
            f"as `z 3 4 5 6 7 8 9`, not {text[:40]!r}"
        )
    return BlockReadout(basis, bits)


def _parity_text(parity: Parity) -> str:
    return " ".join(["not"] * parity.inverted + [str(bit) for bit in parity.bits])


def _read_parity(text: str) -> Parity:
    words = text.split()
    inverted = words[:1] == ["not"]
    bits = [int(word) for word in words[inverted:] if re.fullmatch(r"[0-9]{1,9}", word)]
    if not bits or len(set(bits)) < len(words) - inverted:
        raise InputError(
            f"in the header, `{PARITY_KEY}` must list different bits by number, such as `3 5 9` or "
            f"`not 3 5 9`, not {text[:40]!r}"
        )
    return Parity(tuple(sorted(bits)), inverted)


def one_line(text: str) -> str:
    """The text with an escape for every character that some tool could take as the end of a line."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def comment_line(text: str, marker: str) -> str:
    """A comment that holds the text and cannot be mistaken for code or for a header line."""
    line = one_line(text).strip()
    if re.match(r"\W*ketzero\b", line):
        line = f"Note: {line}"
    return f"{marker} {line}".rstrip()


def header_lines(header: Header, marker: str) -> list[str]:
    keys = {key for key, _ in header.metadata}
    # Some readers of format 2 know of loss only in a preparation, and would find fault with a sound round.
    is_3 = keys.intersection(SINCE_3) or keys >= {"gadget", "loss"}
    # An earlier reader cannot undo a turn to Y that is merged into other gates.
    is_4 = keys.intersection(SINCE_4) or is_magic(header.metadata) or ("readout", "Y") in header.metadata
    version = 4 if is_4 else 3 if is_3 else 2 if keys.intersection(SINCE_2) else 1
    pairs = [("format", str(version)), *header.metadata]
    lists: dict[str, Iterable[object]] = {"data": header.data, "postselect": header.postselect}
    pairs += [(key, " ".join(map(str, items))) for key, items in lists.items() if items]
    return [f"{marker} ketzero {key}: {one_line(value)}" for key, value in pairs]


def read_header(text: str, marker: str, source: str) -> Header:
    """The header lines anywhere in the text. A newer format than this release writes is refused."""
    pattern = re.compile(rf"[ \t]*{re.escape(marker)} ketzero ({KEY.pattern}):(?: (.*?))?\r?")
    metadata: list[tuple[str, str]] = []
    data: list[int] = []
    postselect: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if not (match := pattern.fullmatch(line)):
            continue
        key, value = match[1], match[2] or ""
        if key == "format":
            check_version(value.strip(), source, number)
        elif key == "data":
            if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in value.split()):
                raise InputError("the data line must list qubit numbers, such as 0 1 2", source, number)
            data += map(int, value.split())
        elif key == "postselect":
            postselect += value.split()
        else:
            metadata.append((key, value))
    return Header(tuple(metadata), tuple(data), tuple(postselect))


def check_version(version: str, source: str | None, line: int) -> None:
    if not re.fullmatch(r"[1-9][0-9]{0,8}", version):
        raise InputError(f"the format version must be a number from 1, not {version[:20]!r}", source, line)
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"the file has format {version}, and this release reads up to format {FORMAT_VERSION}: "
            "upgrade ketzero",
            source,
            line,
        )
