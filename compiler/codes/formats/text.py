"""Plain text: rows of Pauli letters or numbers, among labels, titles, comments and blank lines.

A line that is skipped by mistake changes the code without a word. So free text is allowed only before and
after the rows, and only if no part of it looks like a damaged row.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from ..code import Basis
from .description import APART, Block, Claim, Description, Place, Role, Row, quoted
from .headings import is_column_names, without_headings
from .labels import basis_mentioned, claims_in, quantity_of, role_of
from .rows import MAX_LINE, parse_rows

_MAX_LINES = 100_000
_MAX_TEXT_LINES = 20_000
_MAX_FREE_TEXT = 100_000
_MAX_CAPTION = 200
_MAX_NESTING = 8

# A spreadsheet's error, such as #REF! or #N/A, is a damaged cell and no comment.
# Nor is `!Z0*Z1`, which is how stim negates a product.
_COMMENT = re.compile(r"#(?![A-Z/0]{3,8}[!?][,;\t]|N/A[,;\t])|//|%|^\s*+(?:!(?![XYZ]\d)|--\s)")
# A spreadsheet's row that has no cell for an identity or a 0, only gaps.
_FILLED_CELLS = re.compile(r"[XYZ1](?:\t++[XYZ1])++", re.IGNORECASE)
_HALVES = re.compile(r"\b(?:H_?)?([XZ]) ?\| ?(?:H_?)?(?!\1)[XZ]\b", re.IGNORECASE)
_BLANK = re.compile(r"""[\s,;"'=*~`|+:-]*+""")
# A label before a row: `Hx = `, `S1: ` or `1. `, or else a first cell such as `S1,`.
_LABELLED = re.compile(r"(?:([^:=\[\]]{1,60}?)\s*+(?::=|[:=])|\(?(\d{1,4})(?:\)|\.\s))\s*+(.*)")
_FIRST_CELL = re.compile(r"""["']?([A-Za-z][\w-]{0,30})["']?[\s,;]++(.*)""")
# The shape after a label, as in `Hx (3 x 7):`.
_SHAPE = re.compile(r"\(\d++ ?(?:x|\u00d7|by) ?\d++\)[ :=]*+$")
_CALL = r"(?:[\w.]{2,40}\(\s*+)"
_ARRAY = re.compile(
    rf"""{_CALL}++$|{_CALL}*+(?:[\[({{]\s*+)++(?:$|[\])}}"'\d+IXYZ_-]|true|false|{_CALL})""", re.IGNORECASE
)
_ROW_LIKE = re.compile(
    r"\b\d++(?:[\s,;|]++\d++){2}\b|[01]{5}"  # numbers
    r"|(?:[XYZ]\d++[\s*]*+){2}|(?:\b[IXYZ_]\b[\s,;]*+){3}"  # Pauli letters
    r"""|^["']?[A-Za-z]_?\d++["']?\s*+[,;:=\t]"""  # the name of a row
)


def read_plain(text: str, source: str | None) -> Description:
    if text.count("\n") > _MAX_LINES:
        raise Place(source).error(f"the file has more than {_MAX_LINES:,} lines, the limit for a code")
    reader = _Reader()
    lines = ((Place(source, number), line) for number, line in enumerate(text.split("\n"), 1))
    for place, line in lines:
        reader.read(line, place, lines)
    reader.end_block()
    if len(reader.dashed) == reader.row_count > 1:
        raise reader.dashed[0].error(
            "every row starts with `- `, which may be a list's bullet or a minus sign; "
            "remove it, or write it without the space if it is a sign"
        )
    return Description(without_headings(reader.blocks), list(reader.claims.values()))


def _uncommented(line: str) -> tuple[str, str]:
    if not line.isascii() and len(line) <= MAX_LINE:
        # Subscripts, wide digits and odd spaces become plain, and invisible characters go.
        line = re.sub("[\u200b-\u200f\u2060]", "", unicodedata.normalize("NFKC", line))
        line = re.sub("[\u2010-\u2015\u2212]", "-", line)
    content, *comment = _COMMENT.split(line, maxsplit=1)
    return re.sub(r"\s{2,}", " ", content.strip()), "".join(comment).strip("#%/ \t").partition("#")[0]


