"""The layered method: after the encoder come layers of checks, with flags where a hook error needs one.

It follows Fig. 3 of the paper on deterministic state preparation that the README cites.

May also import: corrections.
"""
