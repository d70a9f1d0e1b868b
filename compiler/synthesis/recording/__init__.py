"""Memories with recovery in software. Their rounds record what they read, and neither branch nor correct.

May also import: error_rates, model, options, order_limits, result, rounds, runner, solvers.
"""