@dataclass
class _Reader:
    blocks: list[Block] = field(default_factory=list[Block])
    claims: dict[str, Claim] = field(default_factory=dict[str, Claim])
    rows: list[Row] = field(default_factory=list[Row])
    role: Role = field(default_factory=Role)
    gap: int = 0
    row_count: int = 0
    text_lines: int = 0
    free_text: int = 0
    tokens: Iterator[int] = field(default_factory=count)
    hint: Basis | None = None
    dashed: list[Place] = field(default_factory=list[Place])
    # Free text after the first row. It was a footer if no further row follows.
    footer: tuple[str, Place] | None = None

    def read(self, line: str, place: Place, following: Iterator[tuple[Place, str]]) -> None:
        content, comment = _uncommented(line)
        if _BLANK.fullmatch(content):
            if comment:
                self._comment(comment[:_MAX_CAPTION], place)
            elif not _COMMENT.search(line):
                self.end_block()
                self.gap += 1
            return
        self.text_lines += 1
        if self.text_lines > _MAX_TEXT_LINES:
            raise place.error(f"more than {_MAX_TEXT_LINES:,} lines of rows and text, the limit for a code")
        if _FILLED_CELLS.fullmatch(cells := line.strip()) and len(set(re.findall(r"\t+", cells))) > 1:
            raise place.error("the row has an empty cell; write 0 or I in it")
        if content.startswith("- "):
            self.dashed.append(place)
        if content.upper() in ("X", "Z"):
            self._begin(role_of(content))
        elif is_column_names(content, place):
            self.end_block()
        elif not self._data(content, place, following):
            self._labelled(content, place, following)

    def _data(self, text: str, place: Place, following: Iterator[tuple[Place, str]]) -> bool:
        """Take the text as rows if it is rows."""
        if _ARRAY.match(text[:200]) and not _is_title(text, place):
            from .brackets import parse_arrays  # lark takes a tenth of a second to load

            for array in parse_arrays(_balanced(text, place, following), place, self.tokens):
                self._add(array.rows, place, apart=array.nested)
            return True
        if rows := parse_rows(text.removeprefix("|") if text.endswith("|") else text, place):
            self._add(rows, place)
        return bool(rows)

    def _labelled(self, text: str, place: Place, following: Iterator[tuple[Place, str]]) -> None:
        heading = _SHAPE.sub("", text)
        if (role := role_of(heading)) and not re.search(r"[\s,;:=]\d|[\[({]$|\d[,;]", heading):
            self._begin(role)
            return
        label, rest = None, ""
        if match := _LABELLED.fullmatch(text):
            label, rest = match[1] or match[2], match[3]
        elif (match := _FIRST_CELL.fullmatch(text)) and (role_of(match[1]) or re.search(r"\d$", match[1])):
            label, rest = match[1], match[2]
        if label and re.fullmatch(r"\d{1,9}[\s,;]*+", rest) and (quantity := quantity_of(label)):
            self._claim([Claim(quantity, int(rest.strip(" \t,;")), place)])
            return
        role = role_of(label or "")
        # A setting such as `rounds: 3` or `L = 3` is no row.
        setting = re.fullmatch(r"[\d.]{1,4}", rest) and not (role and role.basis)
        if label and not setting and (_ARRAY.match(rest[:200]) or parse_rows(rest, place)):
            if role or not re.search(r"\d$", label):
                self._begin(role or Role())
            if self._data(rest, place, following):
                return
        self._prose(text, place, bool(setting))

    def _prose(self, text: str, place: Place, setting: bool) -> None:
        self.free_text += len(text)
        if self.free_text > _MAX_FREE_TEXT:
            raise place.error(f"cannot read {quoted(text)}: too much text beside the rows to be a code")
        claims, rest = claims_in(text, place)
        words = re.findall(r"[^\W\d]{4,}", rest.upper())
        damaged = _ROW_LIKE.search(rest) or any(len(re.sub("[^IXYZ_]", "", w)) > 0.6 * len(w) for w in words)
        wordy = claims or setting or len(re.findall(r"[^\W\dIXYZ_]", rest.upper())) > 1
        if text.startswith("OPENQASM"):
            raise place.error("this is a program, where a code was expected")
        if damaged or not wordy:
            raise place.error(
                f"cannot read {quoted(text)} as a Pauli string or a row of numbers; "
                "if it is a title or a remark, put # before it"
            )
        self._claim(claims)
        self._note(text, place)
        if self.row_count and re.search(r"\w", rest) and not self.footer:
            self.footer = text, place

    def _comment(self, text: str, place: Place) -> None:
        # `# Hx` labels what follows, but `# X0`, a row put out of use, and `# check 3` do not.
        if (role := role_of(text)) and not re.search(r"\d", text):
            self._begin(role)
            return
        self._note(text, place)
        if not self.row_count:
            # A caption states this code's parameters. A longer remark may be about another code's.
            claims, rest = claims_in(text, place)
            words = re.findall(r"[a-z]+", rest.lower())
            self._claim(claims if len(words) <= 3 and "from" not in words else [])

    def _note(self, remark: str, place: Place) -> None:
        if not self.row_count and {first.upper() for first in _HALVES.findall(remark)} == {"Z"}:
            raise place.error("the rows are said to be [Z|X], but are read as [X|Z]; exchange the halves")
        if not self.rows:
            self.hint = basis_mentioned(remark) or self.hint

    def _claim(self, claims: Sequence[Claim]) -> None:
        # The first one counts: codetables.de goes on to list the codes that this one is derived from.
        for claim in claims:
            self.claims.setdefault(claim.quantity, claim)

    def _begin(self, role: Role | None) -> None:
        if role and role != self.role:
            self.end_block()
            self.role = role
            # A label with nothing under it says that there are no such checks.
            self.blocks.append(Block((), role))
        self.footer = None

    def _add(self, rows: Sequence[Row], place: Place, apart: bool = False) -> None:
        if self.footer:
            text, at = self.footer
            raise at.error(
                f"{quoted(text)} stands between rows, and is no label such as Hx, Hz, Lx or Lz; "
                "if it is a remark, put # before it"
            )
        self.row_count += len(rows)
        place.check_shape(rows=self.row_count)
        if apart:
            self.end_block()
            self.blocks.append(Block(rows, self.role, gap=APART, hint=self.hint))
            self.gap, self.hint = APART, None
        else:
            self.rows += rows

    def end_block(self) -> None:
        if self.rows:
            self.blocks.append(Block(self.rows, self.role, gap=min(self.gap, APART), hint=self.hint))
            self.rows, self.gap, self.hint = [], 0, None


