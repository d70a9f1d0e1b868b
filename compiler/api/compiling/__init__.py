"""The stages of `compile` around the search: writing the text, proving it, and reporting on it.

May also import: loading, report_fields, run_costs, tables, verifying.
"""
