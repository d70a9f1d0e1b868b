"""How large a code may be. Readers check a size before they allocate anything of that size."""

from ...ir.errors import InputError

MAX_QUBITS = 1024
MAX_ROWS = 4096


def check_size(qubits: int = 0, rows: int = 0, line: int | None = None) -> None:
    for count, limit, noun in ((qubits, MAX_QUBITS, "qubits"), (rows, MAX_ROWS, "rows")):
        if count > limit:
            shown = f"{count:,}" if count < 10**18 else "too many"
            raise InputError(f"{shown} {noun}: the limit for a code is {limit:,}", line=line)
