"""The one formulation of the auction: a function for each family of constraints."""

from heatmarket.clearing.formulation.model import ClearingModel, formulate

__all__ = ["ClearingModel", "formulate"]
