"""The lowest logical error rate within bounds: well-checked attempts, each measured once, joined into chains.

May also import: attempts, corrections, joint.
"""
