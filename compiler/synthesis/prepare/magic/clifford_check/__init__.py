"""The way to `h` and `t` that encodes a physical magic state, then measures a Clifford that fixes the target.

`reflection` finds that Clifford, `encoders` searches for the encoder with its checks, `measurements` writes
what follows it, and `detection` searches for a last round that lowers the error rate. `attempts` joins them.

May also import: way.
"""
