"""`--minimize error`: many attempts are each simulated once, and the best chain of them is chosen.

In a *chain*, attempts run one after another until one of them fires no detector, or the last one is reached.

May also import: attempts, corrections, joint, shallow.
"""
