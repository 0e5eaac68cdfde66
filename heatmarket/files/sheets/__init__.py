"""Orders, zones, pipes and producers as tables, in long or wide form."""

from heatmarket.files.sheets.read import read_items, read_orders

__all__ = ["read_items", "read_orders"]
