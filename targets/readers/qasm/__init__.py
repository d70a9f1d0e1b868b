"""OpenQASM 2 and 3. `syntax` parses the text; `interpreter` runs all that is known at compile time.

May also import: bounded_loops, gate_names, header, limits, magic_gates.
"""
