"""The methods that prepare a state: `pipeline` runs one and ranks what it finds.

May also import: anneal, encoders, error_rates, model, options, order_limits, ranking, result, runner,
solvers.
"""
