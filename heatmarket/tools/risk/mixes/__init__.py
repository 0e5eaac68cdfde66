"""Plant mixes, ranked by cost and risk."""
