"""Proofs about programs with rotations, on their real gates. docs/internals/magic.md has the method.

May also import: distance, limits, paths, verdict, weight_rule.
"""
