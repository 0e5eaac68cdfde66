"""What every layer shares: errors, field types, array aliases and tolerances."""
