"""The names that people give to checks, logicals and parameters, in headings, keys and array names."""

import re

from ..code import Basis
from .description import Location, Role, StatedParameter

# The s of a plural. Labels are matched without their spaces, so it must not be the s of `stabilizer`,
# `support`, `string` or `symplectic`.
_S = r"(?:s(?!tab|upp|tring|ymp))?"
# One word of a label. The name of its group says what the word tells about the rows.
_WORD = re.compile(
    rf"(?P<logical>logical{_S}|observable{_S}|obs|logops|log|bar|overline|l(?!ist))"
    rf"|(?P<destabilizer>(?:destabili[sz]er|destab|pureerror){_S})"
    r"|(?P<symplectic>symplectic)"
    rf"|(?P<filler>(?:type|operator|op|support|list|string|row){_S}|the|binary|basis|group|isotropic|\d+)"
    rf"|(?P<check>(?:stabili[sz]er|stab|check|generator|gen|pauli){_S}|parity|matrix|matrices|pcm|h|s)"
    r"|(?P<basis>[xz])"
)

_QUANTITIES = {
    spelling: quantity
    for quantity, spellings in {
        "n": "n qubits nqubits numqubits physicalqubits numphysicalqubits dataqubits numdataqubits",
        "k": "k logicalqubits numlogicalqubits numlogicals",
        "d": "d distance dmin mindistance minimumdistance codedistance",
        "dx": "dx xdistance distancex",
        "dz": "dz zdistance distancez",
    }.items()
    for spelling in spellings.split()
}

_SIGNS = re.compile(
    r"(?:h?[xz]|stabili[sz]er|check|generator)?(sign|phase|eigenvalue|coeff(?:icient)?)s?[xz]?"
)
_SETTINGS = ("name", "codename", "fullname", "selfdual", "isselfdual", "indexbase", "parameters", "params")
SUBSYSTEM = "subsystem codes are not supported; fix the gauge and list the checks"

# In text a label is words and at most a number, perhaps in brackets, LaTeX or Markdown, or ruled off.
_WELL_FORMED = re.compile(
    r"""[\[(*"'$\\`= ]*+(?:--+ ?)?(?!.*__)(?![IXYZ_]{2,}\d)"""
    r"""(?:[^\W\d_](?:[ _{}()^\\/.'-]{0,3}+(?:[^\W\d_]|[\u0304\u0305]))*+"""
    r"""(?:[ _{(\[#^-]{0,2}+\d{1,4}+)?|\d{1,4}+)"""
    r"""(?:[\])}*"'$`:=,;.\s\u2500-\u257f]|--+)*+"""
)
_NUMBER = r"\s*+(\d{1,9})\s*+"
# The distance may be a bound or a range, as in [[30,8,<=7]], and is then no claim.
_TRIPLE = re.compile(rf"(?:\[\[|⟦){_NUMBER},{_NUMBER}(?:,{_NUMBER}|,[^\[\]⟧]{{1,12}})?(?:\]\]|⟧)")
_FOUR = re.compile(rf"(?:\[\[|⟦){_NUMBER},{_NUMBER}[,;]{_NUMBER}[,;]{_NUMBER}(?:\]\]|⟧)")
_ASSIGNMENT = re.compile(r"\b(n|k|d|d_?[xzXZ]|[Dd]istance)\s*+[=:]\s*+(\d{1,9})(?![\w-]|\.\d)")


def normalized_label(label: str) -> str:
    # A bar over a letter marks a logical operator.
    return re.sub(r"[\W_]", "", re.sub("[\u0304\u0305]", "bar", label[:200].lower()))


