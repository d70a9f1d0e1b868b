"""From a `Description` to a code: deciding what the rows mean where a file leaves it open, or refusing.

May also import: build, code, distance, formats, limits, pauli, stabilizer_group.
"""
