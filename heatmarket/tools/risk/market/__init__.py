"""Who covers its cost in a market, over Monte Carlo scenarios."""
