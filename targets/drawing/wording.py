"""Names, conditions, angles and times in words."""

from bisect import bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, groupby

from ...ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, as_literal, de_morgan
from ...ir.program import Register
from .text_formatter import TextFormatter

_NAME_LETTERS = 14
_WORDS = {And: " and ", Or: " or ", Xor: " xor "}
_QUANTIFIERS: dict[tuple[type, bool], str] = {
    (Or, True): "any",
    (And, True): "all",
    (And, False): "none",
    (Xor, True): "an odd number",
}


class IndexNames:
    """The names of flat indices. A register's name is cut if it is long, and numbered if it then clashes."""

    def __init__(self, registers: Iterable[Register], formatter: TextFormatter) -> None:
        self._registers = tuple(registers)
        self._starts = [0, *accumulate(register.size for register in self._registers)]
        names: dict[str, None] = {}
        for number, register in enumerate(self._registers):
            name = formatter.fit(register.name, _NAME_LETTERS)
            while name in names:
                name += f"#{number}"
            names[name] = None
        self._names = list(names)

    def __getitem__(self, index: int) -> str:
        register = self._register_of(index)
        return f"{self._names[register]}[{index - self._starts[register]}]"

    def _register_of(self, index: int) -> int:
        return bisect_right(self._starts, index) - 1

    def listed(self, indices: Iterable[int]) -> str:
        """In the order given, with runs as `c[2..5]`."""
        words: list[str] = []
        runs = groupby(enumerate(indices), lambda pair: (self._register_of(pair[1]), pair[1] - pair[0]))
        for (register, _), pairs in runs:
            run = [index for _, index in pairs]
            if len(run) < 3:
                words += (self[index] for index in run)
            else:
                words.append(f"{self[run[0]][:-1]}..{run[-1] - self._starts[register]}]")
        return " ".join(words)


def condition(expr: Expr, bits: IndexNames, nested: bool = False) -> str:
    match expr:
        case Const(value):
            return "true" if value else "false"
        case Bit(index):
            return bits[index]
        case Not(Bit() | Xor() as operand):
            return f"not {condition(operand, bits, True)}"
        case Not(operand):
            return condition(de_morgan(operand), bits, nested)
        case And((operand,)) | Or((operand,)) | Xor((operand,)):
            return condition(operand, bits, nested)
        case And(()) | Or(()) | Xor(()):
            return condition(Const(isinstance(expr, And)), bits)
        case _:
            spelt = (condition(operand, bits, True) for operand in expr.operands)
            text = _quantified(expr, bits) or _WORDS[type(expr)].join(spelt)
            return f"({text})" if nested else text


def _quantified(expr: And | Or | Xor, bits: IndexNames) -> str | None:
    """Three or more bits that are all tested alike."""
    tests = [test for operand in expr.operands if (test := as_literal(operand))]
    if len(tests) < max(3, len(expr.operands)) or len({value for _, value in tests}) > 1:
        return None
    word = _QUANTIFIERS.get((type(expr), tests[0][1]))
    return word and f"{word} of {bits.listed(sorted(bit for bit, _ in tests))}"


def case_label(test: Expr | None, bits: IndexNames, first: bool) -> str:
    return "else" if test is None else f"{'if' if first else 'else if'} {condition(test, bits)}"


def angles(turns: Iterable[float]) -> str:
    """Angles that are given in units of pi."""
    words: list[str] = []
    for turn in turns:
        top, bottom = Fraction(turn).as_integer_ratio()
        if bottom > 64:
            words.append(f"{turn:.3g}π")
            continue
        word = {0: "0", 1: "π", -1: "-π"}.get(top, f"{top}π")
        words.append(word if bottom == 1 else f"{word}/{bottom}")
    return ",".join(words)


def duration(microseconds: float) -> str:
    for size, unit in ((1e6, "s"), (1e3, "ms")):
        if microseconds >= size:
            return f"{microseconds / size:.2f} {unit}"
    return f"{float(f'{microseconds:.3g}'):g} µs"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def subject(metadata: Iterable[tuple[str, str]]) -> str:
    """What the header says that the program prepares; empty if it says nothing."""
    stated = dict(metadata)
    forms = {"code": "{}", "state": "state {}", "faults": "order {}", "target": "on {}"}
    if stated.get("gadget") == "circuit":
        stated["state"], forms["state"] = "logical circuit", "{}"
    if stated.get("target") == "generic":
        del stated["target"]
    return ", ".join(form.format(stated[key][:80]) for key, form in forms.items() if key in stated)
