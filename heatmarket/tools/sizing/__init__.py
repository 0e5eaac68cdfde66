"""Least-cost sizing: an energy community's plant, and power-to-heat.

`community` and `power_to_heat` each have their `inputs`, `reader`, `model`, `run` and `report`.
Their `outcome` is the result, and their `market` states it as a study. The modules here serve both.
"""
