"""The method for magic states: `search` takes for each block the first of the `ways` that its code has.

May also import: attempts, general, pipeline, reliability.
"""
