"""Which method takes a job, what each of them refuses, and the manual's tables of that.

May also import: error_rates, features, logical, model, options, order_limits, prepare, recording, result,
rounds.
"""
