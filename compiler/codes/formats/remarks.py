"""Lines that are not operators: titles, headings, and rows that give a matrix's shape or name its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .description import APART, Block, FreeText, Location, NumberRow, Row, quoted, skipped
from .labels import stated_parameters
from .rows import MAX_LINE

# A spreadsheet's error, such as #REF! or #N/A, is a damaged cell and no comment.
# Nor is `!Z0*Z1`, which is how stim negates a product. What was typed at a prompt counts as one.
COMMENT = re.compile(r"#(?![A-Z/0]{3,8}[!?][,;\t]|N/A[,;\t])|//|%|^\s*+(?:!(?![XYZ]\d)|--\s|julia>|>>>)")
BLANK = re.compile(r"""[\s,;"'=*~`|+:-]*+""")
_QUOTED_REMARKS = 5
_MAX_HEADING = 200

# Greek and Cyrillic capitals that pass for I, X, Y and Z, and the multiplication sign.
_HOMOGLYPHS = str.maketrans("\u0399\u03a7\u03a5\u0396\u0406\u0425\u0423\u04ae\u00d7", "IXYZIXYYx")
_ROW_LIKE = re.compile(
    r"\b\d++(?:[\s,;|]++\d++){2}\b|[01]{5}"  # numbers
    r"|(?:[XYZ]\d++[\s*]*+){2}|(?:\b[IXYZ_]\b[\s,;]*+){3}"  # Pauli letters
    r"""|^["']?[A-Za-z]_?\d++["']?\s*+[,;:=\t]"""  # the name of a row
    r"|^(?:[^\sXYZ]*+[XYZ]){2}\S*+$"  # one word with two of X, Y and Z
    r"|^(?:[ixyz_]++[a-z]?){2}[a-z]?$|^[ixyz_]{2,}+[a-z]{2}$"  # lower-case letters with a slip or two
    r"|^[+-]?[XYZ]_?\d++\b.*\b[XYZ]_?\d"  # numbered letters with a slip between them
)
# Titles that would otherwise pass for mistyped rows: words such as `Lo` and `Oil`, and names such as `H1-1`.
_SHORT_NAME = re.compile(r"L[ilo]{1,3}|[IO](?=.*i)(?=.*[ol])[ilo]{2,3}|[A-HJ-NP-W]\d{1,2}-\d{1,2}[A-W]{0,2}")
# A name such as "XZZX surface code" is no row.
_NAMED_BY_LETTERS = re.compile(r"\b[XYZ]{2,4}\d?(?=[ -](?:[a-z]++ )?code)")
# Operators that commute with the checks, so that nothing but their name tells them from checks.
_COMMUTING_OPERATORS = (
    r"gauge|logical|observable|(?:destabili|normali|centrali)[sz]er|code ?word"
    r"|(?:encoded|dressed|bare)(?= (?:[xz]\b|op|pauli))|(?:logical|undetectable) (?:[xz] )?error"
)
_OTHER_OPERATORS = r"error|syndrome|(?<!error )correction|recover(?:y|ie)|symmetr(?:y|ie)|meta-?check"
# A phrase with one of these words speaks of the checks, as "detects X errors" does, and names nothing else.
_OF_THE_CHECKS = (
    r"(?:no|not|with|without|and|then|see|fixed|(?:detect|correct|catch|encode|prepare|protect)(?:e?s|ing)?)"
)


def _naming(kinds: str) -> re.Pattern[str]:
    """The pattern of a heading whose subject is one of these kinds of operator."""
    operators = (
        rf"(?:{kinds})s?(?: [xz])?"
        r"(?: (?:code |qubit )?"
        r"(?:operator|op|generator|pauli|group|check|matrix|representative|string|basis)s?)?"
    )
    return re.compile(
        rf"(?!(?:[\w-]++ ){{0,2}}{_OF_THE_CHECKS} .*?(?:{kinds})|syndrome (?:check|op|gen))(?:"
        rf"(?:(?!code )[\w-]++ ){{0,2}}?{operators}(?: ?\d*+ ?:?$| \(| of | for )"
        rf"|(?!.*\bcode )[\w -]{{,40}} (?:(?:of|for) (?:the )?|\(){operators}\)?:?$)",
        re.IGNORECASE,
    )


