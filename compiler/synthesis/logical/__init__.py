"""Logical circuits: from their gates to steps on whole blocks, and from those to one experiment.

May also import: features, options, prepare, recording, result.
"""
