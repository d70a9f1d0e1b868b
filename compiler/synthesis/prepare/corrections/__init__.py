"""What follows a fired detector: a correction, or a restart.

May also import: nothing.
"""
