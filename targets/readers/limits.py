"""What a program may hold. Past any of these it is refused, before the work is done."""

from ...ir.errors import InputError

LONG_FORMATS = ("qasm3", "qasm2", "stim", "qir", "schedule")

CHARACTERS = 16_000_000
LINES = 500_000
TOKENS = 24_000_000
QUBITS = 5_000
BITS = 100_000
# After unrolling loops and expanding gates and subroutines.
OPERATIONS = 100_000
# Statements run, loop passes and operators evaluated while unrolling, whether or not they emit anything.
STEPS = 1_000_000
# The `LONG_FORMATS` may be longer, as a memory of many rounds is. These replace the limits of the same names
# there, and that on bits does so in OpenQASM and stim.
LONG_CHARACTERS = 64_000_000
LONG_LINES = 4_000_000
LONG_BITS = 1_000_000
# Long OpenQASM has room for a bit and two operations a statement, and for a few steps a token. So a short
# text that unrolls without end is still refused at once.
STATEMENTS = 2_000_000
STEPS_PER_TOKEN = 2
# Instructions and targets in stim, after unrolling. They are counted before any is unrolled.
STIM_TARGETS = 4_000_000
# Of blocks, of brackets, and of calls.
NESTING = 100
# In one statement or condition.
EXPRESSION_TOKENS = 4_000
# Handed to the reference parser. Statements that differ only in names and numbers count once;
# the arguments of calls count several times.
PARSED_TOKENS = 50_000
LITERAL_CHARACTERS = 4_000
INTEGER_BITS = 4_096
# Beyond this, rounding error could pass for a Clifford angle.
RADIANS = 100_000
# In radians: all that rounding angles to those of Clifford gates may change in one program.
ROUNDING = 1e-4
# A `while` loop that may take more passes than this is kept as a loop.
COUNTED_PASSES = 1_000
# Of one loop in QIR. LLVM's time to unroll a loop grows with the square of this.
UNROLLED_PASSES = 10_000
HEADER_COMMENTS = 200_000
# Measurements and resets times qubits squared: the work of finding the noiseless values of stim's detectors.
DETECTOR_WORK = 10**10


def exceeded(limit: int, what: str, line: int | None = None) -> InputError:
    return InputError(f"too large to read: the limit is {limit:,} {what}", line=line)


def check(amount: float, limit: int, what: str, line: int | None = None) -> None:
    if amount > limit:
        raise exceeded(limit, what, line)


def checked_text(text: str, long: bool = True) -> str:
    """The text with plain line ends, if it is within the limits of a `long` format or of the others."""
    check(len(text), LONG_CHARACTERS if long else CHARACTERS, "characters")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    check(text.count("\n"), LONG_LINES if long else LINES, "lines")
    return text
