"""The stages of `verify` around the proof.

May also import: loading, report_fields, run_costs.
"""