def _is_title(text: str, place: Place) -> bool:
    """Whether a line that opens with a bracket is text, such as `[[7,1,3]]` or `[1]: Shortening of...`."""
    if re.match(r"\[\d++\]:|\(\d++\)\s*+[A-Za-z+-]", text):
        return True
    claims = claims_in(text[:40], place)[0] if text.startswith("[[") else []
    # In [[0,1,2]], one check as a list of qubits, the first number is too small to be n.
    return bool(claims) and claims[0].value > 1 and all(c.value <= claims[0].value for c in claims)


def _balanced(first: str, place: Place, following: Iterator[tuple[Place, str]]) -> str:
    """The text from `first` to the line on which its brackets close."""
    lines = [first]
    depth = 0
    while True:
        for bracket in re.finditer(r"[\[({]|([\])}])", lines[-1]):
            depth += -1 if bracket[1] else 1
            if depth > _MAX_NESTING:
                raise place.error(f"brackets are nested more than {_MAX_NESTING} deep")
        if "..." in lines[-1]:
            raise replace(place, line=(place.line or 1) + len(lines) - 1).error(
                "the array was printed with ... in place of some entries; save it with numpy.savetxt"
            )
        if depth <= 0:
            return "\n".join(lines)
        if (further := next(following, None)) is None:
            raise place.error("a bracket opened here is never closed")
        lines.append(_uncommented(further[1])[0])
