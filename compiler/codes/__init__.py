"""Stabilizer codes and their states, logical operators and distance. `load` reads a code in any form.

May also import: gf2. Never reaches: targets.
"""
