"""The text of a program file, which for QIR may be LLVM bitcode."""

from ...ir.errors import InputError, located
from ...ir.files import decode_text

# Bare, and in LLVM's wrapper.
_MAGIC = (b"BC\xc0\xde", b"\xde\xc0\x17\x0b")


def program_text(data: bytes, source: str) -> str:
    """For bitcode, the text is LLVM's listing of it, and messages count the lines of that."""
    if not data.startswith(_MAGIC):
        return decode_text(data, source)
    from .qir.llvm_process import run_llvm

    with located(source):
        listing, _ = run_llvm("list", data)
    if not listing:
        raise InputError("the file starts as LLVM bitcode, but is damaged or too new for llvmlite", source)
    return listing
