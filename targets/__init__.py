"""All that depends on a machine or a file format.

That is devices with their native gates and schedules, a writer and a reader for each format of programs,
readers for shots, and pictures.

May import: ir.
"""
