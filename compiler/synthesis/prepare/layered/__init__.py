"""The paper's method (its Fig. 3): after the encoder, layers of checks, with flags on their hooks.

May also import: corrections.
"""
