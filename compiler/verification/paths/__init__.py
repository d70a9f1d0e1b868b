"""Every path of a program, under all faults and random outcomes at once. May also import: limits, verdict."""
