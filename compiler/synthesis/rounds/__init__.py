"""Rounds of error correction: an *extraction* that always runs, and the recovery after any alarm.

May also import: anneal, encoders, error_rates, model, options, prepare, ranking, result, runner.
"""
