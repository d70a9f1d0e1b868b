"""From the detectors that fired to the observables that flipped, by one of three methods.

May also import: nothing.
"""
