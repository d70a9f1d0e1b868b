"""Fault tolerance with losses among the faults.

May also import: limits, paths, verdict, weight_rule.
"""
