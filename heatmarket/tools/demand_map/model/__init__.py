"""Demand on a 100 m grid, the cells where a network pays, and their bids (Novosel 2023)."""
