"""A module for each command.

May also import: compile_outputs, file_arguments, output, shared_options, status, summaries.
"""
