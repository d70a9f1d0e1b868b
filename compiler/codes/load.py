"""One way in for every description of a code: a name, a file, two files or Python objects."""

import os
import re
from dataclasses import replace
from pathlib import PurePath
from typing import cast

from ...ir.errors import InputError
from ...ir.files import read_bytes
from .catalog import FAMILIES, advice, builtin, is_builtin
from .code import Basis, Code
from .formats.description import Block, Description, Location, Role, merge_descriptions
from .formats.detect import CONTAINERS, NOTATIONS, read_data, read_string
from .formats.nested import describe
from .interpretation.assemble import assemble

FORMATS = (*NOTATIONS, *CONTAINERS)

# Pauli strings, or a dictionary or a list of Qiskit's, on one line.
_INLINE = re.compile(r"""[+-]?[IXYZ_][IXYZ_\d\s*,;+-]++|(?:\{ ?|\w++\(\[)["'].*+|[<⟨].*[>⟩]""")


def load_code(
    source: object = None,
    *,
    hx: object = None,
    hz: object = None,
    self_dual: bool = False,
    format: str | None = None,
    index_base: int | None = None,
    logical_x: object = None,
    logical_z: object = None,
    name: str | None = None,
) -> Code:
    """The code that `source`, or else `hx` and `hz`, describe.

    `source` is a built-in name, a path, the text of a file, Pauli strings, a pair (Hx, Hz), a dictionary, or
    an object of stim, Qiskit, mqt.qecc or qldpc. `hx`, `hz` and the logicals are paths, matrices or lists of
    qubits. `self_dual` says that Hz = Hx. `format`, one of `FORMATS`, and `index_base`, 0 or 1, settle what
    the content leaves open. The code's `notes` name whatever was skipped or assumed.
    """
    _check_arguments(source, hx, hz, format, index_base)
    if isinstance(source, str) and is_builtin(source) and not (format and os.path.exists(source)):
        source = builtin(source)
    if isinstance(source, Code) and not (self_dual or name) and logical_x is None and logical_z is None:
        return source
    files = [os.fspath(cast("str", given)) for given in (source, hx, hz) if _is_path(given)]
    try:
        if source is None:
            halves = ((hx, Basis.X), (hz, Basis.Z))
            whole = merge_descriptions(
                _part(given, Role(basis=basis), format) for given, basis in halves if given is not None
            )
        else:
            whole = _read(source, Location(), format, whole_code=True)
        if logical_x is not None or logical_z is not None:
            own = ((logical_x, Basis.X), (logical_z, Basis.Z))
            checks = [block for block in whole.blocks if not block.role.logical]
            chosen = [_part(given, Role(True, basis), None) for given, basis in own if given is not None]
            whole = merge_descriptions([replace(whole, blocks=checks, logicals_optional=False), *chosen])
        whole = replace(
            whole,
            name=name or whole.name or _name_of(files),
            self_dual=self_dual,
            index_base=whole.index_base if index_base is None else index_base,
        )
        return assemble(whole, format if format in NOTATIONS else None)
    except InputError as error:
        if error.source is None and len(files) == 1 and os.path.exists(files[0]):
            raise InputError(error.message, files[0], error.line) from None
        raise


def _check_arguments(
    source: object, hx: object, hz: object, format: str | None, index_base: int | None
) -> None:
    if (source is None) == (hx is None and hz is None):
        raise InputError(
            "give a code by name or file, or by --hx FILE --hz FILE"
            + ("" if source is None else ", not both")
        )
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown code format {format!r}; choose from {', '.join(FORMATS)}")
    if index_base not in (None, 0, 1):
        raise InputError(f"qubits are counted from 0 or from 1, not from {index_base!r}")


def _is_path(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    return os.path.exists(value) or not ("\n" in value or _INLINE.fullmatch(value))


def _read(value: object, place: Location, format: str | None, whole_code: bool = False) -> Description:
    if not _is_path(value):
        return read_string(value, None, format) if isinstance(value, str) else describe(value, place)
    path = os.fsdecode(cast("str", value))
    if whole_code and isinstance(value, str) and not os.path.exists(path) and not re.search(r"[./\\]", path):
        if any(family.name == path.lower() for family in FAMILIES):
            builtin(path)  # Raises, and says which sizes the family takes.
        raise InputError(f"{path[:80]!r} is neither a built-in code nor a file; {advice(path)}")
    return read_data(read_bytes(path), path, format)


def _part(value: object, role: Role, format: str | None) -> Description:
    """One matrix. From a file or an object that labels several, it is the one with this role."""
    label = f"{'L' if role.logical else 'H'}{(role.basis or Basis.X).value.lower()}"
    read = _read(value, Location(part=label), format)
    blocks = [block for block in read.blocks if block.role == role]
    if not any(block.rows for block in blocks):
        blocks = [block for block in read.blocks if role.logical or not block.role.logical]
    # The flag says what the rows are, unless their headings differ.
    named = len({block.heading for block in blocks if block.rows}) == 1
    kept = [
        replace(b, role=replace(role, symplectic=b.role.symplectic), heading=None if named else b.heading)
        for b in blocks
    ]
    logicals = [block for block in read.blocks if not role.logical and block.role == Role(True, role.basis)]
    used = {id(block) for block in (*blocks, *logicals)}
    notes = [
        block.rows[0].place.note(f"skipped the rows from {block.rows[0].place.text()} when reading {label}")
        for block in read.blocks
        if block.rows and id(block) not in used
    ]
    return replace(read, blocks=[Block((), role), *kept, *logicals], notes=[*read.notes, *notes])


def _name_of(files: list[str]) -> str | None:
    """A file's stem; for `toric_hx.txt` and `toric_hz.txt`, `toric`."""
    if not files:
        return None
    stem = PurePath(files[0]).stem
    return re.sub(r"(?i)(?:^|[_.-])h_?[xz](?=$|[_.-])", "", stem).strip("_.-") if len(files) > 1 else stem
