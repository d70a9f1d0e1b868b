"""`compile`, `verify`, `simulate` and `decode`: each joins the packages below it into one command's work.

May also import: amplitudes, codes, decoding, experiments, gadgets, gf2, machine_code, progress, simulation,
synthesis, time_limit, verification, version.
"""
