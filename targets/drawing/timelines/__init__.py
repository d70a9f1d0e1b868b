"""A schedule along a time axis.

May also import: limits, move_timing, strip, svg, terminal, text_formatter, wording.
"""
