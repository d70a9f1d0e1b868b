"""A compiled program as a notebook shows it: its summary above its circuit."""

from base64 import b64encode
from html import escape

from ....ir.errors import InputError
from ....ir.gadgets import is_circuit
from ....ir.program import Program, walk

# A notebook stores what it shows, and a picture takes some hundred bytes for each operation.
_MOST_OPERATIONS = 3000
_WIDTH = 1000


def notebook_html(summary: str, program: Program) -> str:
    """The names of codes and registers come from users' files, so all text is escaped."""
    pictures = _picture(program, physical=True)
    if is_circuit(program):
        folded = f"<details><summary>The physical circuit</summary>{pictures}</details>"
        pictures = _picture(program, physical=False) + folded
    return f"<div><pre>{escape(summary)}</pre>{pictures}</div>"


def _picture(program: Program, physical: bool) -> str:
    from ....targets.drawing import circuit_svg
    from ....targets.drawing.circuits.logical import logical_circuit

    logical = None if physical else logical_circuit(program)
    if (size := sum(1 for _ in walk((logical.program if logical else program).body))) > _MOST_OPERATIONS:
        return f"<p>The circuit has {size:,} operations, too many to show here: use ketzero draw.</p>"
    try:
        picture = circuit_svg(program, _WIDTH, physical=physical)
    except InputError as error:
        return f"<p>The circuit is not drawn: {escape(str(error))}.</p>"
    # As an image, the picture's styles cannot reach the rest of the page.
    source = f"data:image/svg+xml;base64,{b64encode(picture.encode()).decode()}"
    return f'<img src="{source}" alt="The circuit" style="max-width: 100%">'
