"""Prices: the duals that support a dispatch, and the rule that picks among them."""
