"""Which label or heading each row of a plain text stands under."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....ir.errors import InputError
from ..code import Basis
from .description import APART, Block, FreeText, Location, Role, Row, quoted
from .labels import SUBSYSTEM, basis_in_name, is_basis_alone
from .remarks import names_other_operators


@dataclass
class Sections:
    """Gathers rows into blocks, as labels, remarks and rows arrive in the order of the text."""

    blocks: list[Block] = field(default_factory=list[Block])
    rows: list[Row] = field(default_factory=list[Row])
    role: Role = field(default_factory=Role)
    gap: int = 0
    hint: Basis | None = None
    row_count: int = 0
    destabilizers: list[int] = field(default_factory=list[int])
    # The last label that says what kind of operator follows, and an unknown heading since then.
    section: Role | None = None
    heading: FreeText | None = None
    # Free text above the first row, and after it. The latter was a footer if no further row follows.
    title: FreeText | None = None
    footer: FreeText | None = None
    # The first row that came before any `section`. It is `unnamed` if it had no name like `X` or `g1`.
    first_unlabelled_row: Location | None = None
    unnamed: bool = True
    # What to raise if a row follows the last label. Without rows, that label was a footer.
    pending_error: InputError | None = None
    # A heading for gauge operators. It is an error only if rows follow it.
    gauge: Location | None = None

    def remark(self, remark: FreeText) -> None:
        """Free text. With a colon it is a name for what follows, and so starts a part of its own."""
        heads_rows = remark.text.endswith(":")
        if not self.row_count:
            if not (self.heading and names_other_operators(self.heading.text)):
                self.title = remark
                unknown = (heads_rows and not self.role.basis) or names_other_operators(remark.text)
                self.heading = remark if unknown else None
        elif heads_rows and not (self._awaits_logicals() or self.role.destabilizer or self.footer):
            self.end_block()
            # What follows a name such as "Gauge qubit:" may be a part of what it names.
            if not (self.heading and names_other_operators(self.heading.text)):
                self.role, self.heading = Role(), remark
        else:
            self.footer = self.footer or remark
        if heads_rows and not self.rows:
            self.hint = basis_in_name(remark.text) or self.hint

    def _awaits_logicals(self) -> bool:
        return self.role.logical and not (self.rows or self.blocks[-1].rows)

    def begin(self, label: str, role: Role | None, place: Location) -> None:
        """Start on a label. One such as `X` or `g1` is weak: it leaves the kind of operator as it is."""
        weak = role is None or is_basis_alone(label)
        role = self.role if role is None else role.within(self.section or Role()) if weak else role
        if self.first_unlabelled_row and not (role.logical or role.destabilizer):
            self.pending_error = self.pending_error or self._unlabelled_row_error(
                self.first_unlabelled_row, role, weak, place
            )
        if not self.first_unlabelled_row:
            self.unnamed = False
        if role != self.role or (self.heading and not weak):
            self.end_block()
            self.role = role
            # A label with nothing under it says that there are no such checks.
            if not role.destabilizer:
                self.blocks.append(Block((), role))
        # `Hx` may be a subheading among gauge operators, so only a clearer label ends those.
        if role.logical or "stab" in label.lower():
            self.gauge = None
        if not weak:
            self.section = Role() if role.basis else role
            self.heading = self.footer = None

    def _unlabelled_row_error(
        self, first: Location, role: Role, weak: bool, label: Location
    ) -> InputError | None:
        """The error for rows above the label for the checks, unless they may be the other basis's checks."""
        if self.title and (self.unnamed or not weak):
            above = f"the unknown heading {quoted(self.title.text)}"
        elif self.unnamed and not weak and (role.basis is None or self.section is not None):
            above = "no label"
        else:
            return None
        return first.error(
            f"this row has {above}, and line {label.line} is the label for the checks; "
            "label the row Stabilizers or Logicals, or remove it"
        )

    def add(self, rows: Sequence[Row], place: Location, apart: bool = False) -> None:
        if self.gauge:
            raise self.gauge.error(SUBSYSTEM)
        if self.pending_error:
            raise self.pending_error
        if self.footer:
            raise self.footer.place.error(
                f"{quoted(self.footer.text)} stands between rows, and is no label such as Hx, Hz, Lx or Lz; "
                "if it is a remark, put # before it"
            )
        if self.section is None:
            self.first_unlabelled_row = self.first_unlabelled_row or place
        self.row_count += len(rows)
        place.check_shape(rows=self.row_count)
        if self.role.destabilizer:
            self.destabilizers += [row.place.line or 0 for row in rows]
        elif apart:
            self.end_block()
            self.blocks.append(Block(rows, self.role, gap=APART, hint=self.hint, heading=self.heading))
            self.gap, self.hint = APART, None
        else:
            self.rows += rows

    def end_block(self) -> None:
        if self.rows:
            self.blocks.append(
                Block(self.rows, self.role, None, min(self.gap, APART), self.hint, self.heading)
            )
            self.rows, self.gap, self.hint = [], 0, None
