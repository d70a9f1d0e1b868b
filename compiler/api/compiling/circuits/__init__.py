"""The stages of `compile` that only a logical circuit has: choosing its rounds, and reporting on its gates.

May also import: added_rounds.
"""
