"""Telling a file's format from its content."""

from ....ir.files import decode_text
from .description import Description, Location
from .documents import JSON_START, is_yaml, read_json, read_yaml
from .plain import read_plain
from .sparse import BANNER, is_alist, read_alist, read_matrix_market

# The values of --code-format. A notation says what rows mean, and a container what kind of file holds them.
NOTATIONS = ("pauli", "qiskit", "matrix", "symplectic", "supports")
CONTAINERS = ("json", "yaml", "mtx", "alist", "npy", "npz")

_OTHER_FILES = {
    b"\x1f\x8b": "the file is compressed with gzip; unpack it first",
    b"\x80\x04\x95": "this is a pickle, which is never loaded because it can run code; use numpy.savez",
    b"\x80\x05\x95": "this is a pickle, which is never loaded because it can run code; use numpy.savez",
    b"MATLAB 5.0": "MATLAB files are not read; save the matrices with writematrix",
}


def read_data(data: bytes, source: str, format: str | None) -> Description:
    container = format if format in CONTAINERS else None
    if container is None:
        container = (
            "npy" if data.startswith(b"\x93NUMPY") else "npz" if data.startswith(b"PK\x03\x04") else None
        )
    if container in ("npy", "npz"):
        from .numpy_files import read_npy, read_npz  # numpy is slow to load

        return (read_npy if container == "npy" else read_npz)(data, source)
    for magic, message in _OTHER_FILES.items():
        if data.startswith(magic):
            raise Location(source).error(message)
    return read_string(decode_text(data, source), source, format)


def read_string(text: str, source: str | None, format: str | None) -> Description:
    detect = format not in CONTAINERS
    if format == "mtx" or (detect and BANNER.search(text)):
        return read_matrix_market(text, source)
    if format == "json" or (detect and JSON_START.search(text)):
        return read_json(text, source)
    if format == "yaml" or (detect and is_yaml(text, source)):
        return read_yaml(text, source)
    if format == "alist" or (detect and format != "supports" and is_alist(text)):
        return read_alist(text, source, columns_first=format == "alist")
    return read_plain(text, source)
