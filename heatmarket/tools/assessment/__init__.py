"""Whether a source of waste heat would pay: from its physics to a verdict at market prices."""
