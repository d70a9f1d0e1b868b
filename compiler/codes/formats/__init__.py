"""Readers for the ways in which people keep codes. Each returns a `Description`."""