_NAMES_OTHER_OPERATORS = _naming(f"{_COMMUTING_OPERATORS}|{_OTHER_OPERATORS}")
_NAMES_COMMUTING_OPERATORS = _naming(f"{_COMMUTING_OPERATORS}|meta-?check")
# The headings that never stand above checks. Others that name such operators may, as "Logical 0", "Z gauge"
# and "Symmetries" do. So may a sentence, or a phrase that speaks of the checks.
_NEVER_CHECKS = re.compile(
    r"(?!.*\b(?:is|are|not|unused|against|extraction|detection|(?:check|stabili[sz]er)s for)\b).*?(?:"
    r"(?:destabili|normali|centrali)[sz]er|observable|meta|error.?\d"
    r"|(?:logical|error|correction|code.?word|recoverie)s"
    r"|(?:logical|gauge|encoded|dressed|bare|error|recovery).(?:qubit.)?"
    r"(?:[xz]\b|op|gen|pauli|repr|group|matrix|string))",
    re.IGNORECASE,
)


def check_prose(text: str, place: Location, setting: bool = False) -> None:
    """Refuse a line that is about to be skipped if it may be a damaged row."""
    if text.startswith("OPENQASM"):
        raise place.error("this is a program, where a code was expected")
    if re.search("[⋯⋮]|[IXYZ_]{3}\\.\\.\\.", text):
        raise place.error("the operators were printed with dots in place of some letters; print them whole")
    claims, rest = stated_parameters(text.translate(_HOMOGLYPHS), place)
    rest = _NAMED_BY_LETTERS.sub("", rest).strip()
    words = re.findall(r"[^\W\d]{4,}", rest.upper())
    damaged = _ROW_LIKE.search(rest) or any(len(re.sub("[^IXYZ_]", "", w)) > 0.6 * len(w) for w in words)
    # Prose has letters that no row has. L and O do not count, since people type them for I, 1 and 0.
    letters = len(re.findall(r"[^\W\dIXYZ_LO]", rest.upper()))
    wordy = letters > 1 and 2 * len(re.findall("[IXYZ01lO]", rest)) <= len(re.findall(r"\w", rest))
    wordy = wordy or (letters and len(rest) > 1 and not re.search(r"[XYZ_\d]|II", rest.upper()))
    if damaged or not (claims or setting or wordy or _SHORT_NAME.fullmatch(rest)):
        raise place.error(
            f"cannot read {quoted(text)} as a Pauli string or a row of numbers; "
            "if it is a title or a remark, put # before it"
        )


def names_other_operators(text: str) -> bool:
    """Whether a heading announces operators that are no checks, as "Correctable errors" does."""
    return bool(_NAMES_OTHER_OPERATORS.match(text[:_MAX_HEADING].replace("_", " ")))


def names_commuting_operators(comment: str) -> bool:
    """Whether a comment names operators such as logicals or gauge operators.

    Errors do not count here, since `# phase errors` usually says what the checks below it detect.
    """
    return bool(_NAMES_COMMUTING_OPERATORS.match(comment[:_MAX_HEADING].replace("_", " ")))


def rules_out_checks(text: str) -> bool:
    return names_other_operators(text) and bool(_NEVER_CHECKS.match(text[:_MAX_HEADING]))


def remark_notes(remarks: Sequence[FreeText], source: str | None) -> list[str]:
    first, further = remarks[:_QUOTED_REMARKS], remarks[_QUOTED_REMARKS:]
    return [
        *(r.place.note(f"skipped line {r.place.line}, {quoted(r.text)}") for r in first),
        *skipped("the text", (r.place.line or 0 for r in further), source),
    ]


