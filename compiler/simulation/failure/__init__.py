"""What counts as a failure. That depends on the gadget's specification and on what its output is used for.

May also import: decoder, engine, noise.
"""

from .criterion import FailureTest, Use, check_use, failure_test, use_refusal

__all__ = ["FailureTest", "Use", "check_use", "failure_test", "use_refusal"]
