"""The verifier. It imports nothing from synthesis."""
