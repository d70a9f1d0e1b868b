"""Logical error rates of programs."""
