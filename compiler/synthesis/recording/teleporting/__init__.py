"""Rounds that join the data to prepared blocks by transversal CNOTs, and read whole blocks out.

A transversal gate keeps each error at its position in a block. The preparations leave no more errors than
they had faults, so these rounds tolerate as many faults as the preparations do.

May also import: blocks, kind, start.
"""
