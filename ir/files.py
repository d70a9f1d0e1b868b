"""Read files in any common text encoding, and write files atomically."""

import codecs
import contextlib
import os
import re
import stat
from collections.abc import Generator, Iterable
from typing import IO

from .errors import InputError

MAX_FILE_BYTES = 16 << 20
MAX_PROGRAM_BYTES = 64 << 20

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Shift-JIS, GBK and Big5, each with the two-byte codes of its everyday characters.
_DOUBLE_BYTE = {
    "cp932": re.compile(rb"[\x81-\x98].", re.DOTALL),
    "gb18030": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1-\xc5].", re.DOTALL),
}
_SAMPLED_CHARACTERS = 1000


@contextlib.contextmanager
def reading(source: str, opened: IO[bytes] | None = None) -> Generator[IO[bytes]]:
    """The file of this name, unless it is `opened` already. A failure to read it becomes an `InputError`."""
    try:
        with open(source, "rb") if opened is None else contextlib.nullcontext(opened) as file:
            yield file
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file", source) from None
    except IsADirectoryError:
        raise InputError("this is a folder; name a file in it", source) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {_cause(error)}", source) from None


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> bytes:
    source = os.fspath(path)
    with reading(source) as file:
        # A pipe has no size to ask for, so the limit is put on the read itself.
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit / (1 << 20):g} MiB", source)
    return data


def read_text(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> str:
    return decode_text(read_bytes(path, limit), os.fspath(path))


def decode_text(data: bytes, source: str) -> str:
    """The text in the bytes, without byte-order marks and with every line ended by a line feed."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"the file starts as {encoding.upper()} but is cut short or damaged; save it as UTF-8", source
            ) from None
        text = data.decode(_code_page(data), errors="replace")
    if "\0" in text:
        raise InputError("this is a binary file, where text was expected", source)
    # Files joined with `cat` keep a mark at each seam, and DOS tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero byte beside each ASCII character.
    even, odd = data[:512:2], data[1:512:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) <= len(letters) / 8:
            return encoding
    return "iso2022_jp" if data.isascii() and b"\x1b$B" in data else "utf-8"


def _code_page(data: bytes) -> str:
    """Guess the legacy encoding of a file that is not UTF-8.

    The syntax of every format is ASCII, so a wrong guess usually garbles only comments and names. But a
    double-byte East Asian encoding must be recognised as such, because the second byte of a character may
    look like a backslash or `|`.
    """
    shares: dict[str, float] = {}
    for encoding, everyday in _DOUBLE_BYTE.items():
        with contextlib.suppress(UnicodeError):
            wide = re.sub(r"[\0-\x7f]+", "", data.decode(encoding))[:_SAMPLED_CHARACTERS]
            shares[encoding] = sum(bool(everyday.fullmatch(c.encode(encoding))) for c in wide) / len(wide)
    if not shares:
        return "cp1252"
    best = max(shares, key=shares.__getitem__)
    # Western text seldom has two non-ASCII bytes in a row, or the bytes 0x81 and 0x83. Backslashes that all
    # vanish in decoding were second bytes of characters.
    paired = shares[best] >= 0.5 and re.search(rb"[\x81-\x9f\xa1-\xfe]{2}|[\x81\x83]", data)
    hidden = b"\\" in data and "\\" not in data.decode(best)
    return best if paired or hidden else "cp1252"


def write_atomically(
    path: str | os.PathLike[str], data: str | bytes | Iterable[bytes], *, mode: int = 0o666
) -> None:
    """Replace the file in one step, so that a failure or Ctrl-C leaves the old one as it was.

    A file keeps its permissions. A new one gets `mode`, less the umask. The data may come in parts.
    """
    target = os.fspath(path)
    content = data.encode("utf-8", errors="backslashreplace") if isinstance(data, str) else data
    parts = [content] if isinstance(content, bytes) else content
    try:
        if os.path.exists(target) and not os.path.isfile(target):
            # A pipe or a device such as /dev/stdout must be written to, not replaced.
            with open(target, "wb") as file:
                file.writelines(parts)
        else:
            _replace(os.path.realpath(target), parts, mode)
    except (BrokenPipeError, InputError):
        raise
    except FileNotFoundError:
        raise InputError("cannot write the file: its folder does not exist", target) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write the file: {_cause(error)}", target) from None


def _replace(target: str, parts: Iterable[bytes], mode: int) -> None:
    scratch = os.path.join(os.path.dirname(target), f".ketzero-{os.urandom(6).hex()}.tmp")
    try:
        with open(scratch, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            os.chmod(scratch, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(scratch, target)
    finally:
        with contextlib.suppress(OSError):
            os.remove(scratch)


def _cause(error: Exception) -> str:
    return (isinstance(error, OSError) and error.strerror and error.strerror.lower()) or str(error)
