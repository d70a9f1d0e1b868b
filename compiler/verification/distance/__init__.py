"""Proofs about whole experiments: the fewest faults that flip a logical parity and fire no detector.

May also import: fault_free, limits, path_proof, paths, reproduce, verdict.
"""
