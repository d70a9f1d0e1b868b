"""A code with its qubits shuffled and turned, and with other logical operators."""

import stim
from ketzero.compiler.codes.build import code_from_paulis, state_of
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.pauli import Pauli

PAULIS = ["I", "X", "Y", "Z"]
CLIFFORDS = [*PAULIS, "H", "S", "SQRT_X", "C_XYZ", "C_ZYX", "H_XY"]


def disguised(code, rng, gates, logical=""):
    """Shuffled, with one of the `gates` on each qubit, and with other logical operators after `logical`."""
    order = rng.sample(range(code.n), code.n)
    local = stim.Circuit("\n".join(f"{rng.choice(gates)} {qubit}" for qubit in range(code.n))).to_tableau()

    def moved(operator):
        text = str(local(stim.PauliString(operator.text(code.n))))
        return Pauli.from_letters("".join(text[1 + at] for at in order), text[0] == "-")

    change, state = stim.Circuit(f"I {code.k - 1}\n{logical}").to_tableau(), state_of(code)

    def logicals(image):
        texts = (str(image(at)) for at in range(code.k))
        return [moved(state.physical(Pauli.from_letters(text[1:], text[0] == "-"))) for text in texts]

    given = {Basis.X: logicals(change.x_output), Basis.Z: logicals(change.z_output)}
    return code_from_paulis(code.n, list(map(moved, code.checks)), "disguised", given)
