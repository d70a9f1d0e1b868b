"""Readers for the ways in which people keep codes. Each returns a `Description`, and notes what it skips.

A `Description` holds *rows*, which are Pauli strings or lists of numbers, each under the *role* that its
label gives it. Where a row can be read in two ways both are kept, and `interpretation` decides later.

`detect` picks the reader of a file: `plain` for text, `documents` for JSON and YAML, `sparse` or
`numpy_files`. `nested` and `objects` read Python values. The other modules serve those.

The patterns use possessive repeats (`*+` and `++`), which never backtrack, so that a long line stays quick.

May also import: code, limits.
"""
