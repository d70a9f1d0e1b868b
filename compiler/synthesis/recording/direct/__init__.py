"""Rounds that measure each check of a CSS code with an ancilla of its own.

A fault on an ancilla spreads to the qubits that it has yet to visit. Such an error is a *hook*. The order of
the gates decides which hooks there are, and so whether the circuit keeps the distance of the code.

May also import: kind, start, teleporting.
"""
