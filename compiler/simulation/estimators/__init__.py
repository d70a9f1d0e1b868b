"""The exact series, Monte Carlo, subset sampling and splitting.

May also import: decoder, engine, failure, job, noise, preflight, rates.
"""
