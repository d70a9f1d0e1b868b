"""Plain text: rows of Pauli letters or numbers, among labels, titles, comments and blank lines.

A line that is skipped by mistake changes the code. So free text is allowed only before and after the rows,
only if no part of it looks like a damaged row, and it is named in a note.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from .description import Description, FreeText, Location, Role, Row, StatedParameter, quoted, skipped
from .labels import (
    SUBSYSTEM,
    basis_mentioned,
    is_well_formed,
    names_gauge,
    normalized_label,
    quantity_of,
    role_of,
    stated_parameters,
    subsystem_claims,
)
from .qiskit_labels import PRINTED, printed_rows
from .remarks import (
    BLANK,
    COMMENT,
    check_prose,
    is_column_names,
    names_commuting_operators,
    names_other_operators,
    remark_notes,
    without_header_rows,
)
from .rows import MAX_LINE, parse_rows
from .sections import Sections

_MAX_LINES = 100_000
_MAX_TEXT_LINES = 20_000
_MAX_FREE_TEXT = 100_000
_MAX_CAPTION = 200
_MAX_NESTING = 8

# A row from a spreadsheet in which no cell holds I or 0. Uneven tabs in it show that cells were left empty.
_FILLED_CELLS = re.compile(r"[XYZ1](?:\t++[XYZ1])++", re.IGNORECASE)
# A remark on the order of a row's halves, such as `[Z|X]` or `Hx | Hz`.
_HALVES = re.compile(r"\b(?:H_?)?([XZ]) ?\| ?(?:H_?)?(?!\1)[XZ]\b", re.IGNORECASE)
# A label before a row: `Hx = `, `S1: ` or `1. `, or else a first cell such as `S1,`.
_LABELLED = re.compile(r"(?:([^:=\[\]]{1,60}?)\s*+(?::=|[:=])|\(?(\d{1,4})(?:\)|\.\s))\s*+(.*)")
_FIRST_CELL = re.compile(r"""["']?([A-Za-z][\w-]{0,30})["']?[\s,;]++(.*)""")
# A label with a remark, as in `X checks (faces):` or `Stabilizers of the Steane code`.
_QUALIFIED = re.compile(r"([^:=]{2,60}?) (?:\([^()]*+\)|(?:of|for) [^:=]++):?")
# Above the first row, "Logical |0> of the Steane code" is a title and no label.
_LOGICAL_STATE = re.compile(r"[|\d]|^logical$", re.IGNORECASE)
_EXPERIMENT = re.compile(r"logical [xz][ -]basis .*\b(?:memory|experiment|prep)", re.IGNORECASE)
# The label in a variable's name, as in `shor_hx`, `code.lz` or `hz_shor`.
_AFFIXED = re.compile(r"[\w.]+?[_.]([hl]_?[xz])|([hl]_?[xz])_[^\W\d]\w*+", re.IGNORECASE)
# A name before a colon may hold more than a label does, as `P(1,2)` or `S3a`, unless it starts like a row.
_NAME = re.compile(r"(?![IXYZ_]|[il]{2})[^\W\d][\w(){},. -]*+", re.IGNORECASE)
# Generators between angle brackets, which end their line.
_GENERATED = re.compile(
    r"(?:^|(?<=[=:]))[ \t$]*+(?:<|[⟨\u2329\u3008]|(?:\\left)?\\langle)"
    r"([IXYZ_\d\s,;+*⊗·{}\u2212\u2080-\u2089-]++)"
    r"(?:>|[⟩\u232a\u3009]|(?:\\right)?\\rangle)[ \t$.,;]*+(?=$|[#%])",
    re.MULTILINE,
)
_PAULIS = re.compile(r"""[\["' ]*+[+-]? ?[IXYZ_]{2}""")
_NONE = re.compile(r"[:=] ?(?:0|\[ ?\])$")
# The shape after a label, as in `Hx (3 x 7):`.
_SHAPE = re.compile(r"\(\d++ ?(?:x|\u00d7|by) ?\d++\)[ :=]*+$")
_CALL = r"(?:[\w.]{2,40}\(\s*+)"
# The start of an array in brackets, perhaps inside calls such as np.array(.
_ARRAY = re.compile(
    rf"""(?:stim\.)?PauliString\(|{_CALL}++$|{_CALL}*+(?:[\[({{]\s*+)++(?:$|[\])}}"'\d+IXYZ_-]|true|false|{_CALL})""",
    re.IGNORECASE,
)
_Lines = Iterator[tuple[Location, str]]


def read_plain(text: str, source: str | None) -> Description:
    if text.count("\n") > _MAX_LINES:
        raise Location(source).error(f"the file has more than {_MAX_LINES:,} lines, the limit for a code")
    reader = _Reader()
    text = _GENERATED.sub(_as_list, text)
    lines = ((Location(source, number), line) for number, line in enumerate(text.split("\n"), 1))
    for place, line in lines:
        reader.read(line, place, lines)
    reader.sections.end_block()
    if len(reader.dashed) == reader.sections.row_count > 1 and not reader.sections.destabilizers:
        raise reader.dashed[0].error(
            "every row starts with `- `, which may be a list's bullet or a minus sign; "
            "remove it or use --code-format yaml, or write it without the space if it is a sign"
        )
    blocks, heads = without_header_rows(reader.sections.blocks)
    notes = [
        *remark_notes(reader.remarks, source),
        *skipped("comments", reader.comments, source),
        *skipped("the shape or the column names", [*heads, *reader.column_names], source),
        *skipped("the names of the rows", reader.row_names, source),
        *skipped("destabilizers", reader.sections.destabilizers, source),
        *reader.notes,
    ]
    return Description(blocks, list(reader.claims.values()), notes=notes)


def _as_list(generators: re.Match[str]) -> str:
    return "[" + re.sub(r"[^\s,;][^\n,;]*+", lambda each: f'"{each[0].strip()}"', generators[1]) + "]"


def _uncommented(line: str) -> tuple[str, str]:
    if not line.isascii() and len(line) <= MAX_LINE:
        # Subscripts, wide digits and odd spaces become plain, and invisible characters go.
        line = re.sub("[\u200b-\u200f\u2060]", "", unicodedata.normalize("NFKC", line))
        line = re.sub("[\u2010-\u2015\u2212]", "-", line)
    content, *comment = COMMENT.split(line, maxsplit=1)
    return re.sub(r"\s{2,}", " ", content.strip()), "".join(comment).strip("#%/ \t").partition("#")[0]


@dataclass
class _Reader:
    sections: Sections = field(default_factory=Sections)
    claims: dict[str, StatedParameter] = field(default_factory=dict[str, StatedParameter])
    text_lines: int = 0
    free_text: int = 0
    tokens: Iterator[int] = field(default_factory=count)
    dashed: list[Location] = field(default_factory=list[Location])
    # Each label that shared its line with a row, as in `g1: XXXX`, and the number of rows before it.
    labels: list[tuple[str, int]] = field(default_factory=list[tuple[str, int]])
    # What is skipped, for the notes.
    remarks: list[FreeText] = field(default_factory=list[FreeText])
    comments: list[int] = field(default_factory=list[int])
    row_names: list[int] = field(default_factory=list[int])
    column_names: list[int] = field(default_factory=list[int])
    notes: list[str] = field(default_factory=list[str])

    def read(self, line: str, place: Location, following: _Lines) -> None:
        content, comment = _uncommented(line)
        if BLANK.fullmatch(content):
            if comment:
                self._comment(comment[:_MAX_CAPTION], place)
            elif not COMMENT.search(line):
                self.sections.end_block()
                self.sections.gap += 1
            if content.strip(",;\"' \t"):
                self.remarks.append(FreeText(content, place))
            return
        self.text_lines += 1
        if self.text_lines > _MAX_TEXT_LINES:
            raise place.error(f"more than {_MAX_TEXT_LINES:,} lines of rows and text, the limit for a code")
        if _FILLED_CELLS.fullmatch(cells := line.strip()) and len(set(re.findall(r"\t+", cells))) > 1:
            raise place.error("the row has an empty cell; write 0 or I in it")
        if content.startswith("- "):
            self.dashed.append(place)
        rows_before = self.sections.row_count
        if content.upper() in ("X", "Z"):
            self.sections.begin(content, role_of(content), place)
            self.notes.append(place.note(f"the {content} on line {place.line} is taken as a label"))
        elif is_column_names(content, place):
            self.sections.end_block()
            self.column_names.append(place.line or 0)
        elif not self._data(content, place, following):
            self._labelled(content, place, following)
        if COMMENT.search(line):
            self.comments.append(place.line or 0)
            if (
                self.sections.row_count > rows_before
                and not self.sections.role.logical
                and _names_no_check(comment)
            ):
                raise place.error(f"the comment {quoted(comment)} says that this is no check; label the row")

    def _data(self, text: str, place: Location, following: _Lines) -> bool:
        """Take the text as rows if it is rows."""
        if PRINTED.match(text[:200]):
            rows, notes = printed_rows(self._until_brackets_close(text, place, following), place)
            self.sections.add(rows, place)
            self.notes += notes
        elif _ARRAY.match(text[:200]) and not _is_caption(text, place):
            from .brackets import parse_arrays  # lark takes a tenth of a second to load

            for array in parse_arrays(self._until_brackets_close(text, place, following), place, self.tokens):
                self.sections.add(array.rows, place, apart=array.nested)
        elif rows := _line_rows(text, place):
            self.sections.add(rows, place)
        else:
            return False
        return True

    def _labelled(self, text: str, place: Location, following: _Lines) -> None:
        heading = _SHAPE.sub("", text)
        if names_gauge(heading):
            if not _NONE.search(heading):
                if re.search(r"[:=].*\d|\d\W*+gauge", heading, re.IGNORECASE):
                    raise place.error(SUBSYSTEM)
                self.sections.gauge = place
            self.remarks.append(FreeText(text, place))
            return
        role = role_of(heading, before_paulis=bool(self.sections.row_count))
        # Text with a number may be a mistyped row such as `X,1`, and is then not taken for a label.
        row_like = re.search(r"[\s,;:=]\d|\d[,;]|^\W*+[XZxz]\W*+_?\d[^:]*+$", heading)
        if role and is_well_formed(heading) and not row_like:
            self.sections.begin(heading, role, place)
            return
        label, rest = _label_and_rest(text)
        if label and re.fullmatch(r"\d{1,9}[\s,;]*+", rest) and (quantity := quantity_of(label)):
            self._claim([StatedParameter(quantity, int(rest.strip(" \t,;")), place)])
            return
        affixed = _AFFIXED.fullmatch(label)
        known = affixed[1] or affixed[2] if affixed and not role_of(label) else label
        role = None if self._is_next_letter(label) else role_of(known, bool(_PAULIS.match(rest)))
        numbered = label.rstrip(")}$'")[-1:].isdigit()
        setting = _is_setting(rest, role, numbered)
        if label and not setting and _is_data(rest, place):
            if names_gauge(label) or (affixed and "gauge" in label.lower()):
                raise place.error(SUBSYSTEM)
            if role or (numbered and not names_other_operators(label)):
                self.sections.begin(label, role, place)
            else:
                self.sections.remark(FreeText(f"{label}:", place))
            self.labels.append((label, self.sections.row_count))
            self.row_names += [place.line or 0] * (role is None)
            if self._data(rest, place, following):
                return
        self.free_text += len(text)
        if self.free_text > _MAX_FREE_TEXT:
            raise place.error(f"cannot read {quoted(text)}: too much text beside the rows to be a code")
        check_prose(text, place, setting)
        claims, words = stated_parameters(text, place)
        self._claim(claims)
        self._apply_order_hints(text, place)
        qualified = _QUALIFIED.fullmatch(text)
        if qualified and names_gauge(qualified[1]):
            raise place.error(SUBSYSTEM)
        role = role_of(qualified[1]) if qualified else None
        if qualified and role and role.logical and not self.sections.row_count:
            state = role == Role(logical=True) and _LOGICAL_STATE.search(qualified[1])
            role = None if state or _EXPERIMENT.match(text) else role
        if qualified and role and (role.logical or role.destabilizer or not names_other_operators(text)):
            self.notes.append(place.note(f"line {place.line} is taken as the label {quoted(qualified[1])}"))
            self.sections.begin(qualified[1], role, place)
        elif re.search(r"\w", words):
            self.remarks.append(FreeText(text, place))
            self.sections.remark(self.remarks[-1])

    def _is_next_letter(self, label: str) -> bool:
        """After single rows named `f` and `g`, `h` names one more, and is not the label for the checks."""
        if len(label) != 1 or not label.isalpha():
            return False
        rows = self.sections.row_count
        return self.labels[-2:] == [(chr(ord(label) - back), rows - back) for back in (2, 1)]

    def _comment(self, text: str, place: Location) -> None:
        # `# Hx` labels what follows. `# check 3` does not, and nor does a row commented out, such as `# X0`.
        if (role := role_of(text)) and is_well_formed(text) and not re.search(r"\d", text):
            self.sections.begin(text, role, place)
            return
        self.comments.append(place.line or 0)
        self._apply_order_hints(text, place)
        if _names_no_check(text):
            self.sections.end_block()
            self.sections.heading = FreeText(text, place)
        if not self.sections.row_count:
            # A caption states this code's parameters. A longer remark may be about another code's.
            claims, rest = stated_parameters(text, place)
            words = re.findall(r"[a-z]+", rest.lower())
            if "from" not in words:
                self._claim(claims if len(words) <= 3 else subsystem_claims(text, place))

    def _apply_order_hints(self, remark: str, place: Location) -> None:
        """Take what a remark says about the order of the rows, the halves or the qubits."""
        if not self.sections.row_count and {first.upper() for first in _HALVES.findall(remark)} == {"Z"}:
            raise place.error("the rows are said to be [Z|X], but are read as [X|Z]; exchange the halves")
        if not self.sections.rows:
            self.sections.hint = basis_mentioned(remark) or self.sections.hint
        if re.search("qiskit|little.endian|right.to.left", remark, re.IGNORECASE):
            self.notes.append(
                place.note("plain strings have qubit 0 first; --code-format qiskit reads them right to left")
            )

    def _claim(self, claims: Sequence[StatedParameter]) -> None:
        # The first one counts: codetables.de goes on to list the codes that this one is derived from.
        for claim in claims:
            self.claims.setdefault(claim.quantity, claim)

    def _until_brackets_close(self, first: str, place: Location, following: _Lines) -> str:
        """The text from `first` to the line on which its brackets close."""
        lines, depth, at = [first], 0, place
        while True:
            for bracket in re.finditer(r"[\[({]|([\])}])", lines[-1]):
                depth += -1 if bracket[1] else 1
                if depth > _MAX_NESTING:
                    raise place.error(f"brackets are nested more than {_MAX_NESTING} deep")
            if "..." in lines[-1]:
                raise at.error("the array was printed with ... in place of some entries; save it whole")
            if depth <= 0:
                return "\n".join(lines)
            if (further := next(following, None)) is None:
                raise place.error("a bracket opened here is never closed")
            at, line = further
            lines.append(_uncommented(line)[0])
            self.comments += [at.line or 0] * bool(COMMENT.search(line))


def _line_rows(text: str, place: Location) -> list[Row] | None:
    # In QuantumClifford.jl's S"XXXX ZZZZ", every gap ends an operator.
    if literal := re.fullmatch(r'S"([^"]++)"?', text):
        text = ",".join(literal[1].split())
    return parse_rows(text.removeprefix("|") if text.endswith("|") else text, place)


def _is_data(text: str, place: Location) -> bool:
    array = _ARRAY.match(text[:200]) and not _is_caption(text, place)
    return bool(array or PRINTED.match(text[:200]) or _line_rows(text, place))


def _is_setting(value: str, role: Role | None, numbered: bool) -> bool:
    """A setting such as `rounds: 3`, `L = 3` or `basis = Z` is no row."""
    if role or numbered:
        if (role and role.basis) or re.fullmatch("[01]{2,}", value):
            return False
    elif value.strip("\"'") in ("X", "Y", "Z"):
        return True
    return bool(re.fullmatch(r"[\d.]{1,4}|true|false", value, re.IGNORECASE))


def _label_and_rest(text: str) -> tuple[str, str]:
    label, rest = "", ""
    if match := _LABELLED.fullmatch(text):
        label, rest = _SHAPE.sub("", match[1] or match[2]).strip(), match[3]
        if _NAME.fullmatch(label) and label != "PauliList":
            return label, rest
    elif (match := _FIRST_CELL.fullmatch(text)) and (
        role_of(match[1], bool(_PAULIS.match(match[2]))) or quantity_of(match[1]) or match[1][-1].isdigit()
    ):
        label, rest = match[1], match[2]
    return (label, rest) if is_well_formed(label) else ("", "")


def _names_no_check(comment: str) -> bool:
    role = role_of(comment)
    named = role and (role.logical or role.destabilizer) and len(normalized_label(comment)) > 1
    return bool(named or names_gauge(comment) or names_commuting_operators(comment))


def _is_caption(text: str, place: Location) -> bool:
    """Whether a line that opens with a bracket is text, such as `[[7,1,3]]` or `[1]: Shortening of...`."""
    if re.match(r"\[\d++\]:|\(\d++\)\s*+[A-Za-z+-]", text):
        return True
    claims = stated_parameters(text[:40], place)[0] if text.startswith("[[") else []
    # In [[0,1,2]], one check as a list of qubits, the first number is too small to be n.
    return bool(claims) and claims[0].value > 1 and all(c.value <= claims[0].value for c in claims)
