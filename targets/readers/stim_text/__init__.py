"""Stim circuits, with the rotations that Clifft and Tsim add.

May also import: gate_names, header, limits, magic_gates, qasm.
"""
