"""Numpy's .npy and .npz files. Nothing is unpickled, and sizes are checked before anything is unpacked."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ....ir.errors import InputError
from .description import Description, Location, Role, matrix_block
from .labels import is_setting, role_of
from .nested import describe

_MAX_UNPACKED = 64 << 20
_MAX_ENTRIES = 1 << 23
_MAX_ARRAYS = 32
# `numpy.savez(obs=None)` stores a pickle. Its last bytes show that it holds just None, so it is never loaded.
_PICKLED_NONE = re.compile(rb"\](?:q.|\x94)Nat(?:q.|\x94)b\.\Z", re.DOTALL)
_MAX_PICKLED_NONE = 256


def read_npy(data: bytes, source: str | None) -> Description:
    return describe(_array(io.BytesIO(data), Location(source)), Location(source))


def read_npz(data: bytes, source: str | None) -> Description:
    place = Location(source)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            arrays = _members(archive, place)
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib have no common type for the many ways of being damaged
        raise place.error(f"not a readable .npz archive ({error})") from None
    if "format" in arrays and "shape" in arrays:
        return _scipy_matrix(arrays, place)
    if any(role_of(name) for name in arrays):
        return describe({name: a.item() if a.ndim == 0 else a for name, a in arrays.items()}, place)
    if list(arrays) == ["arr_0", "arr_1"]:
        return describe(list(arrays.values()), place)
    if len(arrays) == 1:
        return describe(next(iter(arrays.values())), place)
    raise place.error(f"cannot tell the checks among the arrays {', '.join(arrays)!r}; name them Hx and Hz")


def _members(archive: zipfile.ZipFile, place: Location) -> dict[str, Any]:
    members = {m.filename.removesuffix(".npy"): m for m in archive.infolist() if m.filename.endswith(".npy")}
    if not members:
        raise place.error("this archive holds no numpy arrays; if it is a spreadsheet, save it as CSV")
    labelled = any(role_of(name) for name in members)
    needed = [name for name in members if not labelled or role_of(name) or is_setting(name)]
    # A member is never read beyond the size that it declares.
    if len(needed) > _MAX_ARRAYS or sum(members[name].file_size for name in needed) > _MAX_UNPACKED:
        raise place.error(
            f"the archive is beyond the limit of {_MAX_ARRAYS} arrays and {_MAX_UNPACKED >> 20} MiB"
        )
    arrays = {name: _member(archive, members[name], replace(place, part=name[:40])) for name in needed}
    # Arrays with unknown names are read only if they are small, to see whether they may be checks.
    for index, name in enumerate(name for name in members if name not in needed):
        arrays[name] = np.array("")
        if index < _MAX_ARRAYS and members[name].file_size < _MAX_UNPACKED // _MAX_ARRAYS:
            with suppress(InputError):
                arrays[name] = _member(archive, members[name], place)
    return arrays


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: Location) -> Any:
    # Only these two methods unpack in bounded pieces.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise place.error("the archive was not compressed by numpy; save it with numpy.savez")
    with archive.open(member) as file:
        return _array(file, place)


def _array(file: IO[bytes], place: Location) -> Any:
    npy: Any = np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            read_header = (
                npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            )
            shape, fortran_order, dtype = read_header(file)
    except Exception:  # the header is Python source, and numpy passes on whatever parsing it raises
        raise place.error("not a .npy array, or its header is damaged") from None
    if dtype.hasobject:
        if not shape and _PICKLED_NONE.search(file.read(_MAX_PICKLED_NONE)):
            return np.array(None)
        raise place.error(
            "the array holds pickled objects, which are never loaded because they can run code; "
            "save a plain array of 0 and 1, or use scipy.sparse.save_npz"
        )
    if dtype.kind not in "biufSU" or not dtype.itemsize or len(shape) > 3 or min(shape, default=0) < 0:
        raise place.error(
            f"expected a matrix of 0 and 1 or Pauli strings, not {len(shape)} axes of {dtype.name}"
        )
    extent = math.prod(max(side, 1) for side in shape)
    if extent > _MAX_ENTRIES or extent * dtype.itemsize > _MAX_UNPACKED:
        raise place.error(
            f"the array is beyond the limit of {_MAX_ENTRIES:,} entries and {_MAX_UNPACKED >> 20} MiB"
        )
    size = math.prod(shape) * dtype.itemsize
    content = file.read(size)
    if len(content) < size:
        raise place.error("the array is cut short")
    array = np.frombuffer(content, dtype).reshape(shape, order="F" if fortran_order else "C")
    if dtype.kind in "SU":
        # Text is checked as numbers: numpy cannot turn every four bytes into a character.
        units = np.frombuffer(content, np.uint8 if dtype.kind == "S" else dtype.byteorder + "u4")
        if units.max(initial=0) > (127 if dtype.kind == "S" else 0x10FFFF):
            raise place.error("the array's text is damaged")
        return array.astype(str)
    return array


def _scipy_matrix(arrays: Mapping[str, Any], place: Location) -> Description:
    """What scipy.sparse.save_npz writes, read without scipy."""
    try:
        height, width = (int(side) for side in arrays["shape"].tolist())
        entries = _stored(str(arrays["format"].item()), arrays, height, width)
        return Description([matrix_block((height, width), entries, Role(), place)])
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, OverflowError):
        raise place.error("the scipy sparse matrix in this archive is incomplete or damaged") from None


def _stored(
    layout: str, arrays: Mapping[str, Any], height: int, width: int
) -> Iterator[tuple[int, int, float]]:
    data = arrays["data"]
    if layout == "coo":
        rows, columns = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
    elif layout == "dia":
        diagonals, columns = np.nonzero(data)
        rows = columns - arrays["offsets"][diagonals]
        # A diagonal is stored at full length, and may hang over the edge.
        inside = (rows >= 0) & (rows < height) & (columns < width)
        rows, columns, data = rows[inside], columns[inside], data[diagonals, columns][inside]
    else:
        starts, minor = arrays["indptr"], arrays["indices"]
        if starts[0] != 0 or starts[-1] != len(minor) or np.any(starts[1:] < starts[:-1]):
            raise ValueError
        major = np.searchsorted(starts, np.arange(len(minor)), side="right") - 1
        rows, columns = {"csr": (major, minor), "bsr": (major, minor), "csc": (minor, major)}[layout]
        if layout == "bsr":
            tiles, down, across = np.nonzero(data)
            rows, columns = rows[tiles] * data.shape[1] + down, columns[tiles] * data.shape[2] + across
            data = data[tiles, down, across]
    if len(data) > _MAX_ENTRIES // 4:
        raise OverflowError
    yield from zip(rows.tolist(), columns.tolist(), data.tolist(), strict=True)
