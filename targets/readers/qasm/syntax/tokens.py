"""Split OpenQASM into tokens with their lines, and refuse what is too large or too deep to parse."""

import re
import sys
from dataclasses import dataclass

from .....ir.errors import InputError
from ... import limits

# Pragmas, annotations and strings are matched so that comment markers inside them are left alone.
_COMMENT = re.compile(
    r"""^[ \t]*+(?:\#?pragma\b|@\w)[^\n]*|"[^"\n]*"|'[^'\n]*'|//[^\n]*|/\*.*?\*/|/\*""",
    re.DOTALL | re.MULTILINE,
)
_TOKEN = re.compile(
    r"""[^\W\d]\w* | [][(){},;] | \n | \$[0-9]+ | "[^"\n]*" | '[^'\n]*'
    | 0[xXbBo]\w+ | \.?[0-9][0-9_.]*+ (?:[eE][-+]?[0-9_]+)? (?:[ \t]*+(?:dt|[nuµm]?s|im)\b)?
    | \#dim\b | -> | \+\+ | && | \|\| | (?:\*\*|<<|>>|[-+*/%&|^~<>=!])=? | \S""",
    re.VERBOSE,
)


@dataclass(frozen=True, slots=True)
class Tokens:
    """`lines[i]` is the line of `texts[i]`. `comments` are the `//` comments, with their lines."""

    texts: list[str]
    lines: list[int]
    comments: list[tuple[int, str]]


def tokenize(text: str) -> Tokens:
    code, comments = _split_comments(text)
    limits.check(code.count(";"), limits.STATEMENTS, "statements")
    texts: list[str] = []
    lines: list[int] = []
    line = 1
    for match in _TOKEN.finditer(code):
        token = sys.intern(match[0])
        if token == "\n":
            line += 1
        elif len(texts) == limits.TOKENS:
            raise limits.exceeded(limits.TOKENS, "tokens", line)
        else:
            texts.append(token)
            lines.append(line)
    return Tokens(texts, lines, comments)


def _split_comments(text: str) -> tuple[str, list[tuple[int, str]]]:
    code: list[str] = []
    comments: list[tuple[int, str]] = []
    position, line = 0, 1
    for match in _COMMENT.finditer(text):
        found, before = match[0], text[position : match.start()]
        line += before.count("\n")
        if found == "/*":
            raise InputError("this comment is never closed with `*/`", line=line)
        if found.startswith("//"):
            comments.append((line, found[2:]))
            found = ""
        elif found.startswith("/*"):
            line += found.count("\n")
            found = " " + "\n" * found.count("\n")
        code += before, found
        position = match.end()
        limits.check(len(code) // 2, limits.STATEMENTS, "comments and strings", line)
    return "".join(code) + text[position:], comments
