"""From what a caller hands over to a program whose data qubits and job are known.

`subjects` is the entry for a program that is to be judged, and `circuits` for a logical circuit.

May also import: nothing.
"""
