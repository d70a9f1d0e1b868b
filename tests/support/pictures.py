"""Reading pictures back, with no code of the drawing's."""

import re
from xml.etree import ElementTree

_QUANTIFIERS = {"any": "any({})", "all": "all({})", "none": "(not any({}))", "an odd number": "(sum({}) % 2)"}


def svg_texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


def listed_bits(words):
    runs = re.findall(r"\[(\d+)(?:\.\.(\d+))?\]", words)
    return [bit for first, last in runs for bit in range(int(first), int(last or first) + 1)]


def holds(words, bits):
    """The value of a condition in words, over one register."""

    def quantified(match):
        return _QUANTIFIERS[match[1]].format([bits[bit] for bit in listed_bits(match[2])])

    python = re.sub(rf"({'|'.join(_QUANTIFIERS)}) of ((?: ?\w+\[[\d.]+\])+)", quantified, words)
    python = re.sub(r"\w+\[(\d+)\]", lambda match: str(bits[int(match[1])]), python)
    # Python's `not` binds more loosely than its `^`, so it becomes an operator that binds tightly.
    python = re.sub(r"\bnot (?!any\()", "flip * ", python).replace("xor", "^")
    return bool(eval(python, {"true": True, "false": False, "flip": _Flip()}))


class _Flip:
    def __mul__(self, value):
        return not value


def run_picture(picture, num_bits):
    """The bits after a run of a one-row terminal picture of x, cx, resets, readouts, logic and branches."""
    row, _, notes = picture.partition("\n\n")
    lines = row.splitlines()
    lines = [line.ljust(max(map(len, lines)) + 1) for line in lines]
    wires = [at for at, line in enumerate(lines) if re.match(r" *(\w+\[\d+\]|bits) [─═╫]", line)]
    noted = dict(re.findall(r"^(\(\d+\)|f\d+):? (.*)", notes, re.MULTILINE))
    qubits, bits = dict.fromkeys(wires, False), [False] * num_bits

    def step(x):
        for wire in wires:
            here = lines[wire][x:]
            if here.startswith("[X]"):
                qubits[wire] ^= True
            elif here.startswith("|0⟩"):
                qubits[wire] = False
            elif match := re.match(r"\[M→\w+\[(\d+)\]\]", here):
                bits[int(match[1])] = qubits[wire]
            elif match := re.match(r"\[\w+\[(\d+)\] = (.*?)\](?:═|╫| *$)", here):
                words = noted[match[2]].partition(" = ")[2] if match[2] in noted else match[2]
                bits[int(match[1])] = holds(words, bits)
            elif here[0] == "●":
                column = "".join(line[x] for line in lines)
                links = re.finditer("●[│┼]*⊕|⊕[│┼]*●", column)
                (link,) = (each for each in links if wire in (each.start(), each.end() - 1))
                qubits[link.start() + link.end() - 1 - wire] ^= qubits[wire]

    def look_up(label, start, end, level):
        entries = list(re.finditer("[01-]+", lines[level][start:end]))
        for entry, stop in zip(entries, [*(start + each.start() for each in entries[1:]), end]):
            if all(value in ("-", str(int(bits[bit]))) for bit, value in zip(listed_bits(label), entry[0])):
                run(start + entry.start(), stop, level + 1)

    def run(x, stop, level):
        taken = False
        while x < stop:
            if level >= wires[0] or lines[level][x] != "╔":
                step(x)
                x += 1
                continue
            end = lines[level].index("╗", x)
            label = lines[level][x + 1 : end].strip(" ═")
            label = noted.get(label.split()[-1], label)
            if label.startswith("while "):
                while holds(label.removeprefix("while "), bits):
                    run(x + 1, end, level + 1)
            elif label.startswith("look up "):
                look_up(label, x + 1, end, level + 1)
            elif not (taken := taken and label.startswith("else")):
                taken = label == "else" or holds(label.partition("if ")[2], bits)
                if taken:
                    run(x + 1, end, level + 1)
            x = end + 1

    run(0, len(lines[0]), 0)
    return tuple(map(int, bits))
