"""A code's cheap gates, as comments for its description and as JSON."""

from collections.abc import Iterator
from textwrap import wrap

import stim

from ... import gf2
from ...codes.automorphisms import Automorphism
from ...codes.automorphisms.cheap_gates import MAX_QUBITS, CheapGates, Pairs
from ...codes.code import Code
from ...codes.pauli import Pauli

_MOST_GATES = 12
_MOST_TERMS = 24


def cheap_gate_fields(gates: CheapGates | None) -> dict[str, object] | None:
    if gates is None:
        return None

    def fields(each: Automorphism) -> dict[str, object]:
        k = len(each.action) // 2
        images = [image.text(k) for image in each.action]
        return {
            "logical_x": images[:k],
            "logical_z": images[k:],
            "gates": each.gates,
            "permutation": each.permutation,
        }

    return {
        "automorphisms": [fields(each) for each in gates.automorphisms],
        "count": gates.count,
        "complete": gates.complete,
        "cnot": gates.cnot,
        "cz": gates.cz,
        "single_cnots": gates.single_cnots,
    }


def cheap_gate_comments(code: Code, gates: CheapGates | None) -> list[str]:
    if gates is None:
        return [f"# Cheap gates are listed up to {MAX_QUBITS} qubits."] * bool(code.k)
    return [
        f"# {part}" for line in _lines(code, gates) for part in wrap(line, 108, subsequent_indent=" " * 6)
    ]


def _lines(code: Code, gates: CheapGates) -> Iterator[str]:
    doubt = "" if gates.complete else "; the search was cut short, so there may be more"
    if gates.count == 1:
        yield f"Cheap gates within a block: only Paulis{doubt}"
    else:
        which = "they are" if gates.count == len(gates.automorphisms) + 1 else "they are products of"
        yield f"Cheap gates within a block: {gates.count - 1:,} besides Paulis{doubt}; {which}"
    for each in gates.automorphisms[:_MOST_GATES]:
        yield f"  {_action(each)}, by {_means(each)}"
    if len(gates.automorphisms) > _MOST_GATES:
        yield f"  and {len(gates.automorphisms) - _MOST_GATES} more, which --json lists"
    yield "Cheap gates between two blocks:"
    yield "  SWAP of the whole blocks, by renaming them"
    if gates.cnot:
        yield f"  CNOT{' on all pairs of equal number at once' * (code.k > 1)}, by a transversal CNOT"
    if gates.cz:
        which = f" on the pairs {_pairs(gates.cz)} at once" * (code.k > 1)
        yield f"  CZ{which}, by a transversal CNOT between automorphisms"
    if singles := gates.single_cnots:
        which = "any one pair" if len(singles) == code.k**2 else f"any one of the pairs {_pairs(singles)}"
        yield f"  CNOT on {which}, by two transversal CNOTs"


def _shortened(terms: list[str]) -> str:
    more = len(terms) - _MOST_TERMS
    return ", ".join(terms[:_MOST_TERMS]) + f" and {more} more" * (more > 0)


def _pairs(pairs: Pairs) -> str:
    return _shortened([f"{first}-{second}" for first, second in pairs])


def _action(automorphism: Automorphism) -> str:
    """Up to Paulis: by the usual name on one qubit, and else by the operators that it changes."""
    k = len(automorphism.action) // 2
    images = [Pauli(each.x, each.z) for each in automorphism.action]
    if k == 1:
        for name in ("H", "S", "SQRT_X", "C_XYZ", "C_ZYX"):
            gate = stim.Tableau.from_named_gate(name)
            if [str(each)[1:] for each in (gate.x_output(0), gate.z_output(0))] == [
                p.text(1)[1:] for p in images
            ]:
                return name

    def sparse(pauli: Pauli) -> str:
        letters = pauli.text(k)[1:]
        return "*".join(f"{letters[qubit]}{qubit}" for qubit in gf2.support(pauli.support))

    sources = [f"{letter}{qubit}" for letter in "XZ" for qubit in range(k)]
    return _shortened([f"{old}->{new}" for old, new in zip(sources, map(sparse, images)) if old != new])


def _means(automorphism: Automorphism) -> str:
    count = sum(map(len, automorphism.gates))
    relabels = automorphism.permutation != tuple(range(len(automorphism.permutation)))
    means = [f"{count} one-qubit gate{'s' * (count > 1)}"] * bool(count) + ["a relabelling"] * relabels
    return " and ".join(means)
