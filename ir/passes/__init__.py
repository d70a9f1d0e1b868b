"""Analyses and rewrites of programs that several parts of the compiler need.

May also import: conditions, errors, gadgets, gates, header, program.
"""
