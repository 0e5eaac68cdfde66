"""Where a network would pay, from a town's buildings."""
