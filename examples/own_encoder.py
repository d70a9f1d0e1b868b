"""Find out why an encoder is not fault tolerant, then keep it and add what it lacks."""

import stim
from ketzero.compiler import compile, verify

encoder = stim.Circuit("""
    H 0 1 3
    CX 1 5  0 4  3 1  0 2  5 6  0 6  1 2  3 4
""")
print(verify(encoder, code="steane").describe())

result = compile("steane", encoder=encoder)
print(verify(result).describe())
print(*result.proved, sep="\n")
