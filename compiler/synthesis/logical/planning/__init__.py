"""The parts of `plan_of`: which gates go together, by what means each is done, and the Paulis it leaves.

May also import: steps.
"""