def title_of(text: str, source: str | None) -> list[str]:
    """The notes for what stands above a document or a matrix. Nothing there may look like a row."""
    if len(text) > MAX_LINE:
        raise Location(source).error("the text above the code is beyond the limit for a title")
    remarks: list[FreeText] = []
    comments: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        content, *comment = COMMENT.split(line, maxsplit=1)
        comments += [number] * len(comment)
        if not BLANK.fullmatch(content):
            remarks.append(FreeText(content.strip(), Location(source, number)))
            # Above a document or a matrix a title need not be words. A date or `v2` will do.
            unlike_row = not re.fullmatch(r"[+-]?[\dIXYZlO_\s,;|*]++", content.strip())
            check_prose(content.strip(), Location(source, number), unlike_row)
    return [*remark_notes(remarks, source), *skipped("comments", comments, source)]


# Such as q0,q1,q2. Names made of Pauli letters are left alone, since X0,X1,X2 is a check.
_COLUMN_NAMES = re.compile(
    r"""[\s,;"']*+(?![IXYZ][\d_ ])([A-Z]{1,12})[_ ]?\d++(?:[\s,;"']++\1[_ ]?\d++){2,}+[\s,;"']*+""",
    re.IGNORECASE,
)


def is_column_names(line: str, place: Location) -> bool:
    if len(line) > MAX_LINE or not _COLUMN_NAMES.fullmatch(line):
        return False
    numbers = [float(digits) for digits in re.findall(r"\d+", line)]
    if numbers != sorted(numbers):
        raise place.error("the columns are named out of order, but qubits are read left to right; sort them")
    return True


def without_header_rows(blocks: Sequence[Block]) -> tuple[list[Block], list[int]]:
    """The blocks without the rows that give a matrix's shape or number its columns, and the lines of those.

    Blank lines may lie anywhere in a matrix, so each such row is judged by all the rows after it.
    """
    rows: list[Row | None] = [row for block in blocks for row in block.rows]
    lines: list[int] = []
    for index, row in enumerate(rows):
        if isinstance(row, NumberRow) and (body := _body(row, rows[index + 1 :])):
            rows[index : index + 1 + len(body)] = [None, *body]
            lines.append(row.place.line or 0)
    remaining = iter(rows)
    kept: list[Block] = []
    headed = False
    for block in blocks:
        if not block.rows:
            kept.append(block)
        current: list[Row] | None = None
        for _, row in zip(block.rows, remaining):
            if row is None:
                headed, current = True, None
                continue
            if current is None:
                current = []
                kept.append(replace(block, rows=current, gap=APART if headed else block.gap))
            current.append(row)
            headed = False
    return kept, lines


def _body(heading: NumberRow, following: Sequence[Row | None]) -> list[NumberRow]:
    """The rows of bits that this row heads, less any column of row numbers. Empty if it is no heading."""
    values = list(heading.values)
    if len(values) < 2 or values[-1] < 2 or (heading.bits and len(values) > 2):
        return []
    if len(values) == 2:
        body = _bit_rows(following, values[1], None)
        return body if len(body) == values[0] and values[1] > 2 else []
    if values[0] > 1 or values != list(range(values[0], values[0] + len(values))):
        return []
    return _bit_rows(following, len(values), None) or _bit_rows(following, len(values), values[0])


def _bit_rows(rows: Sequence[Row | None], width: int, first_number: int | None) -> list[NumberRow]:
    body: list[NumberRow] = []
    for row in rows:
        if not isinstance(row, NumberRow):
            break
        if first_number is not None:
            if row.values[0] != first_number + len(body):
                break
            row = NumberRow(row.values[1:], row.place)
        bits = row.bits or row.values
        if len(bits) != width or not set(bits) <= {0, 1}:
            break
        body.append(row)
    return body
