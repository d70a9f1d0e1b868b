"""`compile`, `verify` and `simulate`, with the programs that they take and the figures that they report.

May also import: amplitudes, codes, decoding, experiments, gadgets, gf2, machine_code, progress, simulation,
synthesis, time_limit, verification, version.
"""
