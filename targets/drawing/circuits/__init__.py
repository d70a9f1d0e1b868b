"""A program as a circuit diagram.

May also import: limits, strip, svg, terminal, text_formatter, wording.
"""
