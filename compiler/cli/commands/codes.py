"""`ketzero codes`."""

import click

from ...api.report_fields import code_fields
from ...codes.automorphisms.cheap_gates import cheap_gates
from ...codes.build import code_from_paulis
from ...codes.catalog import BUILTINS, FAMILIES, builtin
from ...codes.code import Basis, Code
from ...codes.distance import default_order, distance_bounds, parameters
from ...codes.pauli import from_operators
from ..output import print_report, printable, table
from ..shared_options import CodeChoice, code_options, json_option
from ..summaries.cheap_gates import cheap_gate_comments, cheap_gate_fields

# Up to this size, looking for the ways to magic states is quick.
_MAGIC_QUBITS = 64


@click.command()
@click.argument("code", required=False)
@code_options
@json_option
def codes(code: CodeChoice, as_json: bool) -> None:
    """List the built-in codes, or show one code.

    With CODE, a built-in name or a file, print its parameters, logical operators and checks as ketzero
    reads them, the logical gates that need no ancilla block, and its magic states. What is printed is
    itself a code file.
    """
    if code.given and as_json:
        loaded = code.load()
        gates = cheap_gate_fields(cheap_gates(loaded))
        print_report(
            {"code": code_fields(loaded), "cheap_gates": gates, "magic_states": _magic_states(loaded)}
        )
    elif code.given:
        click.echo(printable(_description(code.load())))
    elif as_json:
        listed = [
            {**code_fields(builtin(entry.name)), "description": entry.description} for entry in BUILTINS
        ]
        families = [
            {"spelling": f.spelling, "example": f.example, "description": f.description} for f in FAMILIES
        ]
        print_report({"codes": listed, "families": families})
    else:
        click.echo(_listing())


def _listing() -> str:
    named = [(entry.name, parameters(builtin(entry.name)), entry.description) for entry in BUILTINS]
    families = [(family.spelling, family.example, family.description) for family in FAMILIES]
    return "\n\n".join(
        (
            table([("Code", "[[n,k,d]]", "Description"), *named], "<<<"),
            table([("Family", "Example", "Description"), *families], "<<<"),
        )
    )


def _description(code: Code) -> str:
    each = (f"{basis.value} distance {distance_bounds(code, basis)}" for basis in Basis)
    distances = ", ".join(each) if code.is_css else "not CSS"
    lines = [f"# {code.name} {parameters(code)}: {distances}, default order {default_order(code)}"]
    for index, (x, z) in enumerate(zip(code.logical_x, code.logical_z)):
        lines.append(f"# logical qubit {index}: X = {x.text(code.n)}, Z = {z.text(code.n)}")
    lines += (check.text(code.n) for check in code.checks)
    chosen = code_from_paulis(code.n, from_operators(code.checks))
    if (chosen.logical_x, chosen.logical_z) != (code.logical_x, code.logical_z):
        # Reading the checks alone would give other logical operators, and so other states.
        for label, operators in (("Lx:", code.logical_x), ("Lz:", code.logical_z)):
            lines += (label, *(each.text(code.n) for each in operators))
    lines += cheap_gate_comments(code, cheap_gates(code))
    if (ways := _magic_states(code)) is not None:
        found = ", ".join(f"{pattern} by a {way}" for pattern, way in ways.items())
        lines.append(
            f"# Magic states: {found or 'none found' + ' on all logical qubits at once' * (code.k > 1)}"
        )
    return "\n".join(lines)


def _magic_states(code: Code) -> dict[str, str] | None:
    if not code.k or code.n > _MAGIC_QUBITS:
        return None
    from ...synthesis.prepare.magic.ways import ways_of

    return ways_of(code)
