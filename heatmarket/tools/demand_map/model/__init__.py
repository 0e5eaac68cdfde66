"""Demand on a 100 m grid, the cells where a network pays, and hourly loads (Novosel 2023)."""
