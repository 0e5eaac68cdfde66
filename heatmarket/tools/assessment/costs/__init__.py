"""What it costs to recover, pipe and store waste heat."""