def role_of(label: str, before_paulis: bool = False) -> Role | None:
    """What a label such as `Hx`, `z_stabilizers` or `Logical X operators` announces, if anything."""
    text = normalized_label(label)
    # qecdb.org calls the logicals L and the destabilizers T. Unless Pauli strings follow, those letters more
    # often name a lattice size or an order.
    if before_paulis and text in ("l", "t"):
        return Role(logical=text == "l", destabilizer=text == "t")
    words = list(_WORD.finditer(text))
    kinds = {word.lastgroup for word in words}
    bases = [Basis(word[0].upper()) for word in words if word.lastgroup == "basis"]
    if "".join(word[0] for word in words) != text or kinds <= {"filler"} or len(bases) > 1:
        return None
    # Alone, these are more often a word or a lattice size than the logicals.
    if text in ("l", "log", "bar"):
        return None
    return Role(
        "logical" in kinds, bases[0] if bases else None, "symplectic" in kinds, "destabilizer" in kinds
    )


def is_well_formed(label: str) -> bool:
    """Whether a piece of text can be a label. Damaged rows such as `__Z3__` or `X10|01` cannot."""
    # PauliList would pass for a label, but it is Qiskit's class, whose strings have qubit 0 last.
    return label != "PauliList" and bool(_WELL_FORMED.fullmatch(label[:200]))


def is_basis_alone(label: str) -> bool:
    """Whether the label is one such as `X` or `Z2`, which does not say if checks or logicals follow."""
    return bool(re.fullmatch(r"[xz](?:type)?\d*+", normalized_label(label)))


def names_gauge(label: str) -> bool:
    """Whether the label is one such as `Gauge operators` or `hyperbolic_generators`."""
    rest, found = re.subn("gauges?|hyperbolic(?=gen)", "", normalized_label(label))
    return bool(found and role_of(f"{rest}check"))


def sign_word(label: str) -> str | None:
    """`sign` for a key such as `z_signs`, `phase` for `phases`, and so on."""
    match = _SIGNS.fullmatch(normalized_label(label))
    return match[1] if match else None


def is_setting(label: str) -> bool:
    """Whether a key says something about a code other than its operators."""
    key = normalized_label(label)
    return bool(quantity_of(key) or sign_word(key)) or key in _SETTINGS or "gauge" in key or names_gauge(key)


def basis_mentioned(remark: str) -> Basis | None:
    """The basis in a remark such as "the Z checks of our code" or "Hz, then Hx", if one stands out."""
    pattern = r"\bH_?([XZ])\b|\b([XZ])[ _-](?:TYPE|CHECK|STAB|GENERATOR|PARITY)"
    letters = [matrix or checks for matrix, checks in re.findall(pattern, remark.upper())]
    ordered = re.search(r"\b(?:then|above|before|followed)\b", remark.lower())
    return Basis(letters[0]) if len(set(letters)) == 1 or (letters and ordered) else None


def basis_in_name(name: str) -> Basis | None:
    """The basis in an unknown name such as `Gz`, `x_faces` or `Z part`."""
    letters = set(re.findall(r"(?<![A-Z])[A-Z]?([XZ])(?![A-Z\d])", name.upper()))
    titled = re.search("code|basis|memory|state|gauge", name, re.IGNORECASE)
    return Basis(letters.pop()) if len(letters) == 1 and not titled else None


def quantity_of(label: str) -> str | None:
    return _QUANTITIES.get(normalized_label(label))


def subsystem_claims(text: str, place: Location) -> list[StatedParameter]:
    return (
        [StatedParameter("subsystem", int(four[2]), place, int(four[1]))]
        if (four := _FOUR.search(text))
        else []
    )


def stated_parameters(text: str, place: Location) -> tuple[list[StatedParameter], str]:
    """The parameters that a text states, as `[[7,1,3]]` or `n = 7`, and the rest of the text."""
    claims = [
        StatedParameter(quantity_of(name) or "", int(value), place)
        for name, value in _ASSIGNMENT.findall(text)
    ]
    if triple := _TRIPLE.search(text):
        claims += [
            StatedParameter(name, int(value), place) for name, value in zip("nkd", triple.groups()) if value
        ]
    return claims + subsystem_claims(text, place), _ASSIGNMENT.sub(" ", _TRIPLE.sub(" ", text))
