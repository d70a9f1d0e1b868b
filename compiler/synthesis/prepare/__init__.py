"""The methods that prepare a state: `pipeline` runs one and ranks what it finds.

May also import: anneal, encoders, error_rates, model, options, ranking, result, runner, solvers.
"""
