"""Least-cost sizing: an energy community's plant, and power-to-heat."""
