"""Rounds of error correction, on any stabilizer code.

A round is an *extraction*, which measures the checks and always runs, and a recovery if any readout fires.

May also import: anneal, encoders, error_rates, model, options, prepare, ranking, result, runner.
"""
