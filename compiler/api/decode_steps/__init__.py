"""What `decode` does around the decoder: matching shots to a program's bits, and reporting on them.

May also import: nothing.
"""
