"""Studies for the time before a market exists: where it would pay, and who would join it."""
