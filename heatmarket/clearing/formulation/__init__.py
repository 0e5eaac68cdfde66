"""The one formulation of the auction: a function for each family of constraints."""

from heatmarket.clearing.formulation.market import Market, formulate

__all__ = ["Market", "formulate"]
